"""Files into the store."""

import glob
import hashlib
import logging
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nowcast_cli import limits
from nowcast_cli.errors import NowcastError, listing, suggest
from nowcast_cli.results import Tables
from nowcast_cli.spec import Spec
from nowcast_cli.text import read_bytes
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.readers.explaining import as_yaml, layouts_of, tally
from nowcast_cli.vintages.readers.files.formats import read_grids
from nowcast_cli.vintages.readers.files.grid import Grid
from nowcast_cli.vintages.readers.files.names import date_in_name, family_of
from nowcast_cli.vintages.readers.reading import Reading, read_series
from nowcast_cli.vintages.readers.sheets import find_tables
from nowcast_cli.vintages.store.store import OnConflict, describe
from nowcast_cli.vintages.store.supply import Supply
from nowcast_cli.workdir.session import Session
from nowcast_cli.workdir.superseded import FIGURES_FILE, keep_figures

log = logging.getLogger(__name__)
_DATA_SUFFIXES = {
    ".csv",
    ".tsv",
    ".txt",
    ".xls",
    ".xlsx",
    ".xlsm",
    ".ods",
    ".parquet",
    ".json",
    ".xml",
    ".gz",
}
# Hidden files, Excel's locks, notes, what Windows adds to folders, and unfinished downloads.
_NO_DATA = re.compile(
    r"^(\.|~\$|readme|licen|desktop\.ini$|thumbs\.db$)|\.(tmp|part|crdownload|download)$", re.I
)
_NAMES = "names"  # in the store's list of files: those read, whatever they held


@dataclass(frozen=True)
class Loaded(Tables):
    vintages: list[str]  # those in the files
    changes: int  # rows that the store gained
    series: pd.DataFrame  # how each file was understood
    account: pd.DataFrame  # in a dry run: file, reason, cells, first
    layouts: list[dict[str, Any]]  # in a dry run: as `data.layout` takes them


@dataclass(frozen=True)
class How:
    date: int | None = None
    series: str | None = None  # the files hold this series, whatever they call it
    replace: bool = False
    force: bool = False
    unattended: bool = False  # a later download of a day counts, since nobody is there to ask
    explain: bool = False  # give the layouts and the account of the numbers
    contents: Mapping[Path, bytes] = field(default_factory=dict)  # of files that are in memory


def load_new_files(
    session: Session, force: bool = False, but: Sequence[Path] = (), explain: bool = False
) -> Loaded:
    """The files under data.vintages that have not been read for every series."""
    base, skipped = session.folder, {file.resolve() for file in but}
    files = []
    for pattern in session.spec.data.vintages:
        found = expand(Path(pattern).expanduser(), base)
        if not found and "\\" in pattern:  # the spec was written on Windows
            found = expand(Path(pattern.replace("\\", "/")), base)
        if (
            not found
            and not but
            and not session.store.histories
            and not glob.has_magic(pattern)
            and not (base / pattern).exists()
        ):
            raise NowcastError(f"data.vintages: {base / pattern} does not exist. Correct the path.")
        if not found and not but:
            log.warning("data.vintages: no file matches %s.", base / pattern)
        files += [file for file in found if not skipped or file.resolve() not in skipped]
    return _load(session, files, How(force=force, unattended=True, explain=explain), only_new=True)


def load_files(session: Session, files: Sequence[Path], how: How) -> Loaded:
    if how.series and how.series not in session.stored.series:
        hint = suggest(how.series, session.stored.series)
        raise NowcastError(f"--series: the spec has no series '{how.series}'. {hint}")
    return _load(session, files, how, only_new=False)


def expand(pattern: Path, base: Path = Path()) -> list[Path]:
    """A file, the data files in a folder, or the matches of a glob."""
    path = base / pattern
    if path.is_dir():
        found = [file for file in path.iterdir() if file.suffix.lower() in _DATA_SUFFIXES]
    elif path.exists():
        return [path]
    else:
        found = [base / name for name in glob.glob(str(pattern), root_dir=base, recursive=True)]
    return sorted(file for file in found if file.is_file() and not _NO_DATA.search(file.name))


def store_supplies(
    session: Session,
    name: str,
    supplies: Sequence[Supply],
    on_conflict: OnConflict,
    trust_before: float,
    is_foreign: bool,
) -> list[int]:
    """The vintages that changed. A figure that gives way to a later one stays on record."""
    frequency = session.stored.series[name].periodicity
    added = session.store.add(name, frequency, supplies, on_conflict, trust_before, is_foreign)
    for clash in added.clashes:
        keep_figures(session.workdir, name, frequency, clash)
        if on_conflict != "replace":
            log.warning(
                "%s The later download counts, and the earlier figure is kept in %s.",
                describe(name, frequency, clash), session.workdir.path / FIGURES_FILE,
            )  # fmt: skip
    if added.vintages:
        session.store_changed(added.vintages[0])
    return added.vintages


