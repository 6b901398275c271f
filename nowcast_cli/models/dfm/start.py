"""Deterministic starting values: principal components, block by block, then regressions."""

import numpy as np

from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.errors import NowcastError
from nowcast_cli.models.dfm.parameters import SMALLEST_VARIANCE, Parameters, Structure
from nowcast_cli.models.parts.aggregation import SPAN
from nowcast_cli.models.parts.components import fill_by_components, principal_components
from nowcast_cli.models.parts.start import RIDGE, autoregression, with_lags

_LONGEST_EDGE = 6  # months; a series that stops earlier does not shorten the sample


def starting_values(structure: Structure, data: Floats) -> Parameters:
    """Parameters for standardised `data` (months, series). Gaps count as the mean."""
    filled = np.nan_to_num(data)
    quarterly = filled[::-1, structure.aggregated]
    filled[:, structure.aggregated] = with_lags(quarterly, 3).sum(axis=1)[::-1]
    return regress_on_factors(structure, data, _block_components(structure, filled))


def two_step(structure: Structure, data: Floats, is_monthly: Bools, em_pca: bool) -> Parameters:
    """Doz, Giannone and Reichlin's estimator: components of the monthly series short of their
    ragged edge, then regressions. With `em_pca`, Stock and Watson's EM fills every gap first."""
    if is_monthly.sum() <= structure.factors:
        raise NowcastError(
            "This estimator needs more monthly series than factors. Use `method: em`."
        )
    filled = np.zeros_like(data)
    if em_pca:
        filled[:, is_monthly] = fill_by_components(data[:, is_monthly], structure.factors)
    else:
        edge = np.isnan(data[::-1, is_monthly]).argmin(axis=0)
        months = len(data) - edge[edge <= _LONGEST_EDGE].max(initial=0)
        data, filled = data[:months], np.nan_to_num(data[:months]) * is_monthly
    return regress_on_factors(structure, data, _block_components(structure, filled))


def regress_on_factors(structure: Structure, data: Floats, factors: Floats) -> Parameters:
    """Parameters by least squares, as if `factors` (months, factors) were observed."""
    seen = ~np.isnan(data)
    values = np.nan_to_num(data)
    lagged = with_lags(factors, SPAN)
    grams = np.empty((data.shape[1], structure.factors, structure.factors))
    cross = np.empty(structure.loadings.fixed.shape)
    patterns, pattern = np.unique(structure.aggregation, axis=0, return_inverse=True)
    groups = [(pattern.ravel() == k, weights @ lagged) for k, weights in enumerate(patterns)]
    for members, regressors in groups:
        squares = regressors[:, :, None] * regressors[:, None, :]
        grams[members] = np.tensordot(seen[:, members].T, squares, axes=1)
        cross[members] = values[:, members].T @ regressors
    loadings = structure.loadings.solve_rows(grams + RIDGE * np.eye(structure.factors), cross)

    errors = values.copy()
    for members, regressors in groups:
        errors[:, members] -= (regressors @ loadings[members].T) * seen[:, members]
    spread = (errors**2).sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
    persistence = np.zeros_like(spread)
    if structure.autoregressive:
        pairs = (seen[1:] & seen[:-1]).sum(axis=0)
        covariance = (errors[1:] * errors[:-1]).sum(axis=0) / np.maximum(pairs, 1)
        persistence = (covariance / (spread + RIDGE)).clip(-0.95, 0.95) * ~structure.exact
    variance = spread.clip(min=0.01) * (1 - persistence**2)
    variance /= (structure.error_aggregation**2).sum(axis=1)
    variance[structure.exact] = SMALLEST_VARIANCE
    dynamics = autoregression(factors, structure.transition, structure.same_block)
    return Parameters(loadings, *dynamics, persistence, variance)


def _block_components(structure: Structure, filled: Floats) -> Floats:
    """Each block takes its components from what the blocks before it left unexplained."""
    rest = filled.copy()
    loadings = structure.loadings
    factors = np.zeros((len(rest), structure.factors))
    for block in np.unique(structure.block):
        own = np.flatnonzero(structure.block == block)
        members = (loadings.free | (loadings.offset != 0))[:, own].any(axis=1)
        components = principal_components(rest[:, members], len(own))
        # A series with a fixed loading sets its factor's scale and sign.
        anchors = [np.flatnonzero(loadings.offset[:, factor]) for factor in own]
        anchors = [rows[np.argsort(~structure.exact[rows], kind="stable")] for rows in anchors]
        unanchored = iter(components.T)
        for factor, anchor in zip(own, anchors, strict=True):
            if not len(anchor):
                factors[:, factor] = next(unanchored)
                continue
            series = (filled if structure.exact[anchor[0]] else rest)[:, anchor[0]]
            if not structure.exact[anchor[0]]:
                series = components @ (components.T @ series) / len(rest)
            scale = loadings.offset[anchor[0], factor] * structure.aggregation[anchor[0]].sum()
            factors[:, factor] = series / scale
        rest[:, members] -= components @ (components.T @ rest[:, members]) / len(rest)
    return factors
