"""The EM loop, accelerated by squared extrapolation (SQUAREM: Varadhan and Roland, 2008)."""

from abc import ABC, abstractmethod
from typing import Generic, Protocol, Self, TypeVar

import numpy as np

from nowcast_cli.arrays import Floats
from nowcast_cli.models.protocol import FitReport, Progress
from nowcast_cli.spec.project import Estimation

_GROWTH = 4.0  # of the longest allowed extrapolation, after one of that length succeeded


class Flat(Protocol):
    def flatten(self) -> Floats: ...
    def unflatten(self, vector: Floats) -> Self: ...


P = TypeVar("P", bound=Flat)


class Point(ABC, Generic[P]):
    """Parameters at which the smoother has been run."""

    parameters: P
    loglik: float

    @abstractmethod
    def improved(self) -> P:
        """The result of an M-step from here."""

    @abstractmethod
    def at(self, parameters: P) -> "Point[P]":
        """An E-step on the same data. Raises `LinAlgError` for impossible parameters."""


def run_em(
    start: Point[P], settings: Estimation, progress: Progress | None = None
) -> tuple[P, FitReport]:
    """Iterate until the relative gain in log-likelihood is below the tolerance."""
    search = _Search(start)
    trace, reason = [start.loglik], "max_iterations"
    for iteration in range(1, settings.max_iterations + 1):
        try:
            point = search.extrapolated_step() if settings.accelerate else search.plain_step()
        except np.linalg.LinAlgError:
            reason = "numerical_failure"
            break
        gain = 2 * (point.loglik - trace[-1]) / (abs(point.loglik) + abs(trace[-1]))
        if not gain >= 0:  # only rounding can lower the likelihood
            reason = "tolerance" if gain > -1e-8 else "numerical_failure"
            break
        search.best = point
        trace.append(point.loglik)
        if progress:
            progress(iteration, point.loglik)
        if gain < settings.tolerance:
            reason = "tolerance"
            break
    converged = reason == "tolerance"
    report = FitReport(trace[-1], len(trace) - 1, search.e_steps, converged, reason, trace)
    return search.best.parameters, report


class _Search(Generic[P]):
    def __init__(self, start: Point[P]) -> None:
        self.best = start
        self.e_steps = 1
        self._longest = 1.0

    def plain_step(self) -> Point[P]:
        return self._at(self.best.improved())

    def extrapolated_step(self) -> Point[P]:
        """Two EM steps, a leap along the parabola through them, and one more to settle.
        A leap that does not pay is dropped."""
        first = self.plain_step()
        second = first.improved()
        origin = self.best.parameters.flatten()
        slope = first.parameters.flatten() - origin
        bend = second.flatten() - origin - 2 * slope
        length = min(self._longest, float(np.sqrt((slope @ slope) / (bend @ bend + 1e-300))))
        landed = None
        if length > 1:
            try:
                leap = self._at(second.unflatten(origin + 2 * length * slope + length**2 * bend))
                landed = self._at(leap.improved())
            except np.linalg.LinAlgError:
                pass
        paid = landed is not None and landed.loglik >= first.loglik
        if length == self._longest:
            self._longest = length * _GROWTH if paid or length <= 1 else length / _GROWTH
        return landed if landed and paid else self._at(second)

    def _at(self, parameters: P) -> Point[P]:
        self.e_steps += 1
        return self.best.at(parameters)
