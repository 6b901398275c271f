"""One target's equation in an adaptive bridge, and where its estimation starts:

    explained(q) = mean + scale · [gain(q) · Σⱼ bⱼ zⱼ(q) + errors(q)],

where z are the standardised regressors, and b ~ N(prior_mean, diag(prior_variance) + cycle cycle').
"""

from dataclasses import dataclass

import numpy as np

from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.models.bridge.errors import Errors, figures
from nowcast_cli.models.bridge.quarters import Quarters
from nowcast_cli.models.parts import robust

FEWEST_PERIODS = 6  # that a regressor must share with the target
_FIRST_NOISE = 0.5  # half of the target's variance
_LEAST_RELEVANCE = 0.1  # shared out, so that an unpromising regressor can still prove itself
_FEW, _CHANCE = 25, 5.0  # among more regressors, the luckiest would pass for a good one


@dataclass(frozen=True)
class Equation:
    cumulated: bool  # the target is a level, and its change is explained
    base: float  # the level from which it then starts
    mean: float
    scale: float
    centre: Floats  # (regressors,)
    spread: Floats
    prior_mean: Floats
    prior_variance: Floats
    cycle: Floats
    noise: float  # σ²

    @property
    def used(self) -> Bools:
        return np.asarray(self.prior_variance > 0)

    def usual(self, count: int) -> Floats:
        """The figures if every regressor were at its average, and there were no error."""
        return self.base + figures(np.full(count, self.mean), self.cumulated)

    def gains(self, errors: Errors, volatility: Floats) -> Floats:
        """Noise in the indicators flattens the slopes, and the more so the worse they fit. A
        crisis drowns that noise."""
        rise = errors.hyper.crisis_slope * self.noise * errors.keys.changing_slopes
        return 1 + rise * (1 - 1 / volatility)

    def design(self, errors: Errors, regressors: Floats, volatility: Floats) -> Floats:
        """(quarters, regressors) What the slopes multiply in each figure."""
        standardised = np.where(np.isnan(regressors), 0.0, (regressors - self.centre) / self.spread)
        return figures(self.gains(errors, volatility)[:, None] * standardised, self.cumulated)

    def of_slopes(self, design: Floats) -> Floats:
        """(quarters, quarters) The covariance that the slopes' prior gives the figures."""
        sources = np.column_stack([design * np.sqrt(self.prior_variance), design @ self.cycle])
        return sources @ sources.T


def first_equation(
    errors: Errors, data: Quarters, values: Floats, cumulated: bool, own: Bools, given: Floats
) -> Equation:
    """`own` are the regressors that it may use, and `given` the spec's prior coefficients."""
    known, hyper = np.flatnonzero(values == values), errors.hyper
    explained = np.diff(values, prepend=np.nan) if cumulated else values
    (mean,), (scale,) = robust.centre_and_spread(explained[:, None])
    base = values[known[0]] - mean * (known[0] + 1) if cumulated else 0.0

    seen = np.where(data.published[: len(values)] > 0.5, data.regressors, np.nan)
    centre, spread = robust.moments(seen, 1 / data.volatility[:, None])
    usable = own & ((seen == seen)[known].sum(axis=0) >= FEWEST_PERIODS)
    if errors.keys.ridge == "auto":
        seen, filled = ((one[known] - centre) / spread for one in (seen, data.regressors))
        filled[np.isnan(filled)] = 0.0
        seen[:, ~usable], count = np.nan, max(usable.sum(), 1)
        standardised = (explained[known, None] - mean) / scale
        chance = _CHANCE * max(np.log(count / _FEW), 0.0)
        correlations = robust.beyond_chance(seen, standardised, chance)[:, 0]
        shares = robust.shares(seen) * usable
        relevance = shares * (correlations**4 + _LEAST_RELEVANCE / count)
        variance = hyper.slopes * relevance / (relevance.sum() + 1e-300)
        cycle = shares * correlations * (given == 0)
        cycle *= np.sqrt(hyper.cycle) / robust.centre_and_spread(filled @ cycle[:, None])[1]
    else:
        variance = usable * _FIRST_NOISE / max(errors.keys.ridge * len(known), 1e-4)
        cycle = np.zeros(len(given))
    prior = given * usable * spread / scale, variance, cycle
    return Equation(cumulated, base, mean, scale, centre, spread, *prior, _FIRST_NOISE)
