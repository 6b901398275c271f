"""Which past a replay covers, how it is scored, and where it works."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from nowcast_cli.backtest.archive import Archive
from nowcast_cli.errors import NowcastError
from nowcast_cli.pipeline.bands import last_run
from nowcast_cli.pipeline.check import warn
from nowcast_cli.spec import Spec
from nowcast_cli.spec.judgement import in_force
from nowcast_cli.text import File
from nowcast_cli.vintages import periods
from nowcast_cli.workdir.files import Workdir
from nowcast_cli.workdir.session import Session, Status, When

_STORED_OUTCOMES = ("first", "latest")


@dataclass(frozen=True)
class Scoring:
    actual: str = "first"  # first, latest or a file
    periods: Sequence[str] = ()  # score only these stretches
    exclude: Sequence[str] = ()
    split: Sequence[str] = ()  # where sub-periods start; default: each year
    compare: Sequence[str] = ()  # files

    @classmethod
    def of(
        cls, actual: File, periods: Sequence[str], exclude: Sequence[str],
        split: Sequence[str] = (), compare: Sequence[File] = (),
    ) -> Self:  # fmt: skip
        return cls(str(actual), (*periods,), (*exclude,), (*split,), (*map(str, compare),))


@dataclass(frozen=True)
class Plan:
    start: str | None = None
    end: str | None = None
    pseudo: bool = False
    scoring: Scoring = Scoring()

    @classmethod
    def of(cls, start: When | None, end: When | None, pseudo: bool, scoring: Scoring) -> Self:
        first, last = (str(one)[:10] if one else None for one in (start, end))
        return cls(first, last, pseudo, scoring)

    @classmethod
    def last_in(cls, folder: Workdir) -> Self | None:
        """That of the backtest there, if it can be followed again."""
        try:
            keys = last_run(folder)["plan"]
            scoring = Scoring(**keys.pop("scoring"))
            scoring = replace(scoring, compare=[*filter(os.path.isfile, scoring.compare)])
            plan = cls(**keys, scoring=scoring)
        except (ValueError, KeyError, TypeError):
            return None
        return (
            plan if scoring.actual in _STORED_OUTCOMES or os.path.isfile(scoring.actual) else None
        )

    def from_anywhere(self) -> Self:
        """With its files named so that a run in another folder finds them."""
        own = self.scoring
        actual = own.actual if own.actual in _STORED_OUTCOMES else os.path.abspath(own.actual)
        compare = [*map(os.path.abspath, own.compare)]
        return replace(self, scoring=replace(own, actual=actual, compare=compare))


@dataclass(frozen=True)
class Replaying:
    """What a replay needs from a session, so that it can go on without the workdir's lock."""

    session: Session
    plan: Plan
    archive: Archive
    days: list[int]
    folder: Workdir

    @classmethod
    def of(
        cls, session: Session, plan: Plan, folder: str, also_on: Sequence[int] = (),
        as_issued: bool = True,
    ) -> Self:  # fmt: skip
        """The stored vintages are joined by the days on which the judgement changed. On them, a day
        that had an update has its judgement `as_issued`. Any other has the spec's."""
        archive = (Archive.pseudo if plan.pseudo else Archive.true)(session.spec, session.store)
        archive = archive.also_on(also_on)
        if not plan.pseudo:
            archive = archive.also_on(session.days(session.day(None)))
        days = window(archive, plan.start, plan.end)
        if as_issued and not plan.pseudo:
            judgement = {day: session.judgement_on(day) for day in days}
        else:
            judgement = {day: in_force(session.spec.entries, periods.iso(day)) for day in days}
        own = Workdir(session.workdir.path / folder)
        return cls(session, plan, replace(archive, judgement=judgement), days, own)

    @property
    def spec(self) -> Spec:
        return self.session.spec

    @property
    def status(self) -> Status:
        return self.session.status

    @property
    def others(self) -> list[Workdir]:
        """The workdir's other folders of replays."""
        root = self.session.workdir.path
        paths = root / "backtest", root / "review", *sorted(root.glob("compare/*"))
        return [Workdir(path) for path in paths if path != self.folder.path]


def require_replayable(session: Session) -> None:
    """Also gives the warnings of the data checks."""
    session.leave_out_lacking()
    session.require_series(session.spec, session.vintage(None))
    warn(session, session.vintage(None))


def state_of(session: Session) -> str:
    """A fingerprint of the model and the data, by which a backtest is known to be current."""
    spec, vintages = session.spec, session.vintages()
    found = spec.model_part(), spec.target, vintages, session.digest(spec, vintages[-1])
    return hashlib.sha256(repr(found).encode()).hexdigest()[:16]


def window(archive: Archive, start: When | None, end: When | None) -> list[int]:
    every = archive.every_day
    opening = max(archive.opens, min(every, default=0))
    first = periods.parse_day(start or periods.iso(opening), first=True)
    last = periods.parse_day(end or periods.iso(max(every, default=0)))
    days = [day for day in every if first <= day <= last]
    if not days and not start and last < opening == archive.opens:
        raise NowcastError(
            f"The replay would start on {periods.iso(opening)}. Choose a later --to, or use "
            "--pseudo with an earlier --from."
        )
    if not days:
        known = " to ".join(periods.iso(day) for day in every[:1] + every[-1:])
        raise NowcastError(
            f"There is no vintage from {periods.iso(first)} to {periods.iso(last)}: they run from "
            f"{known}. Change --from and --to, or use --pseudo with a single vintage."
        )
    return days
