"""The factors' VAR, started from its stationary distribution: its equations and its M-step."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.linalg.lapack import dposv, dtrtri

from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.gaussian.autoregression import (
    cholesky,
    companion,
    log_cholesky_slope,
    lyapunov,
    stationary_covariance,
)
from nowcast_cli.models.restrictions import Restriction


class Dynamics(Protocol):
    @property
    def transition(self) -> Floats: ...

    @property
    def shocks(self) -> Floats: ...

    @property
    def stationary(self) -> Floats: ...


@dataclass(frozen=True)
class FactorMoments:
    initial: Floats  # E[s s'] for the first p months of factors, latest first
    later: Floats  # Σ E[s s'] for s = (f[t], …, f[t−p])
    steps: int  # the terms in that sum


def whitened_rows(dynamics: Dynamics) -> tuple[Floats, Floats]:
    """Equations with unit noise: for the first p months, and for (f[t], …, f[t−p])."""
    whiten = _whitener(dynamics.shocks)
    return _whitener(dynamics.stationary), np.hstack([whiten, -whiten @ dynamics.transition])


def improve_dynamics(
    current: Dynamics, moments: FactorMoments, restriction: Restriction, correlated: Bools
) -> tuple[Floats, Floats, list[Floats]]:
    """A better transition and shocks, and the slopes with respect to the current ones.

    This is least squares, corrected for the first months' stationary distribution. That term has
    no closed-form maximum, so its gradient at the current values enters the normal equations: the
    fixed point is then the exact maximum. The step is halved until it gains.
    """
    count = len(current.shocks)
    cross, gram = moments.later[:count, count:], moments.later[count:, count:]

    def squares(transition: Floats) -> Floats:
        explained = transition @ cross.T
        total = moments.later[:count, :count] - explained - explained.T
        return np.asarray(total + transition @ gram @ transition.T)

    def loss(transition: Floats, shocks: Floats, stationary: Floats) -> float:
        start = _gaussian_loss(stationary, moments.initial, 1)
        return start + _gaussian_loss(shocks, squares(transition), moments.steps)

    stacked, inverse = companion(current.transition), _inverse(current.stationary)
    gradient = lyapunov(stacked.T, inverse @ moments.initial @ inverse - inverse)
    weight = _inverse(current.shocks)
    normal = (weight[:, None, :, None] * gram[None, :, None, :]).reshape(cross.size, cross.size)
    pull = (gradient @ stacked @ current.stationary)[:count]
    transition = restriction.solve(normal, weight @ cross + pull)
    shocks = squares(transition) + current.shocks @ gradient[:count, :count] @ current.shocks
    shocks = correlated * (shocks + shocks.T) / (2 * moments.steps)

    excess = weight @ squares(current.transition) @ weight - moments.steps * weight
    slopes = [
        weight @ (cross - current.transition @ gram) + pull,
        log_cholesky_slope(current.shocks, (excess + gradient[:count, :count]) / 2),
    ]
    reference = loss(current.transition, current.shocks, current.stationary)
    for _ in range(12):
        try:
            if loss(transition, shocks, stationary_covariance(transition, shocks)) <= reference:
                return transition, shocks, slopes
        except np.linalg.LinAlgError:
            pass
        transition, shocks = (transition + current.transition) / 2, (shocks + current.shocks) / 2
    return current.transition, current.shocks, slopes


def _gaussian_loss(covariance: Floats, squares: Floats, count: int) -> float:
    root, ratio, failed = dposv(covariance, squares)
    if failed:
        raise np.linalg.LinAlgError("the covariance is not positive definite")
    return float(2 * count * np.log(root.diagonal()).sum() + ratio.trace())


def _whitener(covariance: Floats) -> Floats:
    """The inverse of the lower Cholesky factor."""
    return np.asarray(dtrtri(cholesky(covariance), 1)[0])


def _inverse(covariance: Floats) -> Floats:
    whitener = _whitener(covariance)
    return np.asarray(whitener.T.dot(whitener))
