"""The M-step, one group of parameters at a time, and the likelihood's gradient."""

from dataclasses import dataclass
from typing import NamedTuple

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
_ROUGH = 1e-5  # where W is cut off for the slopes; the likelihood itself needs more
_AROUND = np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])[:, :, None]
_STEP_LENGTHS = np.array([1.0, 0.3])[:, None, None]


def maximise(smoother: Smoother, solution: Solution, persistent: bool) -> tuple[Parameters, Floats]:
    current = solution.parameters
    depths = [
        np.minimum(one.depths(_ROUGH), most)
        for one, most in zip(solution.errors, solution.depths, strict=True)
    ]
    var_covariances, covariances = smoother.covariances(solution, depths)
    loadings = current.loadings.copy()
    shape, size = current.shape.copy(), current.size.copy()
    loading_slopes, error_slopes = np.zeros(loadings.shape), np.zeros((3, len(size)))
    for k, group in enumerate(smoother.groups):
        own = group.columns
        regressors = smoother.regressors(k, solution.mean)
        residuals = smoother.residuals(k, current, solution.mean)
        fit = _GroupFit(
            group, regressors, residuals, current.loadings[own, 1:], covariances[k], depths[k]
        )
        here = fit.terms(solution.errors[k], size[own])
        loading_slopes[own] = fit.loading_slopes(here) / size[own, None]
        error_slopes[2, own] = (here.squares / size[own] - group.count) / 2
        if persistent:
            error_slopes[:2, own], shape[:, own], here = fit.better_shape(
                shape[:, own], size[own], here
            )
        size[own] = fit.best_size(here)
        loadings[own] += fit.loading_step(here, shape[:, own])

    means = [solution.mean[windows] for windows in smoother.windows[1:]]
    drift, drift_slope = _drift(current, means)
    free = Restriction(np.full(current.transition.shape, np.nan))
    correlated = np.ones(current.shocks.shape, bool)
    before, moved = (
        DynamicsStep(current, _moments(current.factors, one, means, var_covariances))
        for one in (current.drift, drift)
    )
    gradient = np.concatenate(
        [loading_slopes, drift_slope, *before.slopes(), error_slopes], axis=None
    )
    dynamics = moved.improved(free, correlated)
    better = Parameters(loadings, drift, *dynamics, shape, size)
    return better, gradient


class _Terms(NamedTuple):
    """By series, for errors of unit size whose precision matrix is W."""

    logs: Floats  # log |W⁻¹|
    squares: Floats  # E[e'We]
    weighted: Floats  # (series, periods) W times the residuals
    uncertainty: Floats  # (series, factors, factors) Σ W[s, t] Cov(f[s], f[t])


@dataclass(frozen=True)
class _GroupFit:
    """The expected log-likelihood of a group's series, given the factors' posterior."""

    group: Group
    regressors: Floats
    residuals: Floats
    loadings: Floats
    covariances: list[Floats]
    depths: Ints

    def terms(self, precision: Precision, size: Floats | float = 1.0) -> _Terms:
        """`size` is that of the errors for which `precision` was made."""
        series, factors = self.loadings.shape
        order, total = np.argsort(-self.depths, kind="stable"), np.zeros((series, factors**2))
        for (_, weights), covariance in zip(
            precision.diagonals(self.depths), self.covariances, strict=False
        ):
            total[: len(weights)] += weights @ covariance
        scale = np.reshape(size, (-1, 1))
        square = (total[order.argsort()] * scale).reshape(series, factors, factors)
        uncertainty = (square + square.transpose(0, 2, 1)) / 2
        weighted = precision.times(self.residuals) * scale
        squares = np.einsum("ij,ij->i", self.residuals, weighted)
        squares += np.einsum("ia,iab,ib->i", self.loadings, uncertainty, self.loadings)
        logs = precision.log_determinant - self.group.count * np.log(size)
        return _Terms(logs, squares, weighted, uncertainty)

    def loading_slopes(self, terms: _Terms) -> Floats:
        slopes: Floats = terms.weighted @ self.regressors.T
        slopes[:, 1:] -= (terms.uncertainty @ self.loadings[:, :, None])[:, :, 0]
        return slopes

    def loading_step(self, terms: _Terms, shape: Floats) -> Floats:
        """Generalised least squares."""
        gram = self._precision(shape).gram(self.regressors)
        gram[:, 1:, 1:] += terms.uncertainty
        return np.asarray(
            np.linalg.solve(gram, self.loading_slopes(terms)[:, :, None])[:, :, 0], float
        )

    def best_size(self, terms: _Terms) -> Floats:
        return np.asarray((terms.squares / self.group.count).clip(min=SMALLEST_VARIANCE))

    def better_shape(
        self, shape: Floats, size: Floats, here: _Terms
    ) -> tuple[Floats, Floats, _Terms]:
        """The slopes here; and a guarded Newton step with the size profiled out, with its terms."""
        probes = [self.terms(self._precision(one)) for one in shape + _PROBE * _AROUND]
        loss = np.array([one.logs + one.squares / size for one in probes])
        slopes = (loss[1::2] - loss[::2]) / (4 * _PROBE)
        loss = np.array([*map(self._loss, probes)])
        curvature = np.abs(loss[::2] - 2 * self._loss(here) + loss[1::2]) + 1e-12
        step = (0.5 * _PROBE * (loss[1::2] - loss[::2]) / curvature).clip(-1.0, 1.0)
        tried = (shape + _STEP_LENGTHS * step).clip(-LIMITS, LIMITS)
        found = [*(self.terms(self._precision(one)) for one in tried), here]
        chosen, each = np.argmin([*map(self._loss, found)], axis=0), np.arange(len(size))
        best = _Terms(*(np.array(part)[chosen, each] for part in zip(*found, strict=True)))
        return slopes, np.array([*tried, shape])[chosen, :, each].T, best

    def _loss(self, terms: _Terms) -> Floats:
        size = self.best_size(terms)
        return np.asarray(terms.logs + self.group.count * np.log(size) + terms.squares / size)

    def _precision(self, shape: Floats) -> Precision:
        return Precision(self.group, error_parameters(shape, 1.0))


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
