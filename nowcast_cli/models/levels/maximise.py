"""The M-step, one group of parameters at a time, and the likelihood's gradient."""

import numpy as np

from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.models.levels.errors import Group, Precision
from nowcast_cli.models.levels.parameters import (
    LIMITS,
    SMALLEST_VARIANCE,
    Parameters,
    error_parameters,
    stationary_part,
)
from nowcast_cli.models.levels.smoother import Smoother, Solution
from nowcast_cli.models.parts.dynamics import DynamicsStep, FactorMoments, whitened_rows
from nowcast_cli.models.parts.restrictions import Restriction

_PROBE = 1e-3
_AROUND = np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]])[:, :, None]
_STEP_LENGTHS = np.array([1.0, 0.3])[:, None, None]


def maximise(smoother: Smoother, solution: Solution, persistent: bool) -> tuple[Parameters, Floats]:
    current = solution.parameters
    var_covariances, covariances = smoother.covariances(solution)
    loadings, shape, size = current.loadings.copy(), current.shape.copy(), current.size.copy()
    loading_slopes, error_slopes = np.zeros(loadings.shape), np.zeros((3, len(size)))
    for k, group in enumerate(smoother.groups):
        own = group.columns
        fit = _GroupFit(
            group,
            smoother.regressors(k, solution.mean),
            smoother.residuals(k, current, solution.mean),
            current.loadings[own],
            covariances[k],
            solution.depths[k],
        )
        loading_slopes[own] = fit.loading_slopes(solution.errors[k])
        shape[:, own], size[own], error_slopes[:, own] = (fit.errors if persistent else fit.sizes)(
            shape[:, own], size[own]
        )
        loadings[own] += fit.loading_step(Precision(group, error_parameters(shape, size)[:, own]))

    means = [solution.mean[windows] for windows in smoother.windows[1:]]
    drift, drift_slope = _drift(current, means)
    free = Restriction(np.full(current.transition.shape, np.nan))
    correlated = np.ones(current.shocks.shape, bool)
    here, moved = (
        DynamicsStep(current, _moments(current.factors, one, means, var_covariances))
        for one in (current.drift, drift)
    )
    slopes, (transition, shocks) = here.slopes(), moved.improved(free, correlated)
    gradient = np.concatenate([loading_slopes, drift_slope, *slopes, error_slopes], axis=None)
    return Parameters(loadings, drift, transition, shocks, shape, size), gradient


class _GroupFit:
    """The expected log-likelihood of a group's series, given the factors' posterior."""

    def __init__(
        self,
        group: Group,
        regressors: Floats,
        residuals: Floats,
        loadings: Floats,
        covariances: list[Floats],
        depths: Ints,
    ) -> None:
        self._group, self._regressors, self._residuals = group, regressors, residuals
        self._loadings, self._covariances, self._depths = loadings[:, 1:], covariances, depths

    def loading_slopes(self, precision: Precision, uncertainty: Floats | None = None) -> Floats:
        uncertainty = self._uncertainty(precision) if uncertainty is None else uncertainty
        slopes = precision.times(self._residuals) @ self._regressors.T
        slopes[:, 1:] -= (uncertainty @ self._loadings[:, :, None])[:, :, 0]
        return slopes

    def loading_step(self, precision: Precision) -> Floats:
        """Generalised least squares."""
        uncertainty, shape = self._uncertainty(precision), self._residuals.shape
        weighted = [precision.times(np.broadcast_to(one, shape)) for one in self._regressors]
        gram = np.stack(weighted, axis=1) @ self._regressors.T
        gram[:, 1:, 1:] += uncertainty
        slopes = self.loading_slopes(precision, uncertainty)
        return np.asarray(np.linalg.solve(gram, slopes[:, :, None])[:, :, 0], float)

    def sizes(self, shape: Floats, size: Floats) -> tuple[Floats, Floats, Floats]:
        """`errors` with the shape held."""
        squares, count = self._terms(shape)[1], self._group.count
        slopes = np.vstack([0 * shape, (squares / size - count) / 2])
        return shape, (squares / count).clip(min=SMALLEST_VARIANCE), slopes

    def errors(self, shape: Floats, size: Floats) -> tuple[Floats, Floats, Floats]:
        """A guarded Newton step in the shape with the size profiled out; and the three slopes."""
        count = self._group.count
        probes = shape + _PROBE * _AROUND
        logs, squares = np.stack([self._terms(one) for one in probes], axis=1)
        here = -(logs + squares / size) / 2
        slopes = np.vstack(
            [(here[1::2] - here[2::2]) / (2 * _PROBE), (squares[0] / size - count) / 2]
        )

        def profiled(logs: Floats, squares: Floats) -> tuple[Floats, Floats]:
            best = (squares / count).clip(min=SMALLEST_VARIANCE)
            return best, logs + count * np.log(best) + squares / best

        loss = profiled(logs, squares)[1]
        curvature = np.abs(loss[1::2] - 2 * loss[0] + loss[2::2]) + 1e-12
        step = (0.5 * _PROBE * (loss[2::2] - loss[1::2]) / curvature).clip(-1.0, 1.0)
        tried = (shape + _STEP_LENGTHS * step).clip(-LIMITS, LIMITS)
        terms = [*map(self._terms, tried), np.array([logs[0], squares[0]])]
        sizes, loss = profiled(*np.stack(terms, axis=1))
        chosen, each = loss.argmin(axis=0), np.arange(len(size))
        return np.concatenate([tried, shape[None]])[chosen, :, each].T, sizes[chosen, each], slopes

    def _terms(self, shape: Floats) -> Floats:
        """(2, series) log |W⁻¹| and E[e'We], for errors of unit size."""
        precision = Precision(self._group, error_parameters(shape, 1.0))
        squares = (self._residuals * precision.times(self._residuals)).sum(axis=1)
        squares += np.einsum(
            "ia,iab,ib->i", self._loadings, self._uncertainty(precision), self._loadings
        )
        return np.array([precision.log_determinant, squares])

    def _uncertainty(self, precision: Precision) -> Floats:
        """(series, factors, factors) Σ W[s, t] Cov(f[s], f[t])."""
        series, factors = self._loadings.shape
        total = np.zeros((series, factors**2))
        for (active, weights), covariance in zip(
            precision.diagonals(self._depths), self._covariances, strict=True
        ):
            total[active] += weights @ covariance
        square = total.reshape(series, factors, factors)
        return np.asarray((square + square.transpose(0, 2, 1)) / 2)


def _drift(current: Parameters, means: list[Floats]) -> tuple[float, float]:
    """Its least-squares value, and the slope at the current one."""
    slope = curvature = 0.0
    for rows, mean in zip(whitened_rows(current), means, strict=True):
        to_stationary, is_trend = stationary_part(current.factors, rows.shape[1] // current.factors)
        effect = rows @ is_trend
        slope += ((mean @ to_stationary.T - current.drift * is_trend) @ rows.T @ effect).sum()
        curvature += len(mean) * float(effect @ effect)
    return current.drift + slope / curvature, slope


def _moments(
    factors: int, drift: float, means: list[Floats], covariances: list[Floats]
) -> FactorMoments:
    found = []
    for mean, covariance in zip(means, covariances, strict=True):
        to_stationary, is_trend = stationary_part(factors, mean.shape[1] // factors - 1)
        stationary = mean @ to_stationary.T - drift * is_trend
        found.append(stationary.T @ stationary + to_stationary @ covariance @ to_stationary.T)
    return FactorMoments(found[0], found[1], len(means[1]))
