"""Volatility and outliers. Both rest on two rules, which docs/auto.md calls `tail` and `carry`."""

from dataclasses import dataclass

import numpy as np

from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.models.parts import robust
from nowcast_cli.models.parts.hyperparameters import Hyperparameters
from nowcast_cli.models.protocol import LessWeight
from nowcast_cli.vintages import periods

_LEAST_LINK = 0.02  # so that series which move with no other still have a say
_CALM_SAY = 0.15  # that of a witness who never moves, so that two odd series are not a crowd
_QUORUM = 0.5  # of the say; while less is published, the rest counts as unmoved
_NOTABLE = 3.0  # the variance from which a period is named


def tail(squares: Floats, bound: Floats | float) -> Floats:
    """The least multiple of its usual variance under which a shock is within so many standard
    deviations. Weighting by it gives a density that is normal within the bound, and has the tails
    of a Student-t beyond."""
    return np.maximum(squares / bound**2, 1.0)


def carry(variances: Floats, share: float) -> Floats:
    """By row: each has at least that share of the variance of the row before."""
    decay = np.arange(len(variances)) * np.log(share)
    return np.asarray(np.exp(np.maximum.accumulate(np.log(variances).T - decay, axis=-1) + decay).T)


@dataclass(frozen=True)
class Volatility:
    """The variance of each month's shocks, as a multiple of a calm month's."""

    start: int
    variances: Floats
    carry: float

    def __call__(self, steps: Ints) -> Floats:
        """Months to come return to calm."""
        row = (steps - self.start).clip(0, len(self.variances) - 1)
        beyond = np.abs(steps - self.start - row)
        return np.asarray(np.maximum(self.variances[row] * self.carry**beyond, 1.0))


def say_of(quarters: Floats) -> Floats:
    """(series,) From their standardised quarterly moves. A series has more say on the times if it
    moves with others, and near copies share that say."""
    links = robust.likeness(quarters).sum(axis=1) - 1
    return np.asarray(robust.shares(quarters) * (links + _LEAST_LINK) / (links + 1))


class Crowd:
    """The indicators' moves, (months, series), as witnesses of the times, each with its `say`."""

    def __init__(self, moves: Floats, say: Floats, hyper: Hyperparameters) -> None:
        self._say, self._hyper, self._seen = say, hyper, 1.0 * (moves == moves)
        self._squares, self._alike = np.where(self._seen, moves, 0.0) ** 2, robust.likeness(moves)

    def bounds(self) -> Floats:
        """(months, series) The standard deviations that a move counts for. A bound widens as the
        other series move too, but a series' own copies do not vouch for it."""
        hyper, say = self._hyper, self._say[:, None] * (1 - self._alike)
        unrest = self._average(np.minimum(self._squares / hyper.bound**2, 1.0), say)
        widening = (1 - unrest).clip(min=1e-2) ** (-2 * hyper.witness)
        return np.asarray(hyper.bound * np.sqrt(carry(widening, hyper.carry)))

    def volatility(self, start: int, bounds: Floats) -> Volatility:
        """The further a move lies beyond its bound, the less it says of the times."""
        counted = self._squares / tail(self._squares, bounds) ** 2
        mean_square = self._average(counted, self._say)
        variances = carry(tail(mean_square, np.sqrt(self._hyper.calm)), self._hyper.carry)
        return Volatility(start, variances, self._hyper.carry)

    def _average(self, values: Floats, say: Floats) -> Floats:
        present = np.maximum(self._seen @ say, _QUORUM * say.sum(axis=0))
        return np.asarray(values @ say / (present + _CALM_SAY))


def given_less_weight(
    what: str, frequency: str, numbers: Ints, variances: Floats, series: str | None = None
) -> list[LessWeight]:
    """The stretches with a third of the usual weight or less, if any."""
    named = periods.stretches(frequency, numbers[variances >= _NOTABLE])
    return [LessWeight(what, named, series)] if named else []
