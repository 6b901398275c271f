"""Cells as periods, in the spellings that statistical offices and spreadsheets use."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from nowcast_cli import limits
from nowcast_cli.arrays import Ints
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.readers.languages import QUARTER_MARK, ROMAN, month_named, simplified
from nowcast_cli.vintages.readers.numbers import CellError

NOT_A_DATE, DAY, MONTH, QUARTER, YEAR = range(5)
_OPEN_END = 9999  # FRED's year for "still valid"
_EXCEL_ZERO = date(1899, 12, 30).toordinal()
_TIME = re.compile(r"[t ]\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|utc|[+-]\d\d(:?\d\d)?)?$")
# What another zone's midnight looks like in UTC, on the day before.
_EVE = re.compile(r"[T ](1\d|2[0-3]):(00|30|15)(:00(\.0+)?)? ?(Z|UTC|\+00(:?00)?)?$")
_Y, _YY, _GAP = r"(?P<y>\d{4})", r"(?P<y>\d{4}|\d\d)", r"[-/.:_ ,']*"
_D, _NAME = r"(?P<d>\d\d?)(?:st|nd|rd|th)?", r"(?P<name>[^\W\d_]{3,12})"
_Q = r"(?P<q>\d|iv|i{1,3})(?:st|nd|rd|th|er|e|eme|o|ro|do|to|:[ae]|\.)?"
_ROMAN, _FY = r"(?P<roman>[ivx]{1,4})\.?", r"(?P<fy>fy) ?(?:(?:\d{4}|\d\d)[-/])?"
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_Y}[. ] ?(?P<q>[1-4])/4",
        rf"{_Y}[-/.](?P<m>\d\d?)[-/.]{_D}",
        rf"(?P<a>\d\d?)[-/.] ?(?P<b>\d\d?)[-/.] ?{_YY}",
        rf"{_Y}(?P<bare>[-/:_ ])(?P<m>\d\d?)",
        rf"{_Y}(?:{_GAP}mm?|\. )(?P<m>\d\d?)\.?",
        rf"m?(?P<m>\d\d?)[-/ ]{_Y}",
        rf"{_Y}{_GAP}{QUARTER_MARK} ?0?{_Q}",
        rf"{QUARTER_MARK} ?{_Q}{_GAP}{_YY}",
        rf"{_Q} ?{QUARTER_MARK}{_GAP}{_YY}",
        rf"{_Y}{_GAP}{_Q} ?{QUARTER_MARK}",
        rf"{_FY}{_YY}{_GAP}q(?P<q>\d)",
        rf"(?:q(?=\d )|(?=\dq))(?P<q>\d)q?{_GAP}{_FY}{_YY}",
        rf"{_Y}{_GAP}{_ROMAN}",
        rf"{_ROMAN}{_GAP}{_Y}",
        rf"(?:{_FY}|cy ?){_YY}",
        r"(?:19|20)\d\d[-/](?P<y>(?:19|20)\d\d)",
        r"(?P<y>\d\d)[-: ]?q(?P<q>\d)",
        rf"{_NAME}{_GAP}{_YY}",
        rf"{_Y}{_GAP}{_NAME}(?:{_GAP}{_D})?\.?",
        rf"(?:[a-z]+, )?{_D}{_GAP}{_NAME}{_GAP}{_YY}",
        rf"(?:[a-z]+, )?{_NAME}{_GAP}{_D}[-/, ]+{_YY}",
        rf"{_Y}-?w(?P<w>\d\d)",
        rf"{_Y}[- ]?[sh][12]",
    )
]
# These are periods only in a column of periods: elsewhere they are numbers.
_WEAK_FORMS = [
    re.compile(form)
    for form in (
        r"(?P<y>1[6-9]\d\d|2[01]\d\d)(?:(?P<m>[01]\d)(?P<d>[0-3]\d)?)?(?:\.0)?",
        r"(?P<y>1[6-9]\d\d|2[01]\d\d)\.(?P<m>0[1-9]|1[0-2])",
        r"(?P<y>1[6-9]\d\d|2[01]\d\d)(?P<bare>\.)(?P<m>[1-4])",
        r"(?P<m>0?[1-9]|1[0-2])\.(?P<y>1[6-9]\d\d|2[01]\d\d)",
        r"(?P<serial>[1-7]\d{4}|[3-9]\d{3})(?:[.,]\d+)?",
    )
]

_MERE_NUMBER = re.compile(r"-?\d{1,3}(\.\d{1,3})?")  # most cells, and no form fits them


class _Spelled(NamedTuple):
    kind: int
    fields: tuple[int, int, int]  # year, month, day; or as written, where the order is open
    open_order: bool = False
    bare: str = ""  # the mark before a number that could count months, quarters or years
    fiscal: bool = False


@dataclass(frozen=True)
class Dates:
    kind: Ints  # what each cell names: NOT_A_DATE, DAY, MONTH, QUARTER or YEAR
    day: Ints  # its first day
    order: str | None = None  # dmy, mdy or ymd, where the column had to show it
    fiscal: bool = False  # its quarters are those of fiscal years

    def last_days(self) -> Ints:
        """As vintages: a month or a quarter stands for its last day, so nothing is seen early."""
        day = self.day
        for kind, frequency in ((MONTH, "monthly"), (QUARTER, "quarterly")):
            last = periods.last_day(frequency, periods.containing(frequency, day))
            day = np.where(self.kind == kind, last, day)
        return day


def is_period(cell: Any, weak: bool = False) -> bool:
    if isinstance(cell, str):
        return _spell(cell, weak) is not None
    return isinstance(cell, date) or (weak and _spell(str(cell), True) is not None)


def parse_periods(cells: Sequence[Any], order: str | None, frequency: str | None) -> Dates:
    """`frequency` is the one expected, if any is."""
    one_a_month = frequency not in ("daily", "weekly")
    found = parse_dates(cells, order, one_a_month, frequency)
    sample = map(str, cells[:: len(cells) // 50 + 1])
    if not any(map(_EVE.search, sample)):
        return found
    stamps = [_EVE.search(str(cell)) for cell in cells]
    day = found.day + [one is not None for one in stamps]
    if one_a_month:  # a stamp at noon may be just that
        opens = day == periods.first_day("monthly", periods.containing("monthly", day))
        is_midnight = opens.all() and any(one and one[1] != "12" for one in stamps)
    else:  # and one on a business day may be a market's close
        in_utc = all(one[5] for one in stamps if one)
        is_midnight = in_utc and not np.is_busday(found.day.astype("datetime64[D]")).all()
        is_midnight &= len({one[1] for one in stamps if one} - {"12"}) in (1, 2)
    return replace(found, day=day) if is_midnight else found


def parse_dates(
    cells: Sequence[Any], order: str | None, one_a_month: bool, frequency: str | None = None
) -> Dates:
    """Day-or-month is decided by `order`, or by the whole column: only one reading may be valid,
    or only one may give `one_a_month` dates where that is expected."""
    try:
        day = np.fromiter(map(date.toordinal, cells), np.int64, len(cells)) - periods.EPOCH
        if date(limits.FIRST_YEAR, 1, 1) <= periods.to_date(day.min()) and (
            periods.to_date(day.max()).year <= limits.LAST_YEAR
        ):
            return Dates(np.full(len(day), DAY), day)
    except TypeError:
        pass
    spelled = _settled({cell: _spell(str(cell), True) for cell in cells}, frequency)
    unordered = {cell: one for cell, one in spelled.items() if one and one.open_order}
    if unordered and not order:
        order = _order(cells, unordered, one_a_month)
    result = {}
    for cell, one in spelled.items():
        try:
            result[cell] = (one.kind, _day(one, order)) if one else (NOT_A_DATE, 0)
        except ValueError:
            years = f"{limits.FIRST_YEAR} and {limits.LAST_YEAR}"
            problem = f"'{cell}' is not a date between {years}. Correct it."
            raise CellError(cells.index(cell), problem) from None
    kind, day = np.array([result[cell] for cell in cells], np.int64).T
    fiscal = any(one and one.fiscal for one in spelled.values())
    return Dates(kind, day, order if unordered else None, fiscal)


def _settled(
    spelled: dict[Any, _Spelled | None], frequency: str | None
) -> dict[Any, _Spelled | None]:
    """2014:1 is a quarter if the column counts to 4 and starts again, and 2011/12 is a fiscal year
    if every second number follows its first."""
    bare = {cell: one for cell, one in spelled.items() if one and one.bare}
    pairs, marks = {one.fields[:2] for one in bare.values()}, {one.bare for one in bare.values()}
    if not bare:
        return spelled
    if all(number == (year + 1) % 100 for year, number in pairs) and (
        len(pairs) > 1 or frequency == "annual"
    ):
        return spelled | {
            cell: _Spelled(YEAR, (one.fields[0] + 1, 1, 1)) for cell, one in bare.items()
        }
    numbers = {number for _, number in pairs}
    wraps = numbers == {1, 2, 3, 4} and any((year + 1, 1) in pairs for year, k in pairs if k == 4)
    has_months = any(one and one.kind == MONTH and not one.bare for one in spelled.values())
    expected = frequency == "quarterly" and marks <= {":", ".", "roman"}
    if numbers <= {1, 2, 3, 4} and (wraps or expected) and not has_months:
        return spelled | {
            cell: _Spelled(QUARTER, (one.fields[0], 3 * one.fields[1] - 2, 1))
            for cell, one in bare.items()
        }
    # As a number, 2014.10 loses its last digit.
    tenths = {cell: one for cell, one in bare.items() if one.bare == "." and one.fields[1] == 1}
    return spelled | {
        cell: _Spelled(MONTH, (one.fields[0], 10, 1)) for cell, one in tenths.items() if has_months
    }


def date_in_name(file: str) -> int | None:
    """The vintage in a file's name. A bare month stands for its last day: nothing is seen early."""
    name = PurePath(file).name
    days = re.findall(
        r"(?<!\d)((?:19|2[01])\d\d)([-_.]?)([01]\d)\2([0-3]\d)(?:\d{4}|\d{6})?(?!\d)", name
    )
    months = re.findall(r"(?<![\d])((?:19|2[01])\d\d)[-_mM]([01]\d)(?![-_.]?\d)", name)
    try:
        if days:
            year, _, month, day = days[-1]
            return periods.day_number(date(int(year), int(month), int(day)))
        if months:
            first = periods.day_number(date(int(months[-1][0]), int(months[-1][1]), 1))
            return periods.last_day("monthly", periods.containing("monthly", first))
    except ValueError:
        pass
    return None


