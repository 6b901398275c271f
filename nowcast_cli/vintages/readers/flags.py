"""The marks with which an office says that a series breaks, or that a figure is a forecast: a
letter beside the figure or its period, or one in a column of flags."""

import re
from collections.abc import Sequence
from typing import Literal

import numpy as np

from nowcast_cli.arrays import Bools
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


def _in_rows(table: Table, mark: str, beside: str, alone: str, column: Column) -> Bools:
    """A forecast's mark may stand anywhere in its row, and holds for all of it."""
    is_sole = column is table.value_column
    if (mark, is_sole) not in table.cache:
        searches = [(one.cells, alone) for one in table.labels if heads("flag", one.heading)]
        searches *= is_sole or mark == "forecast"
        if mark == "forecast":
            searches += [(one.cells, _WORDS[mark]) for one in table.labels]
            searches += [
                (cells, rf"{_WORDS[mark]}|(\d|\W)f\W?$") for cells in table.written_periods
            ]
        found = [_matching(cells, pattern) for cells, pattern in searches]
        table.cache[mark, is_sole] = np.any([np.zeros(len(column.cells), bool), *found], axis=0)
    return table.cache[mark, is_sole]  # type: ignore[no-any-return]


def _matching(cells: Sequence[Cell], pattern: str) -> Bools:
    distinct, codes = coded(cells)
    search = re.compile(pattern, re.IGNORECASE).search
    return np.array([type(cell) is str and bool(search(cell)) for cell in distinct], bool)[codes]
