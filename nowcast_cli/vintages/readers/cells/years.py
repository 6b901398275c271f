"""The year of each month or quarter, where years are written once or do not start in January."""

from collections import Counter
from itertools import accumulate, pairwise
from typing import NamedTuple

from nowcast_cli.vintages.readers.cells.spellings import MONTH, QUARTER, Spelled


class Year(NamedTuple):
    number: int  # the one in which it starts, as far as its label says
    fiscal: str = ""  # "split" over two, or "named" by the one in which it ends
    rest: str = ""  # what follows a split year in its cell


def years_of(
    parts: dict[int, Spelled], years: dict[int, Year], spelling: str | None
) -> tuple[dict[int, Year], str]:
    """By row, as `parts` and the `years` that are written are. Also gives any doubt."""
    if not years:
        return {}, ""
    rows, first = _without_strays(parts, min(years)), min(years)
    # A year on a row of its own stands before its parts, unless some come before the first.
    is_after = first not in parts and sum(row < first for row in rows) > 1
    written, year = {}, None
    for row in sorted({*rows, *years}, reverse=is_after):
        year = years.get(row, year)
        if year and row in parts:
            written[row], year = year, None
    rows = [row for row in rows if row >= first or is_after or first in parts]
    if len(written) == len(rows):
        return _from_opening(parts, written, spelling)
    doubt = (
        f"the year {years[first].number} stands after some months or quarters, and is read as "
        "theirs. Confirm that by giving the layout in `data.layout`"
    )
    found = _counted_on(parts, written, rows) or _carried(written, rows, is_after)
    return found, doubt * (is_after and not spelling)


def _without_strays(parts: dict[int, Spelled], first: int) -> list[int]:
    """Above the first year, only parts that lead up to the others count. A 1 may be a heading."""
    rows = [*parts]
    start = sum(row < first for row in rows)
    while 0 < start < len(rows) and _leads(parts[rows[start - 1]], parts[rows[start]]):
        start -= 1
    return rows[start:]


def _leads(one: Spelled, other: Spelled) -> bool:
    step = 3 if one.kind == QUARTER or one.since else 1
    gap, is_alike = (other.fields[1] - one.fields[1]) % 12, one.kind == other.kind
    return is_alike and one.bare == other.bare and (gap in (step, 12 - step) or gap in (3, 9))


def _counted_on(
    parts: dict[int, Spelled], written: dict[int, Year], rows: list[int]
) -> dict[int, Year]:
    """A year ends wherever its parts start again, if the years that are written agree with that."""
    steps = [parts[b].fields[1] - parts[a].fields[1] for a, b in pairwise(rows)]
    way = 1 if sum(step > 0 for step in steps) >= sum(step < 0 for step in steps) else -1
    passed = dict(
        zip(rows, accumulate((way * (way * k < 0) for k in steps), initial=0), strict=True)
    )
    agree = [
        written[b].number - written[a].number == passed[b] - passed[a]
        for a, b in pairwise(sorted(written))
    ]
    if not written or 2 * sum(agree) <= len(agree) - any(one.fiscal for one in written.values()):
        return {}
    found, at = {}, min(written)
    for row in rows:
        at = row if row in written else at
        year, opens = written[at], parts[at]
        is_earlier = year.fiscal == "named" and opens.kind == MONTH and opens.fields[1] > 1
        found[row] = year._replace(number=year.number + passed[row] - passed[at] - is_earlier)
    return found


def _carried(written: dict[int, Year], rows: list[int], backwards: bool) -> dict[int, Year]:
    found, year = {}, None
    for row in sorted(rows, reverse=backwards):
        if year := written.get(row, year):
            found[row] = year
    return found


def _from_opening(
    parts: dict[int, Spelled], written: dict[int, Year], spelling: str | None
) -> tuple[dict[int, Year], str]:
    """Where each label runs from April to March, say, its last months are the next year's."""
    months = [
        (year, parts[row].fields[1]) for row, year in written.items() if parts[row].kind == MONTH
    ]
    opening, found, doubt = 1 if spelling == "calendar" else _opening(months), {}, ""
    for row, year in written.items():
        is_later = parts[row].kind == MONTH and parts[row].fields[1] < opening
        is_earlier = parts[row].kind == MONTH and year.fiscal == "named" and opening > 1
        found[row] = year._replace(number=year.number + is_later - is_earlier)
        if is_later and not (year.fiscal or spelling):
            doubt = (
                f"the months of {year.number} run past December, and are read as a year that "
                f"starts in {year.number}. In `data.layout`, give `spelling: months` if so, "
                "`fiscal` if it ends then, and `calendar` if they all lie in it"
            )
    return found, doubt


def _opening(months: list[tuple[Year, int]]) -> int:
    turns = [(a[1], b[1]) for a, b in pairwise(months) if a[0][:2] != b[0][:2]]
    if not turns:
        return months[0][1] if months and months[0][0].fiscal else 1
    (last, first), count = Counter(turns).most_common(1)[0]
    step = 3 if {month % 3 for _, month in months} == {0} else 1
    is_whole = len({month for _, month in months}) == 12 // step and 2 * count > len(turns)
    ways = {step: first, 12 - step: last} if is_whole else {}  # oldest first, or newest first
    opening = ways.get((first - last) % 12, 1)
    return 1 if opening <= step else opening
