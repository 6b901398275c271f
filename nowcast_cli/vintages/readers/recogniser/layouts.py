"""The tables of a grid. Each is found by its periods, and the rest of its layout follows."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

import numpy as np

from nowcast_cli.spec.layout import Layout
from nowcast_cli.vintages.readers.cells.numbers import is_missing, is_number
from nowcast_cli.vintages.readers.cells.spellings import is_period
from nowcast_cli.vintages.readers.cells.split_periods import fills_years, part_in, year_in
from nowcast_cli.vintages.readers.cells.words import Cell, as_text, heads, is_text
from nowcast_cli.vintages.readers.files.columnar import PackedRows
from nowcast_cli.vintages.readers.files.grid import Grid
from nowcast_cli.vintages.readers.recogniser.axes import Axis, choose_period, find_axes
from nowcast_cli.vintages.readers.tables.headings import Headings
from nowcast_cli.vintages.readers.tables.rows import is_dated, is_mistyped, period_labels
from nowcast_cli.vintages.readers.tables.vintages import vintages_in

_ENOUGH = 20_000  # rows of a long file that show its layout


def recognise(grid: Grid, given: Layout, doubts: list[str]) -> list[Layout]:
    """With whatever a user's layout leaves out."""
    if given.period:
        seen = grid.turned if given.runs_across else grid
        period, every = seen.columns_in(given.period), range(len(seen.columns))
        found = [*_stacked(seen, period, every, given)] if period else []
        return (found[:1] if given.span else found) or [given] * bool(period)
    seen, axes = grid, find_axes(grid)
    if not isinstance(grid.rows, PackedRows) and _may_run_across(grid, axes):
        across = find_axes(grid.turned)
        down, along = (max((one.count for one in own), default=0) for own in (axes, across))
        if (along > 1 and _is_headed_by_periods(grid, axes)) or along > down or not axes:
            seen, axes = grid.turned, across
    found = []
    for own, columns in _side_by_side(seen, axes):
        dated = {
            role: axis.columns[0]
            for role in ("vintage", "valid_to")
            for axis in reversed(own)
            if axis.is_headed(role) and len(own) > 1
        }
        best, rival = choose_period(
            [one for one in own if one.columns[0] not in dated.values()] or own
        )
        if rival:
            first, second = (seen.column_name(one.columns[0]) for one in (best, rival))
            doubts.append(
                f"{first} and {second} could each hold the periods, and the first is taken. Give "
                "the right one as `period` in `data.layout`"
            )
        keys = {role: seen.columns_as_lines([j]) for role, j in dated.items() if "vintage" in dated}
        others = {j for one in own for j in one.columns}
        found += _stacked(seen, best.columns, columns, given.model_copy(update=keys), others)
    return found


def _may_run_across(grid: Grid, axes: Sequence[Axis]) -> bool:
    top = grid.rows[:30]
    return not axes or any(sum(map(_is_dated, row[:60])) > 1 for row in top) or len(grid.rows) < 30


def _is_dated(cell: Cell) -> bool:
    return is_period(cell) or (not (type(cell) is float and cell % 1) and bool(year_in(cell, True)))


def _is_headed_by_periods(grid: Grid, axes: Sequence[Axis]) -> bool:
    """Whether the dates down the rows only describe series. Vintages across have no labels."""
    first = min((int(np.isnan(axis.days).argmin()) for axis in axes), default=0)
    heading = next(
        (row for row in grid.rows[first::-1] if sum(map(is_period, row)) > len(axes)), ()
    )
    body = grid.rows[first + 1 : first + 2]
    has_names = any(is_text(cell) and not is_period(cell) for row in body for cell in row)
    return (
        has_names
        and 2 * sum(map(is_period, heading)) > sum(is_number(c) for row in body for c in row) > 0
        and len({*heading}) > 0.5 * len(heading)
    )


def _side_by_side(grid: Grid, axes: Sequence[Axis]) -> Iterator[tuple[list[Axis], range]]:
    """A column of periods with figures on both sides starts another table."""
    dated = {j for axis in axes for j in axis.columns}
    sample = axes[0].sample if axes[1:] else ()
    figures = [j for j, cells in enumerate(sample) if j not in dated and _is_numeric(cells)]
    own, start = [*axes[:1]], 0
    for before, axis in pairwise(axes):
        left = [j for j in figures if max(before.columns) < j < min(axis.columns)]
        rows = np.count_nonzero(~np.isnan(axis.days))
        is_own = 2 * axis.count > rows or (grid.is_turned and axis.count > 1)
        is_own &= not (axis.is_headed("vintage") or axis.is_headed("valid_to"))
        if left and figures[-1] > max(axis.columns) and is_own:
            yield own, range(start, left[-1] + 1)
            own, start = [], left[-1] + 1
        own.append(axis)
    yield from [(own, range(start, len(grid.columns)))] * bool(own)


