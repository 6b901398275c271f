"""The M-step, one group of parameters at a time. No part lowers the expected log-likelihood."""

import numpy as np

from nowcast_cli.arrays import Floats
from nowcast_cli.gaussian.autoregression import companion, decay, lyapunov, stationary_covariance
from nowcast_cli.models.dfm.parameters import (
    LARGEST_PERSISTENCE,
    SMALLEST_VARIANCE,
    Parameters,
    Structure,
)
from nowcast_cli.models.dfm.smoother import Moments, link_coefficients

_PROBE = 5e-4 * np.array([[-1.0], [0.0], [1.0]])  # stays inside ±1 at the largest persistence
_STEP_LENGTHS = np.array([[1.0], [0.5], [0.1], [0.0]])


def maximise(
    structure: Structure, current: Parameters, moments: Moments, hold_loadings: bool = False
) -> Parameters:
    loadings = current.loadings if hold_loadings else _loadings(structure, current, moments)
    return Parameters(
        loadings,
        *_dynamics(structure, current, moments),
        *_errors(structure, current, moments, loadings),
    )


def _loadings(structure: Structure, current: Parameters, moments: Moments) -> Floats:
    """Weighted least squares of z − ρᵈ z₋ on g − ρᵈ g₋."""
    half = 1 + structure.factors
    carried, scale = link_coefficients(current, moments.series, moments.gap)
    carried = carried[:, None, None]
    rows = moments.links[:, :half] - carried * moments.links[:, half:]
    differenced = (rows[:, :, :half] - carried * rows[:, :, half:]) * scale[:, None, None] ** 2
    totals = _by_series(moments, differenced.reshape(-1, half * half).T).T.reshape(-1, half, half)
    return structure.loadings.solve_rows(totals[:, 1:, 1:], totals[:, 1:, 0])


def _errors(
    structure: Structure, current: Parameters, moments: Moments, loadings: Floats
) -> tuple[Floats, Floats]:
    """ρ by a guarded Newton step on the likelihood with σ² profiled out, then σ²."""
    half = 1 + structure.factors
    to_errors = np.zeros((len(loadings), 2, 2 * half))
    to_errors[:, 0, 0] = to_errors[:, 1, half] = 1.0
    to_errors[:, 0, 1:half] = to_errors[:, 1, half + 1 :] = -loadings
    to_errors = to_errors[moments.series]
    products = to_errors @ moments.links @ to_errors.transpose(0, 2, 1)
    now, cross, before = products[:, 0, 0], products[:, 0, 1], products[:, 1, 1]
    count = np.bincount(moments.series, moments.count)

    def profile(candidates: Floats) -> tuple[Floats, Floats]:
        """The best σ² for each row of ρs, and exp(−2 log L / N): close to a parabola in ρ."""
        persistence = candidates[:, moments.series]
        carried = decay(persistence, moments.gap)
        spread = (1 - carried**2) / (1 - persistence**2)
        squares = (now - carried * (2 * cross - carried * before)) / spread
        best = _by_series(moments, squares) / count
        variance = np.where(structure.exact, SMALLEST_VARIANCE, best.clip(min=SMALLEST_VARIANCE))
        log_spread = _by_series(moments, moments.count * np.log(spread)) / count
        return variance, variance * np.exp(log_spread + (best / variance - 1).clip(max=50.0))

    candidates = current.persistence[None]
    if structure.autoregressive:
        below, at, above = profile(current.persistence + _PROBE)[1]
        curvature = np.maximum(np.abs(above - 2 * at + below), 1e-300)
        step = (0.5 * _PROBE[2] * (below - above) / curvature).clip(-1.0, 1.0) * ~structure.exact
        candidates = current.persistence + _STEP_LENGTHS * step
        candidates = candidates.clip(-LARGEST_PERSISTENCE, LARGEST_PERSISTENCE)
    variance, loss = profile(candidates)
    chosen = loss.argmin(axis=0), np.arange(len(count))
    return candidates[chosen], variance[chosen]


def _dynamics(structure: Structure, current: Parameters, moments: Moments) -> tuple[Floats, Floats]:
    """The VAR by least squares, corrected for the first months' stationary distribution.

    That term has no closed-form maximum, so its gradient at the current values enters the normal
    equations: the fixed point is then the exact maximum. The step is halved until it gains.
    """
    count = structure.factors
    cross, gram = moments.factors[:count, count:], moments.factors[count:, count:]

    def squares(transition: Floats) -> Floats:
        residual = np.hstack([np.eye(count), -transition])
        return np.asarray(residual @ moments.factors @ residual.T)

    def loss(transition: Floats, shocks: Floats, stationary: Floats) -> float:
        start = _gaussian_loss(stationary, moments.initial, 1)
        return start + _gaussian_loss(shocks, squares(transition), moments.steps)

    stacked, inverse = companion(current.transition), np.linalg.inv(current.stationary)
    gradient = lyapunov(stacked.T, inverse @ moments.initial @ inverse - inverse)
    weight = np.linalg.inv(current.shocks)
    normal = (weight[:, None, :, None] * gram[None, :, None, :]).reshape(cross.size, cross.size)
    pull = (gradient @ stacked @ current.stationary)[:count]
    transition = structure.transition.solve(normal, weight @ cross + pull)
    shocks = squares(transition) + current.shocks @ gradient[:count, :count] @ current.shocks
    shocks = structure.same_block * (shocks + shocks.T) / (2 * moments.steps)

    reference = loss(current.transition, current.shocks, current.stationary)
    for _ in range(12):
        try:
            if loss(transition, shocks, stationary_covariance(transition, shocks)) <= reference:
                return transition, shocks
        except np.linalg.LinAlgError:
            pass
        transition, shocks = (transition + current.transition) / 2, (shocks + current.shocks) / 2
    return current.transition, current.shocks


def _gaussian_loss(covariance: Floats, squares: Floats, count: int) -> float:
    log_determinant = 2 * np.log(np.linalg.cholesky(covariance).diagonal()).sum()
    return float(count * log_determinant + np.linalg.solve(covariance, squares).trace())


def _by_series(moments: Moments, values: Floats) -> Floats:
    """Sum the columns of (rows, kinds) into (rows, series)."""
    count = int(moments.series.max()) + 1
    slots = np.arange(len(values))[:, None] * count + moments.series
    return np.bincount(slots.ravel(), values.ravel()).reshape(-1, count).astype(float, copy=False)
