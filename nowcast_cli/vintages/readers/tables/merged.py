"""Labels and periods that are merged over several rows, or written only in the first."""

from collections.abc import Sequence

import numpy as np

from nowcast_cli.vintages.readers.cells.columnar import coded
from nowcast_cli.vintages.readers.cells.numbers import is_number
from nowcast_cli.vintages.readers.cells.words import Cell
from nowcast_cli.vintages.readers.tables.headings import Headings


def filled_down(cells: Sequence[Cell]) -> Sequence[Cell]:
    """If most are blank, as below a merged cell, each takes the last one that is not."""
    distinct, codes = coded(cells)
    is_blank = codes == (distinct.index("") if "" in distinct else -1)
    if 3 * is_blank.sum() < len(cells) or is_blank[:1].all():
        return cells
    last = np.maximum.accumulate(np.where(is_blank, 0, np.arange(len(cells))))
    return [distinct[code] for code in codes[last].tolist()]


def merged_label(
    written: Sequence[Cell], filled: Sequence[Cell], dates: Sequence[Cell], is_heading: bool
) -> Sequence[Cell]:
    """A label holds for the blanks after it if that tells more rows of one period apart, or if it
    is the only text of a heading row."""
    if "" not in (distinct := coded(written)[0]) or len(distinct) == 1:
        return written if "" not in distinct else filled
    before, after = (len({*zip(one, dates, strict=True)}) for one in (written, filled))
    is_sole = is_heading and len({*filled}) == 1 and sum(cell != "" for cell in written) == 1
    return filled if after > before or is_sole else written


def merged_periods(headings: Headings, span: range, cells: Sequence[Cell]) -> Sequence[Cell]:
    """A period may be merged over the rows of its series. Other rows keep their blank."""
    grid = headings.grid
    if (filled := filled_down(cells)) is cells:
        return cells
    has_figures = [any(is_number(grid.rows[i][j]) for j in headings.values) for i in span]
    blanks = sum(has and cell == "" for has, cell in zip(has_figures, cells, strict=True))
    if 3 * blanks < sum(has_figures):
        return cells
    return [new if has else old for has, old, new in zip(has_figures, cells, filled, strict=True)]
