"""The steps from files to a spec. The files are loaded as they will be, so that the data checks
can say which keys each series needs."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from nowcast_cli.errors import NowcastError, listing, without_warnings
from nowcast_cli.pipeline.load import How, load_files
from nowcast_cli.scaffold.draft import checking, timing
from nowcast_cli.scaffold.draft.choosing import in_one_country, named, narrowed
from nowcast_cli.scaffold.draft.entry import Entry
from nowcast_cli.scaffold.draft.gather import Gathered, gather, keep_to_own_files
from nowcast_cli.scaffold.draft.sums import draft_totals
from nowcast_cli.scaffold.draft.target import likely_target, named_target
from nowcast_cli.scaffold.draft.thinning import thin_out
from nowcast_cli.scaffold.draft.transforms import is_growth, suggested_transform
from nowcast_cli.scaffold.draft.twins import leave_out_twins
from nowcast_cli.scaffold.draft.vocabulary import says
from nowcast_cli.scaffold.draft.wishes import Wishes
from nowcast_cli.spec import Spec
from nowcast_cli.spec.layout import Layout
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.checks import Cascade, Finding
from nowcast_cli.vintages.checks.finding import Subject
from nowcast_cli.vintages.panel.build import build_panel, levels_of
from nowcast_cli.vintages.readers.cells.words import as_key
from nowcast_cli.vintages.readers.explaining import in_words, tally
from nowcast_cli.vintages.readers.files.names import date_in_name, family_of, fits
from nowcast_cli.vintages.readers.reading import read_series
from nowcast_cli.vintages.readers.sheets import Sheets
from nowcast_cli.vintages.store import Store
from nowcast_cli.vintages.workdays import country_named
from nowcast_cli.workdir.session import Session

_FEWEST = {"daily": 60, "weekly": 26, "monthly": 12, "quarterly": 8, "annual": 6}  # figures


@dataclass
class Draft:
    name: str
    entries: list[Entry]
    target: Entry
    dates: dict[Path, int | None]  # of the files with figures; None where they give their own
    data: dict[str, Any]  # the spec's section
    holidays: str | None = None
    totals: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)  # what deserves a look
    account: list[str] = field(default_factory=list)  # of the numbers in each file

    @property
    def used(self) -> list[Entry]:
        return [entry for entry in self.entries if not entry.left_out]

    def document(self) -> dict[str, Any]:
        series = {one.id: one.in_order() | {"transform": _transform(one)} for one in self.used}
        head = {
            "name": self.name,
            "target": self.target.id,
            "totals": self.totals,
            "data": self.data,
        }
        return head | {"holidays": self.holidays, "model": {"kind": "auto"}, "series": series}

    @property
    def spec(self) -> Spec:
        return Spec.model_validate(self.document())

    def load_into(self, session: Session, files: Mapping[Path, bytes], force: bool = False) -> None:
        """Under the names that they will have in the project."""
        contents = {Path(name): files[file] for file, name in self.file_names().items()}
        load_files(session, [*contents], How(force=force, unattended=True, contents=contents))

    def file_names(self) -> dict[Path, str]:
        """Of the files that are needed, each with its vintage in it."""
        names, seen = {}, Counter[str]()
        needed = {file for entry in self.used for file in entry.files}
        for file, day in ((file, day) for file, day in self.dates.items() if file in needed):
            stem, dot, suffix = file.name.removesuffix(".gz").rpartition(".")
            stem, suffix = (stem, file.name[len(stem) :]) if dot else (file.name, "")
            if day is not None and day != date_in_name(file.name):
                stem += f"_{periods.iso(day)}"
            seen[stem + suffix] += 1
            count = seen[stem + suffix]
            names[file] = f"{stem} ({count}){suffix}" if count > 1 else stem + suffix
        return names


def draft(files: Mapping[Path, bytes], wishes: Wishes) -> Draft:
    found = gather(files, wishes)
    entries, target, notes = _chosen(found, wishes)
    first = next(iter(found.vintages))
    result = Draft(
        name=_project_name(first if len(found.vintages) == 1 else first.parent),
        entries=entries,
        target=target,
        dates={},
        data=wishes.reading.model_dump(exclude_defaults=True) | {"grace_days": timing.GRACE_DAYS},
        notes=notes,
    )
    keep_to_own_files(result.used, found.sheets)
    vintage, edge = _date_files(result, found.vintages, wishes.date)
    _keep_layouts(result, wishes.reading.layout)

    store, left = _loadable(result, files, wishes.force), []
    if misdated := Cascade(result.spec, store, vintage).dates():
        left, store = _follow(result, misdated), _loadable(result, files, wishes.force)
    checking.follow_headings(result.used)
    checks = Cascade(result.spec, store, vintage)
    left += _follow(result, checks.figures(checking.undecided(result.used)))
    leave_out_twins(result.used, result.target)
    _choose_holidays(result, wishes.country, first)
    _choose_transforms(result, store, vintage)
    for entry in result.entries:
        entry.keys.setdefault("transform", "level")
        entry.keys.setdefault("release", {"lag_days": timing.publication_lag(entry, edge)})
        is_account = entry.frequency in ("quarterly", "annual") and says("gdp", entry.text)
        if group := "National accounts" if is_account else entry.topic.group:
            entry.keys.setdefault("group", group)
    checks.spec = result.spec
    left += _follow(result, checks.course())
    result.totals, notes = draft_totals(result.used, result.target)
    result.notes += notes
    checks.spec = result.spec
    left += checks.modelling()
    result.notes += [one.message for one in left if one.series in checks.spec.series]
    result.account = _account(result, found.sheets)
    return result


def _transform(entry: Entry) -> str:
    """Until it is chosen, one that any figures can take."""
    return str(entry.keys.get("transform", "level"))


def _project_name(path: Path) -> str:
    stem = re.sub(r"[-_ ]*\d{4}-?\d\d(-?\d\d)?$", "", path.name.partition(".")[0])
    return re.sub(r"[^A-Za-z0-9]+", "_", stem.removeprefix("DataFrame")).strip("_") or "nowcast"


def _chosen(found: Gathered, wishes: Wishes) -> tuple[list[Entry], Entry, list[str]]:
    """The entries of the draft, its target, and notes on both."""
    entries = narrowed(found.entries, wishes.where)
    asked = named(entries, wishes.series)
    target = named_target(entries, wishes.target) if wishes.target else found.target
    settled = {as_key(column) for column, _ in wishes.where}
    settled |= {
        key for one in asked if len(asked) <= len(wishes.series) for key in one.offer.traits
    }
    entries = in_one_country(entries, wishes.country, target, settled)
    for entry in entries:
        entry.left_out = _why_scrap(entry)
    guess, usable = "", [one for one in entries if not one.left_out] or entries
    if not target:
        target, guess = likely_target(usable, [one for one in asked if one in usable])
    notes = [f"The target, {target.id}, has too few figures for a model."] * bool(target.left_out)
    notes += [f"The target is a guess: {target.id}, as {guess}. See --target."] * bool(guess)
    entries = [one for one in entries if not asked or one in asked or one is target]
    if rest := len(found.entries) - len(entries):
        notes.append(f"{rest} other series in the files do not fit your choice, and are left out.")
    for entry in entries:
        entry.is_asked_for = bool(asked)
        if entry.frequency == "annual" != target.frequency and not entry.left_out:
            entry.left_out = "an annual series informs only an annual target"
    target.left_out, before = "", [one for one in entries if not one.left_out or one is target]
    thin_out(before * (not asked), target)
    if thinned := [one.id for one in before if one.left_out]:
        notes.append(
            f"{len(thinned)} series of a large table are left out, as copies, other units or "
            f"detail: {listing(thinned, 4)}. The spec has each as a comment with its reason. See "
            "--series and --where."
        )
    return entries, target, notes


def _why_scrap(entry: Entry) -> str:
    period, values = entry.offer.periods, entry.offer.values
    if not np.ptp(values) or len(values) < _FEWEST[entry.frequency]:
        return "it is too short, or never moves"
    years, months = np.divmod(
        periods.containing("monthly", periods.last_day(entry.frequency, period)), 12
    )
    calendar = (years + 1970, months + 1, months // 3 + 1, (years + 1970) * 100 + months + 1)
    if not np.ptp(np.diff(values)) and abs(values[1] - values[0]) == 1 and not values[0] % 1:
        return "it only counts the periods"
    return "it is a part of the date" * any(np.array_equal(values, one) for one in calendar)


def _keep_layouts(draft: Draft, layouts: Sequence[Layout]) -> None:
    """They must fit the files under their new names too."""
    names = draft.file_names()
    for layout, own in zip(layouts, written := [one.written for one in layouts], strict=True):
        for file in (file for file in names if layout.file and fits(file.name, layout.file)):
            if not fits(names[file], own["file"]):
                own["file"] = family_of(file.name)
    draft.data |= {"layout": written} if layouts else {}


def _date_files(
    draft: Draft, stated: Mapping[Path, int | None], date: int | None
) -> tuple[int, int]:
    """The latest vintage, and the day on which its figures were current."""
    known = [day for day in stated.values() if day is not None]
    is_open = date is None and len(known) < len(stated)
    vintage = date or (periods.today() if is_open else max(known))
    edge = timing.current_on(draft.used, vintage)
    if vintage - edge <= timing.FRESH:
        edge = edge if vintage - edge > timing.GRACE_DAYS else vintage
    elif is_open:
        vintage = max([edge, *known])
    else:
        draft.notes.append(
            f"The data are dated {periods.iso(vintage)}, but their figures look like those of "
            f"{periods.iso(edge)}. Load newer ones if you have them."
        )
    if is_open:
        draft.notes.append(
            f"The data have no date, so they count as known on {periods.iso(vintage)}. See --date."
        )
    overrule = date is not None and len(stated) == 1
    draft.dates = {
        file: vintage if day is None or overrule else None for file, day in stated.items()
    }
    return max([vintage, *known * (not overrule)]), edge


def _loadable(draft: Draft, files: Mapping[Path, bytes], force: bool) -> Store:
    """Leave out each series that `load` would refuse, which halving the list finds."""

    def leave_out_refused(entries: list[Entry]) -> None:
        try:
            _loaded(replace(draft, entries=entries, target=entries[0]), files, force)
        except NowcastError as error:
            if entries == [draft.target]:
                raise
            for half in (entries[: len(entries) // 2], entries[len(entries) // 2 :]) * bool(
                entries[1:]
            ):
                leave_out_refused(half)
            if not entries[1:]:
                entries[0].left_out = "it cannot be loaded"
                draft.notes.append(f"{entries[0].id} is left out. {error}")

    with suppress(NowcastError):
        return _loaded(draft, files, force)
    leave_out_refused(draft.used)
    return _loaded(draft, files, force)


def _loaded(draft: Draft, files: Mapping[Path, bytes], force: bool) -> Store:
    # The readers have warned already, and the rest is for the real load to say.
    with TemporaryDirectory() as folder, without_warnings("nowcast_cli"):
        session = Session(None, draft.spec, Path(folder), lambda _: None)
        draft.load_into(session, files, force)
        return session.store


def _account(draft: Draft, sheets: Mapping[Path, Sheets]) -> list[str]:
    """Of the last file of each family, as `load` will read it."""
    spec, accounts, names = draft.spec, [], draft.file_names()
    for file in {family_of(file.name): file for file in sheets}.values():
        own = sheets[file].accounts
        if file in names:
            grids = [replace(account.grid, file=names[file]) for account in own]
            with without_warnings("nowcast_cli.vintages.readers"):
                own = read_series(grids, spec, spec.series, periods.today()).accounts()
        accounts += own
    return [*in_words(tally(accounts))]


def _follow(draft: Draft, findings: Sequence[Finding]) -> list[Finding]:
    return checking.follow(findings, draft.used, draft.spec.series, draft.target)


def _choose_holidays(draft: Draft, country: str | None, file: Path) -> None:
    draft.holidays = country
    if not country and any("seasonal" in entry.keys for entry in draft.used):
        draft.holidays = country_named(file.name)
        if draft.holidays:
            draft.notes.append(
                f"Seasonal adjustment uses the working days of {draft.holidays}, going by the "
                "file's name. See --country."
            )
        else:
            draft.notes.append(
                "Seasonal adjustment is much better if it knows the working days. Add your "
                "country's code to the spec, as in `holidays: DE`."
            )


def _choose_transforms(draft: Draft, store: Store, vintage: int) -> None:
    spec = draft.spec
    for entry in draft.used:
        if "transform" in entry.keys:
            try:
                build_panel(spec.limited_to([entry.id]), lambda name: store.as_of(name, vintage))
                continue
            except NowcastError:
                entry.doubts.append(f"has figures that {entry.keys['transform']} cannot take.")
        try:
            figures = levels_of(spec, entry.id, lambda name: store.as_of(name, vintage))
        except NowcastError as error:
            if entry is draft.target:
                raise
            entry.left_out = str(error)
            continue
        if not len(figures[1]):
            figures = entry.offer.periods, entry.offer.values
        one = Subject(entry.id, spec.series[entry.id], spec.frequency_of(entry.id), *figures)
        kind = entry.topic.kind or ("quantity" if entry is draft.target else None)
        entry.keys["transform"] = suggested_transform(one, entry.text, kind)
        if kind == "rate" and entry.keys["transform"] == "diff":
            entry.keys.setdefault("unit", "%")
        is_plain = not entry.keys.keys() & {"seasonal", "published"}
        if is_growth(entry.text, one.values, "yearly_growth") and is_plain:
            entry.keys |= {} if one.series.is_dated else {"published": "yoy_pct"}
        elif entry is draft.target and entry.keys["transform"] == "level":
            if is_growth(entry.text, one.values) or one.values.min() < 0:
                entry.keys.setdefault("unit", "%")
            entry.doubts.append(
                "is modelled as it stands. If it is growth on a year before, add "
                "`published: yoy_pct`."
            )
