"""What a bridge's indicators leave unexplained in each quarter of a standardised target:

    m(q) + e(q) + p(q) − p(q−1).

The mean m is a random walk, e is a shock to growth, and p is a passing shock to the level. It
fades, which is what brings a rebound.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg.lapack import dpotrs

from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.gaussian.autoregression import cholesky, whitening
from nowcast_cli.models.parts.hyperparameters import Hyperparameters
from nowcast_cli.models.parts.volatility import carry, tail
from nowcast_cli.spec.models.bridge import BridgeSpec

_FIRST_LEVEL = 100.0  # the prior variance of a level whose changes are explained


@dataclass(frozen=True)
class Errors:
    """Their model, as the keys choose it."""

    keys: BridgeSpec
    hyper: Hyperparameters
    months: int  # in a period; 12 for an annual target, whose "quarters" are years

    def variances(self, volatility: Floats, last: int) -> Floats:
        """(2, quarters) Of the shocks to e and to p, as multiples of σ² and before fat tails.
        `last` is the last published quarter, from which age counts."""
        keys, age = self.keys, (last - np.arange(len(volatility))).clip(min=0) * self.months / 12
        calm = [1.0, self.hyper.passing * keys.passing_shocks]
        found = np.outer(calm, 2 ** (age / (keys.half_life or np.inf)))
        if keys.changing_volatility:
            found[int(keys.passing_shocks)] += self.hyper.crisis * (volatility - 1)
        return found

    def tails(self, squares: Floats, bound: float) -> Floats:
        """(quarters,) λ, from the shocks' squares over their usual variances."""
        return carry(tail(squares, bound), self.hyper.carry**self.months)

    def effects(self, count: int, cumulated: bool) -> Floats:
        """(quarters, 2 · quarters) Of each shock on each figure."""
        return _effects(count, self.hyper.fade ** (self.months / 3), cumulated)

    def covariance(self, shocks: Floats, noise: float, cumulated: bool) -> Floats:
        """(quarters, quarters) Of the figures, given the shocks' variances and σ²."""
        count, drift = shocks.shape[1], self.hyper.drift * self.months / 3 * self.keys.drifting_mean
        passing = self.effects(count, False)[:, count:] * np.sqrt(shocks[1])
        found: Floats = passing @ passing.T
        found += 1 + noise * drift * _walk(count)
        found.flat[:: count + 1] += shocks[0]
        return figures(figures(found, cumulated).T, cumulated) + _FIRST_LEVEL * cumulated


def figures(explained: Floats, cumulated: bool) -> Floats:
    """A target's figures by row. If it is a level, its equation explains its change."""
    return explained.cumsum(axis=0) if cumulated else explained


@lru_cache(8)
def _effects(count: int, fade: float, cumulated: bool) -> Floats:
    since = np.subtract.outer(np.arange(count), np.arange(count))
    on_level = np.hstack([since >= 0, (since >= 0) * fade ** since.clip(min=0)])
    return figures(np.diff(on_level, axis=0, prepend=0.0), cumulated)


@lru_cache(8)
def _walk(count: int) -> Floats:
    return np.asarray(np.tri(count) @ np.tri(count).T)


class JointErrors:
    """Several targets' errors, whose surprises within a quarter have the correlation R.

    Their precision has the blocks R⁻¹[k, l] · Wₖ'Wₗ. Few quarters are unpublished, so conditioning
    on the rest takes one small solve, however many targets there are.
    """

    def __init__(self, covariances: list[Floats], correlation: Floats, known: Bools) -> None:
        self._whiten, self._known = np.array([*map(whitening, covariances)]), known
        target, quarter = np.nonzero(~known)
        self._ties, self._rows = (
            np.linalg.inv(correlation)[target],
            self._whiten[target, :, quarter],
        )
        self._root = cholesky(self._rows @ self._rows.T * self._ties[:, target])

    def weights(self, asked: Floats) -> Floats:
        """For sums of unpublished errors, (sums, targets, quarters): those of the known errors."""
        solved = self._solved(asked)
        surprises = (solved * self._ties.T[:, None]) @ self._rows
        return np.asarray(-(surprises @ self._whiten).swapaxes(0, 1) * self._known)

    def variance(self, asked: Floats) -> Floats:
        return np.asarray((self._solved(asked) * asked[:, ~self._known]).sum(axis=1))

    def _solved(self, asked: Floats) -> Floats:
        own = asked[:, ~self._known]
        return np.asarray(dpotrs(self._root, own.T, lower=1)[0].T) if own.size else own
