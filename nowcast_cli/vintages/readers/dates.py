"""Cells as periods, in the spellings that statistical offices and spreadsheets use."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from nowcast_cli import limits
from nowcast_cli.arrays import Ints
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.readers.numbers import CellError

NOT_A_DATE, DAY, MONTH, QUARTER, YEAR = range(5)
_OPEN_END = 9999  # FRED's year for "still valid"
_EXCEL_ZERO = date(1899, 12, 30).toordinal()
_MONTH_NAMES = (
    "january januar janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: number + 1
    for number, names in enumerate(_MONTH_NAMES)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_TIME = re.compile(r"[t ]\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|utc|[+-]\d\d(:?\d\d)?)?$")
_Y, _YY, _GAP = r"(?P<y>\d{4})", r"(?P<y>\d{4}|\d\d)", r"[-/.:_ ,']*"
_D, _NAME = r"(?P<d>\d\d?)(?:st|nd|rd|th)?", r"(?P<name>[a-z]{3,10})"
_QUARTER = r"(?:q|t|k|qtr|quarter|quartal)"
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_Y}[-/.](?P<m>\d\d?)[-/.]{_D}",
        rf"(?P<a>\d\d?)[-/.] ?(?P<b>\d\d?)[-/.] ?{_YY}",
        rf"{_Y}(?:[-/:_ ]|{_GAP}m)(?P<m>\d\d?)",
        rf"m?(?P<m>\d\d?)[-/ ]{_Y}",
        rf"{_Y}{_GAP}{_QUARTER} ?0?(?P<q>\d)",
        rf"{_QUARTER} ?(?P<q>\d){_GAP}{_YY}",
        rf"(?P<q>\d)(?:st|nd|rd|th|\.)? ?{_QUARTER}{_GAP}{_YY}",
        rf"{_Y}{_GAP}(?P<q>\d)q",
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
        r"(?P<m>0?[1-9]|1[0-2])\.(?P<y>1[6-9]\d\d|2[01]\d\d)",
        r"(?P<serial>[1-7]\d{4}|[3-9]\d{3})(?:[.,]\d+)?",
    )
]


class _Spelled(NamedTuple):
    kind: int
    fields: tuple[int, int, int]  # year, month, day; or as written, where the order is open
    open_order: bool = False


@dataclass(frozen=True)
class Dates:
    kind: Ints  # what each cell names: NOT_A_DATE, DAY, MONTH, QUARTER or YEAR
    day: Ints  # its first day
    order: str | None = None  # dmy, mdy or ymd, where the column had to show it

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


def parse_dates(cells: Sequence[Any], order: str | None, one_a_month: bool) -> Dates:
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
    spelled = {cell: _spell(str(cell), True) for cell in cells}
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
    return Dates(kind, day, order if unordered else None)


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
    if len(text) > 50:
        return None
    plain = unicodedata.normalize("NFKD", text.replace("–", "-")).encode("ascii", "ignore").decode()
    plain = re.sub(r" ?(\*+|[(\[][pre][)\]]| [pre])$", "", " ".join(plain.lower().split()))
    plain = _TIME.sub("", plain).lstrip("'")
    for form in _FORMS + _WEAK_FORMS * weak:
        if found := form.fullmatch(plain):
            return _interpret({key: value for key, value in found.groupdict().items() if value})
    return None


def _interpret(parts: dict[str, str]) -> _Spelled | None:
    if "serial" in parts:
        return _Spelled(DAY, date.fromordinal(_EXCEL_ZERO + int(parts["serial"])).timetuple()[:3])
    if "a" in parts:
        return _Spelled(DAY, (int(parts["a"]), int(parts["b"]), int(parts["y"])), open_order=True)
    year = full_year(int(parts["y"])) if len(parts["y"]) == 2 else int(parts["y"])
    if "q" in parts:
        return _Spelled(QUARTER, (year, 3 * int(parts["q"]) - 2, 1))
    if "w" in parts:
        try:
            return _Spelled(DAY, date.fromisocalendar(year, int(parts["w"]), 7).timetuple()[:3])
        except ValueError:
            return None
    month = _MONTHS.get(parts["name"]) if "name" in parts else int(parts.get("m", 1))
    kind = DAY if "d" in parts else MONTH if parts.keys() & {"m", "name"} else YEAR
    return None if month is None else _Spelled(kind, (year, month, int(parts.get("d", 1))))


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
