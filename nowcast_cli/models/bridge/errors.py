"""What a bridge's indicators leave unexplained in each quarter of a standardised target:

    intercept + drift + shock to growth + the change in a passing shock to the level.

The drift is a random walk, and a passing shock fades, which is what brings a rebound.
"""

from dataclasses import dataclass, replace

import numpy as np

from nowcast_cli.arrays import Floats
from nowcast_cli.spec.models.bridge import BridgeSpec

_DRIFT = 0.0005  # its variance in a quarter
_FADING = 0.6  # what a quarter leaves of a passing shock
_PASSING = 0.25  # their share of the variance in calm times
_WILDNESS = 0.4  # the errors' variance that each further multiple of the indicators' adds
_FIRST_LEVEL = 100.0  # the prior variance of a level whose changes are explained


@dataclass(frozen=True)
class Link:
    """How the target's figures follow from its periods' growth."""

    months: int = 3  # in a period; 12 for an annual target, whose "quarters" below are years
    cumulated: bool = False  # the target is a level, and the equation explains its change

    def figures(self, explained: Floats) -> Floats:
        """From what the equation explains, by row."""
        return explained.cumsum(axis=0) if self.cumulated else explained


@dataclass(frozen=True)
class Errors:
    link: Link
    drift: float
    shocks: Floats  # (2, quarters) the variances of those to growth, and of passing ones

    @classmethod
    def of(cls, model: BridgeSpec, link: Link, age: Floats, wildness: Floats) -> "Errors":
        """With a variance of about 1 in a calm quarter of today. `age` is in years."""
        passing = _PASSING * model.passing_shocks
        shocks = np.outer([1 - passing, passing], 2 ** (age / (model.half_life or np.inf)))
        if model.changing_volatility:
            shocks[int(model.passing_shocks)] += _WILDNESS * (wildness - 1)
        return cls(link, _DRIFT * link.months / 3 * model.drifting_mean, shocks)

    def over(self, count: int) -> "Errors":
        """For so many quarters. Any that it lacks are like its last."""
        return replace(self, shocks=self.shocks[:, np.arange(count).clip(max=self.count - 1)])

    @property
    def count(self) -> int:
        return int(self.shocks.shape[1])

    def effects(self) -> Floats:
        """(quarters, 2 · quarters) Of each shock on each figure."""
        since = np.subtract.outer(np.arange(self.count), np.arange(self.count))
        fading = _FADING ** (self.link.months / 3)
        level = np.stack([since >= 0, (since >= 0) * fading ** since.clip(min=0)], axis=1)
        level = level.reshape(self.count, -1)
        return self.link.figures(np.diff(level, axis=0, prepend=0.0))

    def of_mean(self) -> Floats:
        """(quarters, quarters) The covariance that the intercept and its drift give the figures."""
        quarter = np.arange(self.count)
        walk = 1.0 + self.drift * np.minimum.outer(quarter, quarter)
        return self.link.figures(self.link.figures(walk).T) + _FIRST_LEVEL * self.link.cumulated

    def covariance(self) -> Floats:
        effects = self.effects()
        return self.of_mean() + (effects * self.shocks.ravel()) @ effects.T