def remove_vintage(session: Session, day: int) -> None:
    stored = session.store.vintages(session.store.histories)
    if day not in stored:
        hint = suggest(periods.iso(day), map(periods.iso, stored))
        raise NowcastError(f"The store has no vintage {periods.iso(day)}. {hint}")
    session.store.remove(day)
    session.store_changed(day)


def forget_series(session: Session, name: str) -> None:
    store = session.store
    if name not in store.histories:
        raise NowcastError(f"The store has no series '{name}'. {suggest(name, store.histories)}")
    del store.histories[name]
    store.remarks.pop(name, None)
    for ledger in (store.files, store.fetched):
        for key in [key for key in ledger if key.rpartition(" ")[0] == name]:
            del ledger[key]
    session.store_changed()


def _load(session: Session, files: Sequence[Path], how: How, only_new: bool) -> Loaded:
    spec, store = session.stored, session.store
    ways = {name: _way_of_reading(spec, name) for name in spec.series}
    supplies: dict[str, list[Supply]] = defaultdict(list)
    understood: list[tuple[object, ...]] = []
    explained: dict[str, Reading] = {}  # the last of each family of files
    snapshots: set[int] = set()
    rewritten: set[str] = set()  # the series of files that were read before with other contents
    for file in sorted(files, key=_download_order):
        content = how.contents.get(file) or read_bytes(file, limits.FILE_BYTES)
        digest = hashlib.sha256(content).hexdigest()
        key = hashlib.sha256(f"{digest} {file.name}".encode(errors="replace")).hexdigest()[:12]
        wanted = [
            n for n, way in ways.items() if not only_new or key not in store.files.get(way, ())
        ]
        if not wanted:
            continue
        session.status(f"Reading {file.name}")
        session.inputs[str(file)] = digest
        day = date_in_name(file.name) if how.date is None else how.date
        grids = read_grids(content, str(file), spec.data.encoding, _texts_sought(spec))
        del content  # a large file's bytes are a quarter of all that its loading holds
        chosen = [how.series] if how.series else wanted
        has_percents = any(grid.has_percents for grid in grids)
        with _with_layout(grids, spec, how.explain):
            reading = read_series(grids, spec, chosen, day, bool(how.series), how.force)
            if not reading.supplies and len(wanted) == len(ways):
                problem = (
                    f"{file}: has periods but no values. Download it again, or check the query."
                )
                if offered := listing(reading.offered()):
                    problem = (
                        f"{file}: holds none of the spec's series, but {offered}. "
                        "Set `column` (and `where`) in the spec, or name the series with --series."
                    )
                if not only_new:
                    raise NowcastError(problem)
                log.warning("%s", problem)
        label = hashlib.sha256(file.name.encode(errors="replace")).hexdigest()[:8]
        if label in store.files.setdefault(_NAMES, set()):
            rewritten.update(reading.supplies)
        store.files[_NAMES].add(label)
        for name, own in reading.supplies.items():
            supplies[name] += _in_stored_unit(session, name, own) if has_percents else own
            if how.replace:
                store.remarks.get(name, {}).pop("dates", None)
            store.remark(name, reading.remarks[name])
        dates = {supply.vintage for own in reading.supplies.values() for supply in own}
        if len(dates) == 1 and len(wanted) == len(ways):
            snapshots |= dates
        if not dates and reading.supplies:
            log.warning(
                "%s has no values for %s; nothing changes.", file, listing(reading.supplies)
            )
        understood += _describe(session, file, reading)
        explained |= {family_of(file.name): reading} if how.explain else {}
        for name in wanted:
            store.files.setdefault(ways[name], set()).add(key)
        session.store_changed()

    before = sum(len(history.values) for history in store.histories.values())
    for name, own in supplies.items():
        if own:
            # A file of the past that has been edited since is no second download.
            newest = max(store.vintages([name]), default=0)
            is_edited = name in rewritten and any(supply.vintage < newest for supply in own)
            rule: OnConflict = "later" if how.unattended and not is_edited else "refuse"
            was_fetched = any(key.rpartition(" ")[0] == name for key in store.fetched)
            trust = np.inf if how.force else -np.inf
            store_supplies(
                session, name, own, "replace" if how.replace else rule, trust, was_fetched
            )
            _check_frequency(session, name, own[-1])
    _warn_of_unsupplied(session, snapshots)
    days = sorted({supply.vintage for own in supplies.values() for supply in own})
    after = sum(len(history.values) for history in store.histories.values())
    columns = ["file", "layout", "series", "column", "vintages", "first", "last", "last_value"]
    return Loaded(
        [*map(periods.iso, days)],
        after - before,
        pd.DataFrame(understood, columns=columns),
        tally(account for reading in explained.values() for account in reading.accounts()),
        layouts_of(table for reading in explained.values() for table in reading.sheets.tables),
    )


