"""The workbook of the ECB's nowcasting toolbox, whose header rows describe each series."""

from collections.abc import Sequence
from typing import Any

from nowcast_cli.errors import NowcastError
from nowcast_cli.vintages.readers.cells.numbers import is_number
from nowcast_cli.vintages.readers.cells.words import as_key, as_text
from nowcast_cli.vintages.readers.files.grid import Grid

_TRANSFORMS = {"0": "level", "1": "log_diff", "2": "diff", "3": "log_diff_annualized"}
Described = dict[tuple[str, str], dict[str, Any]]  # spec keys, by sheet and id


def described_by_toolbox(grids: Sequence[Grid]) -> Described:
    """Empty for any other file. The last series is the target."""
    sheets = {as_key(grid.sheet or ""): grid for grid in grids}
    data = [sheets[key] for key in ("monthly", "quarterly") if key in sheets]
    if len(data) < 2 or not all(map(_has_header, data)):
        return {}
    groups = _group_names(sheets.get("groups"))
    found: Described = {}
    for grid in data:
        frequency = as_key(grid.sheet)
        columns = zip(*([*map(as_text, row[1:])] for row in grid.rows[:4]), strict=True)
        for code, group, series, name in (column for column in columns if column[2]):
            if code not in _TRANSFORMS or (code, frequency) == ("3", "monthly"):
                raise NowcastError(
                    f"{grid.name}, row 1: {series} has the transformation code '{code}'. Use 0 for "
                    "levels, 1 for log differences, 2 for differences or, if it is quarterly, 3."
                )
            keys = {"name": name, "transform": _TRANSFORMS[code], "group": groups.get(group, group)}
            found[str(grid.sheet), series] = {key: value for key, value in keys.items() if value}
    if "blocks" in sheets:
        _add_blocks(sheets["blocks"], found)
    return found


def _has_header(grid: Grid) -> bool:
    firsts = [as_key(row[0]) for row in grid.rows[:4] if row]
    return len(firsts) == 4 and firsts[0].startswith("transfo") and firsts[1].startswith("group")


def _group_names(grid: Grid | None) -> dict[str, str]:
    """By their numbers, which count from 1."""
    rows = [[as_text(cell) for cell in row if cell != ""] for row in (grid.rows if grid else ())]
    rows = [row for row in rows if not all(map(is_number, row))]
    names = max(rows, key=len, default=[])
    names = names if len(names) > 1 else [row[0] for row in rows]
    return {str(number): name for number, name in enumerate(names, 1)}


def _add_blocks(grid: Grid, found: Described) -> None:
    """Its rows name their series, or else follow the order of the data sheets."""
    rows = [[*map(as_text, row)] for row in grid.rows if any(cell != "" for cell in row)]
    body = [row for row in rows if {"0", "1"} & set(row)]
    if not body:
        return
    header = rows[0] if rows[0] is not body[0] else [""] * len(body[0])
    marks = [j for j in range(len(header)) if {row[j] for row in body} <= {"0", "1", ""}]
    by_label = {as_key(cell): row for row in body for cell in row}
    for position, ((_, series), keys) in enumerate(found.items()):
        row = by_label.get(as_key(series), body[position] if len(body) == len(found) else None)
        blocks = [header[j] or f"block{k}" for k, j in enumerate(marks, 1) if row and row[j] == "1"]
        keys.update({"blocks": blocks} if blocks else {})
