"""Daily and weekly observations as one value a month."""

import numpy as np

from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.spec import Series
from nowcast_cli.spec.series import PLAIN
from nowcast_cli.vintages import periods

_HOLIDAYS = 4  # days that a weekend and holidays can take from the start of a month
_WEEKS_IN_A_MONTH = 365.25 / 12 / 7


def has_standard_months(series: Series) -> bool:
    """Whether it is a sum of weeks whose months are compared, and so must be of one length."""
    return (
        series.frequency == "weekly"
        and series.aggregation == "sum"
        and series.transform not in PLAIN
    )


def to_monthly(series: Series, days: Ints, values: Floats) -> tuple[Ints, Floats]:
    """A week belongs to the month in which it ends.

    The last month is finished once no further observation can fall in it (or in its first
    `first_days` days). A sum also leaves out a first month that the data join late. Where months
    are compared, a sum of weeks is that of a month of standard length.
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
    return months, total / count * (
        series.first_days / 7 if series.first_days else _WEEKS_IN_A_MONTH
    )


def _next_day(series: Series, days: Ints) -> int:
    if series.frequency == "weekly":
        return int(days[-1]) + 7
    recent = days[-30:].astype("datetime64[D]")
    if not np.is_busday(recent).all():
        return int(days[-1]) + 1
    return int(np.busday_offset(recent[-1], 1).astype(int))
