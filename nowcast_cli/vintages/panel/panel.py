"""The transformed data as known on one day, on one time grid: what models see."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from nowcast_cli.arrays import Bools, Floats, Ints
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.periods import Period

Cell = tuple[int, int]  # a step and a column


@dataclass(frozen=True)
class Panel:
    """A value sits at the last *step* (month or day) of its period. Series are sorted by id,
    so that their order in the spec cannot change a result."""

    series: tuple[str, ...]
    frequencies: tuple[str, ...]
    start: int  # the step of the first row
    values: Floats  # (steps, series); NaN is missing
    clock: str = "monthly"  # the frequency of the steps
    ignored: tuple[Cell, ...] = ()  # published, but no guide to others
    week_ends: tuple[int, ...] = ()  # by series, on a daily clock: its last day, modulo 7
    bridged: tuple[Cell, ...] = ()  # a share of the change across a gap
    levels: Mapping[str, tuple[Ints, Floats]] = field(default_factory=dict)  # before the transform
    # Once a model has judged it: the variance of some steps' shocks, against a calm step's.
    volatility: Callable[[Ints], Floats] = lambda steps: np.ones(len(steps))

    @property
    def stop(self) -> int:
        """One past the step of the last row."""
        return self.start + len(self.values)

    @property
    def observed(self) -> Bools:
        return ~np.isnan(self.values)

    @property
    def published(self) -> Bools:
        """The observed cells that rest on figures of their own."""
        return self.without(self.bridged).observed

    @property
    def period_ends(self) -> Bools:
        """(steps, series) The cells that could hold a value."""
        steps = np.arange(self.start, self.stop)
        ends = {
            one: self.step(one, self.period(one, steps)) == steps for one in set(self.frequencies)
        }
        return np.column_stack(
            [
                steps % 7 == self.week_ends[column] if one == "weekly" else ends[one]
                for column, one in enumerate(self.frequencies)
            ]
        )

    def column(self, series: str) -> int:
        return self.series.index(series)

    def has(self, cell: Cell) -> bool:
        step, column = cell
        return self.start <= step < self.stop and not np.isnan(
            self.values[step - self.start, column]
        )

    def table(self, cells: Mapping[Cell, float]) -> Floats:
        """(steps, series) Those within its steps, and zero elsewhere."""
        found = np.zeros(self.values.shape)
        for (step, column), value in cells.items():
            if self.start <= step < self.stop:
                found[step - self.start, column] = value
        return found

    def step(self, frequency: str, period: Period) -> Period:
        if self.clock == "monthly" and frequency in periods.MONTHS_IN:  # no need to count days
            return (period + 1) * periods.MONTHS_IN[frequency] - _early(frequency) - 1
        return periods.containing(self.clock, periods.last_day(frequency, period))

    def period(self, frequency: str, step: Period) -> Period:
        if self.clock == "monthly" and frequency in periods.MONTHS_IN:
            return (step + _early(frequency)) // periods.MONTHS_IN[frequency]
        return periods.containing(frequency, periods.last_day(self.clock, step))

    def steps_of(self, series: str) -> Ints:
        """Those at which its periods end."""
        return self.start + np.flatnonzero(self.period_ends[:, self.column(series)])

    def labels(self, rows: Ints, columns: Ints) -> list[str]:
        """The period of each cell."""
        result = np.empty(len(rows), dtype=object)
        frequency = np.array(self.frequencies)[columns]
        for kind in set(self.frequencies):
            own = frequency == kind
            result[own] = periods.labels(kind, self.period(kind, rows[own] + self.start))
        return list(result)

    def spanning(self, start: int, stop: int) -> "Panel":
        """With empty rows added so that it covers at least these steps."""
        before, after = max(self.start - start, 0), max(stop - self.stop, 0)
        values = np.full((before + len(self.values) + after, len(self.series)), np.nan)
        values[before : before + len(self.values)] = self.values
        return replace(self, start=self.start - before, values=values)

    def has_data_of(self, other: "Panel") -> bool:
        """Whether the two differ in empty rows at most."""
        ours, theirs = self.spanning(other.start, other.stop), other.spanning(self.start, self.stop)
        return self.ignored == other.ignored and np.array_equal(ours.values, theirs.values, True)

    def rows(self, first: int, stop: int) -> "Panel":
        return replace(self, start=self.start + first, values=self.values[first:stop])

    def trimmed(self) -> "Panel":
        """Without the empty rows at its end."""
        return self.rows(0, int(np.flatnonzero(self.observed.any(axis=1)).max(initial=0)) + 1)

    def since(self, step: int) -> "Panel":
        """Cut or padded so that it starts there."""
        padded = self.spanning(step, step + 1)
        return padded.rows(step - padded.start, len(padded.values))

    def only(self, columns: Bools) -> "Panel":
        """Some of the series."""
        place = np.cumsum(columns) - 1
        return replace(
            self,
            series=tuple(compress(self.series, columns)),
            frequencies=tuple(compress(self.frequencies, columns)),
            values=self.values[:, columns],
            ignored=tuple((step, int(place[k])) for step, k in self.ignored if columns[k]),
            week_ends=tuple(compress(self.week_ends, columns)),
            bridged=tuple((step, int(place[k])) for step, k in self.bridged if columns[k]),
        )

    def keeping(self, cells: Bools) -> "Panel":
        return replace(self, values=np.where(cells, self.values, np.nan))

    def without(self, cells: Collection[Cell]) -> "Panel":
        return replace(self, values=self.values + self.table(dict.fromkeys(cells, np.nan)))

    def without_ignored(self) -> "Panel":
        return self.without(self.ignored)

    def assuming(self, figures: Mapping[Cell, float]) -> "Panel":
        whole = self.spanning(self.start, max((step + 1 for step, _ in figures), default=self.stop))
        values = np.where(
            whole.table(dict.fromkeys(figures, 1.0)), whole.table(figures), whole.values
        )
        bridged = tuple(cell for cell in self.bridged if cell not in figures)
        return replace(whole, values=values, bridged=bridged)

    def excluding(self, stretches: tuple[str, ...]) -> "Panel":
        """Without the observations whose period touches any `first..last` stretch of months."""
        keep = np.ones(self.values.shape, dtype=bool)
        steps = np.arange(self.start, self.stop)
        for stretch in stretches:
            first, last = stretch.split("..")
            for frequency in set(self.frequencies):
                period = self.period(frequency, steps)
                inside = periods.last_day(frequency, period) >= periods.parse_day(first, first=True)
                inside &= periods.first_day(frequency, period) <= periods.parse_day(last)
                keep[np.ix_(inside, np.array(self.frequencies) == frequency)] = False
        return self.keeping(keep)


def _early(frequency: str) -> int:
    return periods.MONTHS_EARLY.get(frequency, 0)
