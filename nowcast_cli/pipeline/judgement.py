"""Judgement on record: what each entry did, and which deserve a warning."""

import logging
from collections.abc import Sequence

import numpy as np
import pandas as pd

from nowcast_cli.analysis.change import NO_EFFECT
from nowcast_cli.analysis.judgement import at_work, cell_of, has_cell, is_open
from nowcast_cli.analysis.past_errors import FEWEST_PERIODS
from nowcast_cli.analysis.units import unit_of
from nowcast_cli.spec import Spec
from nowcast_cli.spec.judgement import Judgement
from nowcast_cli.text import number
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel
from nowcast_cli.workdir.saved import View
from nowcast_cli.workdir.session import Session

log = logging.getLogger(__name__)
TEXT = ["vintage", "target", "period", "kind", "series", "series_period", "from", "reason"]
NUMBERS = ["size", "rebound", "effect"]
_ODD = 3.0  # times the furthest that a series has been from its median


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


def warn_of_entries(session: Session, day: int, ahead: bool = False) -> None:
    """Of entries that come too late or seem to be in another unit, until an update has put them on
    record. With `ahead`, also of those that start after the day."""
    spec, last = session.spec, session.journal.before(periods.iso(day + 1))
    if ahead:
        last = session.journal.last()
    booked = last.judgement if last else ()
    fresh: Sequence[Judgement] = [
        one
        for one in spec.entries
        if one.model_copy(update={"until": None}) not in booked
        and (ahead or one.since <= periods.iso(day))
        and periods.iso(day) < (one.until or "9999")
    ]
    if fresh:
        panel = session.panel(spec, day)
        for entry in fresh:
            if problem := _why_idle(spec, panel, entry) or _odd_size(spec, panel, entry):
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


def _odd_size(spec: Spec, panel: Panel, entry: Judgement) -> str | None:
    """As when a level is typed where its growth belongs."""
    if entry.ignore or entry.name not in panel.series:
        return None
    column = panel.column(entry.name)
    past = panel.values[panel.observed[:, column], column]
    if len(past) < FEWEST_PERIODS:
        return None
    size, usual = entry.add or entry.value or 0.0, np.median(past)
    if abs(size - usual * (entry.kind == "value")) <= _ODD * np.abs(past - usual).max():
        return None
    return (
        f"this `{entry.kind}` of {size:g} is far beyond the past of {entry.name}, which runs from "
        f"{number(past.min())} to {number(past.max())}. It is used as it is. Check that it is in "
        f"the model's unit: {unit_of(spec, entry.name).brief}."
    )
