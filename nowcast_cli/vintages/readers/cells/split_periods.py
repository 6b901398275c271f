"""Periods that are split over cells: a year beside its months, or written once above them."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby, pairwise
from typing import NamedTuple

from nowcast_cli.vintages.readers.cells.columnar import coded
from nowcast_cli.vintages.readers.cells.languages import simplified
from nowcast_cli.vintages.readers.cells.spellings import (
    MONTH,
    QUARTER,
    YEAR,
    Spelled,
    is_period,
    part_of,
    spell,
)
from nowcast_cli.vintages.readers.cells.words import Cell, as_text

_SPLIT_YEAR = re.compile(r"(?:fy ?)?(\d{4}) ?[-/] ?(?:\d\d)?(\d\d)(?![-/.]?\d)\W*(.*)")
_COMPACT = r"(\d{4}-?[QKM]\d\d?\*?)"
_AMONG_WORDS = re.compile(rf"{_COMPACT} +(.+)|(.+?) +{_COMPACT}", re.DOTALL)
_ENOUGH = 500  # distinct labels


class Year(NamedTuple):
    number: int  # the one in which it starts, as far as its label says
    fiscal: str = ""  # "split" over two, or "named" by the one in which it ends
    rest: str = ""  # what follows a split year in its cell


@lru_cache(1 << 12, typed=True)
def year_in(cell: Cell, alone: bool = False) -> Year | None:
    """That of any period, or only of a cell that names a year `alone`."""
    text = as_text(cell)
    plain = simplified(text)
    found = _SPLIT_YEAR.fullmatch(plain)
    if found and (int(found[2]) - int(found[1])) % 100 == 1 and not (alone and part_of(found[3])):
        return Year(int(found[1]), "split", found[3])
    one = spell(text, True)
    if not one or one.open_order or one.serial or (alone and one.kind != YEAR):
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
    distinct = coded(cells)[0]
    lone = {cell for cell in distinct if not is_period(cell, True) and part_in(cell)}
    count = sum(cell in lone for cell in cells) if len(lone) > 1 else 0
    is_most = count > 0 and 4 * count > sum(cell != "" for cell in cells)
    return is_most and any(map(year_in, distinct)) and runs_through_years(cells)


def period_labels(lines: Sequence[Sequence[Cell]]) -> tuple[Sequence[Cell], str]:
    """From the columns that hold a period's parts, and any doubt."""
    if lines[1:] or is_written_once(lines[0]):
        return joined(lines)
    if is_among_words(lines[0]):
        return [parted(cell)[0] for cell in lines[0]], ""
    return lines[0], ""


def is_among_words(cells: Sequence[Cell]) -> bool:
    """Whether a column has labels that end or begin with their period, as PxWeb writes them."""
    distinct = coded(cells)[0]
    return 2 * sum(bool(parted(cell)[1]) for cell in distinct[:_ENOUGH]) > len(distinct[:_ENOUGH])


def parted(cell: Cell) -> tuple[Cell, str]:
    """The period, and the words around it."""
    found = isinstance(cell, str) and _AMONG_WORDS.fullmatch(cell.strip())
    if not found or is_period(cell):
        return cell, ""
    return found[1] or found[4], found[2] or found[3]


def joined(lines: Sequence[Sequence[Cell]]) -> tuple[list[Cell], str]:
    """One label for each row, and any doubt. `lines` hold the years, the parts and perhaps days."""
    labels: list[Cell] = []
    dated: dict[int, tuple[Year, Spelled]] = {}
    year = None
    for first, *others in zip(*lines, strict=True):
        label, own = " ".join(map(as_text, [first, *others])).strip(), year_in(first)
        part = part_in(others[0] if others else own.rest if own else first)
        if own and not (part or others) and (whole := spell(label, True)) and whole.kind == MONTH:
            part = whole if whole.fields[1] <= 12 and not own.fiscal else None
        year = own or year
        if part and year and (own or first == "" or not others):
            dated[len(labels)] = year, part
            label = as_text(others[1]) if others[1:] else ""
        elif others and own and not part:  # a year's own row, or its total
            label = label if any(map(as_text, others)) else first
        labels.append(label if others or len(labels) in dated else first)
    opening, doubt = _opening([*dated.values()]), ""
    is_quarters = max((part.fields[1] for _, part in dated.values()), default=0) <= 4
    for row, (year, part) in dated.items():
        number, month = year.number, part.fields[1]
        if part.kind == QUARTER or (part.bare and is_quarters and year.fiscal):
            named = {"split": f"{number}-{number + 1}", "named": f"FY{number}"}
            quarter = month if part.bare else month // 3 + 1
            labels[row] = f"{named.get(year.fiscal, number)} Q{quarter}"
            continue
        number += (month < opening) - (year.fiscal == "named" and opening > 1)
        if month < opening and not year.fiscal:
            doubt = (
                f"the months of {year.number} run past December, so its January is read as that "
                f"of {number}. If it is a fiscal year that ends in {year.number}, write "
                f"FY{year.number} in the file"
            )
        if labels[row]:  # its day
            labels[row] = f"{number}-{month}-{labels[row]}"
        elif part.since in range(1, month):
            labels[row] = f"{number} {part.since}-{month}"
        else:
            labels[row] = f"{number}{':' if part.bare else 'M'}{month}"
    return labels, doubt


def _opening(dated: Sequence[tuple[Year, Spelled]]) -> int:
    """The month with which each year's label starts."""
    months = [(year, part.fields[1]) for year, part in dated if part.kind == MONTH]
    turns = [(a[1], b[1]) for a, b in pairwise(months) if a[0][:2] != b[0][:2]]
    if not turns:
        return months[0][1] if months and months[0][0].fiscal else 1
    (last, first), count = Counter(turns).most_common(1)[0]
    step = 3 if {month % 3 for _, month in months} == {0} else 1
    is_whole = len({month for _, month in months}) == 12 // step and 2 * count > len(turns)
    ways = {step: first, 12 - step: last} if is_whole else {}  # oldest first, or newest first
    opening = ways.get((first - last) % 12, 1)
    return 1 if opening <= step else opening
