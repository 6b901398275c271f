"""Figures that come too early, and series that no longer come."""

from contextlib import suppress

import numpy as np

from nowcast_cli.arrays import Ints
from nowcast_cli.errors import NowcastError
from nowcast_cli.spec import Spec
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.calendar import NEVER, following_periods, release_days
from nowcast_cli.vintages.checks.finding import Finding, Subject

_USUAL_DELAY = 100  # days, for a series with no release rule
_LATE = 75  # days past its date, and at least one period


def unfinished(spec: Spec, one: Subject, vintage: int) -> Finding | None:
    """A target's figure for a period that has not ended, unless its rule says that it is due."""
    if one.series.is_dated or periods.last_day(one.frequency, int(one.period[-1])) <= vintage:
        return None
    due = _due(spec, one, one.period[-1:])
    if due < periods.last_day(one.frequency, int(one.period[-1])) and due <= vintage + 14:
        return None
    return one.found(
        "unfinished",
        f"has a figure for {one.label(-1)}, which has not ended, so that period gets no nowcast.",
        "If it is a forecast, remove it and use `nowcast load --replace`. If the dates are those "
        "of the releases, add `dated_by: release`.",
        one.label(-1),
    )


def stopped(spec: Spec, one: Subject, day: int) -> Finding | None:
    patience = np.clip(365 // periods.PER_YEAR[one.frequency], _LATE, 2 * _LATE)
    is_recent = day - periods.last_day(one.frequency, int(one.period[-1]) + 1) <= patience
    if is_recent or one.series.stopped:
        return None  # and the holidays, which are slow to load, are not needed
    following = one.period[-1:] + 1
    if one.series.joint_months:
        following = following_periods(spec, one.name, int(one.period[-1]), 15)[:1]
    due = int(periods.last_day(one.frequency, following)[0]) + _USUAL_DELAY * (
        1 + (one.series.frequency == "annual")
    )
    if (ruled := _due(spec, one, following)) != NEVER:
        due = ruled
    if day - due <= patience + spec.data.grace_days:
        return None
    return one.found(
        "stopped",
        f"has had no figure since that for {one.label(-1)}.",
        "Check its source or, if it has ended, add `stopped: true`.",
        one.label(-1),
    )


def dated_by_release(one: Subject, example: str) -> Finding:
    return one.found(
        "dates",
        f"is dated by days such as {example}, which look like release days and would put each "
        "figure in a later period.",
        f"If they are, add `dated_by: release` and run `nowcast load --forget {one.name}`.",
    )


def _due(spec: Spec, one: Subject, period: Ints) -> int:
    if one.series.release:
        with suppress(NowcastError):  # the commands that need the rule report it
            return int(release_days(spec, one.name, period)[0])
    return NEVER
