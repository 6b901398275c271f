"""A rectangle of cells, which is all that the readers know of any format."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

from nowcast_cli.spec.layout import column_letters, ends_of
from nowcast_cli.vintages.readers.cells.words import Cell
from nowcast_cli.vintages.readers.files.columnar import PackedRows


@dataclass(frozen=True, eq=False)
class Grid:
    """A turned grid has the file's columns for its rows, so that periods always run down."""

    file: str
    rows: Sequence[Sequence[Cell]]  # of equal length
    sheet: str | None = None
    delimiter: str | None = None
    lengths: Sequence[int] = ()  # of a text file's rows before they were padded
    ends_abruptly: bool = False  # a text file with no final line break
    code_page: str | None = None  # unless it is Unicode or Windows-1252
    counts_from_1904: bool = False  # its numbers for days
    has_percents: bool = False  # cells that are shown in percent, and are given so
    is_turned: bool = False

    @property
    def name(self) -> str:
        return f"{self.file}, sheet '{self.sheet}'" if self.sheet else self.file

    @cached_property
    def columns(self) -> Sequence[Sequence[Cell]]:
        if isinstance(self.rows, PackedRows):
            return self.rows.columns
        return list(zip(*self.rows, strict=True))

    @cached_property
    def turned(self) -> "Grid":
        return replace(self, rows=self.columns, is_turned=not self.is_turned)

    def row_name(self, row: int) -> str:
        return f"column {column_letters(row + 1)}" if self.is_turned else f"row {row + 1}"

    def column_name(self, column: int) -> str:
        return f"row {column + 1}" if self.is_turned else f"column {column_letters(column + 1)}"

    def rows_in(self, lines: Iterable[str] | None) -> Sequence[int]:
        """Of a layout's lines, those that are rows here."""
        return _positions(lines, not self.is_turned, len(self.rows))

    def columns_in(self, lines: Iterable[str] | None) -> Sequence[int]:
        return _positions(lines, self.is_turned, len(self.columns))

    def rows_as_lines(self, rows: Iterable[int]) -> tuple[str, ...]:
        return _lines(rows, not self.is_turned)

    def columns_as_lines(self, columns: Iterable[int]) -> tuple[str, ...]:
        return _lines(columns, self.is_turned)


def _positions(lines: Iterable[str] | None, numbered: bool, count: int) -> Sequence[int]:
    ends = [ends_of(one) for one in lines or () if one[0].isdigit() == numbered]
    stretches = [range(first - 1, min(last or count, count)) for first, last in ends]
    return stretches[0] if len(stretches) == 1 else [k for one in stretches for k in one]


def _lines(positions: Iterable[int], numbered: bool) -> tuple[str, ...]:
    runs = groupby(enumerate(positions), lambda pair: pair[1] - pair[0])
    names = ([str(k + 1) if numbered else column_letters(k + 1) for _, k in run] for _, run in runs)
    return tuple(f"{run[0]}..{run[-1]}" if run[1:] else run[0] for run in names)
