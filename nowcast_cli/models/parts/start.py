"""Starting values that the factor models share."""

import numpy as np
from scipy.linalg import block_diag

from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.errors import NowcastError
from nowcast_cli.gaussian.autoregression import companion
from nowcast_cli.models.parts.restrictions import Restriction

_LARGEST_ROOT = 0.98
RIDGE = 1e-6  # keeps the regressions solvable for a series with very few observations


def autoregression(
    factors: Floats, restriction: Restriction, correlated: Bools
) -> tuple[Floats, Floats]:
    """A stationary VAR's transition and shocks."""
    count = factors.shape[1]
    past = with_lags(factors, restriction.fixed.shape[1] // count + 1)[:, 1:].reshape(
        len(factors), -1
    )
    gram = past.T @ past + RIDGE * np.eye(past.shape[1])
    transition = restriction.solve(block_diag(*[gram] * count), factors.T @ past)
    for _ in range(200):
        if np.abs(np.linalg.eigvals(companion(transition))).max() < _LARGEST_ROOT:
            break
        transition = restriction.impose(0.97 * transition)
    else:
        if np.abs(np.linalg.eigvals(companion(transition))).max() >= 1:
            raise NowcastError(
                "model.restrictions make the VAR explosive. Fix it at smaller values."
            )
    shocks = factors - past @ transition.T
    covariance = correlated * (shocks.T @ shocks) / len(shocks)
    return transition, covariance + RIDGE * np.eye(count)


def with_lags(values: Floats, count: int) -> Floats:
    """(months, count, columns): lags 0 to count − 1, with zeros before the sample."""
    padded = np.pad(values, ((count, 0), (0, 0)))
    return np.stack([padded[count - lag : len(padded) - lag] for lag in range(count)], axis=1)
