"""What the rows above a table's figures say of each column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile

from nowcast_cli.vintages.readers.cells.numbers import is_number
from nowcast_cli.vintages.readers.cells.spellings import is_period
from nowcast_cli.vintages.readers.cells.words import Cell, as_key, as_text, heads, is_text
from nowcast_cli.vintages.readers.files.grid import Grid

_PACKED = re.compile(r"[^\\]*,[^\\]*\\.*")  # Eurostat's corner cell: freq,unit,geo\TIME_PERIOD


@dataclass(frozen=True)
class Headings:
    grid: Grid
    rows: Sequence[int]
    period: Sequence[int]  # columns
    values: Sequence[int]

    @cached_property
    def texts(self) -> dict[int, list[str]]:
        return {row: [*map(as_text, self.grid.rows[row])] for row in self.rows}

    @cached_property
    def main(self) -> int | None:
        """The row that heads the periods too, or else tells most columns apart."""

        def merit(row: int) -> tuple[bool, float, bool]:
            texts = self.texts[row]
            corner = [texts[j] for j in self.period]
            is_header = any(heads("date", text) or text == "CDID" for text in corner)
            is_header &= any(texts[j] for j in self.values)
            return is_header, sum(map(_as_name, {texts[j] for j in self.values})), not corner[0]

        return max(self.rows, key=merit, default=None)

    @cached_property
    def filled(self) -> dict[int, list[str]]:
        """With a merged heading over all its columns: those that have a heading of their own below
        it and none above."""
        found = {row: [*texts] for row, texts in self.texts.items()}
        for before, column in zip(self.values, self.values[1:], strict=False):
            own = [row for row in self.rows if self.texts[row][column]]
            for row in self.rows[: self.rows.index(own[0])] if own else ():
                found[row][column] = found[row][before]
        return found

    @cached_property
    def titles(self) -> list[str]:
        """The file's rows above the table that hold one text, the nearest first."""
        if self.grid.is_turned:
            above = (self.grid.columns[j] for j in range(min(self.period) - 1, -1, -1))
            lines = [[*map(as_text, cells)] for cells in takewhile(_has_no_figures, above)]
        else:
            first, last = min(self.period), max([*self.values, *self.period]) + 1
            rows = (self.texts[row] for row in reversed(self.rows))
            bare = (texts for texts in rows if not any(texts[j] for j in self.values))
            lines = [one[first:last] if any(one[first:last]) else one[:first] for one in bare]
        own = (" ".join([*filter(None, texts)][:2]) for texts in lines)
        return [text for text in own if is_text(text) and not heads("date", text)]

    @cached_property
    def has_value(self) -> bool:
        """Whether one column is headed as that of the values."""
        return any(heads("value", self.heading(column)) for column in self.values)

    def heading(self, column: int) -> str:
        if self.main is not None and (text := self.texts[self.main][column]):
            return text
        return next(reversed(self.own(column)), "")

    def own(self, column: int) -> list[str]:
        """Numbers in a heading are counts or weights, but they may be codes beside a row."""
        texts = (self.texts[row][column] for row in self.rows)
        return [text for text in texts if is_text(text) or (text and self.grid.is_turned)]

    def above(self, column: int, but: Sequence[int] = ()) -> list[str]:
        texts = (self.filled[row][column] for row in self.rows if row not in but)
        return [text for text in texts if text]

    def dimensions(self, column: int) -> dict[str, str]:
        found: dict[str, str] = {}
        for row, name in self._names.items():
            text = self.filled[row][column]
            if _PACKED.fullmatch(name):
                names = name.partition("\\")[0].split(",")
                found |= dict(zip(map(as_key, names), text.split(","), strict=False))
            else:
                found[as_key(name.partition("\\")[0].rstrip(":"))] = text
        return found

    def aliases(self, column: int) -> list[str]:
        own, codes = self.own(column), [*self.dimensions(column).values()] * self.grid.is_turned
        return [
            *heading_parts(self.heading(column)),
            *own,
            *codes,
            *[".".join(codes)] * bool(codes),
        ]

    @cached_property
    def _names(self) -> dict[int, str]:
        """What the corner cell calls each row that describes the columns."""
        corners = {
            row: next(filter(None, (self.texts[row][j] for j in self.period)), "")
            for row in self.rows
            if any(self.texts[row][j] for j in self.values)
        }
        return {row: name for row, name in corners.items() if name and not heads("date", name)}


def _as_name(text: str) -> float:
    """Its worth. One in Latin letters is easier to type, and a date changes with each release."""
    return 0.9 if is_period(text) else is_text(text) * (1 + 0.1 * text.isascii())


def _has_no_figures(cells: Sequence[Cell]) -> bool:
    return sum(map(is_number, cells)) < 2


def heading_parts(heading: str) -> list[str]:
    """'HICP (ICP.M.U2.N)' is also known by each of its halves."""
    found = (
        re.fullmatch(r"(.+?) ?[(\[]([^()\[\]]+)[)\]]", heading) if heading[-1:] in ")]" else None
    )
    return list(found.groups()) if found else []
