"""A table: one column of periods, and beside it columns of values and of labels."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import islice
from typing import Any
from unicodedata import normalize

import numpy as np

from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.spec.project import Data
from nowcast_cli.vintages.readers import dates
from nowcast_cli.vintages.readers.columnar import Packed, coded, picked
from nowcast_cli.vintages.readers.formulas import explained
from nowcast_cli.vintages.readers.grid import Cell, Grid
from nowcast_cli.vintages.readers.numbers import (
    CellError,
    decimal_mark,
    is_error,
    is_missing,
    is_number,
    locating,
    parse_numbers,
)

log = logging.getLogger(__name__)
VALUE_HEADINGS = {"value", "obs_value", "values", "val", "observation", "wert", "valeur", "valor"}
SERIES_HEADINGS = {
    "series", "series_id", "seriesid", "series_code", "series_name", "series_key", "id", "key",
    "variable", "indicator", "code", "mnemonic", "ticker", "symbol", "name",
}  # fmt: skip
_ENOUGH = 100_000  # rows to tell numbers from labels
_STRAY = re.compile(r"[\t\n\u200b-\u200f\u2060\ufeff\xad]|_x000[9AD]_")


@lru_cache(4096, typed=True)
def as_text(cell: Cell) -> str:
    whole = isinstance(cell, float) and cell.is_integer()
    return " ".join(str(int(cell) if whole else cell).split())


@lru_cache(4096, typed=True)
def as_key(cell: Cell) -> str:
    """A name for comparing: letter case, spacing and a final full stop do not count."""
    return normalize("NFKC", as_text(cell)).casefold().replace(" ", "_").rstrip(".")


def _mended(cell: Cell) -> list[str]:
    """The key of a label without a stray tab, line break or invisible sign inside it."""
    return [as_key(_STRAY.sub("", cell))] if isinstance(cell, str) and _STRAY.search(cell) else []


@dataclass(frozen=True, eq=False)
class Column:
    heading: str
    cells: Sequence[Cell]
    aliases: Sequence[str] = ()  # other names: metadata above it, or the parts of its heading
    dimensions: dict[str, str] = field(default_factory=dict)
    vintage: int | None = None  # where vintages run across the columns
    transform: str | None = None  # FRED-MD's code
    row: int | None = None  # where the column is a row of the file

    @property
    def key(self) -> str:
        return as_key(self.heading)

    @cached_property
    def is_numeric(self) -> bool:
        distinct = dict.fromkeys(self.cells[:_ENOUGH])
        given = [*islice((cell for cell in distinct if not is_missing(cell)), 50)]
        return bool(given) and 2 * sum(map(is_number, given)) >= len(given)

    @cached_property
    def rows_by_label(self) -> dict[str, Ints]:
        distinct, codes = coded(self.cells)
        rows = np.split(codes.argsort(kind="stable"), np.bincount(codes).cumsum()[:-1])
        merged: dict[str, list[Ints]] = {}
        for cell, own in zip(distinct, rows, strict=False):
            # SDMX can write a code with its label: "DE:Germany".
            for label in {as_key(cell), as_key(as_text(cell).partition(":")[0]), *_mended(cell)}:
                merged.setdefault(label, []).append(own)
        return {
            label: np.sort(np.concatenate(own)) if own[1:] else own[0]
            for label, own in merged.items()
        }


@dataclass(eq=False)
class Table:
    grid: Grid
    options: Data
    layout: str
    row_numbers: Sequence[int]  # in the file, for messages
    period_cells: Sequence[Cell]
    columns: list[Column]
    vintage_cells: Sequence[Cell] | None = None
    valid_until_cells: Sequence[Cell] | None = None
    dimension_count: int = 0  # SDMX: how many leading columns identify a series
    cache: dict[object, Any] = field(default_factory=dict)
    _dates: dict[str | None, dates.Dates] = field(default_factory=dict)

    def where(self, position: int, column: Column | None = None) -> str:
        return f"{self.grid.name}, row {(column and column.row) or self.row_numbers[position]}"

    @cached_property
    def by_name(self) -> dict[str, list[Column]]:
        """Columns by heading; an alias counts only where no heading has that name."""
        aliases: dict[str, list[Column]] = {}
        headings: dict[str, list[Column]] = {}
        for column in self.columns:
            headings.setdefault(column.key, []).append(column)
            for alias in {as_key(alias) for alias in column.aliases}:
                aliases.setdefault(alias, []).append(column)
        return aliases | headings

    @cached_property
    def value_column(self) -> Column | None:
        """The one column of values in a long or one-series table."""
        named = [column for column in self.columns if column.key in VALUE_HEADINGS]
        if named:
            return named[0]
        numeric = (c for c in self.columns if c is not self.series_column and c.is_numeric)
        first = next(numeric, None)
        return None if next(numeric, None) else first

    @cached_property
    def series_column(self) -> Column | None:
        return next((c for c in self.columns if c.key in SERIES_HEADINGS and not c.row), None)

    @cached_property
    def label_columns(self) -> list[Column]:
        """The columns of text, starting with the one that names the series."""
        text = [c for c in self.columns if c is not self.value_column and not c.is_numeric]
        return list(dict.fromkeys(filter(None, [self.series_column, *text])))

    def periods(self, frequency: str | None) -> dates.Dates:
        """As they read for a series of that frequency, if it is known."""
        if frequency not in self._dates:
            distinct, codes = coded(self.period_cells)
            with locating(lambda at: self.where(int(np.argmax(codes == at)))):
                found = dates.parse_periods(distinct, self.options.date_order, frequency)
            self._dates[frequency] = replace(found, kind=found.kind[codes], day=found.day[codes])
        return self._dates[frequency]

    @cached_property
    def vintages(self) -> tuple[Ints | None, Ints | None]:
        """The first and last day on which each row was valid, where the table says."""
        return self._days(self.vintage_cells), self._days(
            self.valid_until_cells, blank="9999-12-31"
        )

    def values(self, column: Column, rows: Ints | None = None) -> Floats:
        cells = column.cells if rows is None else picked(column.cells, rows)
        stated = {"point": ".", "comma": ","}.get(self.options.decimal or "", self.options.decimal)

        def where(at: int) -> str:
            heading = f", {column.heading}" if column.heading else ""
            return self.where(at if rows is None else int(rows[at]), column) + heading

        has_points = isinstance(cells, Packed) and (stated or self._decimal_mark) == "."
        if isinstance(cells, Packed) and has_points and (plain := cells.numbers()) is not None:
            return plain
        cells = list(cells)
        with locating(where):
            values = parse_numbers(
                cells, stated, lambda: self._decimal_mark, self.grid.delimiter != ";"
            )
        blanks = np.flatnonzero(np.isnan(values)).tolist()
        if errors := [at for at in blanks if cells[at] != "" and is_error(cells[at])]:
            what, fix = explained(cells[errors[0]])
            more = f", as do {len(errors) - 1} more" * (len(errors) > 1)
            log.warning(
                "%s: %s counts as no figure%s. A stored figure stays. %s",
                where(errors[0]), what, more, fix,
            )  # fmt: skip
        return values

    @cached_property
    def _decimal_mark(self) -> str | None:
        marks = {
            decimal_mark(column.cells[:_ENOUGH]) for column in self.columns if column.is_numeric
        } - {None}
        return marks.pop() if len(marks) == 1 else None

    def _days(self, cells: Sequence[Cell] | None, blank: str = "") -> Ints | None:
        if cells is None:
            return None
        order = next((found.order for found in self._dates.values()), self.options.date_order)
        cells, codes = coded(cells)
        with locating(lambda at: self.where(int(np.argmax(codes == at)))):
            found = dates.parse_dates([blank if is_missing(c) else c for c in cells], order, False)
            unusable = np.isin(found.kind, (dates.NOT_A_DATE, dates.YEAR))
            if unusable.any():
                at = int(unusable.argmax())
                raise CellError(at, f"the vintage '{cells[at]}' is not a date. Write 2016-11-23.")
        return found.last_days()[codes]


def heading_parts(heading: str) -> list[str]:
    """'HICP (ICP.M.U2.N)' is also known by each of its halves."""
    found = (
        re.fullmatch(r"(.+?) ?[(\[]([^()\[\]]+)[)\]]", heading) if heading[-1:] in ")]" else None
    )
    return list(found.groups()) if found else []