@contextmanager
def _with_layout(grids: Sequence[Grid], spec: Spec, wanted: bool) -> Iterator[None]:
    """A file that is refused needs its layout most."""
    try:
        yield
    except NowcastError as error:
        if not wanted or not (layouts := layouts_of(find_tables(grids, spec.data).tables)):
            raise
        lines = [str(error), "It was read by this layout, which you can correct under `data`:"]
        raise NowcastError("\n".join([*lines, *as_yaml(layouts)])) from None


def _texts_sought(spec: Spec) -> Iterator[str]:
    for name, series in spec.series.items():
        yield from (series.column or name, *series.where.values())


def _in_stored_unit(session: Session, name: str, supplies: list[Supply]) -> list[Supply]:
    """Before version 0.3.0, cells that show percent were stored as fractions. Such a series goes on
    so, since a change of unit would look like a revision."""
    known, stored = session.store.as_of(name, max((one.vintage for one in supplies), default=0))
    for supply in supplies[-1:]:
        _, ours, theirs = np.intersect1d(supply.periods, known, True, return_indices=True)
        new, old = (np.nansum(np.abs(one)) for one in (supply.values[ours], stored[theirs]))
        if 50 * old < new < 200 * old:
            log.warning(
                "%s: %s is shown in percent, but is stored in fractions and stays so. To have it "
                "in percent, run `nowcast load --forget %s`.", supply.origin, name, name,
            )  # fmt: skip
            return [replace(one, values=one.values / 100) for one in supplies]
    return supplies


def _download_order(file: Path) -> tuple[list[int], float]:
    """By the numbers in its name, such as the time of day, and then by when it was saved."""
    numbers = re.findall(r"\d+", re.sub(r"(?<=\d)[-:.h](?=\d\d(?!\d))", "", file.stem))
    return [*map(int, numbers)], file.stat().st_mtime if file.exists() else 0.0


def _way_of_reading(spec: Spec, name: str) -> str:
    """A file is read again for a series that is new, or is now picked differently."""
    series = spec.series[name]
    way: list[object] = [
        series.periodicity,
        series.column,
        sorted(series.where.items()),
        series.file,
        series.sheet,
    ]
    way += series.model_dump(include={"dated_by", "year_ends"}, exclude_defaults=True).items()
    way += [layout.written for layout in spec.data.layout]
    return f"{name} {hashlib.sha256(repr(way).encode()).hexdigest()[:8]}"


def _describe(session: Session, file: Path, reading: Reading) -> list[tuple[object, ...]]:
    rows: list[tuple[object, ...]] = []
    path, short = str(file), file.name
    for name, own in reading.supplies.items():
        placing, match = reading.found[name]
        table, heading = placing.table, match.columns[0].heading
        span: tuple[object, ...] = ("", "", "", np.nan)
        if own:
            frequency, latest = session.stored.series[name].periodicity, own[-1]
            dates = periods.iso(latest.vintage)
            dates = f"{len(own)} to {dates}" if len(own) > 1 else dates
            given = (latest.values == latest.values).nonzero()[0]
            span = (dates, "", "", np.nan)
            if len(given):
                first, last = latest.periods.item(given[0]), latest.periods.item(given[-1])
                ends = periods.label(frequency, first), periods.label(frequency, last)
                span = (dates, *ends, latest.values.item(given[-1]))
        rows.append((table.grid.name.replace(path, short), table.arrangement, name, heading, *span))
    return rows


def _check_frequency(session: Session, name: str, supply: Supply) -> None:
    known = session.store.as_of(name, supply.vintage)[0]
    is_monthly = session.stored.series[name].periodicity == "monthly"
    if is_monthly and len(known) >= 8 and not (np.diff(known) % 3).any():
        raise NowcastError(
            f"{supply.origin}: {name} has a value only every third month, but the spec says it "
            "is monthly. Set its frequency to quarterly."
        )


def _warn_of_unsupplied(session: Session, days: set[int]) -> None:
    unsupplied: dict[int, list[str]] = defaultdict(list)
    from_files = [name for name, series in session.stored.series.items() if not series.source]
    for name in from_files if days else ():
        supplied = session.store.vintages([name])
        for day in days.difference(supplied):
            if supplied and supplied[0] < day:
                unsupplied[day].append(name)
    for day in sorted(unsupplied)[-5:]:
        log.warning(
            "Absent or empty in vintage %s, so their earlier values are kept: %s.",
            periods.iso(day),
            listing(unsupplied[day], 30),
        )
    if len(unsupplied) > 5:
        log.warning("%d earlier vintages also lack some series.", len(unsupplied) - 5)
