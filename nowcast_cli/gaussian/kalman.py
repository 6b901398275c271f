"""The textbook Kalman smoother: slow, short, and the yardstick for the banded solver."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import block_diag, solve_discrete_lyapunov

from nowcast_cli.arrays import Floats
from nowcast_cli.gaussian.autoregression import companion


class Process(NamedTuple):
    """A VAR, of which the state holds `depth` periods."""

    names: Sequence[str]
    coefficients: Floats
    shocks: Floats
    depth: int

    @classmethod
    def single(cls, name: str, lags: Floats | float, variance: float, depth: int) -> "Process":
        return cls([name], np.atleast_2d(lags), np.array([[variance]]), depth)


@dataclass(frozen=True)
class StateSpace:
    """y[t] = design s[t] + N(0, noise),  s[t] = transition s[t−1] + N(0, shocks).

    The first state is N(start, initial), with a zero `start` by default. The transition and the
    shocks may have a first axis of time.
    """

    design: Floats  # (series, states)
    noise: Floats  # (series, series)
    transition: Floats  # (states, states)
    shocks: Floats  # (states, states)
    initial: Floats  # (states, states)
    start: Floats | float = 0.0
    states: Sequence[str] = ()

    @classmethod
    def of(cls, processes: Sequence[Process], design: Floats, noise: Floats) -> "StateSpace":
        """With independent processes in the state, each started from its stationary law."""
        blocks, states = [], []
        for names, coefficients, shocks, depth in processes:
            size = depth * len(names)
            further = (0, 0), (0, size - coefficients.shape[1])
            transition = companion(np.pad(coefficients, further))
            shocks = np.pad(shocks, (0, size - len(names)))
            blocks.append((transition, shocks, solve_discrete_lyapunov(transition, shocks)))
            states += [f"{name}[-{lag}]" if lag else name for lag in range(depth) for name in names]
        transition, shocks, initial = (block_diag(*own) for own in zip(*blocks, strict=True))
        return cls(design, noise, transition, shocks, initial, states=states)

    def to_json(self) -> dict[str, Any]:
        return {
            "states": self.states,
            "design": self.design.tolist(),
            "obs_cov": self.noise.tolist(),
            "transition": self.transition.tolist(),
            "state_cov": self.shocks.tolist(),
            "initial_mean": (self.start + np.zeros(len(self.initial))).tolist(),
            "initial_cov": self.initial.tolist(),
        }


@dataclass(frozen=True)
class Smoothed:
    loglik: float
    means: Floats  # (time, states)
    covariances: Floats  # (time, states, states)


def smooth(system: StateSpace, data: Floats) -> Smoothed:
    """Moments of the states given all of `data` (time, series), where NaN is missing.

    The backward pass is de Jong's, which never inverts a state covariance: those are singular.
    """
    states = len(system.initial)
    mean, covariance = system.start + np.zeros(states), system.initial
    loglik, steps = 0.0, []
    shape = len(data), states, states
    dynamics = (np.broadcast_to(one, shape) for one in (system.transition, system.shocks))
    for row, transition, shocks in zip(data, *dynamics, strict=True):
        seen = ~np.isnan(row)
        design = system.design[seen]
        surprise = row[seen] - design @ mean
        spread = design @ covariance @ design.T + system.noise[np.ix_(seen, seen)]
        precision = np.linalg.inv(spread)
        loglik -= 0.5 * (np.linalg.slogdet(2 * np.pi * spread)[1] + surprise @ precision @ surprise)
        score, information = design.T @ precision @ surprise, design.T @ precision @ design
        carry = transition @ (np.eye(states) - covariance @ information)
        steps.append((mean, covariance, score, information, carry))
        mean = transition @ (mean + covariance @ score)
        covariance = carry @ covariance @ transition.T + shocks
        covariance = (covariance + covariance.T) / 2

    later_score, later_information = np.zeros(states), np.zeros((states, states))
    means, covariances = [], []
    for mean, covariance, score, information, carry in reversed(steps):
        later_score = score + carry.T @ later_score
        later_information = information + carry.T @ later_information @ carry
        means.append(mean + covariance @ later_score)
        covariances.append(covariance - covariance @ later_information @ covariance)
    return Smoothed(float(loglik), np.array(means[::-1]), np.array(covariances[::-1]))
