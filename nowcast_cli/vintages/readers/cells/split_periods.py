"""Periods that are split over cells: a year beside its months, or written once above them."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby, pairwise

from nowcast_cli.vintages.readers.cells.columnar import coded, probes
from nowcast_cli.vintages.readers.cells.languages import simplified
from nowcast_cli.vintages.readers.cells.spellings import (
    DAY,
    MONTH,
    QUARTER,
    YEAR,
    Spelled,
    is_period,
    part_of,
    spell,
)
from nowcast_cli.vintages.readers.cells.words import Cell, as_text
from nowcast_cli.vintages.readers.cells.years import Year, years_of

_SPLIT_YEAR = re.compile(r"(?:fy ?)?(\d{4}) ?[-/] ?(?:\d\d)?(\d\d)(?![-/.]?\d)\W*(.*)")
_COMPACT = r"(\d{4}-?[QKM]\d\d?\*?)"
_AMONG_WORDS = re.compile(rf"{_COMPACT} +(.+)|(.+?) +{_COMPACT}", re.DOTALL)


@lru_cache(1 << 12, typed=True)
def year_in(cell: Cell, alone: bool = False) -> Year | None:
    """That of any period, or only of a cell that names a year `alone`."""
    text = as_text(cell)
    plain = simplified(text)
    found = _SPLIT_YEAR.fullmatch(plain)
    if found and (int(found[2]) - int(found[1])) % 100 == 1 and not (alone and part_of(found[3])):
        return Year(int(found[1]), "split", found[3])
    one = spell(text, True)
    if not one or one.kind == DAY or (alone and one.kind != YEAR):
        return None
    return Year(one.fields[0], "named" * (plain.startswith("fy") and "年" not in text))


def part_in(cell: Cell) -> Spelled | None:
    return None if isinstance(cell, float) and not 0 < cell < 13 else part_of(as_text(cell))


def runs_through_years(cells: Sequence[Cell]) -> bool:
    """Whether they name months or quarters. Mere numbers must also count up or down."""
    parts = [one for cell in cells if (one := part_in(cell))]
    numbers = [number for number, _ in groupby(one.fields[1] for one in parts)]
    steps = [abs(b - a) == 1 or 1 in (a, b) or 2 in (a, b) for a, b in pairwise(numbers)]
    counts = len(set(numbers)) > 2 and sum(steps) > 0.9 * len(steps)
    return counts or 2 * sum(not one.bare for one in parts) > len(parts)


def fills_years(cells: Sequence[Cell]) -> bool:
    """Whether all twelve months or all four quarters occur, so that no other label can be one."""
    parts = {one for cell in cells if (one := part_in(cell) or spell(as_text(cell), True))}
    months = {one.fields[1] for one in parts if one.kind == MONTH}
    quarters = {one.fields[1] for one in parts if one.kind == QUARTER}
    return len(months) == 12 or months in ({1, 2, 3, 4}, {3, 6, 9, 12}) or len(quarters) == 4


def is_written_once(cells: Sequence[Cell]) -> bool:
    """Whether a column has months or quarters that take their year from a cell above."""
    if not any(part_in(cell) for cell in probes(cells) if not is_period(cell)):
        return False
    distinct = coded(cells)[0]
    lone = {cell for cell in distinct if not is_period(cell, True) and part_in(cell)}
    count = sum(cell in lone for cell in cells) if len(lone) > 1 else 0
    is_most = count > 0 and 4 * count > sum(cell != "" for cell in cells)
    return is_most and any(map(year_in, distinct)) and runs_through_years(cells)


def period_labels(
    lines: Sequence[Sequence[Cell]], spelling: str | None = None
) -> tuple[Sequence[Cell], str]:
    """From the columns that hold a period's parts, and any doubt."""
    if lines[1:] or is_written_once(lines[0]):
        return joined(lines, spelling)
    if is_among_words(lines[0]):
        return [parted(cell)[0] for cell in lines[0]], ""
    return lines[0], ""


def is_among_words(cells: Sequence[Cell]) -> bool:
    """Whether a column has labels that end or begin with their period, as PxWeb writes them."""
    some = probes(cells)
    return 2 * sum(bool(parted(cell)[1]) for cell in some) > len(some)


def parted(cell: Cell) -> tuple[Cell, str]:
    """The period, and the words around it."""
    found = isinstance(cell, str) and _AMONG_WORDS.fullmatch(cell.strip())
    if not found or is_period(cell):
        return cell, ""
    return found[1] or found[4], found[2] or found[3]


def joined(lines: Sequence[Sequence[Cell]], spelling: str | None) -> tuple[list[Cell], str]:
    """One label for each row, and any doubt. `lines` hold the years, the parts and perhaps days."""
    labels: list[Cell] = []
    parts: dict[int, Spelled] = {}
    years: dict[int, Year] = {}
    for row, (first, *others) in enumerate(zip(*lines, strict=True)):
        text, year = " ".join(map(as_text, [first, *others])).strip(), year_in(first)
        part = part_in(others[0] if others else year.rest if year else first)
        if year and not (part or others or year.fiscal):
            whole = spell(text, True)
            part = whole if whole and whole.kind != YEAR and whole.fields[1] <= 12 else None
        if year:
            years[row] = year._replace(fiscal=year.fiscal or "named" * (spelling == "fiscal"))
        if part and (year or first == "" or not others):
            parts[row] = part
        labels.append(text if any(map(as_text, others)) else first)
    dated, doubt = years_of(parts, years, spelling)
    is_quarters = max((part.fields[1] for part in parts.values()), default=0) <= 4
    for row, (number, fiscal, _) in dated.items():
        part, month = parts[row], parts[row].fields[1]
        if part.kind == QUARTER or (part.bare and is_quarters and fiscal):
            named = {"split": f"{number}-{number + 1}", "named": f"FY{number}"}
            labels[row] = f"{named.get(fiscal, number)} Q{month if part.bare else month // 3 + 1}"
        elif lines[2:] and lines[2][row] != "":
            labels[row] = f"{number}-{month}-{as_text(lines[2][row])}"
        elif part.since in range(1, month):
            labels[row] = f"{number} {part.since}-{month}"
        else:
            labels[row] = f"{number}{':' if part.bare else 'M'}{month}"
    return labels, doubt
