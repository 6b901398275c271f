"""A grid of years and months, as a table with one period on each row."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nowcast_cli.vintages.readers.cells.spellings import is_period
from nowcast_cli.vintages.readers.cells.split_periods import (
    joined,
    part_in,
)
from nowcast_cli.vintages.readers.cells.words import Cell, as_text
from nowcast_cli.vintages.readers.tables.account import Reason
from nowcast_cli.vintages.readers.tables.headings import Headings
from nowcast_cli.vintages.readers.tables.table import Column, Table


def unfolded(table: Table, headings: Headings, row: int) -> tuple[Table, str]:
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
