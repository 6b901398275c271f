"""The factors' VAR, started from its stationary distribution: its equations and its M-step."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dposv

from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.gaussian.autoregression import (
    companion,
    from_log_cholesky,
    least_roots,
    log_cholesky_slope,
    lyapunov,
    stationary_covariance,
    whitening,
)
from nowcast_cli.models.parts.restrictions import Restriction


class Dynamics:
    """The part of a model's parameters that is this VAR."""

    transition: Floats
    shocks: Floats

    @cached_property
    def stationary(self) -> Floats:
        """The covariance of (f[t], …, f[t−p+1]). Raises `LinAlgError` if there is none."""
        return stationary_covariance(self.transition, self.shocks)

    def shocks_at(self, coordinates: Floats) -> Floats:
        least = least_roots(self.shocks, self.stationary)
        return from_log_cholesky(coordinates.reshape(self.shocks.shape), least)


@dataclass(frozen=True)
class FactorMoments:
    initial: Floats  # E[s s'] for the first p months of factors, latest first
    later: Floats  # Σ E[s s'] for s = (f[t], …, f[t−p])
    steps: int  # the terms in that sum


def whitened_rows(dynamics: Dynamics) -> tuple[Floats, Floats]:
    """Equations with unit noise: for the first p months, and for (f[t], …, f[t−p])."""
    whiten = whitening(dynamics.shocks)
    return whitening(dynamics.stationary), np.hstack([whiten, -whiten @ dynamics.transition])


class DynamicsStep:
    """The VAR's part of an M-step from the current values.

    This is least squares, corrected for the first months' stationary distribution. That term has
    no closed-form maximum, so its gradient at the current values enters the normal equations: the
    fixed point is then the exact maximum.
    """

    def __init__(self, current: Dynamics, moments: FactorMoments) -> None:
        self._current, self._moments, count = current, moments, len(current.shocks)
        self._cross, self._gram = moments.later[:count, count:], moments.later[count:, count:]
        stacked, inverse = companion(current.transition), _inverse(current.stationary)
        gradient = lyapunov(stacked.T, inverse @ moments.initial @ inverse - inverse)
        self._weight, self._gradient = _inverse(current.shocks), gradient[:count, :count]
        self._pull = (gradient @ stacked @ current.stationary)[:count]

    def slopes(self) -> list[Floats]:
        """With respect to the current transition and shocks."""
        current, weight = self._current, self._weight
        excess = weight @ self._squares(current.transition) @ weight - self._moments.steps * weight
        return [
            weight @ (self._cross - current.transition @ self._gram) + self._pull,
            log_cholesky_slope(current.shocks, (excess + self._gradient) / 2),
        ]

    def improved(self, restriction: Restriction, correlated: Bools) -> tuple[Floats, Floats]:
        """A better transition and shocks. The step is halved until it gains."""
        current, weight, size = self._current, self._weight, self._cross.size
        normal = (weight[:, None, :, None] * self._gram[None, :, None, :]).reshape(size, size)
        transition = restriction.solve(normal, weight @ self._cross + self._pull)
        shocks = self._squares(transition) + current.shocks @ self._gradient @ current.shocks
        shocks = correlated * (shocks + shocks.T) / (2 * self._moments.steps)
        reference = self._loss(current.transition, current.shocks, current.stationary)
        for _ in range(12):
            with suppress(np.linalg.LinAlgError):
                if (
                    self._loss(transition, shocks, stationary_covariance(transition, shocks))
                    <= reference
                ):
                    return transition, shocks
            transition, shocks = (
                (transition + current.transition) / 2,
                (shocks + current.shocks) / 2,
            )
        return current.transition, current.shocks

    def _squares(self, transition: Floats) -> Floats:
        count, explained = len(transition), transition @ self._cross.T
        total = self._moments.later[:count, :count] - explained - explained.T
        return np.asarray(total + transition @ self._gram @ transition.T)

    def _loss(self, transition: Floats, shocks: Floats, stationary: Floats) -> float:
        start = _gaussian_loss(stationary, self._moments.initial, 1)
        return start + _gaussian_loss(shocks, self._squares(transition), self._moments.steps)


def _gaussian_loss(covariance: Floats, squares: Floats, count: int) -> float:
    root, ratio, failed = dposv(covariance, squares)
    if failed:
        raise np.linalg.LinAlgError("the covariance is not positive definite")
    return float(2 * count * np.log(root.diagonal()).sum() + ratio.trace())


def _inverse(covariance: Floats) -> Floats:
    whitener = whitening(covariance)
    return np.asarray(whitener.T.dot(whitener))
