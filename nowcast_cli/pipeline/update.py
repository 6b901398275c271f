"""Release-day updates, and keeping earlier ones true to the store."""

import hashlib
import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import dropwhile
from typing import NamedTuple

import pandas as pd

from nowcast_cli.analysis.parts import NUMBERS, TEXT
from nowcast_cli.errors import NowcastError, listing
from nowcast_cli.pipeline import judgement as on_record
from nowcast_cli.pipeline.booking import booking, is_unbooked
from nowcast_cli.pipeline.estimate import (
    fit,
    growth,
    is_discredited,
    is_refit_due,
    keep,
    nowcasts,
    parts,
)
from nowcast_cli.pipeline.issued import (
    JUDGEMENT_FILE,
    NOWCASTS_FILE,
    PARTS_FILE,
    days_in_another_unit,
    definitions,
    has_same_unit,
    read_nowcasts,
    read_table,
)
from nowcast_cli.pipeline.judgement import warn_of_entries
from nowcast_cli.pipeline.news import (
    News,
    issued,
    lately_discounted,
    news_between,
    oddities,
    oddity,
    preceding,
)
from nowcast_cli.spec import Spec
from nowcast_cli.spec.judgement import Judgement
from nowcast_cli.vintages import periods
from nowcast_cli.workdir import superseded
from nowcast_cli.workdir.journal import Entry
from nowcast_cli.workdir.saved import SavedModel, View
from nowcast_cli.workdir.session import Session
from nowcast_cli.workdir.tables import to_csv

log = logging.getLogger(__name__)
_KEPT = "What was issued before is kept in the workdir, under superseded/."


class _File(NamedTuple):
    """One that has rows for each update, beside its nowcasts."""

    text: Sequence[str]
    numbers: Sequence[str]
    rows: Callable[[Session, View], pd.DataFrame]
    is_due: Callable[[Spec, Entry], bool]  # whether an update may have any, known without its model


_BY_UPDATE = {
    PARTS_FILE: _File(TEXT, NUMBERS, parts, lambda spec, _: spec.has_total_as_target),
    JUDGEMENT_FILE: _File(
        on_record.TEXT, on_record.NUMBERS, on_record.effects, lambda _, entry: bool(entry.judgement)
    ),
}


@dataclass(frozen=True)
class Updated(News):
    """The last of the vintages asked for, whether or not it had been done before."""

    _shown = ("nowcasts", "judgement", "parts", "changes", "news")

    nowcasts: pd.DataFrame
    updated: list[str]  # the vintages that this run did
    refitted: list[str]
    converged: bool  # every fit of this run
    failures: dict[str, str] = field(default_factory=dict)  # of sources, by series
    parts: pd.DataFrame = field(default_factory=pd.DataFrame)  # the rows of parts.csv
    growth: pd.DataFrame = field(default_factory=pd.DataFrame)  # by each measure
    judgement: pd.DataFrame = field(default_factory=pd.DataFrame)  # the rows of judgement.csv


def update(session: Session, when: str | None, catch_up: bool) -> Updated:
    spec, last, vintage = session.spec, session.journal.last(), session.day(when)
    if when == "today" and last and not catch_up:
        done = periods.parse_day(last.vintage)
        is_same = session.digest(spec, done) == session.digest(spec, vintage)
        if done < vintage and is_same and not is_unbooked(session, vintage):
            vintage = done
    vintage, judgement = booking(session, vintage, when)
    _restate(session, vintage)
    results = _Results(session)
    earlier = _not_yet_done(session, vintage) if catch_up else []
    try:
        for day in earlier:
            results.update(day, session.judgement_on(day))
        results.update(vintage, judgement)
    except NowcastError:
        if results.written:  # one bad vintage does not undo those before it
            results.finish()
            session.commit()
        raise
    results.finish()
    if results.replaced:
        log.warning("The results for %s were redone. %s", listing(results.replaced), _KEPT)
    updated = sorted(results.written.keys() | session.redone & {periods.iso(vintage)})

    entry = session.journal.entries[periods.iso(vintage)]
    new = issued(session, entry.vintage)
    if not new.saved.document["converged"] and not results.refitted:
        log.warning("The model in use, %s, did not converge.", new.saved.file)
    if not updated:
        session.outcome = "nothing new" if session.outcome == "done" else session.outcome
    news, table = results.written.get(entry.vintage) or results.compute(
        preceding(session, vintage, new.saved), new
    )
    return Updated(
        **vars(news),
        nowcasts=table,
        updated=updated,
        refitted=results.refitted,
        converged=results.converged,
        parts=results.rows_of(PARTS_FILE, entry.vintage),
        growth=growth(session, new),
        judgement=results.rows_of(JUDGEMENT_FILE, entry.vintage),
    )


