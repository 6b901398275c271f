"""Periods as integers: days, months, quarters or years since the start of 1970.

A week is the day on which it ends. Vintages are days. A fiscal year has the number of the year in
which it ends, and a frequency such as `annual-06`, for years to June.
"""

import re
from datetime import date
from functools import lru_cache
from typing import TypeVar

import numpy as np

from nowcast_cli import limits
from nowcast_cli.arrays import Ints
from nowcast_cli.errors import NowcastError

MONTHS_EARLY = {f"annual-{month:02}": 12 - month for month in range(1, 12)}  # than December
MONTHS_IN = {"monthly": 1, "quarterly": 3} | dict.fromkeys(["annual", *MONTHS_EARLY], 12)
PER_YEAR = {"daily": 365, "weekly": 52} | {key: 12 // months for key, months in MONTHS_IN.items()}
PRESENT = 60  # days for which a project's newest figures still count as those of the present
EPOCH = date(1970, 1, 1).toordinal()
Period = TypeVar("Period", int, Ints)


def day_number(day: date) -> int:
    return day.toordinal() - EPOCH


def to_date(day: int) -> date:
    return date.fromordinal(int(day) + EPOCH)


@lru_cache(2**12)
def iso(day: int) -> str:
    return to_date(day).isoformat()


def today() -> int:
    return day_number(date.today())


def _recount(period: Period, unit: str, to: str) -> Period:
    if isinstance(period, np.ndarray):
        return period.astype(f"datetime64[{unit}]").astype(f"datetime64[{to}]").view(np.int64)
    return _recount_one(period, unit, to)


@lru_cache(2**14)
def _recount_one(period: int, unit: str, to: str) -> int:
    return int(_recount(np.array(period), unit, to))


def containing(frequency: str, day: Period) -> Period:
    """The period that holds a day."""
    if frequency not in MONTHS_IN:
        return day
    return (_recount(day, "D", "M") + MONTHS_EARLY.get(frequency, 0)) // MONTHS_IN[frequency]


def first_day(frequency: str, period: Period) -> Period:
    if frequency in MONTHS_IN:
        return _recount(period * MONTHS_IN[frequency] - MONTHS_EARLY.get(frequency, 0), "M", "D")
    return period - 6 if frequency == "weekly" else period


def last_day(frequency: str, period: Period) -> Period:
    return first_day(frequency, period + 1) - 1 if frequency in MONTHS_IN else period


@lru_cache(2**14)
def label(frequency: str, period: int) -> str:
    """2016, 2016Q4, 2016-11 or 2016-11-23."""
    if frequency not in MONTHS_IN:
        return iso(period)
    years, within = divmod(int(period), PER_YEAR[frequency])
    suffix = {"quarterly": f"Q{within + 1}", "monthly": f"-{within + 1:02}"}
    return f"{1970 + years}{suffix.get(frequency, '')}"


def stride(frequency: str) -> int:
    """From one period's number to the next one's. A week has that of its last day."""
    return 7 if frequency == "weekly" else 1


def written_as(frequency: str) -> str:
    """The frequency that `parse` finds in its labels."""
    return "daily" if frequency == "weekly" else frequency.partition("-")[0]


def labels(frequency: str, periods: Ints) -> list[str]:
    distinct, which = np.unique(periods, return_inverse=True)
    names = np.array([label(frequency, period) for period in distinct.tolist()], dtype=object)
    return list(names[which])


def stretches(frequency: str, periods: Ints, to: str = "..") -> list[str]:
    """Each run of periods that follow one another, by its two ends."""
    runs = np.split(periods, np.flatnonzero(np.diff(periods) > 1) + 1) if len(periods) else []
    return [to.join(labels(frequency, np.unique(run[[0, -1]]))) for run in runs]


@lru_cache(2**14)
def parse(text: str) -> tuple[str, int]:
    """The frequency and number of a period written as `label` writes it."""
    found = re.fullmatch(r"(\d{4})(?:-?Q([1-4])|-(\d\d)(?:-(\d\d))?)?", text.strip().upper())
    try:
        if not found or not limits.FIRST_YEAR <= int(found[1]) <= limits.LAST_YEAR:
            raise ValueError(text)
        year, quarter, month, day = found.groups()
        start = date(int(year), 3 * int(quarter) if quarter else int(month or 1), int(day or 1))
    except ValueError:
        raise NowcastError(
            f"'{text}' is not a date or period between {limits.FIRST_YEAR} and "
            f"{limits.LAST_YEAR}. Write 2016-11-23, 2016-11 or 2016Q4."
        ) from None
    frequency = "daily" if day else "monthly" if month else "quarterly" if quarter else "annual"
    return frequency, containing(frequency, day_number(start))


def parse_as(frequency: str, text: str, owner: str) -> int:
    """A period of the frequency that `owner` has."""
    found, period = parse(text)
    if found != written_as(frequency):
        example = label(frequency, containing(frequency, last_day(found, period)))
        raise NowcastError(f"{owner} is {frequency}: write its period as {example}, not {text}.")
    return period


def parse_day(text: str | date, first: bool = False) -> int:
    """A date, or `today`. A month, quarter or year stands for its last (or first) day."""
    if isinstance(text, date):
        return day_number(text)
    if text.lower() == "today":
        return today()
    return first_day(*parse(text)) if first else last_day(*parse(text))
