"""Judgement on record: when a change is booked, what each entry did, and which can do nothing."""

import logging
from collections.abc import Sequence

import numpy as np
import pandas as pd

from nowcast_cli.analysis.change import NO_EFFECT
from nowcast_cli.analysis.judgement import at_work, cell_of, has_cell, is_open
from nowcast_cli.spec import Spec
from nowcast_cli.spec.judgement import Judgement, in_force
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel
from nowcast_cli.workdir.saved import View
from nowcast_cli.workdir.session import Session

log = logging.getLogger(__name__)
TEXT = ["vintage", "target", "period", "kind", "series", "series_period", "from", "reason"]
NUMBERS = ["size", "rebound", "effect"]
_LIVE = 60  # days; a project whose last update is older is taken to replay the past


def effects(session: Session, view: View) -> pd.DataFrame:
    """The rows of `judgement.csv`: what each entry adds to each estimate."""
    rows = []
    if view.judgement:
        assessment = session.assess(view)
        for entry, own in assessment.effects(assessment.questions).items():
            size = entry.value if entry.add is None else entry.add
            about = entry.kind, entry.name, entry.period, entry.since, entry.reason
            figures = np.nan if size is None else size, entry.rebound
            rows += [
                (periods.iso(view.vintage), one.quantity.name, one.label, *about, *figures, effect)
                for one, effect in zip(assessment.questions, own, strict=True)
                if abs(effect) > NO_EFFECT
            ]
    return pd.DataFrame(rows, columns=TEXT + NUMBERS).astype(dict.fromkeys(NUMBERS, float))


def is_unbooked(session: Session, day: int) -> bool:
    """Whether the spec's judgement of that day would change the figures of the last update."""
    last, written = session.journal.last(), in_force(session.spec.entries, periods.iso(day))
    if not last or written == last.judgement:
        return False
    panel = session.panel(session.spec, day)
    return {*at_work(session.spec, panel, written)} != {
        *at_work(session.spec, panel, last.judgement)
    }


def booking(session: Session, day: int, when: str | None) -> tuple[int, tuple[Judgement, ...]]:
    """The day of an update, and its judgement.

    If the judgement has changed since the last update and nothing else has, the change needs a
    later day. Only today's update is amended, or one that merely gains entries of its own day.
    """
    last, today = session.journal.last(), periods.today()
    if not last or last.vintage != periods.iso(day) or not is_unbooked(session, day):
        return day, session.judgement_on(day)
    now = today if today - day <= _LIVE else day
    later = now if when is None else min(periods.parse_day(when), today)
    written = in_force(session.spec.entries, last.vintage)
    gained = {*written} - {*last.judgement}
    only_gains = {*last.judgement} <= {*written} and {one.since for one in gained} == {last.vintage}
    if later > day or day >= today or only_gains:
        day = max(day, later)
    elif when is None:
        day += 1
    else:
        log.warning(
            "The judgement has changed since the update of %s, which stays as it was issued. To "
            "book the change, run `nowcast update` with no --vintage, or with a later one.",
            last.vintage,
        )
        return day, last.judgement
    return day, in_force(session.spec.entries, periods.iso(day))


def warn_if_unbooked(session: Session, view: View) -> list[str]:
    """For figures of the last update, which a reader would take to be the latest."""
    last = session.journal.last()
    is_latest = last and last.vintage == periods.iso(view.vintage)
    if not (
        is_latest
        and session.vintage(None) <= view.vintage
        and is_unbooked(session, session.day(None))
    ):
        return []
    note = (
        f"The judgement has changed since the update of {periods.iso(view.vintage)}, and these "
        "figures do not have the change. Run `nowcast update` first."
    )
    log.warning("%s", note)
    return [note.replace("`", "")]


def warn_of_idle(session: Session, day: int, ahead: bool = False) -> None:
    """Of entries that come too late, until an update has put them on record. With `ahead`, also
    of those that start after the day."""
    spec, last = session.spec, session.journal.before(periods.iso(day + 1))
    if ahead:
        last = session.journal.last()
    booked = {one.key for one in last.judgement} if last else set()
    fresh: Sequence[Judgement] = [
        one
        for one in spec.entries
        if one.key not in booked
        and (ahead or one.since <= periods.iso(day))
        and periods.iso(day) < (one.until or "9999")
    ]
    if fresh:
        panel = session.panel(spec, day)
        for entry in fresh:
            if problem := _why_idle(spec, panel, entry):
                log.warning("%s: %s", spec.entries[entry], problem)


def _why_idle(spec: Spec, panel: Panel, entry: Judgement) -> str | None:
    figure, check = f"{entry.name} for {entry.period}", "Check the period, or remove the entry."
    if not has_cell(spec, panel, entry):
        return f"the model has no {figure}, so this has no effect. {check}"
    cell = cell_of(spec, panel, entry)
    if entry.ignore:
        is_gap = not panel.has(cell) and not is_open(panel, cell)
        return f"there is no figure of {figure} to ignore. {check}" if is_gap else None
    if not at_work(spec, panel, [entry]):
        return f"{figure} is already published, so this `{entry.kind}` has no effect. {check}"
    if entry.kind == "add" and panel.has(cell):
        return f"{figure} is already published, so only the rebound of this `add` counts."
    return None
