"""The one reader: it cuts from a grid the table that a layout describes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nowcast_cli.spec.layout import Layout
from nowcast_cli.spec.project import Data
from nowcast_cli.vintages.readers.cells.columnar import coded, picked
from nowcast_cli.vintages.readers.cells.numbers import is_number
from nowcast_cli.vintages.readers.cells.sorts import sort_of
from nowcast_cli.vintages.readers.cells.spellings import is_period
from nowcast_cli.vintages.readers.cells.split_periods import (
    fills_years,
    is_among_words,
    joined,
    part_in,
    parted,
    period_labels,
)
from nowcast_cli.vintages.readers.cells.words import Cell, as_text, heads, is_summary, is_text
from nowcast_cli.vintages.readers.tables.account import Account, Reason
from nowcast_cli.vintages.readers.tables.headings import Headings
from nowcast_cli.vintages.readers.tables.rows import (
    dated_rows,
    filled_down,
    ragged,
)
from nowcast_cli.vintages.readers.tables.table import Column, Table
from nowcast_cli.vintages.readers.tables.vintages import vintages_in

_ENOUGH = 500  # rows
_MOST_WEIGHTS = 3  # rows of fractions that a heading may have; more look like figures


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
        cells = _under_merged(headings, span, cells)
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
            own = _merged_label(
                own,
                body(filled_down(grid.columns[j][span.start : span.stop]), span.start),
                dates,
                grid.is_turned,
            )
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
        table, doubt = _unfolded(table, headings, parts[0])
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


def _merged_label(
    written: Sequence[Cell], filled: Sequence[Cell], dates: Sequence[Cell], is_heading: bool
) -> Sequence[Cell]:
    """A label holds for the blanks after it if that tells more rows of one period apart, or if it
    is the only text of a heading row."""
    if "" not in (distinct := coded(written)[0]) or len(distinct) == 1:
        return written if "" not in distinct else filled
    before, after = (len({*zip(one, dates, strict=True)}) for one in (written, filled))
    is_sole = is_heading and len({*filled}) == 1 and sum(cell != "" for cell in written) == 1
    return filled if after > before or is_sole else written


def _under_merged(headings: Headings, span: range, cells: Sequence[Cell]) -> Sequence[Cell]:
    """A period may be merged over the rows of its series. Other rows keep their blank."""
    grid = headings.grid
    if (filled := filled_down(cells)) is cells:
        return cells
    has_figures = [any(is_number(grid.rows[i][j]) for j in headings.values) for i in span]
    blanks = sum(has and cell == "" for has, cell in zip(has_figures, cells, strict=True))
    if 3 * blanks < sum(has_figures):
        return cells
    return [new if has else old for has, old, new in zip(has_figures, cells, filled, strict=True)]


def _account_for_edges(
    account: Account, headings: Headings, span: range, labels: Sequence[int]
) -> None:
    grid = headings.grid
    account.mark(Reason.CODES, grid, span, labels)
    account.mark(
        Reason.HEADINGS, grid, headings.rows, [*headings.period, *labels, *headings.values]
    )
    like_figures = [
        row
        for row, texts in headings.texts.items()
        if 2 * sum(is_number(texts[j]) and not texts[j].isdigit() for j in headings.values)
        > len(headings.values)
        and not grid.is_turned
        and len(headings.rows) > 1
    ]
    for row, texts in headings.texts.items():
        label = texts[headings.period[-1]]
        is_dated = is_period(label) or (is_text(label) and part_in(label))
        if is_dated and any(is_number(texts[j]) for j in headings.values):
            account.mark(Reason.UNEXPLAINED, grid, [row], headings.values)
    for row in like_figures:
        if len(like_figures) > _MOST_WEIGHTS or not any(headings.texts[row][: headings.values[0]]):
            account.mark(Reason.UNEXPLAINED, grid, [row], headings.values)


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


def _unfolded(table: Table, headings: Headings, row: int) -> tuple[Table, str]:
    """A year on each row and a month over each column: the columns are laid end to end."""
    texts = headings.filled[row]
    columns = [one for one in table.figures if part_in(texts[int(one.place)])]
    if stray := [int(one.place) for one in table.figures if one not in columns]:
        table.account.mark(Reason.UNEXPLAINED, table.grid, table.rows, stray)
    parts = [*dict.fromkeys(texts[int(one.place)] for one in columns)]
    dated = [
        k for k, own in headings.texts.items() if any(part_in(own[j]) for j in headings.values)
    ]
    groups: dict[tuple[object, ...], dict[str, Column]] = {}
    seen = Counter[tuple[object, ...]]()
    for column in columns:
        part = texts[int(column.place)]
        names = headings.above(int(column.place), dated) * (len(parts) < len(columns))
        seen[part, *names] += 1
        groups.setdefault((seen[part, *names], *names), {})[part] = column

    def repeated(cells: Sequence[Cell]) -> list[Cell]:
        return [cell for cell in cells for _ in parts]

    def laid_out(number: int, group: dict[str, Column]) -> Column:
        first = next(iter(group.values()))
        above = [headings.above(int(one.place), dated) for one in group.values()]
        names = [*dict.fromkeys(text for own in above for text in own if not is_period(text))]
        blank = [""] * len(table.rows)
        lines = [group[part].cells if part in group else blank for part in parts]
        places = [int(group[part].place) if part in group else -1 for part in parts]
        return Column(
            as_text(names[0]) if names else "",
            [cell for cells in zip(*lines, strict=True) for cell in cells],
            np.tile(places, len(table.rows)),
            names,
            [*table.titles[1::-1], *names],
            (first.ranks[0], f"no. {number}"),
            {key: text for key, text in first.dimensions.items() if text in names},
        )

    cells, doubt = joined(
        [repeated(table.period_cells), parts * len(table.rows)], table.layout.spelling
    )
    return replace(
        table,
        rows=repeated(table.rows),
        period_cells=cells,
        figures=[laid_out(*one) for one in enumerate(groups.values(), 1)],
        labels=[replace(one, cells=repeated(one.cells)) for one in table.labels],
        vintage_cells=table.vintage_cells and repeated(table.vintage_cells),
        valid_until_cells=table.valid_until_cells and repeated(table.valid_until_cells),
    ), doubt
