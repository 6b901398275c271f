"""The transformed data as known on one day, on one time grid: what models see."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from nowcast_cli.arrays import Bools, Floats, Ints
from nowcast_cli.errors import NowcastError
from nowcast_cli.spec import Series, Spec
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.monthly import to_monthly
from nowcast_cli.vintages.periods import Period
from nowcast_cli.vintages.transforms import TRANSFORMS, Transform, UndefinedError

_SATURDAY = 2  # days since 1970, modulo 7
_WORKING_DAYS = 261  # a year
Known = Callable[[str], tuple[Ints, Floats]]  # a series' periods and raw values


@dataclass(frozen=True)
class Panel:
    """A value sits at the last *step* (month or day) of its period. Series are sorted by id,
    so that their order in the spec cannot change a result."""

    series: tuple[str, ...]
    frequencies: tuple[str, ...]
    start: int  # the step of the first row
    values: Floats  # (steps, series); NaN is missing
    clock: str = "monthly"  # the frequency of the steps
    ignored: tuple[tuple[int, int], ...] = ()  # (step, column): published, but no guide to others
    week_ends: tuple[int, ...] = ()  # by series, on a daily clock: its last day, modulo 7

    @property
    def stop(self) -> int:
        """One past the step of the last row."""
        return self.start + len(self.values)

    @property
    def observed(self) -> Bools:
        return ~np.isnan(self.values)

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

    def step(self, frequency: str, period: Period) -> Period:
        return periods.containing(self.clock, periods.last_day(frequency, period))

    def period(self, frequency: str, step: Period) -> Period:
        return periods.containing(frequency, periods.last_day(self.clock, step))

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
        values = np.pad(self.values, ((before, after), (0, 0)), constant_values=np.nan)
        return replace(self, start=self.start - before, values=values)

    def rows(self, first: int, stop: int) -> "Panel":
        return replace(self, start=self.start + first, values=self.values[first:stop])

    def keeping(self, cells: Bools) -> "Panel":
        return replace(self, values=np.where(cells, self.values, np.nan))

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


def build_panel(spec: Spec, known: Known) -> Panel:
    names = tuple(sorted(spec.series))
    frequencies = tuple(map(spec.frequency_of, names))
    grid = Panel(names, frequencies, 0, np.zeros((0, len(names))), spec.clock)
    begin = periods.parse_day(spec.sample.start, first=True) if spec.sample.start else None
    columns = []
    for name, frequency in zip(names, frequencies, strict=True):
        series = spec.series[name]
        raw = _difference(*map(known, series.difference)) if series.difference else known(name)
        period, values = _transformed(name, series, frequency, *raw, begin)
        columns.append((grid.step(frequency, period), values))

    steps = np.concatenate([step for step, _ in columns])
    if not len(steps):
        raise NowcastError(
            "No series has a value in the sample. Check sample.start, the transforms and the date."
        )
    start = int(steps.min()) if begin is None else periods.containing(grid.clock, begin)
    table = np.full((int(steps.max()) + 1 - start, len(names)), np.nan)
    for column, (step, values) in enumerate(columns):
        table[step - start, column] = values
    week_ends = tuple(int(step[-1]) % 7 if len(step) else _SATURDAY for step, _ in columns)
    return replace(grid, start=start, values=table, week_ends=week_ends)


def _difference(first: tuple[Ints, Floats], second: tuple[Ints, Floats]) -> tuple[Ints, Floats]:
    both, ours, theirs = np.intersect1d(first[0], second[0], return_indices=True)
    return both, first[1][ours] - second[1][theirs]


def _transformed(
    name: str, series: Series, frequency: str, period: Ints, raw: Floats, begin: int | None
) -> tuple[Ints, Floats]:
    if frequency != series.frequency:
        period, raw = to_monthly(series, period, raw)
    if not len(period):
        return period, raw
    transform = TRANSFORMS[series.transform]
    first = int(period[0]) if begin is None else periods.containing(frequency, begin)
    calendar, per_year = _calendar(name, frequency, period, first, transform)
    levels = np.full(len(calendar), np.nan)
    if len(calendar):
        needed = period >= calendar[0]
        levels[calendar.searchsorted(period[needed])] = raw[needed]
    try:
        values = transform.apply(levels, per_year)
    except UndefinedError as error:
        raise NowcastError(
            f"{name}: the value {levels[error.position]:g} for "
            f"{periods.label(frequency, calendar[error.position])} {error}. Correct it, or use "
            f"the transform diff or level in place of {series.transform}."
        ) from None
    kept = ~np.isnan(values) & (calendar >= first)
    return calendar[kept], values[kept]


def _calendar(
    name: str, frequency: str, period: Ints, first: int, transform: Transform
) -> tuple[Ints, int]:
    """Every period that the transform needs from `first` on, and how many make a year."""
    per_year, last = periods.PER_YEAR[frequency], int(period[-1])
    if frequency == "weekly":
        calendar = np.arange(last, first - 7 * transform.memory(per_year) - 1, -7)[::-1]
        if len(
            stray := period[(period >= calendar.min(initial=last)) & ((last - period) % 7 != 0)]
        ):
            raise NowcastError(
                f"{name}: the weeks dated {periods.iso(stray[-1])} and {periods.iso(last)} end on "
                "different weekdays. Date every week by its last day, or set a later sample.start."
            )
        return calendar, per_year
    if frequency == "daily" and np.is_busday(period.astype("datetime64[D]")).all():
        days = np.arange(
            first - 2 * transform.memory(_WORKING_DAYS) - 3 * (transform.memory(1) > 0), last + 1
        )
        return days[np.is_busday(days.astype("datetime64[D]"))], _WORKING_DAYS
    return np.arange(first - transform.memory(per_year), last + 1), per_year