def full_year(year: int) -> int:
    """Two digits mean the latest such year that is at most five years ahead."""
    latest = date.today().year + 5
    return latest - (latest - year) % 100


@lru_cache(maxsize=1 << 16)
def _spell(text: str, weak: bool) -> _Spelled | None:
    if len(text) > 50 or _MERE_NUMBER.fullmatch(text):
        return None
    plain = re.sub(r" ?([*†‡]+|[(\[][pre][)\]]| [pre])$", "", simplified(text))
    plain = _TIME.sub("", plain).lstrip("'")
    for form in _FORMS + _WEAK_FORMS * weak:
        parts = (found := form.fullmatch(plain)) and found.groupdict().items()
        if parts and (one := _interpret({key: value for key, value in parts if value})):
            return one
    return None


def _interpret(parts: dict[str, str]) -> _Spelled | None:
    if "serial" in parts:
        return _Spelled(DAY, date.fromordinal(_EXCEL_ZERO + int(parts["serial"])).timetuple()[:3])
    if "a" in parts:
        return _Spelled(DAY, (int(parts["a"]), int(parts["b"]), int(parts["y"])), open_order=True)
    year = full_year(int(parts["y"])) if len(parts["y"]) == 2 else int(parts["y"])
    if "q" in parts:
        quarter = int(parts["q"]) if parts["q"].isdigit() else ROMAN.index(parts["q"]) + 1
        return _Spelled(QUARTER, (year, 3 * quarter - 2, 1), fiscal="fy" in parts)
    if roman := parts.get("roman"):
        return (
            _Spelled(MONTH, (year, ROMAN.index(roman) + 1, 1), bare="roman")
            if roman in ROMAN
            else None
        )
    if "w" in parts:
        try:
            return _Spelled(DAY, date.fromisocalendar(year, int(parts["w"]), 7).timetuple()[:3])
        except ValueError:
            return None
    month = (
        month_named(parts["name"], len(parts["y"]) == 4)
        if "name" in parts
        else int(parts.get("m", 1))
    )
    kind = DAY if "d" in parts else MONTH if parts.keys() & {"m", "name"} else YEAR
    if month is None:
        return None
    return _Spelled(kind, (year, month, int(parts.get("d", 1))), bare=parts.get("bare", ""))


