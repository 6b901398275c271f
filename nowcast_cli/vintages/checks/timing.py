"""Figures that come too early, and series that no longer come."""

from contextlib import suppress

import numpy as np

from nowcast_cli.arrays import Ints
from nowcast_cli.errors import NowcastError
from nowcast_cli.spec import Spec
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.calendar import NEVER, following_periods, release_days
from nowcast_cli.vintages.checks.finding import Finding, Keys, Subject
from nowcast_cli.vintages.checks.modelling import trends
from nowcast_cli.vintages.panel.transforms import TRANSFORMS

_USUAL_DELAY = 100  # days, for a series with no release rule
_LATE = 75  # days past its date, and at least one period
_EARLY = 14  # days by which a figure may come before the date of its rule
_FLASH = 6  # days before its end by which an indicator's period may have a first estimate


def unfinished(spec: Spec, one: Subject, vintage: int, is_target: bool) -> Finding | None:
    """Figures for periods that have not ended, unless they can be out."""
    ahead = np.flatnonzero(periods.last_day(one.frequency, one.period) > vintage).tolist()
    if not (early := [at for at in ahead if not _can_be_out(spec, one, at, vintage, is_target)]):
        return None
    span = "..".join(dict.fromkeys([one.label(early[0]), one.label(early[-1])]))
    result = "that period gets no nowcast" if is_target else "the model takes it for a fact"
    otherwise = (
        "If the dates are those of the releases, add `dated_by: release`."
        if is_target and not one.series.is_dated
        else "If it truly comes out so early, say so in its `release`."
    )
    return one.found(
        "unfinished",
        f"has a figure for {span}, which has not ended, so {result}.",
        f"If it is a forecast, remove it and use `nowcast load --replace`. {otherwise}",
        one.label(early[-1]),
        early,
    )


def _can_be_out(spec: Spec, one: Subject, at: int, vintage: int, is_target: bool) -> bool:
    period = int(one.period[at])
    end = periods.last_day(one.frequency, period)
    if end - vintage <= _FLASH and (one.series.is_dated or not is_target):
        return True
    if (due := _due(spec.as_stored(), one, one.period[[at]])) != NEVER:
        return due < end and due <= vintage + _EARLY
    # With no rule to go by, a series that could be a survey may have its current period.
    may_be_survey = not (is_target or TRANSFORMS[one.series.transform].is_relative or trends(one))
    return may_be_survey and periods.first_day(one.frequency, period) <= vintage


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
        "Check its source or, if it has ended, add {keys}.",
        one.label(-1),
        stopped=True,
    )


def dated_by_release(name: str, example: str) -> Finding:
    evidence = (
        f"is dated by days such as {example}, which look like release days and would put each "
        "figure in a later period."
    )
    advice = f"If they are, add {{keys}} and run `nowcast load --forget {name}`."
    return Finding(name, "dates", "", evidence, advice, Keys(dated_by="release"))


def _due(spec: Spec, one: Subject, period: Ints) -> int:
    if one.series.release:
        with suppress(NowcastError):  # the commands that need the rule report it
            return int(release_days(spec, one.name, period)[0])
    return NEVER
