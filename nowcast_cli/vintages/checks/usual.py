"""A series' usual change, and whether the other series are calm."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.checks.finding import Subject

JUMP = 10.0  # usual changes, which an economy seldom brings about outside a crisis
FEWEST = 12  # changes from which to tell the usual one
STICKY = 0.25  # a series that stands still more often than this is set by hand, or coarse
_BULK, _BULK_IN_NORMAL = 0.8, 1.28  # a share of the sizes, and the standard deviations that hold it
_NEAR = 48  # changes: enough to outvote a few slips, and few enough to follow a growing level
_SHARED, _CRISIS = 4.0, 0.2  # a change this large in this share of the other series is a crisis


def usual_size(changes: Floats) -> Floats:
    """A standard deviation about zero that a crisis cannot raise, along the last axis."""
    ordered = np.sort(np.abs(changes))  # many times quicker than `np.nanquantile`
    place = _BULK * ((ordered == ordered).sum(axis=-1, keepdims=True) - 1)
    below, above = (
        np.take_along_axis(ordered, side(place).astype(int), -1) for side in (np.floor, np.ceil)
    )
    return np.asarray((below + (above - below) * (place % 1))[..., 0] / _BULK_IN_NORMAL)


def usual_near(changes: Floats, at: Ints) -> Floats:
    """The usual size of the moves around some changes. Standing still is no move."""
    moving = np.flatnonzero(changes)
    count = min(len(moving), _NEAR)
    first = (moving.searchsorted(at) - count // 2).clip(0, len(moving) - count)
    return usual_size(changes[moving][first[:, None] + np.arange(count)])


def in_logs(values: Floats) -> Floats:
    """If they are all positive."""
    return np.log(values) if (values > 0).all() else values


def scores(one: Subject) -> Floats:
    """The size of each change, in usual changes. A series that seldom moves has none."""
    changes, spans = np.diff(in_logs(one.values)), np.diff(one.period)
    if len(changes) < FEWEST or (changes == 0).mean() > STICKY:
        return np.zeros(len(changes))
    spans = spans / periods.stride(one.frequency)
    sizes = np.abs(changes - np.median(changes) * spans) / np.sqrt(spans)
    spread = usual_size(sizes)
    return np.asarray(sizes / spread if spread > 1e-9 * sizes.max() else 0 * sizes)


class Company:
    """The series that are checked together. A move that many of them share is the economy's."""

    def __init__(self, subjects: Sequence[Subject]) -> None:
        self._subjects = subjects

    def is_calm(self, one: Subject, at: int, fewest: int = 0) -> bool:
        """Whether the others are in the months of that figure. Only those with a figure then can
        show it, and there must be at least so many."""
        months = set(_months(one.frequency, one.period[[at]]))
        are_wild = [
            not months.isdisjoint(wild)
            for name, (seen, wild) in self._months.items()
            if name != one.name and not months.isdisjoint(seen)
        ]
        return len(are_wild) >= fewest and sum(are_wild) <= _CRISIS * len(are_wild)

    @cached_property
    def _months(self) -> dict[str, tuple[set[int], set[int]]]:
        return {
            one.name: (
                set(_months(one.frequency, one.period[1:])),
                set(_months(one.frequency, one.period[1:][scores(one) > _SHARED])),
            )
            for one in self._subjects
        }


def _months(frequency: str, period: Ints) -> list[int]:
    last = periods.containing("monthly", periods.last_day(frequency, period))[:, None]
    return list((last - np.arange(periods.MONTHS_IN.get(frequency, 1))).ravel().tolist())
