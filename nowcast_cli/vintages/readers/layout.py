"""Which way a grid's periods run."""

from nowcast_cli.spec.project import Data
from nowcast_cli.vintages.readers.across import periods_across
from nowcast_cli.vintages.readers.dates import is_period
from nowcast_cli.vintages.readers.down import LEFT, TOP, Columns, periods_down
from nowcast_cli.vintages.readers.grid import Grid
from nowcast_cli.vintages.readers.table import Table, as_text


def find_table(grid: Grid, options: Data) -> Table | None:
    columns: Columns = grid.columns()
    _join_year_and_period(grid, columns)
    down = periods_down(grid, options, columns) if columns else None
    if down and not _is_turned(down):
        return down
    return periods_across(grid, options) or down


def _join_year_and_period(grid: Grid, columns: Columns) -> None:
    """A Year column beside a Month or Quarter column becomes one column of periods."""
    for row in grid.rows[:10]:
        keys = [cell.strip().lower() if isinstance(cell, str) else "" for cell in row[:8]]
        part = next((key for key in ("month", "quarter", "qtr", "period") if key in keys), None)
        if part and "year" in keys:
            year, within = keys.index("year"), keys.index(part)
            letter = "Q" if part[0] == "q" else "M"
            joined = [
                f"{as_text(y)} {letter * as_text(p).isdigit()}{as_text(p)}".replace(" M13", "")
                for y, p in zip(columns[year], columns[within], strict=True)
            ]
            if any(map(is_period, joined[:TOP])) and "day" not in keys:
                columns[year], columns[within] = joined, [""] * len(joined)
            return


def _is_turned(table: Table) -> bool:
    """Whether the dates down the rows are mere labels, with the real periods in the header."""
    headed = sum(
        is_period(column.heading)
        for column in table.columns[:LEFT]
        if column.heading[-1:].isdigit() or column.heading[:1].isdigit()
    )
    return headed > 1 or (
        len(table.period_cells) == 1 and sum(is_period(c.cells[0]) for c in table.columns) > 3
    )
