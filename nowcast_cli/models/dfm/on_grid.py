"""The factor model as equations on a grid, where each month's variances can be its own.

After the series come the factors, the monthly errors of quarterly series, and drifting means.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nowcast_cli.arrays import Bools, Floats, Ints
from nowcast_cli.models.dfm.parameters import Parameters, Structure
from nowcast_cli.models.parts.aggregation import SPAN
from nowcast_cli.models.parts.dynamics import whitened_rows
from nowcast_cli.models.parts.grid import EXACT, Grid, GridPosterior
from nowcast_cli.models.parts.scaling import Scaling
from nowcast_cli.models.protocol import Factors
from nowcast_cli.vintages.panel import Panel

_DRIFT = 0.001 / 3  # the variance of a month's drift in a standardised series' mean


@dataclass(frozen=True)
class FactorGrid:
    grid: Grid
    factors: Ints  # their columns
    errors: Ints  # (series,) the column whose equation is that of each one's error
    drifts: Ints  # the columns of the drifting means


def factor_grid(
    structure: Structure, parameters: Parameters, quarterly: Bools, drifting: Ints
) -> FactorGrid:
    count, rank, length = len(quarterly), structure.factors, max(SPAN, structure.lags + 1)
    hidden = np.flatnonzero(quarterly & structure.autoregressive)
    factors, errors = count + np.arange(rank), np.arange(count)
    errors[hidden] = count + rank + np.arange(len(hidden))
    drifts = count + rank + len(hidden) + np.arange(len(drifting))
    size, totals = count + rank + len(hidden) + len(drifting), structure.aggregation.sum(axis=1)

    common, equations = np.zeros((length, count, size)), np.zeros((length, size, size))
    common[0][:, factors] = parameters.loadings
    common[0, drifting, drifts] = 1 / totals[drifting]
    months = common.copy()
    months[0, hidden, errors[hidden]] = 1.0
    # What a published figure has beyond its months: the error, unless that is hidden in them.
    beyond = np.zeros((length, count, size))
    beyond[:SPAN] = -structure.aggregation.T[:, :, None] * months[0]
    beyond[0] += np.eye(count, size)
    error = beyond.copy()
    error[:, hidden] = (months - common)[:, hidden]
    stepped = error - parameters.persistence[:, None] * np.roll(error, 1, axis=0)
    equations[:, errors] = stepped / np.sqrt(parameters.variance)[:, None]
    equations[:, hidden] = EXACT * beyond[:, hidden]
    taps = whitened_rows(parameters)[1].reshape(rank, -1, rank).swapaxes(0, 1)
    equations[: len(taps), factors[:, None], factors] = taps
    equations[:2, drifts, drifts] = np.array([[1.0], [-1.0]]) / np.sqrt(_DRIFT)
    return FactorGrid(
        Grid(equations, months, common, structure.aggregation), factors, errors, drifts
    )


class FactorGridPosterior(GridPosterior):
    def __init__(
        self,
        panel: Panel,
        scaling: Scaling,
        layout: FactorGrid,
        variances: Floats,
        names: Sequence[str],
    ) -> None:
        """`variances` is (months, series + 1): those of the errors' shocks, then the factors'."""
        self._layout, self._names = layout, names
        by_column = np.ones((len(variances), layout.grid.equations.shape[1]))
        by_column[:, layout.errors] = variances[:, :-1]
        by_column[:, layout.factors] = variances[:, -1:]
        by_column[0, layout.drifts] = 0.01 / _DRIFT  # a mean may start anywhere near the sample's
        super().__init__(panel, scaling, layout.grid, by_column)

    def factors(self) -> Factors:
        variances = np.zeros(self.system.unknown.shape)
        variances[self.system.unknown] = self.system.precision.variances()
        columns = self._layout.factors
        return Factors(self._names, self.filled[:, columns], np.sqrt(variances[:, columns]))

    def squared_shocks(self) -> Floats:
        """(months, series + 1) As a multiple of the variances that it was given."""
        squares = self.system.residuals(self.filled) ** 2
        of_factors = squares[:, self._layout.factors].mean(axis=1)
        return np.column_stack([squares[:, self._layout.errors], of_factors])
