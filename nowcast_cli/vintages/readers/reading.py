"""Reading one file for the series of a spec."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatch
from pathlib import PurePath, PureWindowsPath
from unicodedata import normalize

from nowcast_cli.errors import NowcastError, listing
from nowcast_cli.spec import Spec
from nowcast_cli.spec.project import Data
from nowcast_cli.vintages.readers.grid import Grid
from nowcast_cli.vintages.readers.labels import warn_of_damaged_labels
from nowcast_cli.vintages.readers.layout import find_table
from nowcast_cli.vintages.readers.matching import (
    Match,
    find_series,
    named_in_file,
    names_in,
)
from nowcast_cli.vintages.readers.placing import Placing
from nowcast_cli.vintages.readers.table import VALUE_HEADINGS, Table, as_key
from nowcast_cli.vintages.store.supply import Remark, Supply


@dataclass
class Reading:
    tables: list[Table]
    supplies: dict[str, list[Supply]] = field(default_factory=dict)  # [] if wholly empty
    found_in: dict[str, tuple[Table, str]] = field(default_factory=dict)  # and the heading
    remarks: dict[str, list[Remark]] = field(default_factory=dict)

    def offered(self) -> list[str]:
        return [name for table in self.tables for name in names_in(table) if name]


def find_tables(grids: Sequence[Grid], options: Data) -> list[Table]:
    tables = [table for grid in grids if (table := find_table(grid, options))]
    if not tables:
        raise NowcastError(
            f"{grids[0].file if grids else 'The workbook'}: found no dates with numbers beside "
            "them. A file needs a column (or a header row) of periods such as 2016-11-23, 2016-11 "
            "or 2016Q4."
        )
    return tables


def read_series(
    grids: Sequence[Grid],
    spec: Spec,
    wanted: Collection[str],
    vintage: int | None,
    meant: bool = False,
    force: bool = False,
) -> Reading:
    """`meant` says that the file is for the `wanted` series, whatever it calls them."""
    if len(grids) > 1:
        sheets = {as_key(spec.series[name].sheet or spec.data.sheet or "") for name in wanted}
        grids = [grid for grid in grids if "" in sheets or as_key(grid.sheet) in sheets] or grids
    reading = Reading(find_tables(grids, spec.data))
    file = PurePath(grids[0].file).name
    matches: dict[str, tuple[Table, Match]] = {}
    for name in wanted:
        series = spec.series[name]
        if series.file and not meant and not fnmatch(_folded(file), _folded(series.file)):
            continue
        found = []
        for table in _on_sheet(reading.tables, series.sheet, spec.data.sheet):
            its_own = bool(series.file and series.column is None and len(names_in(table)) == 1)
            if match := find_series(table, name, series, meant or its_own, len(spec.series) == 1):
                found.append((table, match))
        if len(found) > 1:
            raise NowcastError(
                f"{file}: {name} is on the sheets {listing(str(t.grid.sheet) for t, _ in found)}. "
                "Pick one with `sheet` in the spec."
            )
        if found:
            matches[name] = found[0]

    for name, (table, match) in _settle_nameless(file, spec, matches).items():
        placing = Placing(table, name, spec.series[name], _delay(spec, name), force)
        reading.supplies[name] = supplies = placing.supplies(match, vintage)
        reading.remarks[name] = placing.remarks(match, supplies[-1].vintage) if supplies else []
        if match.rows is not None:
            warn_of_damaged_labels(table, name, match.rows, spec)
        reading.found_in[name] = table, match.columns[0].heading
    return reading


def _folded(path: str) -> str:
    """A file's name, however the system spells its case, its accents and its folders."""
    return normalize("NFC", PureWindowsPath(path).name).lower()


def _delay(spec: Spec, name: str) -> int:
    rule = spec.release_of(name)
    if rule is None or spec.series[name].dated_by != "release":
        return 0
    return rule.lag_days or (30 * rule.months_after - 15 if rule.months_after else 0)


def _on_sheet(tables: list[Table], own: str | None, default: str | None) -> list[Table]:
    sheet = own or default
    if not sheet or not tables[0].grid.sheet:
        return tables
    chosen = [table for table in tables if as_key(table.grid.sheet) == as_key(sheet)]
    if not chosen and not own:
        raise NowcastError(
            f"{tables[0].grid.file}: no data on a sheet '{sheet}'. Set data.sheet to one of: "
            f"{listing(str(table.grid.sheet) for table in tables)}."
        )
    return chosen


def _settle_nameless(
    file: str, spec: Spec, matches: dict[str, tuple[Table, Match]]
) -> dict[str, tuple[Table, Match]]:
    """Several series may claim a column that is merely called `value`. The file's name decides."""
    rivals = [
        name
        for name, (_, match) in matches.items()
        if match.rows is None and match.columns[0].key in VALUE_HEADINGS
        if not spec.series[name].file and as_key(spec.series[name].column or "") in VALUE_HEADINGS
    ]
    if len(rivals) < 2:
        return matches
    named = [name for name in rivals if named_in_file(file, as_key(name))]
    if len(named) != 1:
        raise NowcastError(
            f"{file}: does not say whether it holds {listing(rivals)}. Put the id in its name, "
            "give each series a `file` pattern, or use `nowcast load FILE --series ID`."
        )
    return {name: match for name, match in matches.items() if name not in rivals or name in named}
