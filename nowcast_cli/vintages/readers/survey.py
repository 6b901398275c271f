"""Every series that a table offers, when there is no spec to say what to look for."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np

from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.readers import dates
from nowcast_cli.vintages.readers.table import VALUE_HEADINGS, Column, Table, as_text, heading_parts

_FREQUENCIES = ("daily", "weekly", "monthly", "quarterly", None, "annual", None)
_UNIT = re.compile(
    r"[%$€£¥]|= ?100|\b(per ?cent|index|thousand|[mb]illion|[mb]n\b|mio|mrd|usd|eur\b|person)",
    re.IGNORECASE,
)
_Picked = tuple[str, dict[str, object], Column, Ints]  # an id, its spec keys, and its cells


@dataclass(frozen=True)
class Offer:
    name: str
    picked_by: dict[str, object]  # the spec keys that select it
    frequency: str
    periods: Ints
    values: Floats
    vintage: int | None
    transform: str | None
    label: str | None = None  # a longer name
    unit: str | None = None


def survey(table: Table, name_sheet: bool) -> Iterator[Offer]:
    found = table.periods(None)
    for name, keys, column, rows in _candidates(table):
        values = table.values(column, rows)
        usable = ~np.isnan(values)
        if not usable.any():
            continue
        kind = int(found.kind[rows][usable].min())
        usable &= found.kind[rows] == kind
        rows, values = rows[usable][::-1], values[usable][::-1]
        days, latest = np.unique(found.day[rows], return_index=True)
        values = values[latest]
        if not (frequency := _frequency(days, values, kind)):
            continue
        since = table.vintages[0]
        vintage = column.vintage if since is None else int(since.max())
        keys |= {"sheet": table.grid.sheet} if name_sheet else {}
        transform = column.transform if re.fullmatch("tcode[1-7]", column.transform or "") else None
        period, once = np.unique(periods.containing(frequency, days), return_index=True)
        about = _about(column) if name == column.heading else ()
        yield Offer(name, keys, frequency, period, values[once], vintage, transform, *about)


def _frequency(days: Ints, values: Floats, kind: int) -> str | None:
    """From the latest years, since an old series may have begun with fewer figures."""
    usual = {dates.QUARTER: 90, dates.YEAR: 365}.get(kind, 30)
    step = np.median(np.diff(days[-40:])) if len(days) > 1 else usual
    frequency = _FREQUENCIES[np.digitize(step, (5, 20, 70, 120, 300, 400))]
    moves = np.diff(values) != 0
    turns = np.diff(periods.containing("quarterly", days)) > 0
    is_repeated = turns.sum() >= 8 and not moves[~turns].any() and moves[turns].mean() > 0.8
    return "quarterly" if frequency == "monthly" and is_repeated else frequency


def _about(column: Column) -> tuple[str | None, str | None]:
    """Its name and unit, from a heading such as "Exports (EUR million)" or a text above it."""
    parts = heading_parts(column.heading)
    if parts and _UNIT.search(parts[1]):
        return parts[0], parts[1]
    others = [
        alias for alias in column.aliases if alias not in parts and not dates.is_period(alias)
    ]
    is_name = len(others) == 1 and not column.vintage and " " not in column.heading
    return others[0] if is_name and len(column.heading) < len(others[0]) < 120 else None, None


def _candidates(table: Table) -> Iterator[_Picked]:
    every = np.arange(len(table.period_cells))
    value = table.value_column
    labels = (
        [table.series_column] if table.series_column else table.columns[: table.dimension_count]
    )
    if value and not value.row and labels:
        yield from _by_labels(table, value, labels)
        return
    for column in sorted(table.columns, key=lambda column: column.vintage or 0):
        if column is value and column.key in VALUE_HEADINGS | {""}:
            yield _file_stem(table), {"file": f"{_file_stem(table)}*"}, column, every
        elif column.heading and column.is_numeric and not (value and value.key in VALUE_HEADINGS):
            varying = [
                k
                for k in column.dimensions
                if any(c.dimensions[k] != column.dimensions[k] for c in table.columns)
            ]
            where = {key: column.dimensions[key] for key in varying}
            if len(column.dimensions) > 1 and where:
                yield "_".join(where.values()), {"where": where}, column, every
            else:
                yield column.heading, {}, column, every


def _by_labels(table: Table, value: Column, labels: list[Column]) -> Iterator[_Picked]:
    """One series for each combination of labels, named by as few of them as tell them apart."""
    groups: dict[tuple[str, ...], list[int]] = {}
    for row, combination in enumerate(zip(*(column.cells for column in labels), strict=True)):
        groups.setdefault(tuple(map(as_text, combination)), []).append(row)

    def kinds(chosen: list[int]) -> int:
        return len({tuple(key[k] for k in chosen) for key in groups})

    needed: list[int] = []
    for k in range(len(labels)):
        if kinds([*needed, k]) > kinds(needed):
            needed.append(k)
    for key, rows in groups.items():
        where = {labels[k].heading: key[k] for k in needed}
        if table.series_column:
            yield key[0], {}, value, np.array(rows)
        elif where:
            yield "_".join(where.values()), {"where": where}, value, np.array(rows)
        else:
            yield _file_stem(table), {"file": f"{_file_stem(table)}*"}, value, np.array(rows)


def _file_stem(table: Table) -> str:
    stem = PurePath(table.grid.file).name.partition(".")[0]
    return re.sub(r"[-_ ]*\d{4}-?\d\d(-?\d\d)?$", "", stem) or stem