def _stacked(
    grid: Grid, period: Sequence[int], columns: range, given: Layout, dated: set[int] | None = None
) -> Iterator[Layout]:
    """Below some text, periods that start again or headings of its own begin another table."""
    whole = grid.rows_in(given.span) or range(len(grid.rows))
    stop = min(whole[-1] + 1, _ENOUGH) if isinstance(grid.rows, PackedRows) else whole[-1] + 1
    labels = period_labels([grid.columns[j][:stop] for j in period])[0]
    others = [j for j in columns if j not in {*period, *(dated or ())}]
    rows = [i for i in np.flatnonzero(is_dated(labels, given.spelling)).tolist() if i >= whole[0]]

    def count(test: object, row: int) -> int:
        cells = grid.rows[row]
        return len({cells[j] for j in others if test(cells[j])})  # type: ignore[operator]

    def is_blank(row: int) -> bool:
        return all(cell == "" for cell in grid.rows[row][columns.start : columns.stop])

    first = next((i for i in rows if count(is_number, i)), rows[-1] if rows[1:] else None)
    if first is None:
        return
    for i in range(first - 1, whole[0] - 1, -1):
        is_body = (i in rows and count(is_text, i) <= count(is_text, first)) or (
            i and is_mistyped(labels[i]) and count(is_number, i)
        )
        if is_body:
            first = i
        elif not is_blank(i):
            break
    above, seen = [i for i in range(first) if not is_blank(i)], Counter[Cell]()
    rows = [i for i in rows if i >= first]
    for before, row in pairwise(rows if stop > whole[-1] and not given.span else ()):
        seen[labels[before]] += 1
        gap = [i for i in range(before + 1, row) if not is_blank(i)]
        gap = gap[next((k for k, i in enumerate(gap) if not count(is_number, i)), len(gap)) :]
        if not gap:
            continue
        new = [i for i in gap if all(grid.rows[i] != grid.rows[k] for k in above)]
        names = max(
            (count(lambda cell: is_text(cell) and len(as_text(cell)) > 2, i) for i in new),
            default=0,
        )
        has_names = 2 * names > count(is_number, row) and (names > 1 or labels[row] in seen)
        has_names &= count(is_text, row) < names
        restarts = (
            labels[row] in seen
            and 2 * len(seen) > seen.total()
            and any(map(is_text, (c for i in new for c in grid.rows[i])))
        )
        if has_names or restarts:
            yield from _described(grid, period, columns, given, dated, above, range(first, gap[0]))
            kept = [
                i for i in above if count(is_text, i) > len(others) / 2 - 1 and count(is_text, i)
            ]
            is_repeated = len(new) < len(gap)
            above, first, seen = [*kept * (not has_names and not is_repeated), *gap], row, Counter()
    yield from _described(grid, period, columns, given, dated, above, range(first, len(grid.rows)))


