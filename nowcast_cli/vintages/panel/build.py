"""From each series' published figures to its column of the panel."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from nowcast_cli.arrays import Bools, Floats, Ints
from nowcast_cli.errors import NowcastError
from nowcast_cli.spec import Series, Spec
from nowcast_cli.spec.totals import inside_out, rest_of
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel.monthly import to_monthly
from nowcast_cli.vintages.panel.panel import Panel
from nowcast_cli.vintages.panel.published import Figures, adjusted, break_positions, regular
from nowcast_cli.vintages.panel.totals import with_totals
from nowcast_cli.vintages.panel.transforms import TRANSFORMS, Transform, UndefinedError

_SATURDAY = 2  # days since 1970, modulo 7
_WORKING_DAYS = 261  # a year
_NO_FIGURES = np.zeros(0, np.int64), np.zeros(0)
Known = Callable[[str], Figures]  # a series as it was published


def build_panel(spec: Spec, known: Known, bases: Mapping[str, float] | None = None) -> Panel:
    """`bases` puts some series on another base year, by a factor."""
    names = tuple(sorted(spec.series))
    frequencies = tuple(map(spec.frequency_of, names))
    grid = Panel(names, frequencies, 0, np.zeros((0, len(names))), spec.clock)
    begin = periods.parse_day(spec.sample.start, first=True) if spec.sample.start else None
    columns, levels, bridged, bridges_gaps = [], {}, [], spec.bridges_gaps
    for column, (name, frequency) in enumerate(zip(names, frequencies, strict=True)):
        period, values = _NO_FIGURES if spec.is_made(name) else levels_of(spec, name, known)
        levels[name] = period, values * bases[name] if bases and name in bases else values
        period, values, shared = _transformed(
            name, spec.series[name], frequency, *levels[name], begin
        )
        if not bridges_gaps:
            period, values, shared = period[~shared], values[~shared], shared[~shared]
        columns.append((step := grid.step(frequency, period), values))
        bridged += [(one, column) for one in step[shared].tolist()]

    steps = np.concatenate([step for step, _ in columns])
    if not len(steps):
        raise NowcastError(
            "No series has a value in the sample. Check sample.start, the transforms and the date."
        )
    start = int(steps.min()) if begin is None else periods.containing(grid.clock, begin)
    table = np.full((int(steps.max()) + 1 - start, len(names)), np.nan)
    for column, (step, values) in enumerate(columns):
        table[step - start, column] = values
    ends = {k: int(step[-1]) % 7 for k, (step, _) in zip(names, columns, strict=True) if len(step)}
    for name in inside_out(spec.totals):
        ends[name] = ends[rest_of(name)] = ends.get(spec.totals[name].parts[0], _SATURDAY)
    week_ends = tuple(ends.get(name, _SATURDAY) for name in names)
    levels |= {k: levels_of(spec.as_stored(), k, known) for k in spec.shares if k not in levels}
    panel = replace(
        grid, start=start, values=table, week_ends=week_ends, bridged=tuple(bridged), levels=levels
    )
    return with_totals(spec, panel)[0] if spec.totals else panel


def levels_of(spec: Spec, name: str, known: Known) -> Figures:
    """What the series' transform is applied to."""
    series, frequency = spec.series[name], spec.frequency_of(name)
    if series.difference:
        parts = spec.as_stored().series
        first, second = (
            adjusted(parts[k], series.periodicity, spec.countries, *regular(k, parts[k], *known(k)))
            for k in series.difference
        )
        both, ours, theirs = np.intersect1d(first[0], second[0], return_indices=True)
        figures = both, first[1][ours] - second[1][theirs]
    else:
        figures = regular(name, series, *known(name))
    if frequency != series.periodicity:
        figures = to_monthly(series, *figures)
    return adjusted(series, frequency, spec.countries, *figures)


def _transformed(
    name: str, series: Series, frequency: str, period: Ints, raw: Floats, begin: int | None
) -> tuple[Ints, Floats, Bools]:
    """The periods, their values, and which of those are a share of the change across a gap."""
    if not len(period):
        return period, raw, np.zeros(0, dtype=bool)
    as_given = series.is_yearly_as_given
    transform = TRANSFORMS["level" if as_given else series.transform]
    first = int(period[0]) if begin is None else periods.containing(frequency, begin)
    calendar, per_year = _calendar(name, frequency, period, first, transform)
    levels = np.full(len(calendar), np.nan)
    if len(calendar):
        needed = period >= calendar[0]
        levels[calendar.searchsorted(period[needed])] = raw[needed]
    try:
        values = own = transform.apply(levels, per_year)
    except UndefinedError as error:
        raise NowcastError(
            f"{name}: the value {levels[error.position]:g} for "
            f"{periods.label(frequency, calendar[error.position])} {error}. Correct it, list it "
            f"under `missing`, or use the transform diff or level in place of {series.transform}."
        ) from None
    is_change = transform.memory(per_year) > 0 and not (transform.yearly and per_year > 1)
    if is_change and frequency in periods.MONTHS_IN and period[-1] - period[0] >= len(period):
        filled = _across_gaps(calendar, period, raw, transform, longest=max(per_year - 1, 1))
        values = transform.apply(np.where(np.isnan(levels), filled, levels), per_year)
    kept = ~np.isnan(values) & (calendar >= first)
    for at in break_positions(series, frequency, period) if is_change or as_given else ():
        reach = max(transform.differences - 1, 0)
        kept &= (calendar <= period[at - 1]) | (calendar > period[at] + reach)
    return calendar[kept], values[kept], np.isnan(own[kept])


def _across_gaps(
    calendar: Ints, period: Ints, raw: Floats, transform: Transform, longest: int
) -> Floats:
    """Levels on a steady path between the figures on both sides of each short gap."""
    if transform.base == "level":
        path = np.interp(calendar, period, raw, np.nan, np.nan)
    else:
        path = np.exp(
            np.interp(calendar, period, np.log(np.where(raw > 0, raw, np.nan)), np.nan, np.nan)
        )
    after = period.searchsorted(calendar).clip(1, len(period) - 1)
    return np.where(period[after] - period[after - 1] <= longest + 1, path, np.nan)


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
