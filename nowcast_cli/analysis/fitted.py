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
    steps = np.arange(panel.start, panel.stop)
    ends = {
        kind: panel.step(kind, panel.period(kind, steps)) == steps
        for kind in set(panel.frequencies)
    }
    column, row = np.nonzero([ends[kind] for kind in panel.frequencies])
    cells = Targets.cells(row + panel.start, column)
    return _cells(panel, row, column).assign(
        value=posterior.mean(cells),
        std=np.sqrt(posterior.variance(cells)),
        common=posterior.mean(Targets.cells(row + panel.start, column, common=True)),
        observed=panel.observed[row, column],
    )


def _cells(panel: Panel, row: Ints, column: Ints) -> pd.DataFrame:
    names = [panel.series[one] for one in column]
    return pd.DataFrame({"series": names, "period": panel.labels(row, column)})
