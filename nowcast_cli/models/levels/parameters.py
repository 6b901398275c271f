"""What the levels model is. For each standardised series, over a span of 1 or 3 months:

    y[t] = intercept + mean over the span of (loadings · f + u) + N(0, noise)
    u[t] = persistence · u[t−1] + N(0, variance)
    z[t] = (f₁[t] − f₁[t−1] − drift, f₂[t], …, fᵣ[t])   follows a stationary VAR with mean zero

A VAR with an intercept is the same model: the series' intercepts absorb all but the drift.
The start: z and u are stationary, and f₁ has a wide prior a few months before the data.
"""

from dataclasses import dataclass

import numpy as np

from nowcast_cli.arrays import Floats
from nowcast_cli.gaussian.autoregression import (
    log_cholesky,
)
from nowcast_cli.models.parts.dynamics import Dynamics

PRESAMPLE = 3  # months
START_STD = 100.0  # of the trend factor, in standard deviations of its monthly change
SMALLEST_VARIANCE = 1e-9  # of a standardised series' two shocks together
LIMITS = np.array([[np.arctanh(0.999)], [9.0]])  # of an error's shape


@dataclass(frozen=True)
class Parameters(Dynamics):
    loadings: Floats  # (series, 1 + factors) the intercept first
    drift: float
    transition: Floats  # (factors, factors · lags)
    shocks: Floats  # (factors, factors)
    shape: Floats  # (2, series) artanh of the persistence, and log(noise / variance)
    size: Floats  # (series,) noise + variance

    @property
    def factors(self) -> int:
        return len(self.shocks)

    @property
    def lags(self) -> int:
        return int(self.transition.shape[1]) // self.factors

    @property
    def errors(self) -> Floats:
        """(3, series) The persistence, the variance and the noise."""
        return error_parameters(self.shape, self.size)

    def flatten(self) -> Floats:
        parts = self.loadings, self.drift, self.transition, log_cholesky(self.shocks), self.shape
        return np.concatenate([*parts, np.log(self.size)], axis=None)

    def unflatten(self, vector: Floats) -> "Parameters":
        sizes = self.loadings.size, 1, self.transition.size, self.shocks.size, self.shape.size
        loadings, drift, transition, shocks, shape, size = np.split(vector, np.cumsum(sizes))
        return Parameters(
            loadings.reshape(self.loadings.shape),
            float(drift[0]),
            transition.reshape(self.transition.shape),
            self.shocks_at(shocks),
            shape.reshape(self.shape.shape).clip(-LIMITS, LIMITS),
            np.exp(size).clip(min=SMALLEST_VARIANCE),
        )


def error_parameters(shape: Floats, size: Floats | float) -> Floats:
    ratio = np.exp(shape[1])
    return np.array([np.tanh(shape[0]), size / (1 + ratio), size * ratio / (1 + ratio)])


def stationary_part(factors: int, count: int) -> tuple[Floats, Floats]:
    """(M, d) such that `count` months of z are M f − d · drift, for one month more of f. Both run
    from the latest month back."""
    is_trend = np.tile(np.eye(1, factors)[0], count)
    size = len(is_trend)
    earlier = np.eye(size, size + factors, factors) * is_trend[:, None]
    return np.eye(size, size + factors) - earlier, is_trend
