"""Tables whose periods run down the rows: where the header, the periods and the values are."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from datetime import date
from functools import partial
from itertools import compress, pairwise

import numpy as np

from nowcast_cli.errors import NowcastError
from nowcast_cli.spec.project import Data
from nowcast_cli.vintages.readers.columnar import PackedRows, coded, picked
from nowcast_cli.vintages.readers.dates import is_period
from nowcast_cli.vintages.readers.formulas import UNCALCULATED, explained
from nowcast_cli.vintages.readers.grid import Cell, Grid
from nowcast_cli.vintages.readers.headings import with_vintages
from nowcast_cli.vintages.readers.numbers import is_error, is_number
from nowcast_cli.vintages.readers.table import Column, Table, as_key, as_text, heading_parts

_PERIOD_HEADINGS = {
    "period", "date", "time_period", "time", "observation_date", "obs_date", "ref_date",
    "reference_period", "sasdate", "month", "quarter", "datum", "year",
}  # fmt: skip
_VINTAGE_HEADINGS = {
    "vintage", "realtime_start", "realtime_start_date", "vintage_date", "release_date", "as_of",
    "asof", "published", "released", "publication_date", "pub_date", "valid_from",
}  # fmt: skip
_UNTIL_HEADINGS = {"realtime_end", "realtime_end_date", "valid_to"}
_DATED_HEADINGS = _PERIOD_HEADINGS | _VINTAGE_HEADINGS | _UNTIL_HEADINGS
_LOOKS_DATED = re.compile(r"\d{3,}|\d[-/.]\d")
_SERIAL = re.compile(r"([1-7]\d{4})(?:[.,]\d+)?")
TOP = 100  # rows in which a header is sought
LEFT = 60  # columns in which periods are sought

Columns = list[Sequence[Cell]]


def periods_down(grid: Grid, options: Data, columns: Columns) -> Table | None:
    dated = _date_columns(grid.rows, columns)
    if not dated:
        return None
    first = _first_data_row(grid.rows, columns[dated[0]], dated)
    if first is None:
        return None
    above = list(grid.rows[:first])
    header = max(
        above,
        key=partial(_header_score, list(grid.rows[first:][-TOP:])),
        default=[""] * len(columns),
    )
    keys = [as_key(cell) for cell in header] + [""] * (len(columns) - len(header))
    vintage = next((j for j in dated if keys[j] in _VINTAGE_HEADINGS), None)
    until = next((j for j, key in enumerate(keys) if key in _UNTIL_HEADINGS), None)
    dated = [j for j in dated if j not in (vintage, until)] or dated
    period = next((j for j in dated if keys[j] in _PERIOD_HEADINGS), dated[0])
    vintage = None if vintage == period else vintage

    rows = _data_rows(grid, columns[period], first, header)
    body: Columns = [
        column[rows.start : rows.stop]
        if isinstance(rows, range)
        else picked(column, np.array(rows, int))
        for column in columns
    ]
    others = [row for row in above if row is not header]
    codes = next((row for row in others if as_key(row[0]).startswith(("transform", "tcode"))), None)
    found = [
        Column(
            heading := as_text(header[j]),
            body[j],
            heading_parts(heading) + [as_text(row[j]) for row in others if _is_text(row[j])],
            transform=f"tcode{as_text(codes[j])}" if codes else None,
        )
        for j in range(len(header))
        if j not in (period, vintage, until)
    ]
    found = with_vintages(found, options)
    return Table(
        grid,
        options,
        "vintages across the columns" if any(c.vintage for c in found) else "periods down the rows",
        range(rows.start + 1, rows.stop + 1) if isinstance(rows, range) else [i + 1 for i in rows],
        body[period],
        found,
        None if vintage is None else body[vintage],
        None if vintage is None or until is None else body[until],
        period if keys[period] == "time_period" else 0,
    )


def _date_columns(rows: Sequence[Sequence[Cell]], columns: Columns) -> list[int]:
    """Columns of periods, the plainest first. Bare numbers count only under a fitting heading
    or in the first column that is used."""
    filled: Sequence[int] = range(len(rows))
    filled = filled if isinstance(rows, PackedRows) else list(compress(filled, map(any, rows)))
    top, spread = filled[:10], filled[:: len(filled) // 25 + 1]
    spelled, bare, leftmost = {}, {}, True
    # Where periods run across a row, that row does not make each column one of periods.
    across = [
        i
        for i in top
        if sum(type(cell) is not float and is_period(cell) for cell in rows[i][:LEFT]) > 4
    ]
    spread = [i for i in spread if i not in across[:1]] if len(across) == 1 else spread
    for j in sorted({*range(min(LEFT, len(columns))), len(columns) - 1}):
        column = columns[j]
        words = [cell for i in spread if type(cell := column[i]) is not float and cell]
        if count := sum(map(is_period, words)):
            spelled[j] = count
        headings = [as_key(cell) for i in top if type(cell := column[i]) is str]
        if leftmost or not _DATED_HEADINGS.isdisjoint(headings):
            sample = [cell for i in spread if (cell := column[i]) != ""]
            bare[j] = sum(is_period(cell, weak=True) for cell in sample) * _could_be_days(column)
            leftmost &= not sample
    # A date or two in the metadata do not make a column of periods.
    enough = max([1, *spelled.values(), *bare.values()]) / 2
    return list(dict.fromkeys(j for kind in (spelled, bare) for j in kind if kind[j] >= enough))


def _could_be_days(column: Sequence[Cell]) -> bool:
    """Whether its numbers, if they are in the range of a spreadsheet's days, step like dates."""
    texts = (as_text(cell) for cell in column[:2000] if not isinstance(cell, date))
    days = sorted({int(found[1]) for text in texts if (found := _SERIAL.fullmatch(text))})
    steps = Counter(round(math.log(later - day)) for day, later in pairwise(days))
    return len(days) < 4 or steps.most_common(1)[0][1] > 0.6 * len(days)


