"""One cell as a period, in the spellings that statistical offices and spreadsheets use."""

import re
from datetime import date
from functools import cache, lru_cache
from typing import NamedTuple

from nowcast_cli.vintages.readers.cells.languages import (
    QUARTER_MARK,
    ROMAN,
    month_named,
    simplified,
)
from nowcast_cli.vintages.readers.cells.words import Cell

NOT_A_DATE, DAY, MONTH, QUARTER, YEAR, STRETCH = range(6)  # the last is a total of other rows
_EXCEL_ZERO = date(1899, 12, 30).toordinal()
_TIME = re.compile(r"[t ]\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|utc|[+-]\d\d(:?\d\d)?)?$")
_NOTE = re.compile(
    r" ?([*†‡#]+|[(\[](?P<words>[^()\[\]]*)[)\]]| [a-z\d][)/]|(?<=\d{4})\d\)| /\d|/[a-z]\d?"
    r"|(?<=[\d ])(pr|[aefpr])"
    r"|[-, ]+(prelim|provis|flash|revis|forecast|project|est|progn|fcst)[\w. ]*)$"
)
_Y, _YY, _GAP = r"(?P<y>\d{4})", r"(?P<y>\d{4}|\d\d)", r"[-/.:_ ,']*"
_D, _NAME = r"(?P<d>\d\d?)(?:st|nd|rd|th)?", r"(?P<name>[^\W\d_]{3,12})"
_Q = r"(?P<q>\d|iv|i{1,3})(?:st|nd|rd|th|er|e|eme|o|ro|do|to|:[ae]|\.)?"
_ROMAN, _FY = r"(?P<roman>[ivx]{1,4})\.?", r"(?P<fy>fy) ?"
_SPLIT = rf"(?:{_FY})?(?P<split>\d{{4}}|\d\d(?<=fy\d\d)|\d\d(?<=fy \d\d))[-/]{_YY}"
_SINCE = r"(?P<since>[^\W\d_]{3,12})\.?(?: ?[-/] ?| (?:to|a|bis) | )(?:[^\W\d_]{3}[-/])?"
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_Y}[. ] ?(?P<q>[1-4])/4",
        rf"{_Y}[/. ]+(?P<since>0?[1-9]|1[01]) ?- ?(?P<m>0?[2-9]|1[0-2])\.?",
        rf"{_Y}[-/.] ?(?P<m>\d\d?)[-/.] ?{_D}\.?",
        rf"(?P<a>\d\d?)[-/.] ?(?P<b>\d\d?)[-/.] ?{_YY}",
        rf"{_Y}(?P<bare>[-/:_ ]| - |\. )(?P<m>\d\d?)\.?",
        rf"{_Y}{_GAP}mm?(?P<m>\d\d?)\.?",
        rf"(?P<m>\d\d?)(?P<bare>[-/ ]){_Y}",
        rf"m(?:o(?=\d{{6}}))?(?P<m>\d\d?)[-/ ]?{_Y}",
        rf"{_Y}{_GAP}{QUARTER_MARK} ?0?{_Q}",
        rf"{QUARTER_MARK} ?{_Q}{_GAP}{_YY}",
        rf"{_Q}[- ]?{QUARTER_MARK}{_GAP}{_YY}",
        rf"{_Y}{_GAP}{_Q}[- ]?{QUARTER_MARK}",
        *(rf"{year}{_GAP}q(?P<q>\d)" for year in (_SPLIT, _FY + _YY)),
        *(rf"(?:q(?=\d[-: f])|(?=\dq))(?P<q>\d)q?{_GAP}{year}" for year in (_SPLIT, _FY + _YY)),
        rf"{_Y}{_GAP}(?:(?P<since>[ivx]{{1,4}}) ?- ?)?{_ROMAN}",
        rf"(?:(?P<since>[ivx]{{1,4}}) ?- ?)?{_ROMAN}{_GAP}{_Y}",
        rf"(?:{_FY}(?:(?:\d{{4}}|\d\d)[-/])?|cy ?){_YY}",
        r"(?:19|20)\d\d[-/](?P<y>(?:19|20)\d\d)",
        r"(?P<y>\d\d)[-: ]?q(?P<q>\d)",
        rf"{_NAME}(?:[. ]+(?:qtr|quarter))?{_GAP}{_YY}",
        rf"{_Y}{_GAP}{_NAME}(?:{_GAP}{_D}|[. ]+(?:qtr|quarter))?\.?",
        rf"{_SINCE}{_NAME}{_GAP}{_YY}",
        rf"{_Y}{_GAP}{_SINCE}{_NAME}\.?",
        rf"(?:[a-z]+, )?{_D}{_GAP}{_NAME}{_GAP}{_YY}",
        rf"(?:[a-z]+, )?{_NAME}{_GAP}{_D}[-/, ]+{_YY}",
        rf"{_Y}-?w(?P<w>\d\d)",
        rf"{_Y}(?:[- ]?[sh][12]|jj00)",
    )
]
# These are periods only in a column of periods: elsewhere they are numbers.
_CENTURIES = r"(?P<y>1[6-9]\d\d|2[01]\d\d)"
_WEAK_FORMS = [
    re.compile(form)
    for form in (
        rf"{_CENTURIES}(?P<m>[01]\d)(?P<d>[0-3]\d)(?:\.0)?",
        rf"{_CENTURIES}(?P<digits>)(?P<m>[01]\d)(?:\.0)?",
        rf"{_CENTURIES}(?:\.|[.,]0)?",
        rf"{_CENTURIES}\.(?P<m>0[1-9]|1[0-2])",
        rf"{_CENTURIES}(?P<bare>\.)(?P<m>[1-4])",
        rf"(?P<m>0?[1-9]|1[0-2])\.{_CENTURIES}",
        r"(?P<serial>[1-7]\d{4}|[3-9]\d{3})(?:[.,]\d+)?",
    )
]
_MERE_NUMBER = re.compile(r"-?\d+(\.\d+)?")  # most cells, and only a weak form fits them
_FIELDS = {
    "YYYY": _Y,
    "YY": r"(?P<y>\d\d)",
    "MMM": _NAME,
    "MM": r"(?P<m>\d\d?)",
    "QQ": rf"0?{_Q}",
    "DD": _D,
    "WW": r"(?P<w>\d\d?)",
    "*": ".*?",
}