def reconcile(session: Session) -> None:
    """Redo the models and updates whose data this run has changed."""
    if session.changed_since is None:
        return
    since, session.changed_since = session.changed_since, None
    stored = set(session.store.vintages(session.store.histories))
    results = _Results(session)
    for file in session.model_files() + session.workdir.names("models/superseded"):
        if file.endswith(".json") and file.rpartition("/")[2] >= periods.iso(since):
            results.refresh_model(file, stored)
    for day, entry in list(session.journal.entries.items()):
        if periods.parse_day(day) not in stored and not entry.is_between_vintages:
            results.drop(day)
    results.finish(since)
    session.redone.update(results.written)
    for day in superseded.report_days(session.workdir):
        if day >= periods.iso(since) and day not in session.journal.entries:
            superseded.mark_report(session.workdir, day)
    if redone := sorted({*results.written, *results.refitted}):
        log.warning(
            "Stored data changed, so the results for %s were redone.%s",
            listing(redone), f" {_KEPT}" * bool(results.replaced),
        )  # fmt: skip


def _restate(session: Session, vintage: int) -> None:
    """Redo the updates that gave a target in another unit, so that the history has only one."""
    spec = session.spec
    changed = {name: days for name in spec.target if (days := days_in_another_unit(session, name))}
    if not changed:
        return
    if current := session.model_in_force(vintage):
        current.require_match(spec)
    used = (entry.model for entry in session.journal.entries.values())
    for file in sorted({*session.model_files(), *used}):
        old = session.spec_of(file)
        if not all(has_same_unit(old, spec, spec.series_behind(name)) for name in changed):
            session.workdir.write(f"superseded/{file}", session.workdir.read(file))
            session.workdir.write(file, None)
    results = _Results(session)
    results.finish(periods.parse_day(min(days[0] for days in changed.values())), may_drop=True)
    session.journal.targets |= definitions(spec)
    session.redone.update(results.written)
    log.warning(
        "%s has a new unit, so the earlier nowcasts of %s were recomputed in it. %s",
        listing(changed), listing(sorted(results.written)) or "no date", _KEPT,
    )  # fmt: skip


def _lacks_optional(saved: SavedModel, spec: Spec) -> bool:
    """Whether its only difference from the spec is that optional series have come since."""
    new = spec.series.keys() - saved.spec.series.keys()
    if not new or not all(spec.series[name].optional for name in new):
        return False
    return spec.limited_to(saved.spec.series).model_part() == saved.spec.model_part()


def _not_yet_done(session: Session, vintage: int) -> list[int]:
    """From the first model on or, with no model, from the first vintage that has every series."""
    days = session.days(vintage - 1)
    models = session.model_files()
    if models and (first := session.model(models[0]).vintage) <= vintage:
        days = [day for day in days if day >= first]
    else:
        days = list(dropwhile(lambda day: session.absent(session.spec, day), days))
    return [day for day in days if periods.iso(day) not in session.journal.entries]


