"""The columns of a grid that hold dates, and which of them are a table's periods."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nowcast_cli.arrays import Floats
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.readers.cells.dates import calendar_steps, likely_days
from nowcast_cli.vintages.readers.cells.numbers import is_number
from nowcast_cli.vintages.readers.cells.sorts import is_headed, sorts_in
from nowcast_cli.vintages.readers.cells.spellings import is_period
from nowcast_cli.vintages.readers.cells.split_periods import (
    is_written_once,
    part_in,
    period_labels,
    runs_through_years,
)
from nowcast_cli.vintages.readers.cells.words import Cell
from nowcast_cli.vintages.readers.files.grid import Grid

Columns = Sequence[Sequence[Cell]]


@dataclass(frozen=True, eq=False)
class Axis:
    columns: tuple[int, ...]
    sample: Columns  # all of the grid's columns, in some of its rows

    def is_headed(self, role: str) -> bool:
        """A title may say Released too, so the heading of vintages must be the nearest."""
        directly = role in ("vintage", "valid_to")
        return any(is_headed(self.sample[j], role, directly) for j in self.columns)

    @cached_property
    def days(self) -> Floats:
        """NaN for a row with no date, or with no number beside it."""
        days = likely_days(period_labels([self.sample[j] for j in self.columns])[0])
        others = [cells for j, cells in enumerate(self.sample) if j not in self.columns]
        beside = [any(is_number(cells[i]) for cells in others) for i in range(len(days))]
        return np.where(beside, days, np.nan)

    @cached_property
    def distinct(self) -> Floats:
        return np.unique(self.days[~np.isnan(self.days)])

    @cached_property
    def rows(self) -> int:
        return int(np.isfinite(self.days).sum())

    def repeats(self, finer: "Axis") -> bool:
        """Whether it says only what the other does, as a year says beside a date."""
        step = np.median(np.diff(self.distinct)) if self.distinct[1:].size else 0
        frequency = "annual" if step > 300 else "quarterly" if step > 80 else "monthly"
        both = np.array([self.days, finer.days])[:, ~np.isnan(self.days + finer.days)]
        same = np.equal(*periods.containing(frequency, both.astype(np.int64)))
        return bool(same.sum() > 0.7 * len(same))

    def follows(self, other: "Axis") -> bool:
        return bool((self.days > other.days).sum() > 9 * (self.days <= other.days).sum())


def find_axes(grid: Grid) -> list[Axis]:
    """From left to right. Bare numbers are dates under a fitting heading, if they step exactly as
    periods do, or if they come first and nothing else could be."""
    sample = grid.sample
    sorts = [*map(sorts_in, sample)]
    found, possible = [*_split(sample, sorts)], list[Axis]()
    for j in sorted({*range(len(sample))} - {j for axis in found for j in axis.columns}):
        own, cells, axis = sorts[j], sample[j], Axis((j,), sample)
        is_spelt = own["date"] + own["year"] > own["number"] + own["part"]
        if (is_spelt and (own["date"] or any(map(is_period, cells)))) or (
            own["part"] and is_written_once(cells)
        ):
            found.append(axis)
        elif own["whole"] + own["year"] or not any(sorts[:j]) or axis.is_headed("date"):
            is_named = axis.is_headed("date") or axis.is_headed("vintage")
            is_first = is_spelt or not any(sorts[:j])
            found += [axis] * _are_dates(cells, 0.6 if is_named else None)
            possible += [axis] * (is_first and not possible and _are_dates(cells, 0.6))
    # A date or two in the titles do not make a column of them.
    enough = np.clip(max((one.rows for one in found + possible), default=0) / 2, 1, 4)
    found = [axis for axis in found if axis.rows >= enough] or possible or found
    return sorted(found, key=lambda axis: axis.columns)


def choose_period(axes: Sequence[Axis]) -> tuple[Axis, Axis | None]:
    """Of the dates in one table, and another that could be its periods as well. A date that hardly
    varies is an edition's, and one that follows the other is that of a release."""
    ranked = sorted(axes, key=lambda one: (-one.distinct.size, not one.is_headed("date")))
    own = [one for k, one in enumerate(ranked) if not any(map(one.repeats, ranked[:k]))]
    varied = [one for one in own if 2 * one.distinct.size >= own[0].distinct.size]
    named = [one for one in own if one.is_headed("period")]
    best, *others = named[:1] or sorted(
        varied, key=lambda one: (any(map(one.follows, varied)), not one.is_headed("date"))
    )
    for other in others:
        is_release = other.follows(best) and (other.days % 1).sum(where=other.days > 0) > 0
        is_release &= not (best.distinct % 1).any()
        if not is_release and other.is_headed("date") >= best.is_headed("date"):
            return best, other
    return best, None


def _split(sample: Columns, sorts: list[Counter[str]]) -> Iterator[Axis]:
    """Each column of years with the finest of the months or quarters near it, and any days."""
    years = [
        j for j, own in enumerate(sorts) if own["year"] > own["number"] + own["date"] + own["part"]
    ]
    days = [j for j, cells in enumerate(sample) if years and is_headed(cells, "day")]
    near: dict[int, list[int]] = {}
    for j, own in enumerate(sorts if years else ()):
        is_parts = own["part"] >= max(own["text"] / 2, 2 * (own["number"] + own["year"]), 1)
        is_parts &= j not in days
        if is_parts and (runs_through_years(sample[j]) or is_headed(sample[j], "calendar")):
            near.setdefault(min(years, key=lambda year: abs(j - year - 0.6)), []).append(j)
    for year, parts in near.items():
        finest = max(parts, key=lambda j: len({*map(part_in, sample[j])} - {None}))
        yield Axis((year, finest, *days[:1]), sample)


def _are_dates(cells: Sequence[Cell], share: float | None) -> bool:
    """Whether its numbers step so at least that often, or with no `share` always and not daily."""
    numbers = [cell for cell in dict.fromkeys(cells) if is_number(cell)][: 200 if share else 20]
    if 2 * sum(is_period(cell, weak=True) for cell in numbers[:20]) <= len(numbers[:20]):
        return False
    days = likely_days(numbers)
    steps = calendar_steps(days, daily=bool(share))
    if share:
        return bool(len(steps) < 3 or steps.mean() > share or not (days % 1 > 0).any())
    return len(steps) > 7 and bool(steps.mean() > 0.9)
