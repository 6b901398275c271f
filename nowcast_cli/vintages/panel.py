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
from nowcast_cli.vintages.transforms import TRANSFORMS, UndefinedError

Known = Callable[[str], tuple[Ints, Floats]]  # a series' periods and raw values


@dataclass(frozen=True)
class Panel:
    """A value sits at the last *step* (month) of its period. Series are sorted by id, so that
    their order in the spec cannot change a result."""

    series: tuple[str, ...]
    frequencies: tuple[str, ...]
    start: int  # the step of the first row
    values: Floats  # (steps, series); NaN is missing
    clock: str = "monthly"  # the frequency of the steps
    ignored: tuple[tuple[int, int], ...] = ()  # (step, column): published, but no guide to others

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
        return np.column_stack([ends[one] for one in self.frequencies])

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
    grid = Panel(names, frequencies, 0, np.zeros((0, len(names))))
    begin = periods.parse_day(spec.sample.start, first=True) if spec.sample.start else None
    columns = []
    for name, frequency in zip(names, frequencies, strict=True):
        period, values = _transformed(name, spec.series[name], frequency, *known(name), begin)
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
    return replace(grid, start=start, values=table)


def _transformed(
    name: str, series: Series, frequency: str, period: Ints, raw: Floats, begin: int | None
) -> tuple[Ints, Floats]:
    if frequency != series.frequency:
        period, raw = to_monthly(series, period, raw)
    if not len(period):
        return period, raw
    transform, per_year = TRANSFORMS[series.transform], periods.PER_YEAR[frequency]
    first = int(period[0]) if begin is None else periods.containing(frequency, begin)
    calendar = np.arange(first - transform.memory(per_year), period[-1] + 1)
    levels = np.full(len(calendar), np.nan)
    if len(calendar):
        needed = period >= calendar[0]
        levels[period[needed] - calendar[0]] = raw[needed]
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
