"""What a factor model is: its fixed structure and its estimated parameters.

    y[t] = Σⱼ aggregation[j] (loadings · f[t−j] + e[t−j])      for each standardised series
    f[t] = A₁ f[t−1] + … + Aₚ f[t−p] + N(0, shocks)
    e[t] = persistence · e[t−1] + N(0, variance)

With `iid` errors, e is white noise at the series' own frequency and is not aggregated.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nowcast_cli.arrays import Bools, Floats, Ints
from nowcast_cli.gaussian.autoregression import (
    log_cholesky,
)
from nowcast_cli.models.parts.aggregation import AGGREGATION
from nowcast_cli.models.parts.dynamics import Dynamics
from nowcast_cli.models.parts.restrictions import Restriction

SMALLEST_VARIANCE = 1e-6  # of a standardised series' error
LARGEST_PERSISTENCE = 0.999


@dataclass(frozen=True)
class Structure:
    """Everything about the model that is not estimated."""

    block: Ints  # (factors,) the block of each factor
    aggregation: Floats  # (series, SPAN)
    autoregressive: bool  # AR(1) errors rather than white noise
    loadings: Restriction  # on (series, factors)
    transition: Restriction  # on (factors, factors · lags)
    exact: Bools  # (series,) observed factors, which have no error

    @property
    def factors(self) -> int:
        return len(self.block)

    @property
    def lags(self) -> int:
        """The longest lag of any block; at least 1, with zero coefficients in a static model."""
        return int(self.transition.fixed.shape[1]) // self.factors

    @cached_property
    def aggregated(self) -> Bools:
        """(series,) Whether an observation depends on more than its own month."""
        return np.asarray(self.aggregation[:, 1:].any(axis=1))

    @cached_property
    def error_aggregation(self) -> Floats:
        """(series, SPAN) The weights of the errors in an observation."""
        if self.autoregressive:
            return self.aggregation
        return np.tile(AGGREGATION["last"], (len(self.aggregation), 1))

    @cached_property
    def same_block(self) -> Bools:
        """(factors, factors) Where the shocks may be correlated."""
        return np.equal.outer(self.block, self.block)


@dataclass(frozen=True)
class Parameters(Dynamics):
    loadings: Floats  # (series, factors)
    transition: Floats  # (factors, factors · lags): [A₁ … Aₚ]
    shocks: Floats  # (factors, factors)
    persistence: Floats  # (series,)
    variance: Floats  # (series,) of the errors' innovations

    def flatten(self) -> Floats:
        """Coordinates in which extrapolation keeps the errors stationary and variances positive."""
        parts = (self.loadings, self.transition, log_cholesky(self.shocks))
        errors = (np.arctanh(self.persistence), 0.5 * np.log(self.variance))
        return np.concatenate([part.ravel() for part in parts + errors])

    def unflatten(self, vector: Floats) -> "Parameters":
        """The inverse of `flatten`, with this object's shapes."""
        sizes = [self.loadings.size, self.transition.size, self.shocks.size, self.variance.size]
        loadings, transition, shocks, persistence, scale = np.split(vector, np.cumsum(sizes))
        return Parameters(
            loadings.reshape(self.loadings.shape),
            transition.reshape(self.transition.shape),
            self.shocks_at(shocks),
            np.tanh(persistence).clip(-LARGEST_PERSISTENCE, LARGEST_PERSISTENCE),
            np.exp(2 * scale.clip(max=10.0)).clip(min=SMALLEST_VARIANCE),
        )
