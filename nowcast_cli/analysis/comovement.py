"""Which series move with a target, and which against it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from nowcast_cli.vintages.panel import Panel

_FEWEST = 12  # periods


def comovement(panel: Panel, target: str) -> "pd.Series[float]":
    """The rank correlation of each series' average in a period with the target in that period."""
    if target not in panel.series:
        return pd.Series(np.nan, list(panel.series))
    return rank_correlations(by_period(panel, panel.frequencies[panel.column(target)]), target)


def by_period(panel: Panel, frequency: str) -> pd.DataFrame:
    """(periods, series) Each one's average."""
    period = panel.period(frequency, np.arange(panel.start, panel.stop))
    return pd.DataFrame(panel.values, columns=list(panel.series)).groupby(period).mean()


def rank_correlations(table: pd.DataFrame, target: str) -> "pd.Series[float]":
    ranks = table.rank()
    usable = ranks[ranks[target].notna()]
    usable = usable.loc[:, (usable.count() >= _FEWEST) & (usable.nunique() > 1)]
    if target not in usable:
        return pd.Series(np.nan, table.columns)
    return usable.corrwith(usable[target]).reindex(table.columns)


def in_changes(panel: Panel) -> Panel:
    """Each figure less its series' last."""
    return replace(
        panel, values=panel.values - pd.DataFrame(panel.values).ffill().shift().to_numpy()
    )
