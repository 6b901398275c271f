"""The Python API: one method for each command."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from nowcast_cli.errors import NowcastError, SourceError, failure_message
from nowcast_cli.outlook.calendar import calendar
from nowcast_cli.outlook.status import State, status
from nowcast_cli.pipeline.check import Checked, check, warn, warn_once
from nowcast_cli.pipeline.estimate import Estimated, estimate
from nowcast_cli.pipeline.export import export
from nowcast_cli.pipeline.load import (
    How,
    Loaded,
    expand,
    forget_series,
    load_files,
    load_new_files,
    remove_vintage,
)
from nowcast_cli.pipeline.news import News, news
from nowcast_cli.pipeline.update import Updated, reconcile, update
from nowcast_cli.spec import load_spec
from nowcast_cli.text import File
from nowcast_cli.vintages import periods
from nowcast_cli.workdir.files import Workdir
from nowcast_cli.workdir.session import Session, Status, When

if TYPE_CHECKING:
    from nowcast_cli.backtest.archive import Archive
    from nowcast_cli.backtest.backtest import Backtest
    from nowcast_cli.backtest.select import Selection
    from nowcast_cli.outlook.briefing import Briefing
    from nowcast_cli.outlook.scenario import Scenario
    from nowcast_cli.pipeline.fetch import Fetched


class Project:
    """A spec and its workdir.

    Dates are ISO strings, `datetime.date`s or "today". Mistakes raise `NowcastError`, and warnings
    go to the `nowcast_cli` logger. `status` is called with a line of progress now and then.
    """

    def __init__(
        self,
        config: File = "nowcast.yaml",
        workdir: File | None = None,
        status: Status | None = None,
    ) -> None:
        self.config = Path(config)
        self.spec = load_spec(self.config)
        default = Path(self.spec.workdir or f"runs/{self.spec.name}").expanduser()
        self.workdir = Path(os.path.normpath(workdir or self.config.parent / default))
        self._status = status or (lambda _: None)

    def load(
        self,
        *files: File,
        date: When | None = None,
        series: str | None = None,
        replace: bool = False,
        force: bool = False,
        dry_run: bool = False,
    ) -> Loaded:
        """Put files, folders or globs into the store; with none, the new ones in data.vintages."""
        how = How(None if date is None else periods.parse_day(date), series, replace, force)
        if not files and (date or series or replace or not self.spec.data.vintages):
            raise NowcastError("Name the file to load: `nowcast load FILE`.")
        paths = [path for file in files for path in expand(Path(file)) or [Path(file)]]
        with self._session().running("load", keep=not dry_run) as session:
            loaded = load_new_files(session, force, but=paths)
            if paths:
                loaded = load_files(session, paths, how)
            if loaded.vintages:  # only the file showed these; the rest can wait for a model
                warn(session, session.vintage(None), only=("dates", "breaks"))
            if not dry_run:
                reconcile(session)
            return loaded

    def remove(self, vintage: When) -> None:
        """Drop a stored vintage with its results, and redo those that built on it."""
        with self._session().running("load --remove") as session:
            remove_vintage(session, periods.parse_day(vintage))
            reconcile(session)

    def forget(self, series: str) -> None:
        """Drop every vintage of one series from the store, so that it can be loaded afresh."""
        with self._session().running("load --forget") as session:
            forget_series(session, series)

    def fetch(self, force: bool = False) -> "Fetched":
        """Ask each series' source for what is new."""
        with self._running("fetch", force) as session:
            return _fetch(session, force)

    def check(self, vintage: When | None = None) -> Checked:
        """What the data plainly show and the spec does not declare."""
        with self._running("check") as session:
            return check(session, session.vintage(vintage))

    def estimate(self, vintage: When | None = None) -> Estimated:
        """Fit the model to the data as known at a vintage (default: the latest), and save it."""
        with self._running("estimate") as session:
            warn(session, session.vintage(vintage))
            return estimate(session, session.vintage(vintage))

    def update(
        self,
        vintage: When | File | None = None,
        *,
        date: When | None = None,
        catch_up: bool = False,
        fetch: bool = False,
        force: bool = False,
    ) -> Updated:
        """Nowcast at a vintage (a date, "today" or a file), and write the news that led there."""
        file = _as_file(vintage)
        if date and not file:
            raise NowcastError(
                "--date dates a file. Give the file as --vintage, or leave --date out."
            )
        with self._session().running("update") as session:
            load_new_files(session, force, but=[file] if file else [])
            when = None if vintage is None else str(vintage)[:10]
            if file:
                day = None if date is None else periods.parse_day(date)
                how = How(day, force=force, unattended=True)
                when = max(load_files(session, [file], how).vintages, default=None)
            reconcile(session)
            failures = _fetch(session, force).failures if fetch else {}
            if failures and session.absent(self.spec, periods.today()):
                raise SourceError(failure_message(failures))
            warn_once(session, session.vintage(when))
            result = update(session, session.vintage(when), catch_up, when == "today")
            return replace(result, failures=failures)

    def news(
        self, start: When | None = None, end: When | None = None, period: str | None = None
    ) -> News:
        """Explain the change between two vintages; by default, the last update."""
        with self._running("news") as session:
            return news(session, start, end, period)

    def briefing(
        self, vintage: When | None = None, target: str | None = None, period: str | None = None
    ) -> "Briefing":
        """The tables behind the report, for `write_report`. By default, of the last update."""
        from nowcast_cli.outlook.briefing import briefing

        with self._running("report") as session:
            last = session.journal.last()
            return briefing(
                session, session.vintage(vintage or (last and last.vintage) or None), target, period
            )

    def scenario(
        self,
        *assumptions: str,
        file: File | None = None,
        levels: bool = False,
        without: Sequence[str] = (),
        vintage: When | None = None,
        period: str | None = None,
    ) -> "Scenario":
        """The nowcast given figures such as "PAYEMS:2016-12=250", or without some groups."""
        from nowcast_cli.outlook.scenario import parse_assumption, read_assumptions, scenario

        given = [parse_assumption(text, levels) for text in assumptions]
        given += read_assumptions(self.spec, Path(file), levels) if file else []
        names = [without] if isinstance(without, str) else without
        with self._running("scenario", keep=False) as session:
            return scenario(session, session.vintage(vintage), given, names, period)

    def export(self, what: str, vintage: When | None = None, raw: bool = False) -> Any:
        """A DataFrame, or for "parameters" and "state-space" a dict."""
        with self._running("export") as session:
            return export(session, what, session.vintage(vintage), raw)

    def status(self, date: When = "today") -> State:
        """The ragged edge, what is overdue, and the model's age."""
        with self._running("status") as session:
            return status(session, periods.parse_day(date))

    def calendar(
        self,
        start: When = "today",
        end: When | None = None,
        days: int = 31,
        target: str | None = None,
        period: str | None = None,
    ) -> pd.DataFrame:
        """The releases due from `start` to `end`, or for so many days, and what each would do."""
        first = periods.parse_day(start, first=True)
        with self._running("calendar") as session:
            last = first + days if end is None else periods.parse_day(end)
            return calendar(session, first, last, target, period)

    def backtest(
        self,
        start: When | None = None,
        end: When | None = None,
        *,
        pseudo: bool = False,
        actual: str = "first",
        periods: Sequence[str] = (),
        exclude: Sequence[str] = (),
        split: Sequence[str] = (),
        compare: Sequence[File] = (),
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> "Backtest":
        """Replay the vintages between two dates, and score the nowcasts."""
        from nowcast_cli.backtest.backtest import Scoring, backtest
        from nowcast_cli.backtest.workers import Workers

        scoring = Scoring(str(actual), periods, exclude, split, [*map(Path, compare)])
        with self._replaying("backtest", start, end, pseudo) as (session, archive, days, folder):
            result = backtest(
                self.spec, archive, days, scoring, folder, Workers(jobs, scheduler), self._status
            )
            if result.failures or not result.converged:
                session.outcome = "some fits failed or did not converge"
            return result

    def select(
        self,
        start: When | None = None,
        end: When | None = None,
        *,
        factors: str = "1..5",
        lags: str = "1..2",
        vintage: When | None = None,
        pseudo: bool = False,
        actual: str = "first",
        periods: Sequence[str] = (),
        exclude: Sequence[str] = (),
        jobs: int | None = None,
        scheduler: str | None = None,
        series: bool = False,
    ) -> "Selection":
        """Bai and Ng's criteria and, given dates, factor and lag counts ranked by backtest. With
        `series`, the indicators ranked by backtest instead."""
        from nowcast_cli.backtest.backtest import Scoring
        from nowcast_cli.backtest.select import by_backtest, by_criteria, parse_grid
        from nowcast_cli.backtest.workers import Workers

        scoring, workers = Scoring(str(actual), periods, exclude), Workers(jobs, scheduler)
        if series:
            from nowcast_cli.backtest.select_series import rank_series

            with self._replaying("select", start, end or vintage, pseudo) as found:
                return rank_series(self.spec, *found[1:], scoring, workers, self._status)
        grid = parse_grid(factors, lags)
        with self._running("select") as session:
            day = session.vintage(vintage)
            session.require_series(self.spec, day)
            result = by_criteria(self.spec, session.panel(self.spec, day), grid)
        if not (start or end or pseudo):
            return result
        with self._replaying("select", start, end, pseudo) as (_, archive, days, folder):
            ranking = by_backtest(
                self.spec, grid, archive, days, scoring, folder, workers, self._status
            )
        return replace(result, ranking=ranking)

    @contextmanager
    def _replaying(
        self, command: str, start: When | None, end: When | None, pseudo: bool
    ) -> Iterator[tuple[Session, "Archive", list[int], Workdir]]:
        """A long replay works in a folder with its own lock, so that cron is not kept out."""
        from nowcast_cli.backtest.archive import Archive
        from nowcast_cli.backtest.workers import window

        if pseudo and start is None:
            raise NowcastError("--pseudo needs --from, the day of the first nowcast.")
        session, folder = self._session(), Workdir(self.workdir / command)
        with session.logged(command):
            with session.open():
                load_new_files(session)
                reconcile(session)
                session.require_series(self.spec, session.vintage(None))
                archive = (Archive.pseudo if pseudo else Archive.true)(self.spec, session.store)
                days = window(archive, start, end)
                warn(session, session.vintage(None))
            with folder.locked():
                yield session, archive, days, folder

    def _session(self) -> Session:
        return Session(self.config, self.spec, self.workdir, self._status)

    @contextmanager
    def _running(self, command: str, force: bool = False, keep: bool = True) -> Iterator[Session]:
        with self._session().running(command, keep) as session:
            load_new_files(session, force)
            reconcile(session)
            yield session


def _fetch(session: Session, force: bool) -> "Fetched":
    from nowcast_cli.pipeline.fetch import fetch  # only this needs the HTTP library

    fetched = fetch(session, force)
    reconcile(session)
    session.commit()  # a download cannot be repeated tomorrow
    return fetched


def _as_file(vintage: When | File | None) -> Path | None:
    if isinstance(vintage, str):
        return (
            Path(vintage)
            if Path(vintage).is_file() or Path(vintage).suffix[1:2].isalpha()
            else None
        )
    return Path(vintage) if isinstance(vintage, os.PathLike) else None
