"""Deterministic starting values: principal components of the levels, then regressions."""

import numpy as np

from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.models.levels.parameters import SMALLEST_VARIANCE, Parameters
from nowcast_cli.models.parts.components import fill_by_components, principal_components
from nowcast_cli.models.parts.restrictions import Restriction
from nowcast_cli.models.parts.start import autoregression


def starting_values(data: Floats, quarterly: Bools, count: int, lags: int) -> Parameters:
    """The first component of trending data is their common trend."""
    factors = principal_components(fill_by_components(_joined_up(data, quarterly), count), count)
    changes = np.diff(factors[:, 0])
    scale = np.copysign(changes.std() + 1e-12, changes.mean())
    factors[:, 0], changes = (factors[:, 0] - factors[0, 0]) / scale, changes / scale
    stationary = np.column_stack([changes - changes.mean(), factors[1:, 1:]])
    free = Restriction(np.full((count, count * lags), np.nan))
    dynamics = autoregression(stationary, free, np.ones((count, count), bool))

    design = np.column_stack([np.ones(len(data)), factors])
    padded = np.pad(design, ((2, 0), (0, 0)), mode="edge")
    averaged = (padded[2:] + padded[1:-1] + padded[:-2]) / 3
    loadings, persistence, size = [], [], []
    for values, is_quarterly in zip(data.T, quarterly, strict=True):
        regressors, seen = averaged if is_quarterly else design, values == values
        loadings.append(np.linalg.lstsq(regressors[seen], values[seen])[0])
        errors = (values - regressors @ loadings[-1])[seen]
        slope = np.clip(errors[1:] @ errors[:-1] / (errors @ errors + 1e-300), 0.0, 0.99)
        persistence.append(slope ** (1 / 3) if is_quarterly else slope)
        size.append(np.mean((errors[1:] - slope * errors[:-1]) ** 2) + SMALLEST_VARIANCE)
    shape = np.array([np.arctanh(persistence), np.full(len(size), -1.0)])
    return Parameters(np.array(loadings), float(changes.mean()), *dynamics, shape, np.array(size))


def _joined_up(data: Floats, quarterly: Bools) -> Floats:
    """Straight lines across inner gaps. A quarter's mean belongs to its middle month."""
    months, joined = np.arange(len(data)), []
    for values, is_quarterly in zip(data.T, quarterly, strict=True):
        seen = np.flatnonzero(values == values)
        joined.append(np.interp(months, seen - is_quarterly, values[seen], np.nan, np.nan))
    table = np.column_stack(joined)
    # A month with no data at all would otherwise sit at the mean, far from any trend.
    present = np.flatnonzero(~np.isnan(table).all(axis=1))
    return table.take(months.clip(present[0], present[-1]), axis=0)