def _day(spelled: _Spelled, order: str | None) -> int:
    year, month, day = spelled.fields
    if spelled.open_order and order:
        year, month, day = (spelled.fields[order.index(letter)] for letter in "ymd")
        year = full_year(year) if year < 100 else year
    if not limits.FIRST_YEAR <= year <= limits.LAST_YEAR and (year, month) != (_OPEN_END, 12):
        raise ValueError(year)
    return periods.day_number(date(year, month, day))


def _order(cells: Sequence[Any], unordered: dict[Any, _Spelled], one_a_month: bool) -> str:
    readings: dict[str, list[int]] = {}
    for order in ("mdy", "dmy"):
        readings[order] = []
        for one in unordered.values():
            try:
                readings[order].append(_day(one, order))
            except ValueError:
                continue
    mdy, dmy = readings.values()
    if len(mdy) != len(dmy) or mdy == dmy:
        return "mdy" if len(mdy) >= len(dmy) else "dmy"  # the caller reports any invalid date
    if one_a_month:
        spread = [
            order
            for order, days in readings.items()
            if len(set(periods.containing("monthly", np.array(days)))) == len(set(days))
        ]
        if len(spread) == 1:
            return spread[0]
    cell = next(cell for cell, one in unordered.items() if one.fields[0] != one.fields[1])
    raise CellError(
        cells.index(cell),
        f"'{cell}' could be day/month or month/day, and no other date settles it. "
        "Set data.date_order to dmy or mdy in the spec.",
    )
