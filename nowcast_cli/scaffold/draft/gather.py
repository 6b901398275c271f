"""The series that a user's files offer, with whatever the files say of them."""

import glob
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from nowcast_cli.errors import NowcastError, listing
from nowcast_cli.scaffold.draft.entry import Entry
from nowcast_cli.scaffold.draft.legend import Legend, known_ids, legend_in
from nowcast_cli.scaffold.draft.toolbox import described_by_toolbox
from nowcast_cli.scaffold.draft.vocabulary import usual_name
from nowcast_cli.spec.project import Data
from nowcast_cli.vintages.readers.dates import date_in_name
from nowcast_cli.vintages.readers.grid import Grid, read_grids
from nowcast_cli.vintages.readers.layout import find_table
from nowcast_cli.vintages.readers.reading import find_tables
from nowcast_cli.vintages.readers.survey import Offer, survey
from nowcast_cli.vintages.readers.table import as_key

_ANY_DATE = "[-_ .0-9][0-9]*"  # the end of a file's name, as a pattern


@dataclass
class Gathered:
    entries: list[Entry] = field(default_factory=list)
    # The files that hold figures, each with its vintage if it gives one.
    vintages: dict[Path, int | None] = field(default_factory=dict)
    target: Entry | None = None  # if the files say which it is


def gather(files: Mapping[Path, bytes], options: Data) -> Gathered:
    grids = {
        file: read_grids(files[file], str(file), options.encoding)
        for file in sorted(files, key=lambda file: date_in_name(file.name) or 10**6)
    }
    found, entries = Gathered(), dict[tuple[str, object], list[Entry]]()
    for file, own in grids.items():
        toolbox = described_by_toolbox(own)
        own = [grid for grid in own if not toolbox or any(grid.sheet == k[0] for k in toolbox)]
        tables = [table for grid in own if (table := find_table(grid, options))]
        for offer in (one for table in tables for one in survey(table, len(tables) > 1)):
            described = offer.picked_by.get("sheet"), offer.name
            keys = {"frequency": offer.frequency} | offer.picked_by | _stated(offer)
            keys |= toolbox.get(described, {})  # type: ignore[arg-type]
            entry = Entry(offer.name, [file], offer, keys)
            namesakes = entries.setdefault((as_key(offer.name), described[0]), [])
            for earlier in [one for one in namesakes if _is_vintage_of(one, entry)]:
                entry.files[:0] = earlier.files
                namesakes.remove(earlier)
            namesakes.append(entry)
            found.vintages[file] = offer.vintage or date_in_name(file.name)
            if toolbox and described == list(toolbox)[-1]:
                found.target = entry
    if not entries:
        find_tables(next(iter(grids.values())), options)
        raise NowcastError(f"{listing(map(str, files))}: found no series of figures by period.")
    found.entries = [entry for namesakes in entries.values() for entry in namesakes]
    for namesakes in entries.values():
        for entry in namesakes if len(namesakes) > 1 else ():
            _tie_to_file(entry)
    _describe(found.entries, [grid for own in grids.values() for grid in own])
    _tell_apart(found.entries)
    return found


def _is_vintage_of(one: Entry, other: Entry) -> bool:
    """Files that differ only in their dates hold the same series. Others must show it."""
    if _file_pattern(one.files[-1]) == _file_pattern(other.files[-1]):
        return True
    _, ours, theirs = np.intersect1d(one.offer.periods, other.offer.periods, True, True)
    old, new = one.offer.values[ours], other.offer.values[theirs]
    is_close = len(old) < 2 or np.median(np.abs(np.diff(new - old))) <= 0.3 * np.diff(new).std()
    return one.frequency == other.frequency and bool(is_close)


def _file_pattern(file: Path) -> str:
    """What its later vintages will match too."""
    if date_in_name(file.name):
        return re.sub(r"\d", "?", glob.escape(file.name))
    return glob.escape(file.name.partition(".")[0]) + _ANY_DATE


def _tie_to_file(entry: Entry) -> None:
    entry.keys |= {"file": _file_pattern(entry.files[-1])}
    entry.keys |= {} if "where" in entry.keys else {"column": entry.id}
    stem = re.sub(r"[\W\d_]+", "_", entry.files[-1].name.partition(".")[0]).strip("_")
    entry.id = f"{stem}_{entry.id}".lstrip("_")


def _stated(offer: Offer) -> dict[str, str]:
    keys = {"transform": offer.transform, "name": offer.label, "unit": offer.unit}
    return {key: value for key, value in keys.items() if value}


def _describe(entries: list[Entry], grids: list[Grid]) -> None:
    legend = Legend()
    for grid in grids:
        for series, keys in legend_in(grid, [entry.id for entry in entries]).items():
            legend.setdefault(series, {}).update(keys)
    for entry in entries:
        usual = {"name": name} if (name := usual_name(entry.id)) else {}
        if entry.id.isupper():
            usual |= known_ids().get(as_key(entry.id), {})
        entry.keys = usual | entry.keys | legend.get(as_key(entry.id), {}) | _chosen(entry)


def _chosen(entry: Entry) -> dict[str, object]:
    """A code beside the figures outranks a list elsewhere."""
    return {"transform": entry.keys["transform"]} if "transform" in entry.keys else {}


def _tell_apart(entries: list[Entry]) -> None:
    """One heading on two sheets needs two ids, and gdp* must not take the file gdp_deflator."""
    taken, stems = set[str](), [entry.id for entry in entries if "file" in entry.keys]
    for entry in sorted(entries, key=lambda entry: entry.frequency != "quarterly"):
        is_beginning = sum(stem.startswith(entry.id) for stem in stems) > 1
        if is_beginning and entry.keys.get("file") == f"{entry.id}*":
            entry.keys["file"] = entry.id + _ANY_DATE
        if as_key(entry.id) in taken:
            entry.keys |= {} if entry.keys.keys() & {"where", "column"} else {"column": entry.id}
            entry.id = re.sub(r"\s+", "_", f"{entry.id}_{entry.keys.get('sheet', 2)}")
        taken.add(as_key(entry.id))
