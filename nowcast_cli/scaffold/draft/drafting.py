"""The steps from files to a spec. The files are loaded as they will be, so that the data checks
can say which keys each series needs."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self

import numpy as np

from nowcast_cli.errors import NowcastError
from nowcast_cli.pipeline.load import How, load_files
from nowcast_cli.scaffold.draft import checking, timing
from nowcast_cli.scaffold.draft.entry import Entry
from nowcast_cli.scaffold.draft.gather import gather
from nowcast_cli.scaffold.draft.sums import draft_totals
from nowcast_cli.scaffold.draft.target import likely_target, named_target
from nowcast_cli.scaffold.draft.transforms import is_growth, suggested_transform
from nowcast_cli.scaffold.draft.twins import leave_out_twins
from nowcast_cli.scaffold.draft.vocabulary import says
from nowcast_cli.spec import Spec
from nowcast_cli.spec.project import Data
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.checks import Cascade, Finding
from nowcast_cli.vintages.checks.finding import Subject
from nowcast_cli.vintages.panel.build import build_panel, levels_of
from nowcast_cli.vintages.readers.dates import date_in_name
from nowcast_cli.vintages.store import Store
from nowcast_cli.vintages.workdays import country_named, public_holidays
from nowcast_cli.workdir.session import Session, When

_FEWEST = {"daily": 60, "weekly": 26, "monthly": 12, "quarterly": 8, "annual": 6}  # figures


@dataclass(frozen=True)
class Wishes:
    """What the user has said."""

    target: str | None = None
    date: int | None = None
    country: str | None = None
    reading: Data = field(default_factory=Data)

    @classmethod
    def of(
        cls, target: str | None, date: When | None, country: str | None, **reading: str | None
    ) -> Self:
        try:
            options = Data.model_validate(reading)
        except ValueError:
            raise NowcastError(
                "--decimal takes . or , and --date-order takes dmy or mdy."
            ) from None
        if country:
            country = country_named(country) or country.upper()
            public_holidays(country)  # an unknown one is refused
        return cls(target, periods.parse_day(date) if date else None, country, options)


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
    found = gather(files, wishes.reading)
    _leave_out_scraps(found.entries)
    first = next(iter(found.vintages))
    result = Draft(
        name=_project_name(first if len(found.vintages) == 1 else first.parent),
        entries=found.entries,
        target=found.entries[0],
        dates={},
        data=wishes.reading.model_dump(exclude_defaults=True) | {"grace_days": timing.GRACE_DAYS},
    )
    _choose_target(result, wishes.target, found.target)
    vintage, edge = _date_files(result, found.vintages, wishes.date)

    checking.leave_out_calendars(result.used, result.target)
    store, left = _loaded(result, files), []
    if misdated := Cascade(result.spec, store, vintage).dates():
        left, store = _follow(result, misdated), _loaded(result, files)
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
    return result


def _transform(entry: Entry) -> str:
    """Until it is chosen, one that any figures can take."""
    return str(entry.keys.get("transform", "level"))


def _project_name(path: Path) -> str:
    stem = re.sub(r"[-_ ]*\d{4}-?\d\d(-?\d\d)?$", "", path.name.partition(".")[0])
    return re.sub(r"[^A-Za-z0-9]+", "_", stem.removeprefix("DataFrame")).strip("_") or "nowcast"


def _leave_out_scraps(entries: Sequence[Entry]) -> None:
    for entry in entries:
        if not np.ptp(entry.offer.values) or len(entry.offer.values) < _FEWEST[entry.frequency]:
            entry.left_out = "it is too short, or never moves"


def _choose_target(draft: Draft, wanted: str | None, stated: Entry | None) -> None:
    guess = ""
    if wanted:
        draft.target = named_target(draft.entries, wanted)
    elif stated:
        draft.target = stated
    else:
        draft.target, guess = likely_target(draft.used or draft.entries)
    if draft.target.left_out:
        draft.notes.append(f"The target, {draft.target.id}, has too few figures for a model.")
    if guess:
        draft.notes.append(f"The target is a guess: {draft.target.id}, as {guess}. See --target.")
    draft.target.left_out = ""
    for entry in draft.used:
        if entry.frequency == "annual" != draft.target.frequency:
            entry.left_out = "an annual series informs only an annual target"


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


def _loaded(draft: Draft, files: Mapping[Path, bytes]) -> Store:
    with TemporaryDirectory() as folder:
        session = Session(None, draft.spec, Path(folder), lambda _: None)
        draft.load_into(session, files, force=True)  # a guard is for the real load to raise
        return session.store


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
