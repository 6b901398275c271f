"""From figures as an office publishes them to one adjusted level for each period."""

import numpy as np

from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.errors import NowcastError
from nowcast_cli.spec import Series
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import seasonal
from nowcast_cli.vintages.panel.transforms import TRANSFORMS

Figures = tuple[Ints, Floats]  # periods and their values
_LONGEST_SHARED = 3  # periods over which a cumulated figure is spread


def regular(name: str, series: Series, period: Ints, values: Floats) -> Figures:
    """Without missing codes, cumulation and joint months."""
    if series.missing:
        given = ~np.isin(values, series.missing)
        period, values = period[given], values[given]
    if not len(period):
        return period, values
    if series.published == "year_to_date":
        return _uncumulated(series, period, values)
    if series.joint_months:
        period, values = _parted(series, period, values)
    if series.comes_as_growth:
        rates = values - _no_growth(series)
        return (period, rates) if _stays_a_rate(series) else _index(name, series, period, rates)
    return period, values


def adjusted(
    series: Series, frequency: str, countries: tuple[str, ...], period: Ints, values: Floats
) -> Figures:
    """Without seasons and breaks. A series too short to adjust has no figures yet."""
    if series.seasonal:
        if not _can_be_adjusted(frequency, period):
            return period[:0], values[:0]
        values = seasonal.adjusted(frequency, countries, period, values)
    if series.joint_months and not series.comes_as_growth:
        values = _on_a_straight_path(series.joint_months, period, values)
    for at in () if _stays_a_rate(series) else break_positions(series, frequency, period):
        values = _spliced(values, at, in_proportion=TRANSFORMS[series.transform].base != "level")
    return period, values


def break_positions(series: Series, frequency: str, period: Ints) -> list[int]:
    """Where the first figure on each new method is, if there are figures on both sides."""
    days = (periods.parse_day(month, first=True) for month in series.breaks)
    found = {int(period.searchsorted(periods.containing(frequency, day))) for day in days}
    return sorted(found - {0, len(period)})


def elapsed(series: Series, period: Ints) -> Ints:
    """The periods of its year that are over with each of these."""
    per_year = periods.PER_YEAR[series.frequency]
    return (period - series.year_ends * per_year // 12) % per_year + 1


def _can_be_adjusted(frequency: str, period: Ints) -> bool:
    in_a_row = int(np.sum(np.diff(period) == 1))
    return in_a_row >= seasonal.FEWEST_YEARS * periods.PER_YEAR[frequency] - 1


def _stays_a_rate(series: Series) -> bool:
    """Whether it is published as growth, and its transform needs no level."""
    in_levels = TRANSFORMS[series.transform].base == "level"
    return series.is_yearly_as_given or (series.comes_as_growth and in_levels)


def _no_growth(series: Series) -> int:
    """The figure that stands for it."""
    return 0 if series.published == "yoy_pct" else 100


def _uncumulated(series: Series, period: Ints, totals: Floats) -> Figures:
    """Where the total skips a period or two, those share its rise equally."""
    per_year = periods.PER_YEAR[series.frequency]
    so_far = elapsed(series, period)
    since = np.diff(period, prepend=period[0] - per_year)
    continues = since < so_far
    counts, rises = np.minimum(since, so_far), totals - continues * np.roll(totals, 1)
    usable = counts <= max(_LONGEST_SHARED, len(series.joint_months))
    usable[0] = counts[0] <= max(len(series.joint_months), 1)  # else the series starts in mid-year
    return _repeated(period[usable], (rises / counts)[usable], counts[usable])


def _repeated(last: Ints, values: Floats, counts: Ints) -> Figures:
    """Each value for so many periods, up to its own."""
    back = counts.cumsum().repeat(counts) - np.arange(counts.sum()) - 1
    return last.repeat(counts) - back, values.repeat(counts)


def _parted(series: Series, period: Ints, values: Floats) -> Figures:
    """The joint figure may stand in any one of its months, or in each. A year that has different
    figures for them is left as it is."""
    months, size = series.joint_months, len(series.joint_months)
    place = (period - months[0] + 1) % 12
    joint = np.flatnonzero(place < size)
    groups = np.split(joint, np.flatnonzero(np.diff((period - place)[joint])) + 1)
    lone = [int(place[group[0]]) for group in groups if len(group) == 1]
    usual = max(reversed(range(size)), key=lone.count)
    last, counts, values = period.copy(), np.ones(len(period), np.int64), values.copy()
    is_total = not series.comes_as_growth
    for group in groups if len(joint) else ():
        at = group[0]
        if len(group) == 1 and place[at] == usual:
            last[at], counts[at] = period[at] - place[at] + size - 1, size
            values[at] /= size if is_total else 1
        elif is_total and len(group) == size and not np.ptp(values[group]):
            beside = values[at - 1 if at else min(at + size, len(values) - 1)]
            values[group] /= (
                size if abs(values[at] / size - beside) < abs(values[at] - beside) else 1
            )
    return _repeated(last, values, counts)


def _on_a_straight_path(months: tuple[int, ...], period: Ints, values: Floats) -> Floats:
    """Equal shares would put the whole move into the first joint month, and none into the next."""
    size, values = len(months), values.copy()
    steps = np.arange(1, size + 1)
    for at in np.flatnonzero(period[: len(period) - size + 1] % 12 + 1 == months[0]):
        if at and period[at + size - 1] - period[at - 1] == size:
            before, shares = values[at - 1], values[at : at + size]
            path = before + steps * (shares.mean() - before) / steps.mean()
            shared = np.ptp(shares) <= 0.002 * abs(shares[0])
            values[at : at + size] = path if shared and path[-1] * shares[0] > 0 else shares
    return values


def _index(name: str, series: Series, period: Ints, rates: Floats) -> Figures:
    """The level that has these rates. Under yearly ones its first year is unknown, and a wrong
    guess there would look like seasons, so they are taken out."""
    if (rates <= -100).any():
        label = periods.label(series.periodicity, period[rates.argmin()])
        raise NowcastError(
            f"{name}: {rates.min() + _no_growth(series):g} for {label} would be a fall of 100% or "
            "more. Correct it, list it under `missing`, or remove "
            f"`published: {series.published}`."
        )
    per_year, span = periods.PER_YEAR[series.periodicity], np.arange(period[0], period[-1] + 1)
    growth = np.interp(span, period, np.log1p(rates / 100))
    if not series.comes_as_yearly_growth:
        period = np.append(period[0] - 1, period)  # the first rate's base
        return period, 100 * np.exp(np.append(0, growth.cumsum())[period - period[0]])
    years = np.pad(growth, (0, -len(span) % per_year)).reshape(-1, per_year).cumsum(axis=0)
    first_year = growth[0] * np.arange(per_year) / per_year
    index = 100 * np.exp((years + first_year).ravel()[period - period[0]])
    if per_year > 1 and _can_be_adjusted(series.frequency, period):
        index = seasonal.adjusted(series.frequency, (), period, index)
    return period, index


def _spliced(values: Floats, at: int, in_proportion: bool) -> Floats:
    """With the older figures moved onto the new method, so that the change there is a usual one."""
    older = values[:at]
    if in_proportion and (values[: at + 1] > 0).all():
        usual = np.median(older[1:] / older[:-1]) if at > 1 else 1.0
        return np.append(older * values[at] / older[-1] / usual, values[at:])
    usual = np.median(np.diff(older)) if at > 1 else 0.0
    return np.append(older + values[at] - older[-1] - usual, values[at:])