class _Results:
    """The updates of one run. `finish` brings later ones into line and writes the nowcasts."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.written: dict[str, tuple[News, pd.DataFrame]] = {}
        self.refitted: list[str] = []
        self.converged = True
        self.replaced: list[str] = []  # the days whose issued nowcasts are now different
        self._dropped: set[str] = set()
        self._rows: dict[tuple[str, str], pd.DataFrame] = {}

    def update(self, vintage: int, judgement: tuple[Judgement, ...]) -> None:
        session = self.session
        session.status(f"Updating to {periods.iso(vintage)}")
        before = session.model_in_force(vintage)
        has_grown = bool(before and _lacks_optional(before, session.spec))
        if before and not has_grown:
            before.require_match(session.spec)
        is_new = periods.iso(vintage) not in session.journal.entries
        saved = self._due_model(vintage, None if has_grown else before, heeds_corrections=is_new)
        warn_of_entries(session, vintage)
        self._record(preceding(session, vintage, before or saved), View(vintage, saved, judgement))

    def compute(self, old: View, new: View) -> tuple[News, pd.DataFrame]:
        return news_between(self.session, old, new), nowcasts(self.session, new)

    def rows_of(self, file: str, day: str) -> pd.DataFrame:
        if (file, day) not in self._rows:
            self._rows[file, day] = _BY_UPDATE[file].rows(self.session, issued(self.session, day))
        return self._rows[file, day]

    def refresh_model(self, file: str, stored: set[int]) -> None:
        session, old = self.session, self.session.model(file)
        if old.vintage not in stored or session.absent(old.spec, old.vintage):
            session.workdir.write(file, None)
        elif old.document["data_digest"] != session.digest(old.spec, old.vintage):
            session.workdir.write(file, self._fit(old.spec, old.vintage).content)

    def drop(self, day: str) -> None:
        del self.session.journal.entries[day]
        self._write_news(day, None)
        self._dropped.add(day)

    def finish(self, since: int | None = None, may_drop: bool = False) -> None:
        """`may_drop` gives up an update whose model can no longer be fitted."""
        session = self.session
        first = min(
            [*self.written, *self._dropped, "9999" if since is None else periods.iso(since)]
        )
        for day, entry in sorted(session.journal.entries.items()):
            if day < first or day in self.written:
                continue
            vintage = periods.parse_day(day)
            if session.workdir.read(entry.model) is not None:
                saved = session.model(entry.model)
                if since is not None and is_discredited(session, saved, vintage):
                    saved = self._due_model(vintage, session.model_in_force(vintage))
            elif session.absent(session.spec, vintage):
                log.warning("The results for %s are removed: their data are gone.", day)
                self.drop(day)
                continue
            else:
                try:
                    saved = self._due_model(vintage, session.model_in_force(vintage))
                except NowcastError as error:
                    if not may_drop:
                        raise
                    log.warning("The results for %s are removed. %s", day, error)
                    self.drop(day)
                    continue
            self._record(preceding(session, vintage, saved), session.view(vintage, saved))
        if self.written or self._dropped:
            self._write_nowcasts()
        for file in _BY_UPDATE:
            if self.written or self._dropped or not session.workdir.read(file):
                self._write_rows(file)

    def _due_model(
        self, vintage: int, current: SavedModel | None, heeds_corrections: bool = True
    ) -> SavedModel:
        """By the date of the data, so that judgement never changes when a model is estimated."""
        spec, vintage = self.session.spec, self.session.vintage(periods.iso(vintage))
        if current and not (
            is_refit_due(spec.estimation.refit, current.vintage, vintage)
            or (heeds_corrections and is_discredited(self.session, current, vintage))
        ):
            return current
        saved = self._fit(spec, vintage)
        keep(self.session, saved)
        return saved

    def _on_new_method(self, view: View) -> SavedModel:
        """Where only an annual series' equation has changed, the model's own vintage is used, so
        that the other series keep their numbers."""
        current = self.session.model_in_force(view.vintage)
        if current and not current.is_former:
            return current
        data = self.session.vintage(periods.iso(view.vintage))
        is_adaptive = any(part.is_adaptive for part in view.saved.spec.model.parts())
        saved = self._fit(view.saved.spec, data if is_adaptive else view.saved.vintage)
        keep(self.session, saved)
        return saved

    def _fit(self, spec: Spec, vintage: int) -> SavedModel:
        saved = fit(self.session, spec, vintage)[0]
        self.refitted.append(periods.iso(vintage))
        self.converged &= saved.document["converged"]
        return saved

    def _record(self, old: View, new: View) -> None:
        session, day = self.session, periods.iso(new.vintage)
        inputs: list[object] = [
            session.spec.model_dump(include={"target", "derived", "ahead", "bands"})
        ]
        inputs += [
            (
                one.vintage,
                one.saved.fingerprint,
                session.digest(one.saved.spec, one.vintage),
            )
            for one in (old, new)
        ]
        digest = hashlib.sha256(repr(inputs).encode()).hexdigest()[:16]
        about = new.saved.file, periods.iso(old.vintage), old.saved.file, digest, new.judgement
        entry = Entry(day, *about, is_between_vintages=new.vintage not in session.vintages())
        complete = session.workdir.read(f"news/{day}.csv") and session.workdir.read(NOWCASTS_FILE)
        if complete and entry == session.journal.entries.get(day):
            return
        if new.saved.is_former:
            new = replace(new, saved=self._on_new_method(new))
            return self._record(preceding(session, new.vintage, session.model(old.saved.file)), new)
        if old.saved.is_former:
            log.warning(
                "The method of this model has changed since version %s, so it was estimated again. "
                "The news of %s books that as re-estimation.",
                old.saved.document["nowcast_version"], day,
            )  # fmt: skip
        session.journal.older.discard(day)
        self.written[day] = news, _ = self.compute(old, new)
        session.journal.entries[day] = entry
        self._rows |= {(file, day): one.rows(session, new) for file, one in _BY_UPDATE.items()}
        self._write_news(day, to_csv(news.news).encode())
        if new.saved.spec.model_part() == session.spec.model_part():
            session.journal.targets = definitions(session.spec) | session.journal.targets
        withdrawn = news.news[news.news["kind"] == "withdrawal"].drop_duplicates("series")
        if len(withdrawn):
            log.warning(
                "%s: figures were withdrawn from %s. If that is a slip, correct the file.",
                day, listing(withdrawn["series"] + " (" + withdrawn["period"] + ")"),
            )  # fmt: skip
        for row in oddities(session, new, news.flagged):
            log.warning("%s: %s", day, oddity(row, row["series"]))
        if old.vintage == new.vintage:  # no news can say it
            for row in oddities(session, new, lately_discounted(session, new)):
                log.warning("%s: %s", day, oddity(row, row["series"]))

    def _write_news(self, day: str, content: bytes | None) -> None:
        workdir, name = self.session.workdir, f"news/{day}.csv"
        if (issued := workdir.read(name)) and issued != content:
            superseded.keep_news(workdir, day, issued)
            superseded.mark_report(workdir, day)
        workdir.write(name, content)

    def _keep_issued(self, old: pd.DataFrame) -> None:
        """A later report shows these nowcasts too, so it is stale as well."""
        workdir = self.session.workdir
        for day in sorted({*self.written, *self._dropped} & {*old["vintage"]}):
            rows = old[old["vintage"] == day]
            if day in self._dropped or to_csv(rows) != to_csv(self.written[day][1]):
                superseded.keep_nowcasts(workdir, rows)
                self.replaced.append(day)
        for day in superseded.report_days(workdir) if self.replaced else ():
            if day >= self.replaced[0]:
                superseded.mark_report(workdir, day)

    def _write_nowcasts(self) -> None:
        session = self.session
        tables = [table for _, table in self.written.values()]
        present = set(self.written)
        if (old := read_nowcasts(session)) is not None:
            self._keep_issued(old)
            tables.append(old[~old["vintage"].isin([*self.written, *self._dropped])])
            present |= set(old["vintage"])
        lost = sorted(session.journal.entries.keys() - present)  # the file was deleted or cut
        again = {day: rows for day in lost if len(rows := nowcasts(session, issued(session, day)))}
        tables += again.values()
        if old is not None and again:
            log.warning(
                "%s lacked the rows of %s, which were computed again. If it was cut short, the "
                "update before those may lack rows too: restore the file, or delete it and run "
                "`nowcast update`.",
                session.workdir.path / NOWCASTS_FILE, listing(again),
            )  # fmt: skip
        table = pd.concat([one for one in tables if len(one)] or tables[:1]) if tables else None
        text = (
            None if table is None else to_csv(table.sort_values("vintage", kind="stable")).encode()
        )
        session.workdir.write(NOWCASTS_FILE, text)

    def _write_rows(self, file: str) -> None:
        """With those of every update, if the file was deleted."""
        session, own = self.session, _BY_UPDATE[file]
        old, entries = read_table(session, file, own.text, own.numbers), session.journal.entries
        due = {day for day, entry in entries.items() if own.is_due(session.spec, entry)}
        tables = [
            self.rows_of(file, day) for day in (due if old is None else due & {*self.written})
        ]
        if old is not None:
            tables.append(old[~old["vintage"].isin([*self.written, *self._dropped])])
        if tables := [table for table in tables if len(table)] or tables[: bool(due)]:
            table = pd.concat(tables).sort_values("vintage", kind="stable")
            session.workdir.write(file, to_csv(table).encode())
        elif old is not None:
            session.workdir.write(file, None)