class Spelled(NamedTuple):
    kind: int
    fields: tuple[int, int, int]  # year, month, day; or as written, where the order is open
    open_order: bool = False
    bare: str = ""  # what stands before a number that could count months, quarters or years
    fiscal: str = ""  # "named" by one year, or "split" over two
    since: int = 0  # the first month, if it is a stretch of them
    serial: int = 0  # a spreadsheet's number for the day


def is_period(cell: Cell, weak: bool = False, pattern: str | None = None) -> bool:
    if isinstance(cell, str):
        return spell(cell, weak, pattern) is not None
    return isinstance(cell, date) or (weak and spell(str(cell), True, pattern) is not None)


def kind_of(cell: Cell) -> int:
    found = spell(str(cell), True)
    return found.kind if found else NOT_A_DATE


def full_year(year: int) -> int:
    """Two digits mean the latest such year that is at most five years ahead."""
    latest = date.today().year + 5
    return latest - (latest - year) % 100


def serial_day(number: int) -> Spelled:
    return Spelled(DAY, date.fromordinal(_EXCEL_ZERO + number).timetuple()[:3], serial=number)


@lru_cache(maxsize=1 << 16)
def spell(text: str, weak: bool, pattern: str | None = None) -> Spelled | None:
    """A layout's `pattern`, such as YYYYQQ, comes before the known forms."""
    if len(text) > 80:
        return None
    if pattern and "YY" in pattern and (one := _fitting([_form(pattern)], simplified(text))):
        return one
    if _MERE_NUMBER.fullmatch(text):
        return _fitting(_WEAK_FORMS, text) if weak else None
    plain = _TIME.sub("", simplified(text))
    plain = re.sub(r"^('|\(?[pre][ )] ?(?=\d{4}))", "", plain)
    if not any(map(str.isdigit, plain)):
        return None
    if one := _fitting(_FORMS + _WEAK_FORMS * weak, plain):
        return one
    note = _NOTE.search(plain)
    one = note and spell(plain[: note.start()], weak or bool(part_of(note["words"] or "")), pattern)
    return _with_note(one, note["words"] or "") if note and one else None