def _described(
    grid: Grid,
    period: Sequence[int],
    columns: range,
    given: Layout,
    dated: set[int] | None,
    above: list[int],
    span: range,
) -> Iterator[Layout]:
    """One layout, or two for a grid of months that has annual figures beside them."""
    others = [
        j
        for j in columns
        if j not in {*period, *grid.columns_in((*(given.vintage or ()), *(given.valid_to or ())))}
    ]
    top = grid.rows[span.start : min(span.stop, span.start + _ENOUGH)]
    periods = period_labels([grid.columns[j][span.start :][: len(top)] for j in period])[0]
    has_period = is_dated(periods, given.spelling)
    body = [row for row, has in zip(top, has_period.tolist(), strict=True) if has]
    cells = list(zip(*body, strict=True)) or [()] * len(grid.columns)
    numeric = [j for j in others if j not in (dated or ()) and _is_numeric(cells[j])]
    if grid.is_turned:  # units or codes may stand after the figures
        tail = range(span.start + len(periods) - int(has_period[::-1].argmax()), span.stop)
        above = above + [
            i for i in tail if 2 * sum(is_text(grid.rows[i][j]) for j in numeric) > len(numeric)
        ]
    headings = Headings(grid, grid.rows_in(given.headings) or above, period, numeric)
    has_value = any(heads("value", headings.heading(j)) for j in numeric)
    is_long = has_value or 1.5 * len({*periods}) < len(body)
    codes = [j for j in numeric if _is_code(headings.heading(j), cells[j], is_long, j < period[0])]
    codes = codes if len(codes) < len(numeric) else codes[:-1]
    labels = [
        j for j in others if j in codes or (j not in numeric and not all(map(is_missing, cells[j])))
    ]
    values = [j for j in others if j not in labels]
    if given.values:
        values = [*grid.columns_in(given.values)]
        labels = [j for j in labels if j not in values]
    headings = Headings(grid, headings.rows, period, [j for j in values if j in numeric])
    named = {*grid.rows_in(given.period)} or _part_rows(headings, cells[period[0]]) * (
        not given.period
    )
    keys = {
        "period": given.period
        or (*(grid.columns_as_lines([j])[0] for j in period), *grid.rows_as_lines(named)),
        "span": (
            grid.rows_as_lines(span[:1])[0]
            + ".."
            + "".join(grid.rows_as_lines(span[-1:])) * (span.stop < len(grid.rows)),
        ),
        "headings": grid.rows_as_lines(headings.rows),
        "labels": grid.columns_as_lines(labels),
        "spelling": "1904" if grid.counts_from_1904 and any(map(is_number, periods)) else None,
    }
    if len(period) > 1 and heads("quarter", headings.heading(period[1])):
        keys["spelling"] = "quarters"
    if headings.main is not None and any(
        vintages_in([*map(headings.heading, headings.values)], "dmy")
    ):
        keys["vintage"] = grid.rows_as_lines([headings.main])
    annual: list[int] = []
    for row in [*named][: not given.values]:
        texts = headings.filled[row]
        if fills_years([texts[j] for j in values]):
            annual = [j for j in headings.values if not part_in(texts[j])]
    stated = {key: value for key, value in given if value is not None}
    for own, more in (
        ([j for j in values if j not in annual], {}),
        (annual, {"period": keys["period"][:1]}),
    ):
        if own or not more:
            lines = grid.columns_as_lines(own)
            if own and own[-1] == len(grid.columns) - 1 and ".." in lines[-1]:
                lines = (*lines[:-1], lines[-1].partition("..")[0] + "..")
            yield Layout.model_construct(**keys | {"values": lines} | stated | more)


def _part_rows(headings: Headings, years: Sequence[Cell]) -> list[int]:
    """The heading row of months or quarters beside a column of years, if there is one."""
    if len(headings.period) > 1 or not all(year_in(cell, alone=True) for cell in years[:50]):
        return []
    found = {}
    for row, texts in headings.texts.items():
        parts = {one for j in headings.values if (one := part_in(texts[j]))}
        is_named = any(not one.bare for one in parts) and len(parts) > 2
        is_counted = fills_years([texts[j] for j in headings.values]) and (
            row == headings.main
            or len(
                {
                    texts[j]
                    for texts in [headings.texts[headings.main or 0]]
                    for j in headings.values
                }
            )
            < len(parts)
        )
        found[row] = len(parts) * (is_named or is_counted)
    return [max(found, key=found.__getitem__)] if any(found.values()) else []


def _is_numeric(cells: Sequence[Cell]) -> bool:
    given = [*islice((cell for cell in dict.fromkeys(cells) if not is_missing(cell)), 30)]
    return bool(given) and 2 * sum(map(is_number, given)) >= len(given)


def _is_code(heading: str, cells: Sequence[Cell], is_long: bool, comes_first: bool) -> bool:
    """Numbers that are called codes, that count the rows, or that each go with a whole series."""
    if any(heads(role, heading) for role in ("code", "series", "calendar")):
        return True
    texts = [*map(as_text, cells[:9])] * comes_first
    if len(texts) > 3 and all(map(str.isdigit, texts)) and {*np.diff([*map(int, texts)])} == {1}:
        return True
    counts = sorted(Counter(cells).values()) if is_long and not heads("value", heading) else [0]
    return counts[len(counts) // 10] >= 4
