"""The data, the factors and the model's estimate of every cell, as tables."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from nowcast_cli.analysis.comovement import in_changes
from nowcast_cli.analysis.predictive import BANDS
from nowcast_cli.arrays import Ints
from nowcast_cli.models.protocol import COMMON, MONTHLY, Posterior, Targets
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel


def data_table(panel: Panel) -> pd.DataFrame:
    column, row = np.nonzero(panel.published.T)
    return _cells(panel, row, column).assign(value=panel.values[row, column])


def factor_table(posterior: Posterior, panel: Panel) -> pd.DataFrame:
    """The posterior may reach further ahead than the panel."""
    factors = posterior.factors()
    steps = periods.labels(panel.clock, np.arange(panel.start, panel.stop))
    return pd.DataFrame(
        {
            "factor": [name for name in factors.names for _ in steps],
            "period": steps * len(factors.names),
            "value": factors.mean[: len(steps)].T.ravel(),
            "std": factors.std[: len(steps)].T.ravel(),
        }
    )


def fitted_table(posterior: Posterior, panel: Panel, months: Posterior | None) -> pd.DataFrame:
    """Every period of every series: the published value, or else the estimate and its error.
    A quarterly series has its months too, if there is a model of `months`."""
    column, row = np.nonzero(panel.period_ends.T)
    parts = [_estimates(posterior, panel, row, column, 0)]
    quarterly = np.flatnonzero(np.array(panel.frequencies) == "quarterly")
    if months and len(quarterly):
        parts.append(_months(months, panel, quarterly))
    return pd.concat(parts, ignore_index=True)


def _estimates(
    posterior: Posterior, panel: Panel, row: Ints, column: Ints, view: int
) -> pd.DataFrame:
    cells = Targets.cells(row + panel.start, column, view)
    return _cells(panel, row, column).assign(
        value=posterior.mean(cells),
        std=np.sqrt(posterior.variance(cells)),
        common=posterior.mean(Targets.cells(row + panel.start, column, view | COMMON)),
        observed=cells.published(panel) & panel.published[row, column],
        frequency=np.array(panel.frequencies)[column],
    )


def with_levels(fitted: pd.DataFrame, logged: Collection[str]) -> pd.DataFrame:
    """Series in logs, also in their own units with a 90% band."""
    value = fitted["value"].where(fitted["series"].isin(logged))
    sides = {"level": 0, "level_lower_90": -BANDS[90], "level_upper_90": BANDS[90]}
    return fitted.assign(**{name: np.exp(value + z * fitted["std"]) for name, z in sides.items()})


def monthly_path(posterior: Posterior, panel: Panel, series: str) -> pd.DataFrame:
    return _months(posterior, panel, np.array([panel.column(series)]))[["period", "value", "std"]]


def _months(posterior: Posterior, panel: Panel, columns: Ints) -> pd.DataFrame:
    months = replace(panel, frequencies=("monthly",) * len(panel.series))
    column, row = np.divmod(np.arange(len(columns) * len(panel.values)), len(panel.values))
    return _estimates(posterior, months, row, columns[column], MONTHLY)


def recent_scores(
    panel: Panel, exclude: tuple[str, ...], vintage: int, changes: bool, months: int = 19
) -> pd.DataFrame:
    """(series, months) Each month's figure in standard deviations from the series' average. A
    quarter fills its three months, and days and weeks are averaged."""
    panel = in_changes(panel) if changes else panel
    sample = pd.DataFrame(panel.excluding(exclude).values)
    scores = (pd.DataFrame(panel.values) - sample.mean()) / sample.std()
    scores = scores.groupby(panel.period("monthly", np.arange(panel.start, panel.stop))).mean()
    wanted = np.arange(1 - months, 1) + periods.containing("monthly", vintage)
    scores = scores.reindex(np.arange(wanted[0], wanted[-1] + 12))
    quarterly = np.flatnonzero(np.array(panel.frequencies) == "quarterly")
    scores[quarterly] = scores[quarterly].bfill(limit=2)
    annual = [k for k, one in enumerate(panel.frequencies) if periods.written_as(one) == "annual"]
    scores[annual] = scores[annual].bfill(limit=11)
    return pd.DataFrame(
        scores.to_numpy()[:months].T, list(panel.series), periods.labels("monthly", wanted)
    )


def diagnostics_table(posterior: Posterior, sample: Panel) -> pd.DataFrame:
    """The share of each series' variance in the sample that the factors alone explain."""
    column, row = np.nonzero(sample.published.T)
    common = posterior.mean(Targets.cells(row + sample.start, column, COMMON))
    table = data_table(sample)
    by_series = table.assign(error=table["value"] - common).groupby("series")
    explained = 1 - by_series["error"].var() / by_series["value"].var()
    return pd.DataFrame({"observations": by_series.size(), "explained": explained}).reset_index()


def _cells(panel: Panel, row: Ints, column: Ints) -> pd.DataFrame:
    names = [panel.series[one] for one in column]
    return pd.DataFrame({"series": names, "period": panel.labels(row, column)})
