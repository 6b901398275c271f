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
_CRISIS = 4.0, 0.2  # changes this large in this share of the other series are one
_UNREST = 2.5, 0.4  # which is all that a crisis shows in a small economy's noisy series
_WITNESSES = 2  # series that it takes to be sure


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

    def is_calm(self, one: Subject, at: int, surely: bool = False) -> bool:
        """Whether those others are that have a figure in the months of this one."""
        months = _months(one.frequency, one.period[[at]])[0].tolist()
        peaks = [
            max(sizes)
            for name, own in self._scores.items()
            if name != one.name and (sizes := [own[k] for k in months if k in own])
        ]
        if surely and len(peaks) < _WITNESSES:
            return False
        signs = (_CRISIS, _UNREST) if surely else (_CRISIS,)
        return not any(sum(k > size for k in peaks) > share * len(peaks) for size, share in signs)

    @cached_property
    def _scores(self) -> dict[str, dict[int, float]]:
        """By series and month. A month of days or weeks has the largest of theirs."""
        found = {}
        for one in self._subjects:
            order = (sizes := scores(one)).argsort()
            months = _months(one.frequency, one.period[1:][order])
            sizes = sizes[order].repeat(months.shape[1])
            found[one.name] = dict(zip(months.ravel().tolist(), sizes.tolist(), strict=True))
        return found


def _months(frequency: str, period: Ints) -> Ints:
    """(periods, months in each)"""
    last = periods.containing("monthly", periods.last_day(frequency, period))[:, None]
    return last - np.arange(periods.MONTHS_IN.get(frequency, 1))
