"""The daily model's view of a panel."""

import numpy as np
from scipy.sparse import diags_array

from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.gaussian.banded import ABSENT
from nowcast_cli.models.daily.likelihood import Likelihood
from nowcast_cli.models.daily.parameters import predictors
from nowcast_cli.models.parts.linear import LinearPosterior, Sparse, sparse
from nowcast_cli.models.protocol import FACTOR, Factors, Targets
from nowcast_cli.spec.project import INDEX

_MANY = 20  # targets


class DailyPosterior(LinearPosterior):
    """The index is the factor over its stationary standard deviation. A cell's common part is its
    value less its own shock."""

    def __init__(self, likelihood: Likelihood, coordinates: Floats) -> None:
        self.loglik, solved = likelihood.solve(coordinates)
        self._solved, self._system = solved, likelihood.system
        self._grid = grid = likelihood.grid[likelihood.presample :]
        self._spread = np.sqrt(predictors(coordinates[: likelihood.structure.lags])[0][1])

        # Every variable has one equation that explains it, in whose first column it stands.
        explained = np.concatenate([one.variables[:, 0] for one in self._system.equations])
        self._row = np.zeros(likelihood.grid.size, np.int64)
        self._row[explained] = np.arange(len(explained))
        self._leading = solved.rows.data[solved.rows.indptr[:-1]]

        cells = grid[:, 1:-1].ravel()
        is_known = diags_array((self._system.number[cells] == ABSENT) * 1.0)
        super().__init__(
            likelihood.panel,
            likelihood.scaling,
            solved.rows[:, self._system.unknowns],
            solved.rows[:, cells] @ is_known,
            solved.precision.solve,
            solved.constants,
        )

    def factors(self) -> Factors:
        at = self._system.number[self._grid[:, :1]]
        std = np.sqrt(self._solved.precision.variances()[at])
        return Factors([INDEX], self.unknowns[at] / self._spread, std / self._spread)

    def variance(self, targets: Targets) -> Floats:
        """Thousands of weekends are cheaper to read off the diagonal than to solve for."""
        single_cells = len(np.unique(targets.target)) == len(targets.target)
        if len(targets) < _MANY or not single_cells or targets.view.any():
            return super().variance(targets)
        number = self._system.number[self._variable(targets)]
        spread = self._solved.precision.variances()[number] * ~targets.published(self.panel)
        return targets.total(targets.coefficient * self._scale(targets) ** 2 * spread)

    def _express(self, terms: Targets) -> tuple[Sparse, Sparse]:
        variable, each = self._variable(terms), np.arange(len(terms.step))
        number = self._system.number[variable]
        size = np.where(terms.has(FACTOR), 1 / self._spread, 1.0)
        cell = (terms.step - self.panel.start) * len(self.panel.series) + terms.column
        unknown = sparse(size * (number != ABSENT), each, number, (len(each), len(self.unknowns)))
        known = sparse(size * (number == ABSENT), each, cell, (len(each), self.panel.values.size))
        row = self._row[variable]
        shock = sparse(
            terms.common / self._leading[row], each, row, (len(each), len(self._leading))
        )
        return unknown - shock @ self._rows, known - shock @ self._data_rows

    def _level(self, terms: Targets) -> Floats:
        row = self._row[self._variable(terms)]
        constant = terms.common * self._solved.constants[row] / self._leading[row]
        return np.asarray(super()._level(terms) - self._scale(terms) * constant)

    def _variable(self, terms: Targets) -> Ints:
        return self._grid[terms.step - self.panel.start, terms.column + ~terms.has(FACTOR)]
