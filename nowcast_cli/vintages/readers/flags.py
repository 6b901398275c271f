"""The marks with which an office says that a series breaks: a b beside the figure, or in a column
of flags."""

import re

import numpy as np

from nowcast_cli.vintages.readers.columnar import coded, holding, picked
from nowcast_cli.vintages.readers.table import Column, Table

_BESIDE = re.compile(r"[\d)]\s*[(\[]?[cdefnprsuz]{0,2}b[cdefnprsuz]{0,2}[)\]]?\s*$", re.IGNORECASE)
_ALONE = re.compile(r"(?i:[cdefnprsuz]{0,2}b[cdefnprsuz]{0,2}\s*(:.*)?|.*\bbreak\b.*)")
_HEADINGS = {
    "obs_flag",
    "obs_status",
    "flag",
    "flags",
    "flag_codes",
    "status",
    "flag_and_footnotes",
}


def flagged_breaks(table: Table, column: Column) -> list[int]:
    """The positions in a column of values."""
    searches = [(column, _BESIDE.search)]
    if column is table.value_column:
        searches += [(one, _ALONE.fullmatch) for one in table.columns if one.key in _HEADINGS]
    found: list[int] = []
    for one, search in searches:
        if (one, "breaks") not in table.cache:
            rows = holding(one.cells, "b")
            distinct, codes = coded(picked(one.cells, rows))
            is_marked = np.array([bool(search(cell)) for cell in distinct], bool)
            table.cache[one, "breaks"] = rows[is_marked[codes]].tolist()
        found += table.cache[one, "breaks"]
    return found
