"""Which series move with a target, and which against it."""

import numpy as np
import pandas as pd

from nowcast_cli.vintages.panel import Panel

_FEWEST = 12  # periods


def comovement(panel: Panel, target: str) -> "pd.Series[float]":
    """The rank correlation of each series' average in a period with the target in that period."""
    if target not in panel.series:
        return pd.Series(np.nan, list(panel.series))
    frequency = panel.frequencies[panel.column(target)]
    period = panel.period(frequency, np.arange(panel.start, panel.stop))
    ranks = pd.DataFrame(panel.values, columns=list(panel.series)).groupby(period).mean().rank()
    usable = ranks[ranks[target].notna()]
    usable = usable.loc[:, (usable.count() >= _FEWEST) & (usable.nunique() > 1)]
    if target not in usable:
        return pd.Series(np.nan, list(panel.series))
    return usable.corrwith(usable[target]).reindex(list(panel.series))
