"""The data, the factors and the model's estimate of every cell, as tables."""

import numpy as np
import pandas as pd

from nowcast_cli.arrays import Ints
from nowcast_cli.models.protocol import Posterior, Targets
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel


def data_table(panel: Panel) -> pd.DataFrame:
    column, row = np.nonzero(panel.observed.T)
    return _cells(panel, row, column).assign(value=panel.values[row, column])


def factor_table(posterior: Posterior, panel: Panel) -> pd.DataFrame:
    factors = posterior.factors()
    steps = periods.labels(panel.clock, np.arange(panel.start, panel.stop))
    return pd.DataFrame(
        {
            "factor": [name for name in factors.names for _ in steps],
            "period": steps * len(factors.names),
            "value": factors.mean.T.ravel(),
            "std": factors.std.T.ravel(),
        }
    )


def fitted_table(posterior: Posterior, panel: Panel) -> pd.DataFrame:
    """Every period of every series: the published value, or else the estimate and its error."""
    column, row = np.nonzero(panel.period_ends.T)
    cells = Targets.cells(row + panel.start, column)
    return _cells(panel, row, column).assign(
        value=posterior.mean(cells),
        std=np.sqrt(posterior.variance(cells)),
        common=posterior.mean(Targets.cells(row + panel.start, column, common=True)),
        observed=panel.observed[row, column],
    )


def diagnostics_table(posterior: Posterior, sample: Panel) -> pd.DataFrame:
    """The share of each series' variance in the sample that the factors alone explain."""
    column, row = np.nonzero(sample.observed.T)
    common = posterior.mean(Targets.cells(row + sample.start, column, common=True))
    table = data_table(sample)
    by_series = table.assign(error=table["value"] - common).groupby("series")
    explained = 1 - by_series["error"].var() / by_series["value"].var()
    return pd.DataFrame({"observations": by_series.size(), "explained": explained}).reset_index()


def _cells(panel: Panel, row: Ints, column: Ints) -> pd.DataFrame:
    names = [panel.series[one] for one in column]
    return pd.DataFrame({"series": names, "period": panel.labels(row, column)})