def _first_data_row(
    rows: Sequence[Sequence[Cell]], labels: Sequence[Cell], dated: list[int]
) -> int | None:
    def has_value(row: Sequence[Cell]) -> bool:
        return any(is_number(cell) for j, cell in enumerate(row[: len(rows[0])]) if j not in dated)

    candidates = [i for i in range(min(TOP, len(rows))) if is_period(labels[i], weak=True)]
    first = next(
        (i for i, row in enumerate(rows) if is_period(labels[i], True) and has_value(row)), None
    )
    if first is None:  # a file without values still has its layout
        first = candidates[-1] if len(candidates) > 1 else None
    if first is None:
        return None
    top = first
    for i in range(first - 1, -1, -1):
        if is_period(labels[i], weak=True) or (is_mistyped(labels[i], rows[i]) and i):
            top = i
        elif any(cell != "" for cell in rows[i]):
            break
    return top


def _data_rows(
    grid: Grid, labels: Sequence[Cell], first: int, header: Sequence[Cell]
) -> Sequence[int]:
    """The rows that have a period. Notes are passed over, but no row of figures is."""
    rows: Sequence[int] = range(first, len(labels))
    distinct, codes = coded(labels[first:])
    is_dated = np.array([is_period(label, weak=True) for label in distinct])
    if not is_dated.all():
        rows = (np.flatnonzero(is_dated[codes]) + first).tolist()
        for i in (np.flatnonzero(~is_dated[codes]) + first).tolist():
            if is_error(labels[i]) and (
                labels[i] == UNCALCULATED or any(map(is_number, grid.rows[i]))
            ):
                what, fix = explained(labels[i])
                raise NowcastError(f"{grid.name}, row {i + 1}: its period is {what}. {fix}")
            shifted = any(map(is_period, grid.rows[i])) and len(as_text(labels[i])) < 25
            figures = (
                (i < rows[-1] or (shifted and i == rows[-1] + 1))
                and any(map(is_number, grid.rows[i]))
                and grid.rows[i] != header
            )
            if is_mistyped(labels[i], grid.rows[i]) or (figures and not _is_total(labels[i])):
                raise NowcastError(
                    f"{grid.name}, row {i + 1}: '{labels[i]}' is not a date or period. "
                    "Write it as 2016-11-23, 2016-11 or 2016Q4, or delete the row."
                )
    if grid.lengths:
        _check_lengths(grid, rows, header)
    return rows


def _check_lengths(grid: Grid, rows: Sequence[int], header: Sequence[Cell]) -> None:
    usual = Counter(grid.lengths[i] for i in rows).most_common(1)[0][0]
    headed = next(
        (n for row, n in zip(grid.rows, grid.lengths, strict=True) if row is header), usual
    )
    for i in rows:
        if grid.lengths[i] > headed and any(map(is_number, grid.rows[i][headed:])):
            raise NowcastError(
                f"{grid.name}, row {i + 1}: {grid.lengths[i]} cells under a header of {headed}. "
                f"Quote any value that holds a '{grid.delimiter}', or remove the extra cell."
            )
    short = [i for i in rows if grid.lengths[i] < headed]
    if short == [len(grid.rows) - 1] and len(rows) > 1 and grid.ends_abruptly:
        raise NowcastError(
            f"{grid.name}, row {short[0] + 1}: the file stops in the middle of this row. "
            "Download it again, or complete the row."
        )


def is_mistyped(label: Cell, row: Sequence[Cell]) -> bool:
    text = as_text(label)
    figures = sum(map(is_number, row)) - is_number(label)
    return (
        figures > 0 and len(text) < 25 and bool(_LOOKS_DATED.search(text)) and not _is_total(label)
    )


def _is_total(label: Cell) -> bool:
    return bool(re.search(r"total|sum|average|mean|annual|year|source|note|updated", as_key(label)))


def _is_text(cell: Cell) -> bool:
    return cell != "" and not is_number(cell)


def _header_score(data: Sequence[Sequence[Cell]], row: Sequence[Cell]) -> tuple[bool, int]:
    """Of the rows above the data, the header heads the periods, or else names most columns."""
    names = [
        cell
        for j, cell in enumerate(row[:LEFT])
        if cell != "" and any(line[j] != "" for line in data)
    ]
    labelled = len(names) > 1 and not (_PERIOD_HEADINGS | {"cdid"}).isdisjoint(map(as_key, names))
    return labelled, sum(map(_is_text, names)) + (row[0] == "")
