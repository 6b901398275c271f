"""The one reader: it cuts from a grid the table that a layout describes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nowcast_cli.spec.layout import Layout
from nowcast_cli.spec.project import Data
from nowcast_cli.vintages.readers.cells.columnar import picked
from nowcast_cli.vintages.readers.cells.numbers import is_number
from nowcast_cli.vintages.readers.cells.sorts import sort_of
from nowcast_cli.vintages.readers.cells.spellings import is_period
from nowcast_cli.vintages.readers.cells.split_periods import (
    fills_years,
    is_among_words,
    part_in,
    parted,
    period_labels,
)
from nowcast_cli.vintages.readers.cells.words import Cell, heads, is_summary, is_text
from nowcast_cli.vintages.readers.tables.account import Account, Reason
from nowcast_cli.vintages.readers.tables.headings import Headings
from nowcast_cli.vintages.readers.tables.merged import filled_down, merged_label, merged_periods
from nowcast_cli.vintages.readers.tables.rows import (
    dated_rows,
    ragged,
)
from nowcast_cli.vintages.readers.tables.table import Column, Table
from nowcast_cli.vintages.readers.tables.unfolding import unfolded
from nowcast_cli.vintages.readers.tables.vintages import vintages_in

_ENOUGH = 500  # rows


def cut_table(account: Account, layout: Layout, options: Data, number: int) -> Table:
    """`layout` is complete, and the table is the `number`th of its sheet."""
    grid = account.grid.turned if layout.runs_across else account.grid
    period, values, labels, vintage, until = (
        grid.columns_in(lines)
        for lines in (layout.period, layout.values, layout.labels, layout.vintage, layout.valid_to)
    )
    parts, stretch = grid.rows_in(layout.period), grid.rows_in(layout.span)
    values = [j for j in values if j not in {*period, *labels, *vintage, *until}]
    span = range(stretch[0], stretch[-1] + 1) if stretch else range(0)
    above = {*grid.rows_in(layout.headings), *parts, *grid.rows_in(layout.vintage)}
    headings = Headings(grid, sorted(above), period, values)
    cells, doubt = period_labels(
        [grid.columns[j][span.start : span.stop] for j in period], layout.spelling
    )
    if labels and len(period) == 1:
        cells = merged_periods(headings, span, cells)
    _account_for_edges(account, headings, span, [*labels, *vintage, *until])
    rows, faults = dated_rows(headings, span, cells, layout.spelling, account)
    if grid.lengths and grid.is_turned:
        faults += ragged(grid, period, values, 0)
    elif grid.lengths and rows:
        faults += ragged(grid, headings.rows, rows, min(values, default=0) + 1)
    account.mark(Reason.DATES, grid, rows, [*period, *vintage, *until])
    # Columns beside a row's months or quarters hold the totals of its year.
    is_beside = not parts and all(is_summary(headings.heading(j)) for j in values)
    is_beside = is_beside and any(map(fills_years, headings.texts.values()))
    account.mark(Reason.TOTALS if is_beside else Reason.OTHER_SERIES, grid, rows, values)

    def body(line: Sequence[Cell], first: int = 0) -> Sequence[Cell]:
        if isinstance(rows, range):
            return line[rows.start - first : rows.stop - first]
        return picked(line, np.array(rows, np.int64) - first)

    dates = body(cells, span.start)

    def label(j: int) -> Column:
        own = body(grid.columns[j])
        if j < period[0] and not heads("flag", headings.heading(j)):
            filled = body(filled_down(grid.columns[j][span.start : span.stop]), span.start)
            own = merged_label(own, filled, dates, grid.is_turned)
        return Column(headings.heading(j) or grid.column_name(j), own, j, headings.own(j))

    figures = _figures(headings, {j: body(grid.columns[j]) for j in values}, number)
    table = Table(
        grid, options, layout, account, rows, dates, figures,
        [*map(label, labels)], headings.titles, faults,
        body(grid.columns[vintage[0]]) if vintage else None,
        body(grid.columns[until[0]]) if until else None,
    )  # fmt: skip
    if not period[1:] and is_among_words(written := body(grid.columns[period[0]])):
        words = [parted(cell)[1] for cell in written]
        table.labels.append(Column(grid.column_name(period[0]), words, period[0]))
    for row in grid.rows_in(layout.vintage)[:1]:
        table.figures = _with_vintages(table, headings, row)
    if parts:
        table, doubt = unfolded(table, headings, parts[0])
    account.doubts += filter(None, [doubt, *map(_turned_to_dates, table.labels)])
    return table


def _turned_to_dates(column: Column) -> str:
    sorts = Counter(map(sort_of, column.cells[:_ENOUGH]))
    if min(sorts["date"], sorts["number"] + sorts["part"]) < 2:
        return ""
    return (
        f"{column.heading} has dates among its numbers, as when a spreadsheet takes 7.1 for a day "
        "in January, so it is not read. Import the original figures as numbers"
    )


def _account_for_edges(
    account: Account, headings: Headings, span: range, labels: Sequence[int]
) -> None:
    """A heading may hold weights or codes, but not what looks like a row that lost its period."""
    grid, values = headings.grid, headings.values
    account.mark(Reason.CODES, grid, span, labels)
    account.mark(Reason.HEADINGS, grid, headings.rows, [*headings.period, *labels, *values])
    for row, texts in headings.texts.items():
        stub = [texts[j] for j in (*headings.period, *labels) if texts[j]]
        numbers = [texts[j] for j in values if is_number(texts[j])]
        label = texts[headings.period[-1]]
        is_dated = is_period(label) or (is_text(label) and part_in(label))
        has_fractions = 2 * sum(not text.isdigit() for text in numbers) > len(values)
        is_named = any(is_summary(one) or heads("code", one) or heads("date", one) for one in stub)
        is_lost = has_fractions and not (is_named or grid.is_turned or len(headings.rows) == 1)
        if is_lost or (is_dated and numbers):
            account.mark(Reason.UNEXPLAINED, grid, [row], values)


def _figures(headings: Headings, cells: dict[int, Sequence[Cell]], number: int) -> list[Column]:
    """Where periods run across, a row with a label and no figures is the title of those below."""
    found: list[Column] = []
    section, seen, parent = list[str](), Counter[str](), ""
    texts = {j: (headings.heading(j), *filter(is_text, headings.above(j))) for j in cells}
    counts = Counter(texts.values())
    for j, own in cells.items():
        heading = headings.heading(j)
        seen[heading] += 1
        # A repeated heading, such as Goods, belongs to the last that is not, such as Exports.
        parent = parent if counts[texts[j]] > 1 else heading
        over = [parent] if parent not in ("", heading) else []
        path = [*headings.titles[1::-1], *over, *section, *headings.above(j)]
        ranks = f"table {number}", f"no. {seen[heading]}"
        column = Column(heading, own, j, headings.aliases(j), path, ranks, headings.dimensions(j))
        if headings.grid.is_turned and heading and not any(own):
            section = [*section[-1:] * bool(found and not any(found[-1].cells)), heading]
        found += [column] * bool(heading or any(cell != "" for cell in own))
    return found


def _with_vintages(table: Table, headings: Headings, row: int) -> list[Column]:
    texts = [headings.filled[row][int(column.place)] for column in table.figures]
    found, is_main = [], row == headings.main
    for column, own in zip(
        table.figures, vintages_in(texts, table.options.date_order), strict=True
    ):
        heading = own[0] if own and is_main else column.heading
        dated = own and replace(
            column,
            heading=heading,
            aliases=[column.heading],
            path=[heading],
            vintage=own[1],
        )
        found.append(dated or column)
    return found
