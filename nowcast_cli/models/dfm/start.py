"""Deterministic starting values: principal components, block by block, then regressions."""

import numpy as np
from scipy.linalg import block_diag, eigh

from nowcast_cli.arrays import Floats
from nowcast_cli.gaussian.autoregression import companion
from nowcast_cli.models.dfm.parameters import SMALLEST_VARIANCE, SPAN, Parameters, Structure

_LARGEST_ROOT = 0.98
_RIDGE = 1e-6  # keeps the regressions solvable for a series with very few observations


def starting_values(structure: Structure, data: Floats) -> Parameters:
    """Parameters for standardised `data` (months, series)."""
    return regress_on_factors(structure, data, _block_components(structure, data))


def principal_components(filled: Floats, count: int) -> Floats:
    """The first `count` components (months, count) of complete data, with unit variance."""
    wide = filled.shape[1] > len(filled)
    gram = filled @ filled.T if wide else filled.T @ filled
    vectors = eigh(gram, subset_by_index=(len(gram) - count, len(gram) - 1))[1][:, ::-1]
    components = vectors if wide else filled @ vectors
    # An eigenvector's sign is arbitrary; this one does not depend on the LAPACK build.
    sign = np.where(((filled.T @ components) ** 3).sum(axis=0) < 0, -1.0, 1.0)
    return np.asarray(components * sign / np.sqrt((components**2).mean(axis=0) + 1e-300))


def regress_on_factors(structure: Structure, data: Floats, factors: Floats) -> Parameters:
    """Parameters by least squares, as if `factors` (months, factors) were observed."""
    seen = ~np.isnan(data)
    values = np.nan_to_num(data)
    lagged = _lagged(factors, SPAN)
    grams = np.empty((data.shape[1], structure.factors, structure.factors))
    cross = np.empty(structure.loadings.fixed.shape)
    patterns, pattern = np.unique(structure.aggregation, axis=0, return_inverse=True)
    groups = [(pattern.ravel() == k, weights @ lagged) for k, weights in enumerate(patterns)]
    for members, regressors in groups:
        squares = regressors[:, :, None] * regressors[:, None, :]
        grams[members] = np.tensordot(seen[:, members].T, squares, axes=1)
        cross[members] = values[:, members].T @ regressors
    loadings = structure.loadings.solve_rows(grams + _RIDGE * np.eye(structure.factors), cross)

    errors = values.copy()
    for members, regressors in groups:
        errors[:, members] -= (regressors @ loadings[members].T) * seen[:, members]
    spread = (errors**2).sum(axis=0) / seen.sum(axis=0)
    persistence = np.zeros_like(spread)
    if structure.autoregressive:
        pairs = (seen[1:] & seen[:-1]).sum(axis=0)
        covariance = (errors[1:] * errors[:-1]).sum(axis=0) / np.maximum(pairs, 1)
        persistence = (covariance / (spread + _RIDGE)).clip(-0.95, 0.95) * ~structure.exact
    variance = spread.clip(min=0.01) * (1 - persistence**2)
    variance /= (structure.error_aggregation**2).sum(axis=1)
    variance[structure.exact] = SMALLEST_VARIANCE
    return Parameters(loadings, *_autoregression(structure, factors), persistence, variance)


def _block_components(structure: Structure, data: Floats) -> Floats:
    """Each block takes its components from what the blocks before it left unexplained."""
    rest = np.nan_to_num(data)
    rest[:, structure.aggregated] = _lagged(rest[::-1, structure.aggregated], 3).sum(axis=1)[::-1]
    loadings = structure.loadings
    factors = np.zeros((len(data), structure.factors))
    for block in np.unique(structure.block):
        own = np.flatnonzero(structure.block == block)
        members = (loadings.free | (loadings.offset != 0))[:, own].any(axis=1)
        components = principal_components(rest[:, members], len(own))
        # A series with a fixed loading sets its factor's scale and sign.
        anchors = [np.flatnonzero(loadings.offset[:, factor]) for factor in own]
        unanchored = iter(components.T)
        for factor, anchor in zip(own, anchors, strict=True):
            if not len(anchor):
                factors[:, factor] = next(unanchored)
                continue
            series = rest[:, anchor[0]]
            if not structure.exact[anchor[0]]:
                series = components @ (components.T @ series) / len(data)
            scale = loadings.offset[anchor[0], factor] * structure.aggregation[anchor[0]].sum()
            factors[:, factor] = series / scale
        rest[:, members] -= components @ (components.T @ rest[:, members]) / len(data)
    return factors


def _autoregression(structure: Structure, factors: Floats) -> tuple[Floats, Floats]:
    count = structure.factors
    past = _lagged(factors, structure.lags + 1)[:, 1:].reshape(len(factors), -1)
    gram = past.T @ past + _RIDGE * np.eye(past.shape[1])
    transition = structure.transition.solve(block_diag(*[gram] * count), factors.T @ past)
    for _ in range(200):
        if np.abs(np.linalg.eigvals(companion(transition))).max() < _LARGEST_ROOT:
            break
        transition = structure.transition.impose(0.97 * transition)
    shocks = factors - past @ transition.T
    covariance = structure.same_block * (shocks.T @ shocks) / len(shocks)
    return transition, covariance + _RIDGE * np.eye(count)


def _lagged(values: Floats, count: int) -> Floats:
    """(months, count, columns): lags 0 to count − 1, with zeros before the sample."""
    padded = np.pad(values, ((count, 0), (0, 0)))
    return np.stack([padded[count - lag : len(padded) - lag] for lag in range(count)], axis=1)