@lru_cache(maxsize=1 << 12)
def part_of(text: str) -> Spelled | None:
    """A month or a quarter that lacks its year, perhaps in two languages."""
    if not 0 < len(text) < 40 or re.search(r"\d{3}", text):
        return None
    for joined in (f"2000 {text}", f"2000年{text}"):
        one = spell(joined, False)
        if one and one.kind in (MONTH, QUARTER) and 1 <= one.fields[1] <= 12:
            return one
    first, _, second = re.sub(r" ?/ ?| - ", " ", text).partition(" ")
    halves = [*map(part_of, (first, second))] if second else [None]
    named = [one for one in halves if one and not one.bare]
    return named[0] if named and len({one and one.fields for one in halves}) == 1 else None


def _with_note(one: Spelled, words: str) -> Spelled | None:
    """2019 (Q1) is that quarter. So is 26 April 2019 (Q1), where the day is that of the release."""
    part = part_of(words)
    if not part or part.bare or one.kind not in (DAY, YEAR):
        return one
    if one.open_order:
        return None
    is_ahead = one.kind == DAY and part.fields[1] > one.fields[1]
    return part._replace(fields=(one.fields[0] - is_ahead, *part.fields[1:]))


@cache
def _form(pattern: str) -> re.Pattern[str]:
    pieces = re.split(f"({'|'.join(map(re.escape, _FIELDS))})", pattern)
    form = "".join(
        _FIELDS.get(one) or " ?".join(["", re.escape(simplified(one)), ""]) for one in pieces
    )
    try:
        return re.compile(rf"{form}(?:\.0)?")
    except re.error:  # a field twice
        return re.compile("(?!)")


def _fitting(forms: list[re.Pattern[str]], plain: str) -> Spelled | None:
    for form in forms:
        parts = (found := form.fullmatch(plain)) and found.groupdict().items()
        if parts and (one := _interpret({k: value for k, value in parts if value is not None})):
            return one
    return None


def _interpret(parts: dict[str, str]) -> Spelled | None:
    if "serial" in parts:
        return serial_day(int(parts["serial"]))
    if "a" in parts:
        return Spelled(DAY, (int(parts["a"]), int(parts["b"]), int(parts["y"])), open_order=True)
    year = full_year(int(parts["y"])) if len(parts["y"]) == 2 else int(parts["y"])
    if "split" in parts and (year - int(parts["split"])) % 100 != 1:
        return None
    if (parts.get("m"), "bare" in parts or "digits" in parts) == ("13", False) and "d" not in parts:
        return Spelled(YEAR, (year, 1, 1))  # M13 is the year's average
    if "q" in parts:
        quarter = int(parts["q"]) if parts["q"].isdigit() else ROMAN.index(parts["q"]) + 1
        fiscal = "split" if "split" in parts else "named" * ("fy" in parts)
        return Spelled(QUARTER, (year, 3 * quarter - 2, 1), fiscal=fiscal)
    if "w" in parts:
        try:
            return Spelled(DAY, date.fromisocalendar(year, int(parts["w"]), 7).timetuple()[:3])
        except ValueError:
            return None
    written = next((parts[key] for key in ("m", "name", "roman") if key in parts), None)
    if written is None:
        return Spelled(YEAR, (year, 1, 1))
    month, since = (_month(one, len(parts["y"]) == 4) for one in (written, parts.get("since", "0")))
    if month is None or since is None:
        return None
    marks = [key for key in ("roman", "digits") if key in parts and not since]
    return Spelled(
        DAY if "d" in parts else MONTH,
        (year, month, int(parts.get("d", 1))),
        bare=parts.get("bare", "".join(marks)),
        since=since * (since != month),
    )


def _month(text: str, with_century: bool) -> int | None:
    if text in ROMAN:
        return ROMAN.index(text) + 1
    return int(text) if text.isdigit() else month_named(text, with_century)
