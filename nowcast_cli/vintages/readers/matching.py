"""Which cells of a table belong to a series of the spec."""

import re
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np

from nowcast_cli.arrays import Ints
from nowcast_cli.errors import NowcastError, listing
from nowcast_cli.spec import Series
from nowcast_cli.vintages.readers.columnar import coded, picked
from nowcast_cli.vintages.readers.table import VALUE_HEADINGS, Column, Table, as_key, as_text


@dataclass(frozen=True)
class Match:
    columns: list[Column]  # several where vintages run across
    rows: Ints | None = None  # None: all


def find_series(table: Table, name: str, series: Series, meant: bool, alone: bool) -> Match | None:
    """By heading, then by label. A table that names no series is this one's if the user says it
    is `meant` for it, if the file's name says so, or if the series is `alone` in the spec."""
    key = as_key(series.column or name)
    match = _by_name(table, key, explicit=series.column is not None)
    if match is None and series.where and (not series.column or meant):
        columns = [column for column in table.columns if column.dimensions] or _values(table)
        match = Match(columns)
    if match is None and (columns := _values(table)):
        nameless = columns[0].key in VALUE_HEADINGS | {""} and not table.series_column
        if meant or (nameless and (alone or named_in_file(table.grid.file, key))):
            match = Match(columns)
    match = _narrow(table, match, series) if match else None
    return _one_series(table, name, match) if match and match.columns else None


def named_in_file(file: str, key: str) -> bool:
    return bool(re.search(rf"(?<![^\W_]){re.escape(key)}(?![^\W_])", as_key(PurePath(file).name)))


def names_in(table: Table) -> list[str]:
    """The series that a table offers, by the names a spec would use."""
    if table.series_column and table.value_column:
        return list(dict.fromkeys(map(as_text, coded(table.series_column.cells)[0])))
    return list(dict.fromkeys(column.heading for column in table.columns if column.is_numeric))


def distinguishing(table: Table, rows: Ints, columns: list[Column]) -> str | None:
    """Advice for rows that mix several series: the first of `columns` that tells them apart."""
    for column in columns:
        values = sorted({as_text(cell) for cell in coded(picked(column.cells, rows))[0]})
        if len(values) > 1:
            return _choose(column.heading, values)
    return None


def _values(table: Table) -> list[Column]:
    if table.columns and all(column.vintage for column in table.columns):
        return table.columns if len({column.key for column in table.columns}) == 1 else []
    return [table.value_column] if table.value_column else []


def _by_name(table: Table, key: str, explicit: bool) -> Match | None:
    if key in table.by_name:
        columns = table.by_name[key]
        if len(columns) > 1 and not columns[0].dimensions:
            columns = [column for column in columns if column.is_numeric] or columns[:1]
        return Match(columns)
    if table.value_column and not table.value_column.row:
        searched = table.label_columns[: None if explicit or not table.series_column else 1]
        for labels in searched:
            if key in labels.rows_by_label:
                return Match([table.value_column], labels.rows_by_label[key])
    return None


def _narrow(table: Table, match: Match, series: Series) -> Match | None:
    columns, rows = match.columns, match.rows
    for dimension, value in series.where.items():
        dimension, value = as_key(dimension), as_key(value)
        if columns and columns[0].dimensions:
            columns = [c for c in columns if as_key(c.dimensions.get(dimension, "")) == value]
        elif dimension in table.by_name and value in table.by_name[dimension][0].rows_by_label:
            chosen = table.by_name[dimension][0].rows_by_label[value]
            rows = chosen if rows is None else np.intersect1d(rows, chosen)
        else:
            return None
    return Match(columns, rows) if rows is None or len(rows) else None


def _one_series(table: Table, name: str, match: Match) -> Match:
    first: dict[int | None, Column] = {}
    for column in match.columns:
        twin = first.setdefault(column.vintage, column)
        if twin is not column and (
            twin.cells != column.cells or twin.dimensions != column.dimensions
        ):
            advice = "Keep one, or pick it with `column`."
            for dimension in column.dimensions:
                values = sorted({other.dimensions.get(dimension, "") for other in match.columns})
                advice = _choose(dimension, values) if len(values) > 1 else advice
            raise NowcastError(f"{table.grid.name}: several series fit {name}. {advice}")
    return Match(list(first.values()), match.rows)


def _choose(dimension: str, values: list[str]) -> str:
    return (
        f"They differ in {dimension} ({listing(values)}): pick one in the spec with "
        f"`where: {{{dimension}: {values[0]}}}`."
    )
