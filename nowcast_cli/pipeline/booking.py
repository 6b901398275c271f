"""The day on which a change of judgement is put on record."""

import logging

from nowcast_cli.analysis.judgement import at_work
from nowcast_cli.spec.judgement import Judgement, in_force
from nowcast_cli.vintages import periods
from nowcast_cli.workdir.saved import View
from nowcast_cli.workdir.session import Session

log = logging.getLogger(__name__)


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
    now = today if today - day <= periods.PRESENT else day  # else the past is being replayed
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
