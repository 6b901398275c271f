"""Which columns of a grid hold dates, and which of those are a table's periods."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nowcast_cli.arrays import Floats
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.readers.cells.dates import likely_dates
from nowcast_cli.vintages.readers.cells.numbers import is_number
from nowcast_cli.vintages.readers.cells.spellings import DAY, is_period
from nowcast_cli.vintages.readers.cells.split_periods import part_in, runs_through_years, year_in
from nowcast_cli.vintages.readers.cells.words import Cell, as_text, heads, is_text
from nowcast_cli.vintages.readers.files.grid import Grid
from nowcast_cli.vintages.readers.tables.rows import period_labels

_TOP, _SPREAD, _PROBES = 300, 100, 24  # rows from the top and from the rest; cells of a column
_STEPS = (7, 28, 29, 30, 31, 89, 90, 91, 92, 275, 365, 366)  # days between periods


@dataclass(frozen=True, eq=False)
class Axis:
    columns: tuple[int, ...]
    sample: Sequence[Sequence[Cell]]  # all of the grid's columns, in some of its rows

    def is_headed(self, role: str) -> bool:
        return any(_is_headed(self.sample[j], role) for j in self.columns)

    @cached_property
    def days(self) -> Floats:
        """NaN for a row with no date, or with no number beside it."""
        found = likely_dates(period_labels([self.sample[j] for j in self.columns])[0])
        others = [cells for j, cells in enumerate(self.sample) if j not in self.columns]
        beside = [any(is_number(cells[i]) for cells in others) for i in range(len(found.day))]
        # Half a day marks a single day, as against a month's first.
        return np.where((found.kind > 0) & beside, found.day + 0.5 * (found.kind == DAY), np.nan)

    @cached_property
    def count(self) -> int:
        return len(np.unique(self.days[~np.isnan(self.days)]))

    def repeats(self, finer: "Axis") -> bool:
        """Whether it says only what the other does, as a year says beside a date."""
        ours, theirs = self._paired(finer)
        step = np.median(np.diff(np.unique(ours))) if len(np.unique(ours)) > 1 else 0
        frequency = "annual" if step > 300 else "quarterly" if step > 80 else "monthly"
        same = np.equal(*(periods.containing(frequency, one.astype(int)) for one in (ours, theirs)))
        return len(ours) > 0 and bool(same.mean() > 0.7)

    def follows(self, other: "Axis") -> bool:
        ours, theirs = self._paired(other)
        return len(ours) > 0 and bool((ours > theirs).mean() > 0.9)

    def _paired(self, other: "Axis") -> tuple[Floats, Floats]:
        both = ~np.isnan(self.days + other.days)
        return self.days[both], other.days[both]


def find_axes(grid: Grid) -> list[Axis]:
    """From left to right. Bare numbers are dates only under a fitting heading, if they step as
    periods do, or if they come first and nothing else could be."""
    rest = range(_TOP, len(grid.rows), len(grid.rows) // _SPREAD + 1)
    sample = grid.columns
    if len(rest) > _SPREAD // 2 and len(grid.rows) > 2 * _TOP:
        sample = list(zip(*grid.rows[:_TOP], *(grid.rows[i] for i in rest), strict=True))
    sorts = [_sorts(cells) for cells in sample]
    parts = [
        j
        for j, own in enumerate(sorts)
        if own["part"] >= max(own["text"] / 2, 2 * (own["number"] + own["year"] + own["date"]), 1)
        if runs_through_years(sample[j]) or _is_headed(sample[j], "calendar")
        if not _is_headed(sample[j], "day")
    ]
    found, numbers = list(_split(sample, sorts, parts)), []
    taken = {j for axis in found for j in axis.columns}
    for j, own in enumerate(sorts):
        has_parts = own["part"] > 1 and runs_through_years(sample[j])
        if j in taken or not (own["date"] or own["year"] or own["number"] or has_parts):
            continue
        if own["date"] + own["year"] + own["part"] * has_parts > own["number"] + own["part"] * (
            not has_parts
        ) and (any(map(is_period, sample[j])) or (has_parts and any(map(year_in, sample[j])))):
            found.append(Axis((j,), sample))
        elif _is_headed(sample[j], "date") or _is_headed(sample[j], "vintage"):
            found += [Axis((j,), sample)] * _step_alike(sample[j], 0.6)
        elif _step_alike(sample[j], None):
            found.append(Axis((j,), sample))
        elif not any(sorts[:j]) or own["year"] > own["number"]:
            numbers.append(Axis((j,), sample))
    if len(found) != 1 or numbers:
        found = [axis for axis in found if axis.count] or found
    if not any(axis.count for axis in found if numbers):
        found = [one for one in numbers if _step_alike(sample[one.columns[0]], 0.6)][:1] or found
    return sorted(found, key=lambda axis: axis.columns)


def choose_period(axes: Sequence[Axis]) -> tuple[Axis, Axis | None]:
    """Of the dates in one table, and another that could be its periods as well."""
    if len(axes) == 1:
        return axes[0], None
    ranked = sorted(axes, key=lambda one: (-one.count, not one.is_headed("date")))
    own = [one for k, one in enumerate(ranked) if not any(map(one.repeats, ranked[:k]))]
    varied = [one for one in own if 2 * one.count > own[0].count or one.is_headed("period")]
    best = min(
        varied or own,
        key=lambda one: (
            not one.is_headed("period"),
            any(map(one.follows, varied)),
            not one.is_headed("date"),
        ),
    )
    is_days = bool((best.days % 1 > 0).any())
    for other in (one for one in varied if one is not best and not best.is_headed("period")):
        is_release = other.follows(best) and (other.days % 1 > 0).any() and not is_days
        if not is_release and other.is_headed("date") >= best.is_headed("date"):
            return best, other
    return best, None


def _split(
    sample: Sequence[Sequence[Cell]], sorts: list[Counter[str]], parts: list[int]
) -> Iterator[Axis]:
    """Each column of years with the finest of the months or quarters near it, and any days."""
    years = [j for j, own in enumerate(sorts) if own["year"] > own["number"] + own["date"]]
    for year in years:
        own = [j for j in parts if min(years, key=lambda k: abs(j - k - 0.6)) == year]
        if (
            part := max(own, key=lambda j: len({*map(part_in, sample[j])}), default=None)
            is not None
        ):
            part = max(
                own, key=lambda j: len({one.fields for one in map(part_in, sample[j]) if one})
            )
            days = [j for j, cells in enumerate(sample) if _is_headed(cells, "day")]
            yield Axis((year, part, *days[:1]), sample)


def _sorts(cells: Sequence[Cell]) -> Counter[str]:
    filled = [*filter(None, cells)]
    return Counter(map(_sort, filled[:: len(filled) // _PROBES + 1]))


def _sort(cell: Cell) -> str:
    if isinstance(cell, float) and not cell.is_integer():
        return "number"
    if (is_text(cell) or 1600 <= len(as_text(cell)) * 400 < 4400) and year_in(cell, alone=True):
        return "year"
    if is_period(cell):
        return "date"
    return "part" if part_in(cell) else "number" if is_number(cell) else "text" * is_text(cell)


def _is_headed(cells: Sequence[Cell], role: str) -> bool:
    top = [*filter(None, cells[:40])][:15]
    return any(heads(role, cell) for cell in top if isinstance(cell, str) and not is_number(cell))


def _step_alike(cells: Sequence[Cell], share: float | None) -> bool:
    """Whether its numbers are dates whose steps are mostly of one size, or with no `share` are
    strictly those of weeks, months, quarters or years."""
    last = next((cell for cell in reversed(cells) if is_number(cell)), "")
    if not (share or is_period(last, weak=True)):
        return False
    numbers = [cell for cell in dict.fromkeys(cells) if is_number(cell)][: 200 if share else 30]
    found = likely_dates(numbers or [""])
    steps = np.diff(np.unique(found.day[found.kind > 0]))
    if not share:
        return len(steps) > 7 and bool(np.isin(steps, _STEPS).mean() > 0.9)
    is_even = len(steps) < 3 or np.bincount(np.log(steps).round().astype(int)).max() > share * len(
        steps
    )
    return bool((found.kind > 0).mean() > 0.5 and (is_even or DAY not in found.kind))
