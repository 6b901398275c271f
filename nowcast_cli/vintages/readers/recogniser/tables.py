"""Where the tables of a grid are: which way they run, and where one ends and the next begins."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from nowcast_cli.spec.layout import Layout
from nowcast_cli.vintages.readers.cells.dates import calendar_steps
from nowcast_cli.vintages.readers.cells.numbers import is_number
from nowcast_cli.vintages.readers.cells.sorts import is_numeric, sort_of
from nowcast_cli.vintages.readers.cells.words import Cell, as_text, is_text
from nowcast_cli.vintages.readers.files.grid import Grid
from nowcast_cli.vintages.readers.recogniser.axes import Axis, choose_period, find_axes
from nowcast_cli.vintages.readers.recogniser.roles import Block
from nowcast_cli.vintages.readers.tables.rows import is_mistyped

_FEW = 8  # dates, as the headings of a table that runs across may have
_TOP, _LEFT = 60, 40  # rows and columns in which a row of periods must begin


def recognise(grid: Grid, given: Layout, doubts: list[str]) -> Iterator[Layout]:
    """With whatever the user's layout has `given`."""
    if given.period:
        grid = grid.turned if given.runs_across else grid
        block = Block(grid, given, grid.columns_in(given.period), range(len(grid.columns)))
        yield from [*_stacked(block)][: 1 if given.span else None] or [given]
        return
    grid, every = _oriented(grid)
    for axes, columns in _side_by_side(grid, every):
        dated = {
            role: axis
            for role in ("vintage", "valid_to")
            for axis in reversed(axes)
            if axes[1:] and axis.is_headed(role)
        }
        best, rival = choose_period([one for one in axes if one not in dated.values()] or axes)
        if rival:
            first, second = (grid.column_name(one.columns[0]) for one in (best, rival))
            doubts.append(
                f"{first} and {second} could each hold the periods, and the first is taken. Give "
                "the right one as `period` in `data.layout`"
            )
        keys = {role: grid.columns_as_lines(one.columns) for role, one in dated.items()}
        known = given.model_copy(update=keys if "vintage" in keys else {})
        others = {j for one in axes for j in one.columns}
        yield from _stacked(Block(grid, known, best.columns, columns, others))


def _oriented(grid: Grid) -> tuple[Grid, list[Axis]]:
    """The way in which more dates follow one another. Later ones over a first column of periods
    are their vintages."""
    down = find_axes(grid)
    others = [j for j in range(len(grid.columns[:_LEFT])) if all(j not in a.columns for a in down)]
    rows = (
        {row[j] for j in others if sort_of(row[j]) in ("date", "year")} for row in grid.rows[:_TOP]
    )
    is_plain = any(axis.distinct.size > _FEW for axis in down)
    if grid.is_long or (is_plain and not any(len(dates) > 1 for dates in rows)):
        return grid, down

    def run(axes: Sequence[Axis]) -> tuple[int, float]:
        own = (one.distinct for one in axes if one.distinct.size)
        return max(
            ((calendar_steps(d).sum() + 1, float(np.median(d))) for d in own), default=(0, 0)
        )

    across = find_axes(grid.turned)
    (count, middle), (along, later) = run(down), run(across)
    are_vintages = count > 1 and down[0].columns[0] == 0 and later > middle
    is_across = (along > count and not are_vintages) or not down
    return (grid.turned, across) if is_across else (grid, down)


def _side_by_side(grid: Grid, axes: Sequence[Axis]) -> Iterator[tuple[list[Axis], range]]:
    """A column of periods with figures on both sides starts another table."""
    dated = {j for axis in axes for j in axis.columns}
    figures = [
        j for j, own in enumerate(grid.sample) if axes[1:] and j not in dated and is_numeric(own)
    ]
    own, start = [*axes[:1]], 0
    for before, axis in pairwise(axes):
        left = [j for j in figures if max(before.columns) < j < min(axis.columns)]
        varies = axis.distinct.size > (1 if grid.is_turned else axis.rows / 2)
        varies &= not (axis.is_headed("vintage") or axis.is_headed("valid_to"))
        if left and figures[-1] > max(axis.columns) and varies:
            yield own, range(start, left[-1] + 1)
            own, start = [], left[-1] + 1
        own.append(axis)
    yield from [(own, range(start, len(grid.columns)))] * bool(own)


def _stacked(block: Block) -> Iterator[Layout]:
    """Below some text, periods that start again or headings of its own begin another table."""
    grid, labels, rows = block.grid, block.labels, block.dated_rows

    def count(test: Callable[[Cell], bool], row: int) -> int:
        cells = grid.rows[row]
        return len({cells[j] for j in block.others if test(cells[j])})

    first = next((i for i in rows if count(is_number, i)), rows[-1] if rows[1:] else None)
    if first is None:
        return
    figures = [j for j in block.others if is_number(grid.rows[first][j])]
    for i in (i for i in range(first - 1, -1, -1) if not block.is_blank(i)):
        is_dated = i in rows and not any(is_text(grid.rows[i][j]) for j in figures)
        if not (is_dated or (i and is_mistyped(labels[i]) and count(is_number, i))):
            break
        first = i
    above, seen = [*range(first)], Counter[Cell]()
    for before, row in pairwise(
        i for i in rows if i >= first and not (block.given.span or grid.is_long)
    ):
        seen[labels[before]] += 1
        texts = [
            i for i in range(before + 1, row) if not (block.is_blank(i) or count(is_number, i))
        ]
        new = [i for i in texts if all(grid.rows[i] != grid.rows[k] for k in above)]
        if not new:
            continue
        figures, restarts = (
            [j for j in block.others if is_number(grid.rows[row][j])],
            labels[row] in seen,
        )
        names = max(
            len({grid.rows[i][j] for j in figures if _is_name(grid.rows[i][j])}) for i in new
        )
        has_names = 2 * names > len(figures) and (names > 1 or restarts)
        if has_names or (restarts and 2 * len(seen) > seen.total()):
            yield from replace(block, above=above, span=range(first, texts[0])).layouts()
            kept = [
                i
                for i in above
                if 2 * count(is_text, i) > len(block.others) - 2 and count(is_text, i)
            ]
            above = [*kept * (not has_names and new == texts), *range(texts[0], row)]
            first, seen = row, Counter()
    yield from replace(block, above=above, span=range(first, len(grid.rows))).layouts()


def _is_name(cell: Cell) -> bool:
    """And not a flag."""
    return is_text(cell) and len(as_text(cell)) > 2
