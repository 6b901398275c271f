"""What is believed of a bridge's slopes before the regression, and how they vary with the times.

All of it rests on the *cycle*: the regressors' average, weighted by how each has moved with the
target, with near copies counted once.
"""

from dataclasses import dataclass

import numpy as np

from nowcast_cli.arrays import Floats
from nowcast_cli.models.parts import robust
from nowcast_cli.models.parts.volatility import variance_against_calm

_PRIOR, _MANY = 0.015, 15  # a slope's prior variance, which is shared out among more regressors
_LEAST_RELEVANCE = 0.03  # added to each squared correlation
_TO_CYCLE = 0.3  # the prior mean, as a share of the regression on the cycle alone
_TOGETHER, _HALFWAY = 0.5, 2.0  # what a large cycle adds to a slope, and where it adds half
_USUALLY = 0.2  # the share of that which an average quarter has
_MEMORY, _MOST_ERRATIC = 0.8, 16.0  # of a regressor's own variance: a quarter's decay, and a cap


@dataclass(frozen=True)
class Cycle:
    correlations: Floats  # (regressors,) with the target
    shares: Floats  # see `robust.shares`
    weights: Floats  # those that give the cycle unit variance

    @classmethod
    def of(cls, seen: Floats, filled: Floats, values: Floats, trust: Floats) -> "Cycle":
        """From the standardised regressors, as published and filled in, and the target."""
        correlations, shares = robust.correlations(seen, values[:, None])[:, 0], robust.shares(seen)
        weights = correlations * shares * trust
        spread = robust.centre_and_spread(filled @ weights[:, None])[1]
        return cls(correlations, shares, weights / spread)

    def prior(self, design: Floats, values: Floats, trust: Floats) -> tuple[Floats, Floats]:
        """The slopes' means and variances."""
        relevance = trust * (self.correlations**2 + _LEAST_RELEVANCE)
        variances = _PRIOR * min(len(trust), _MANY) * relevance / max(relevance.sum(), 1e-300)
        slope = (cycle := (design @ self.weights).clip(-3, 3)) @ values.clip(-3, 3)
        return _TO_CYCLE * self.weights * slope / max(cycle @ cycle, 1.0), variances

    def gains(self, design: Floats) -> Floats:
        """(quarters, regressors) What multiplies each slope. The target follows the indicators
        more closely when all move together, and less closely one that has been erratic alone."""
        squares = (design @ self.weights)[:, None] ** 2
        together = 1 + _TOGETHER * (squares / (squares + _HALFWAY**2) - _USUALLY)
        since = np.subtract.outer(np.arange(len(design)), np.arange(len(design)))
        recent = (since >= 0) * _MEMORY ** since.clip(min=0)
        alone = recent @ (design**2 / np.maximum(squares, 1.0)).clip(max=_MOST_ERRATIC)
        return np.asarray(together / np.sqrt(np.maximum(alone / recent.sum(axis=1)[:, None], 1.0)))

    def wildness(self, design: Floats) -> Floats:
        """(quarters,) The regressors' variance against a calm quarter's."""
        return variance_against_calm(design, self.shares)
