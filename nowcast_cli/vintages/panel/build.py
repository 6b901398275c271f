"""From each series' published figures to its column of the panel."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.errors import NowcastError
from nowcast_cli.spec import Series, Spec
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel.monthly import to_monthly
from nowcast_cli.vintages.panel.panel import Panel
from nowcast_cli.vintages.panel.transforms import TRANSFORMS, Transform, UndefinedError

_SATURDAY = 2  # days since 1970, modulo 7
_WORKING_DAYS = 261  # a year
Known = Callable[[str], tuple[Ints, Floats]]  # a series' periods and raw values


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
