"""Tables whose periods run across the columns."""

from collections.abc import Sequence

from nowcast_cli.errors import NowcastError
from nowcast_cli.spec.project import Data
from nowcast_cli.vintages.readers.dates import is_period
from nowcast_cli.vintages.readers.down import TOP, is_mistyped
from nowcast_cli.vintages.readers.grid import Cell, Grid
from nowcast_cli.vintages.readers.table import Column, Table, as_key, as_text, heading_parts


def periods_across(grid: Grid, options: Data) -> Table | None:
    def count(row: Sequence[Cell], weak: bool) -> int:
        return sum(is_period(cell, weak) for cell in row[:200])

    top = grid.rows[:TOP]
    header = max(top, key=lambda row: count(row, False), default=[])
    if not count(header, False):
        header = next((row for row in top if 2 * count(row, True) > max(2, len(row[:200]))), [])
    at = [j for j, cell in enumerate(header) if is_period(cell, weak=True)]
    named = [
        j for j in sorted({*range(len(header))} - {*at}) if header[j] or j < min(at, default=0)
    ]
    if not at or not named:
        return None
    for cell in header[at[0] :]:
        if is_mistyped(cell, [cell, 0]) and not is_period(cell, weak=True):
            raise NowcastError(f"{grid.name}: '{cell}' in the header is not a period. Correct it.")

    def labels(row: Sequence[Cell]) -> list[str]:
        """Eurostat packs all dimensions into the first cell."""
        cells = [as_text(row[j]) for j in named]
        return [part for cell in cells for part in cell.split(",")] if packed else cells

    packed = {"\\", ","} <= set(as_text(header[named[0]]))
    names = [as_key(name.partition("\\")[0]) for name in labels(header)]
    start = next(i for i, row in enumerate(top) if row is header) + 1
    columns = []
    for number, row in enumerate(grid.rows[start:], start + 1):
        parts = labels(row)
        if any(parts):
            heading = ",".join(parts) if packed else next(part for part in parts if part)
            aliases = [*parts, ".".join(parts), *heading_parts(heading)]
            dimensions = dict(zip(names, parts, strict=False))
            columns.append(Column(heading, [row[j] for j in at], aliases, dimensions, row=number))
    cells = [header[j] for j in at]
    return Table(grid, options, "periods across the columns", [start] * len(at), cells, columns)
