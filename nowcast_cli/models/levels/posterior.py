"""The levels model's view of a panel. Here the persistent errors are unknowns too."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.sparse import vstack

from nowcast_cli.arrays import Floats
from nowcast_cli.models.levels.drift import OwnDrift
from nowcast_cli.models.levels.parameters import PRESAMPLE, Parameters
from nowcast_cli.models.levels.smoother import Smoother
from nowcast_cli.models.parts.linear import LinearPosterior, Sparse, sparse
from nowcast_cli.models.parts.moves import months_in
from nowcast_cli.models.parts.scaling import Scaling
from nowcast_cli.models.protocol import COMMON, Factors, Targets
from nowcast_cli.vintages.panel import Panel


def smoother_for(panel: Panel, scaling: Scaling, factors: int, lags: int) -> Smoother:
    quarterly = np.array(panel.frequencies) == "quarterly"
    quarter_ends = np.arange(panel.start, panel.stop) % 3 == 2
    return Smoother(scaling.standardise(panel), quarterly, quarter_ends, factors, lags)


class LevelsPosterior(LinearPosterior):
    def __init__(
        self, panel: Panel, scaling: Scaling, parameters: Parameters, drift: OwnDrift
    ) -> None:
        self._drift = drift
        smoother = smoother_for(panel, scaling, parameters.factors, parameters.lags)
        solution = smoother.solve(parameters)
        self.loglik, self._precision = solution.loglik, solution.precision
        self._parameters, self._factors = parameters, smoother.index
        span = months_in(panel)[:, None]
        self._averaging = (np.arange(3) < span) / span
        months, count = len(smoother.index), smoother.index.size
        self._errors = count + np.arange(len(panel.series) * months).reshape(-1, months)
        self._size, self.panel = count + self._errors.size, panel

        blocks, constants = [], []
        for windows, rows, constant in smoother.factor_rows(parameters):
            row = np.arange(len(windows) * len(rows)).reshape(len(windows), -1, 1)
            blocks.append(sparse(rows, row, windows[:, None, :], (row.size, self._size)))
            constants.append(np.tile(constant, len(windows)))
        step, column = np.nonzero(panel.observed)
        each, scale = np.arange(len(step)), parameters.errors[2, column] ** -0.5
        signal = self._signal(cells := Targets.cells(step + panel.start, column))
        equations = vstack(
            [*blocks, self._error_rows(), signal.multiply(-scale[:, None])], format="csr"
        )
        total = equations.shape[0]
        at = each + total - len(each), step * len(panel.series) + column
        super().__init__(
            panel,
            Scaling(scaling.mean + scaling.std * parameters.loadings[:, 0], scaling.std),
            equations,
            sparse(scale, *at, (total, panel.values.size)),
            _Elimination(equations, count, solution.precision.solve).solve,
            np.concatenate(
                [*constants, np.zeros(self._errors.size), -scale * self._drifted(cells)]
            ),
        )

    def factors(self) -> Factors:
        index = self._factors[PRESAMPLE:][: len(self.panel.values)]
        std = np.sqrt(self._precision.variances()[index])
        return Factors(factor_names(index.shape[1]), self.unknowns[index], std)

    def components(self, targets: Targets) -> dict[str, Floats]:
        """The paper's Figure 3. Only a published figure has a measurement error."""
        standardised = self._signal(targets) @ self.unknowns
        signal = targets.constant + targets.total(
            self._level(targets) + self._scale(targets) * standardised
        )
        common = self.mean(replace(targets, view=targets.view | COMMON))
        noise = self.mean(targets) - signal
        return {"common": common, "persistent error": signal - common, "measurement error": noise}

    def _express(self, terms: Targets) -> tuple[Sparse, Sparse]:
        none = sparse(0.0, terms.column, terms.column, (len(terms.column), self.panel.values.size))
        return self._signal(terms), none

    def _noise(self, terms: Targets) -> Floats:
        cells = terms.terms(terms.view == 0).merged()
        noise = self.scaling.std**2 * self._parameters.errors[2]
        return cells.total(cells.coefficient * noise[cells.column])

    def _level(self, terms: Targets) -> Floats:
        return super()._level(terms) + self._scale(terms) * self._drifted(terms)

    def _drifted(self, terms: Targets) -> Floats:
        """It belongs to the persistent error."""
        rows = (terms.step - self.panel.start)[:, None] - np.arange(3)
        months = self._drift.at(rows, terms.column[:, None]) * terms.on_months(self._averaging)
        return np.asarray(months.sum(axis=1) * ~terms.common)

    def _signal(self, terms: Targets) -> Sparse:
        """Each cell without its intercept and measurement error."""
        weights = terms.on_months(self._averaging)
        term, lag = np.nonzero(weights)
        weight, column = weights[term, lag], terms.column[term]
        month = terms.step[term] - self.panel.start + PRESAMPLE - lag
        shape = len(terms.column), self._size
        loadings = weight[:, None] * self._parameters.loadings[column, 1:]
        common = sparse(loadings, term[:, None], self._factors[month], shape)
        return common + sparse(
            weight * ~terms.common[term], term, self._errors[column, month], shape
        )

    def _error_rows(self) -> Sparse:
        persistence, variance, _ = self._parameters.errors[:, :, None]
        is_first = np.arange(self._errors.shape[1]) == 0
        scale = np.sqrt((1 - is_first * persistence**2) / variance)
        row = self._errors - self._factors.size
        steps = np.stack([scale, -scale * persistence * ~is_first])
        return sparse(
            steps, row, np.stack([self._errors, self._errors - 1]), (row.size, self._size)
        )


class _Elimination:
    """Solves for the factors and the errors, given a solver for the factors alone."""

    def __init__(self, rows: Sparse, count: int, solve_factors: Callable[[Floats], Floats]) -> None:
        self._count, self._solve_factors = count, solve_factors
        on_errors = rows[:, count:]
        self._coupling, own = on_errors.T @ rows[:, :count], on_errors.T @ on_errors
        band = np.array([np.pad(own.diagonal(-lag), (0, lag)) for lag in range(3)])
        self._root = cholesky_banded(band, lower=True), True

    def solve(self, right: Floats) -> Floats:
        errors = cho_solve_banded(self._root, right[self._count :], check_finite=False)
        factors = self._solve_factors(right[: self._count] - self._coupling.T @ errors)
        errors -= cho_solve_banded(self._root, self._coupling @ factors, check_finite=False)
        return np.concatenate([factors, errors])


def factor_names(count: int) -> list[str]:
    return ["trend", *(f"cycle_{number}" for number in range(1, count))]
