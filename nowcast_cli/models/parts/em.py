"""The EM loop, accelerated by a quasi-Newton method that starts from the EM step.

An EM step is roughly the gradient times the inverse of the information in the complete data. L-BFGS
learns the rest of the curvature from the last few steps (after Jamshidian and Jennrich, 1997).
"""

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Generic, Protocol, TypeVar

import numpy as np
from scipy.linalg.blas import dtrsv

from nowcast_cli.arrays import Floats
from nowcast_cli.models.protocol import FitReport, Progress
from nowcast_cli.spec.project import Estimation

_MEMORY = 20  # steps
_LARGEST_MOVE = 1.0  # of any coordinate in one leap
_LARGEST_SCALING = 4.0  # of the EM step, as the first guess at a leap


class Solved(Protocol):
    """The result of an E-step."""

    @property
    def parameters(self) -> Any: ...

    @property
    def loglik(self) -> float: ...


S = TypeVar("S", bound=Solved)


def run_em(
    start: S,
    solve: Callable[[Any], S],
    maximise: Callable[[S], tuple[Any, Floats]],
    settings: Estimation,
    progress: Progress | None = None,
) -> tuple[S, FitReport]:
    """Iterate until the relative gain in log-likelihood is below the tolerance. Leaps gain
    unevenly, so with acceleration that must hold twice running.

    `solve` is the E-step, which raises `LinAlgError` for impossible parameters. `maximise` gives
    better ones, and the gradient in the coordinates of their `flatten` and `unflatten`.
    """
    search = _Search(start, solve)
    trace, reason, quiet = [start.loglik], "max_iterations", 0
    for iteration in range(1, settings.max_iterations + 1):
        try:
            point = search.step(*maximise(search.best), settings.accelerate)
        except np.linalg.LinAlgError:
            reason = "numerical_failure"
            break
        gain = 2 * (point.loglik - trace[-1]) / (abs(point.loglik) + abs(trace[-1]))
        if not gain >= 0:  # only rounding can lower the likelihood
            reason = "tolerance" if gain > -max(1e-8, settings.tolerance) else "numerical_failure"
            break
        search.best = point
        trace.append(point.loglik)
        if progress:
            progress(f"iteration {iteration}, log-likelihood {point.loglik:.3f}")
        quiet = quiet + 1 if gain < settings.tolerance else 0
        if quiet > settings.accelerate:
            reason = "tolerance"
            break
    converged = reason == "tolerance"
    report = FitReport(trace[-1], len(trace) - 1, search.e_steps, converged, reason, trace)
    return search.best, report


class _Search(Generic[S]):
    def __init__(self, start: S, solve: Callable[[Any], S]) -> None:
        self.best, self._solve = start, solve
        self.e_steps = 1
        # Each is a move, and how far the gradient and the EM step fell along it.
        self._secants: deque[Floats] = deque(maxlen=_MEMORY)
        self._last: tuple[Floats, Floats, Floats] | None = None
        self._stretch = 1.0  # grows while the likelihood curves upward, as on leaving a saddle

    def step(self, better: Any, gradient: Floats, accelerate: bool) -> S:
        """A leap if one raises the likelihood, or else the plain EM step."""
        if accelerate:
            here = self.best.parameters.flatten()
            em_step = better.flatten() - here
            self._learn(here, gradient, em_step)
            if leap := self._leap(here, gradient, self._direction(gradient, em_step)):
                return leap
            self._secants.clear()
            self._stretch = 1.0
        return self._at(better)

    def _learn(self, here: Floats, gradient: Floats, em_step: Floats) -> None:
        if self._last:
            move, fall = here - self._last[0], self._last[1] - gradient
            if move @ fall > 1e-8 * np.sqrt((move @ move) * (fall @ fall)):
                self._secants.append(np.array([move, fall, self._last[2] - em_step]))
                self._stretch = 1.0
            else:
                self._stretch *= 2.0
        self._last = here, gradient, em_step

    def _direction(self, gradient: Floats, em_step: Floats) -> Floats:
        """L-BFGS's two loops, as triangular systems. The EM step is linear in the gradient."""
        if not self._secants:
            return em_step
        moves, falls, shrinkages = np.array(self._secants).swapaxes(0, 1)
        curvatures = moves @ falls.T  # only its upper triangle is used
        shares = dtrsv(curvatures, moves @ gradient)
        slowness = float(falls[-1] @ shrinkages[-1] / curvatures[-1, -1])
        guess = (em_step - shares @ shrinkages) / min(max(slowness, 1 / _LARGEST_SCALING), 1.0)
        corrections = dtrsv(curvatures, curvatures.diagonal() * shares - falls @ guess, trans=1)
        return np.asarray(guess + corrections @ moves)

    def _leap(self, here: Floats, gradient: Floats, direction: Floats) -> S | None:
        slope = float(gradient @ direction)
        if not slope > 0 or (not self._secants and self._stretch == 1):
            return None
        length = min(self._stretch, _LARGEST_MOVE / float(np.abs(direction).max()))
        for _ in range(3):
            gain = -slope * length  # an impossible point counts as a poor one
            with suppress(np.linalg.LinAlgError):
                point = self._at(self.best.parameters.unflatten(here + length * direction))
                if (gain := point.loglik - self.best.loglik) > 0:
                    return point
            length *= max(0.1, 0.5 / (1 - gain / (slope * length)))  # the top of the parabola
        return None

    def _at(self, parameters: Any) -> S:
        self.e_steps += 1
        return self._solve(parameters)
