"""The VAR's posterior, with variances that change from month to month.

Its grid has a column for each series and then one for the months of each quarterly series.
Every column has one equation. A quarterly series has a cell, and its equation holds,
only in the last month of each quarter.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator

from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.gaussian.filtered import Filtered, filtered
from nowcast_cli.models.parts.linear import LinearPosterior, Sparse, sparse
from nowcast_cli.models.parts.scaling import Scaling
from nowcast_cli.models.protocol import Targets
from nowcast_cli.vintages.panel import Panel

EXACT = 1e3  # one over the noise of an identity, such as that between a quarter and its months
_FIRST_MONTH = 0.2  # one over its shocks' size: it stands for all that went before


@dataclass(frozen=True)
class Grid:
    """Filters on the grid, each of shape (lags + 1, rows, columns)."""

    equations: Floats  # with unit noise in a calm month
    months: Floats  # a series' value in one month
    common: Floats  # the part of that which other series explain
    aggregation: Floats  # (series, SPAN) from those months to a published figure

    @cached_property
    def views(self) -> Sparse:
        """(2 · series, lags · columns) The months, and then their common parts."""
        both = np.concatenate([self.months, self.common], axis=1)
        return csr_array(both.transpose(1, 0, 2).reshape(both.shape[1], -1))


class GridPosterior(LinearPosterior):
    def __init__(self, panel: Panel, scaling: Scaling, grid: Grid, variances: Floats) -> None:
        """`variances` is (steps, columns): that of each equation, as a multiple of the calm one."""
        self._grid, data = grid, scaling.standardise(panel)
        hidden = ((0, 0), (0, variances.shape[1] - data.shape[1]))
        exists = np.pad(panel.period_ends, hidden, constant_values=True)
        known = np.pad(~np.isnan(data), hidden)
        roots = exists / np.sqrt(variances)
        roots[0] *= _FIRST_MONTH
        self.system = system = Filtered(grid.equations, roots, exists & ~known)
        is_cell = np.pad(np.ones(data.shape, dtype=bool), hidden)
        self._unknown, self._cell = (
            np.cumsum(one).reshape(one.shape) - 1 for one in (system.unknown, is_cell)
        )
        self._known = known
        super().__init__(
            panel,
            scaling,
            _operator(system, system.unknown, system.unknown),
            _operator(system, is_cell, known),
            system.precision.solve,
        )

    @cached_property
    def filled(self) -> Floats:
        """(steps, columns) The standardised grid, with each unknown at its mean."""
        grid = np.where(self._known, self._cells[self._cell], 0.0)
        grid[self.system.unknown] = self.unknowns
        return grid

    def _standardised(self, terms: Targets) -> Floats:
        """Straight from the grid, since a view of one cell may involve every series."""
        row, viewed = terms.step - self.panel.start, terms.view != 0
        found = self.filled[row, terms.column]
        if viewed.any():
            grid, terms = self._grid, terms.terms(viewed)
            months = np.stack([filtered(one, self.filled) for one in (grid.months, grid.common)])
            rows = row[viewed, None] - np.arange(grid.aggregation.shape[1])
            values = months[1 * terms.common[:, None], rows.clip(min=0), terms.column[:, None]]
            found[viewed] = (values * (rows >= 0) * terms.on_months(grid.aggregation)).sum(axis=1)
        return np.asarray(found)

    def _express(self, terms: Targets) -> tuple[Sparse, Sparse]:
        term = np.flatnonzero(terms.view == 0)
        month, column, weight = terms.step[term], terms.column[term], np.ones(len(term))
        if len(term) < len(terms.view):
            table = terms.on_months(self._grid.aggregation) * (terms.view != 0)[:, None]
            viewed, lag = np.nonzero(table)
            rows = (terms.column + len(self.panel.series) * terms.common)[viewed]
            found = self._grid.views[rows].tocoo()
            further, source = np.divmod(found.col, self._known.shape[1])
            term, column = np.append(term, viewed[found.row]), np.append(column, source)
            month = np.append(month, (terms.step[viewed] - lag)[found.row] - further)
            weight = np.append(weight, table[viewed, lag][found.row] * found.data)
        at, count = ((month - self.panel.start).clip(min=0), column), len(terms.view)
        weight = weight * (month >= self.panel.start)
        return (
            sparse(
                weight * self.system.unknown[at],
                term,
                self._unknown[at],
                (count, len(self.unknowns)),
            ),
            sparse(weight * self._known[at], term, self._cell[at], (count, len(self._cells))),
        )


def _operator(system: Filtered, places: Bools, used: Bools) -> Sparse:
    """From values at some places of the grid to the equations' residuals."""

    def forward(values: Floats) -> Floats:
        grid = np.zeros((values.shape[1], *places.shape))
        grid[:, places] = values.T
        return system.residuals(grid * used).reshape(len(grid), places.size).T

    def backward(residuals: Floats) -> Floats:
        grid = system.transposed(residuals.T.reshape(-1, *places.shape))
        return np.asarray((grid * used)[:, places].T)

    def on_vector(apply: Callable[[Floats], Floats]) -> Callable[[Floats], Floats]:
        return lambda vector: apply(vector.reshape(-1, 1))

    shape = places.size, int(places.sum())
    return LinearOperator(shape, on_vector(forward), on_vector(backward), forward, float, backward)
