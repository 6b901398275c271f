"""Daily and weekly observations as one value a month."""

import numpy as np

from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.spec import Series
from nowcast_cli.spec.series import PLAIN
from nowcast_cli.vintages import periods

_HOLIDAYS = 4  # days that a weekend and holidays can take from the start of a month
_MONTH = 365.25 / 12  # days
_PATTERN_DAYS = 52 * 7  # a whole year shows the week's pattern, whatever the seasons and holidays
_DIGITS = 3  # of that pattern, so that revising one day seldom revises a year of months


def has_standard_months(series: Series) -> bool:
    """Whether it is a sum whose months are compared, so that their lengths must not differ."""
    return series.is_dated and series.aggregation == "sum" and series.transform not in PLAIN


def to_monthly(series: Series, days: Ints, values: Floats) -> tuple[Ints, Floats]:
    """A week belongs to the month in which it ends.

    The last month is finished once no further observation can fall in it (or in its first
    `first_days` days). A sum also leaves out a first month that the data join late. Where months
    are compared, it is that of a month of standard length at the pace of the figures given.
    """
    if not len(days):
        return days, values
    month = periods.containing("monthly", days)
    opens = periods.first_day("monthly", month)
    closes = (
        opens + series.first_days - 1 if series.first_days else periods.last_day("monthly", month)
    )
    used = days <= closes
    if series.unfinished == "missing" and _next_day(series, days) <= closes[-1]:
        used &= month < month[-1]
    slack = 6 if series.frequency == "weekly" else _HOLIDAYS
    if series.aggregation == "sum" and days[0] - opens[0] > slack:
        used &= month > month[0]

    months, first, count = np.unique(month[used], return_index=True, return_counts=True)
    if series.aggregation == "last" or not len(months):
        return months, values[used][first + count - 1]
    total = np.add.reduceat(values[used], first)
    if not has_standard_months(series):
        return months, total if series.aggregation == "sum" else total / count
    weeks: Ints | Floats = count
    if series.frequency == "daily":
        shares = _weekday_shares(days, values, days[used][first + count - 1])
        weeks = np.add.reduceat(shares[np.arange(len(months)).repeat(count), days[used] % 7], first)
    known = weeks > 0  # else the month has only days on which little or nothing ever flows
    return months[known], total[known] / weeks[known] * (series.first_days or _MONTH) / 7


def _weekday_shares(days: Ints, values: Floats, ends: Ints) -> Floats:
    """(ends, 7) Each weekday's share of a week's flow, in the year up to each of those days.

    The series' first year serves for its own months. A weekday that seldom has a figure is no part
    of the week, so what flows on it is extra.
    """
    ends = np.maximum(ends, days[0] + _PATTERN_DAYS - 1)
    start, stop = days.searchsorted([ends - _PATTERN_DAYS, ends], "right")
    on = days[:, None] % 7 == np.arange(7)
    so_far = np.pad([on, on * np.abs(values)[:, None]], ((0, 0), (1, 0), (0, 0))).cumsum(axis=1)
    count, flow = so_far[:, stop] - so_far[:, start]
    is_usual = 2 * count > count.max(axis=1, keepdims=True)
    size = is_usual * flow / np.maximum(count, 1)
    size = np.where(size.any(axis=1, keepdims=True), size, is_usual)  # a year of zeros
    size = (size / size.max(axis=1, keepdims=True)).round(_DIGITS)
    return np.asarray(size / size.sum(axis=1, keepdims=True))


def _next_day(series: Series, days: Ints) -> int:
    if series.frequency == "weekly":
        return int(days[-1]) + 7
    recent = days[-30:].astype("datetime64[D]")
    if not np.is_busday(recent).all():
        return int(days[-1]) + 1
    return int(np.busday_offset(recent[-1], 1).astype(int))
