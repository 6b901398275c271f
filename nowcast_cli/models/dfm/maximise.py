"""The M-step, one group of parameters at a time. No part lowers the expected log-likelihood."""

import numpy as np

from nowcast_cli.arrays import Floats
from nowcast_cli.gaussian.autoregression import (
    decay,
)
from nowcast_cli.models.dfm.parameters import (
    LARGEST_PERSISTENCE,
    SMALLEST_VARIANCE,
    Parameters,
    Structure,
)
from nowcast_cli.models.dfm.smoother import Moments, link_coefficients
from nowcast_cli.models.parts.dynamics import DynamicsStep

_PROBE = 5e-4 * np.array([[-1.0], [0.0], [1.0]])  # stays inside ±1 at the largest persistence
_STEP_LENGTHS = np.array([[1.0], [0.5], [0.1], [0.0]])


def maximise(
    structure: Structure, current: Parameters, moments: Moments, hold_loadings: bool = False
) -> tuple[Parameters, Floats]:
    """Better parameters, and the likelihood's gradient at the current ones (flattened). It equals
    that of the expected log-likelihood, so it comes almost free."""
    totals = _differenced(structure, current, moments)
    gram, cross = totals[:, 1:, 1:], totals[:, 1:, 0]
    loadings = current.loadings if hold_loadings else structure.loadings.solve_rows(gram, cross)
    dynamics = DynamicsStep(current, moments.factors)
    transition, shocks = dynamics.improved(structure.transition, structure.same_block)
    errors = _errors(structure, current, moments, _error_products(moments, loadings))
    slopes = [
        cross - (gram @ current.loadings[:, :, None])[:, :, 0],
        *dynamics.slopes(),
        _error_slopes(current, moments),
    ]
    better = Parameters(loadings, transition, shocks, *errors)
    return better, np.concatenate([part.ravel() for part in slopes])


def _differenced(structure: Structure, current: Parameters, moments: Moments) -> Floats:
    """By series, the weighted products of z − ρᵈ z₋ and g − ρᵈ g₋: the loadings' regression."""
    half = 1 + structure.factors
    carried, scale = link_coefficients(current, moments.series, moments.gap)
    carried = carried[:, None, None]
    rows = moments.links[:, :half] - carried * moments.links[:, half:]
    differenced = (rows[:, :, :half] - carried * rows[:, :, half:]) * scale[:, None, None] ** 2
    return _by_series(moments, differenced.reshape(-1, half * half).T).T.reshape(-1, half, half)


def _error_products(moments: Moments, loadings: Floats) -> Floats:
    """(3, kinds) Σ E[e²], Σ E[e e₋] and Σ E[e₋²]."""
    half = 1 + loadings.shape[1]
    to_errors = np.zeros((len(loadings), 2, 2 * half))
    to_errors[:, 0, 0] = to_errors[:, 1, half] = 1.0
    to_errors[:, 0, 1:half] = to_errors[:, 1, half + 1 :] = -loadings
    to_errors = to_errors[moments.series]
    products = to_errors @ moments.links @ to_errors.transpose(0, 2, 1)
    return np.asarray(products.reshape(-1, 4).T[[0, 1, 3]])


def _error_slopes(current: Parameters, moments: Moments) -> Floats:
    """(2, series) With respect to artanh ρ and log σ."""
    now, cross, before = _error_products(moments, current.loadings)
    carried, scale = link_coefficients(current, moments.series, moments.gap)
    persistence = current.persistence[moments.series]
    excess = scale**2 * (now - carried * (2 * cross - carried * before)) - moments.count
    carrying = moments.gap * persistence ** (moments.gap - 1).clip(min=0) * (1 - persistence**2)
    slope = excess * (persistence - carried * carrying / (1 - carried**2))
    slope += scale**2 * (cross - carried * before) * carrying
    return _by_series(moments, np.array([slope, excess]))


def _errors(
    structure: Structure, current: Parameters, moments: Moments, products: Floats
) -> tuple[Floats, Floats]:
    """ρ by a guarded Newton step on the likelihood with σ² profiled out, then σ²."""
    now, cross, before = products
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


def _by_series(moments: Moments, values: Floats) -> Floats:
    """Sum the columns of (rows, kinds) into (rows, series)."""
    count = int(moments.series.max()) + 1
    slots = np.arange(len(values))[:, None] * count + moments.series
    return np.bincount(slots.ravel(), values.ravel()).reshape(-1, count).astype(float, copy=False)
