"""The marks with which an office says that a series breaks, or that a figure is a forecast: a
letter beside the figure or its period, or one in a column of flags."""

import re
from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from nowcast_cli.arrays import Bools, Ints
from nowcast_cli.vintages.readers.cells.columnar import coded, holding, picked
from nowcast_cli.vintages.readers.cells.words import Cell, heads
from nowcast_cli.vintages.readers.tables.table import Column, Table

_LETTERS = {"break": "b", "forecast": "f"}
_WORDS = {
    "break": r"\bbreak\b",
    "forecast": r"forecast|\bfcst|\bproject(ed|ion)|prognos|pr[eé]vis[ií]"
    r"|proyec|proje[cç][aã]o|予測|预测",
}
_OTHERS = "[bcdefnprsuz]{0,2}"  # Eurostat joins its flags


def flagged(table: Table, column: Column, mark: Literal["break", "forecast"]) -> Bools:
    """For each position in a column of values."""
    letters, words = _OTHERS + _LETTERS[mark] + _OTHERS, _WORDS[mark]
    beside, alone = (
        rf"[\d)]\s*[(\[]?{letters}[)\]]?\s*$",
        rf"^[(\[]?{letters}[)\]]?\s*(:.*)?$|{words}",
    )
    if (column, mark) not in table.cache:
        rows = holding(column.cells, _LETTERS[mark])
        found = np.zeros(len(column.cells), bool)
        found[rows] = _matching(picked(column.cells, rows), beside)
        table.cache[column, mark] = found | _in_rows(table, mark, beside, alone, column)
    return table.cache[column, mark]  # type: ignore[no-any-return]


def forecasts_in(table: Table, column: Column, rows: Ints, period: Ints) -> Bools:
    """A few flagged figures after the last that is not. Otherwise F may stand for final."""
    marked = flagged(table, column, "forecast")[rows]
    if not marked.any():
        return marked
    given, since = ~np.isnan(table.values(column, rows)), table.vintages[0]
    order, last = (
        np.lexsort((marked, 0 * marked if since is None else since[rows])),
        np.empty(len(rows)),
    )
    last[order] = np.maximum.accumulate(np.where(given & ~marked, period, -np.inf)[order])
    found = marked & given & (period > last) & np.isfinite(last)
    return np.asarray(found & (2 * found.sum() < given.sum()))


def _in_rows(table: Table, mark: str, beside: str, alone: str, column: Column) -> Bools:
    """A forecast's mark may stand anywhere in its row, and holds for all of it."""
    is_sole = column is table.value_column
    if (mark, is_sole) not in table.cache:
        searches = [(one.cells, alone) for one in table.labels if heads("flag", one.heading)]
        searches *= is_sole or mark == "forecast"
        found = [_matching(cells, pattern) for cells, pattern in searches]
        found += _said_to_be_forecasts(table) if mark == "forecast" else []
        table.cache[mark, is_sole] = np.any([np.zeros(len(column.cells), bool), *found], axis=0)
    return table.cache[mark, is_sole]  # type: ignore[no-any-return]


def _said_to_be_forecasts(table: Table) -> Iterator[Bools]:
    """A word that is written once, in a row of its own or last in its column, holds from there."""
    word = rf"^\W*({_WORDS['forecast']})\w*\W*$"
    for cells in table.written_periods:
        yield _matching(cells, rf"{_WORDS['forecast']}|(\d|\W)f\W?$")
    for label in table.labels:
        yield (found := _matching(label.cells, word))
        if found.sum() == 1 and not any(label.cells[found.argmax() + 1 :]):
            yield found.cumsum() > 0
    if not isinstance(table.rows, range):
        for row in {*range(table.rows[0], table.rows[-1])} - {*table.rows}:
            if _matching(table.grid.rows[row], word).any():
                yield np.greater(table.rows, row)


def _matching(cells: Sequence[Cell], pattern: str) -> Bools:
    distinct, codes = coded(cells)
    search = re.compile(pattern, re.IGNORECASE).search
    return np.array([type(cell) is str and bool(search(cell)) for cell in distinct], bool)[codes]
