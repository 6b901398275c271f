"""A small table with named columns, such as outside forecasts or a scenario's assumptions."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from nowcast_cli import limits
from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.errors import NowcastError
from nowcast_cli.text import read_bytes
from nowcast_cli.vintages.readers.cells.dates import parse_dates
from nowcast_cli.vintages.readers.cells.numbers import CellError, locating, parse_numbers
from nowcast_cli.vintages.readers.cells.spellings import NOT_A_DATE
from nowcast_cli.vintages.readers.cells.words import as_key, as_text
from nowcast_cli.vintages.readers.files.formats import read_grids


class Records:
    def __init__(
        self, file: Path, headings: Mapping[str, Sequence[str]], required: Sequence[str]
    ) -> None:
        """`headings` lists the names that each role's column may have, the preferred one first."""
        grid = read_grids(read_bytes(file, limits.FILE_BYTES), str(file))[0]
        rows = {k: row for k, row in enumerate(grid.rows, 1) if any(cell != "" for cell in row)}
        # The header is the first row that names a column: a title may stand above it.
        known = {name for names in headings.values() for name in names}
        top = next((k for k, row in rows.items() if known & set(map(as_key, row))), 0)
        keys = [as_key(cell) for cell in rows.get(top, ())]
        self.places = [f"{file}, row {k}" for k in rows if k > top]
        self._cells = {
            role: [row[keys.index(name)] for k, row in rows.items() if k > top]
            for role, names in headings.items()
            for name in reversed(names)
            if name in keys
        }
        for role in required:
            if not self._cells.get(role):
                raise NowcastError(
                    f"{file}: needs a column headed {' or '.join(headings[role])}, with rows."
                )

    def __contains__(self, role: str) -> bool:
        return role in self._cells

    def text(self, role: str) -> list[str]:
        return [as_text(cell) for cell in self._cells.get(role, [""] * len(self.places))]

    def numbers(self, role: str) -> Floats:
        with locating(self.places.__getitem__):
            return parse_numbers(self._cells[role], None, lambda: None, True)

    def days(self, role: str, are_periods: bool) -> Ints:
        """A day within each date or period."""
        with locating(self.places.__getitem__):
            found = parse_dates(self._cells[role], one_a_month=are_periods)
            for at in np.flatnonzero(found.kind == NOT_A_DATE):
                problem = f"'{self._cells[role][at]}' is not a date or period. Correct it."
                raise CellError(int(at), problem)
        return found.day
