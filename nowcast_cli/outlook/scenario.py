"""What if: the nowcast under assumed figures, or without some data."""

import logging
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from nowcast_cli.analysis.assessment import Assessment
from nowcast_cli.analysis.change import model_change, with_judgement
from nowcast_cli.analysis.nowcasts import nowcast_table
from nowcast_cli.analysis.parts import by_part, parts_table
from nowcast_cli.analysis.questions import asked_for
from nowcast_cli.arrays import Bools, Floats, Ints
from nowcast_cli.errors import NowcastError, listing, suggest
from nowcast_cli.pipeline.booking import warn_if_unbooked
from nowcast_cli.pipeline.former import warn_if_former
from nowcast_cli.pipeline.news import News, tabulate, view
from nowcast_cli.spec import Series, Spec
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel, build_panel
from nowcast_cli.vintages.panel.totals import with_figures
from nowcast_cli.vintages.readers.records import Records
from nowcast_cli.workdir.session import Session

log = logging.getLogger(__name__)
_FURTHEST = 3660  # days from the vintage
_UNITS = {"": None, "transformed": False, "level": True, "levels": True, "raw": True}


@dataclass(frozen=True)
class Assumption:
    series: str
    period: str
    value: float
    in_levels: bool
    where: str  # how a message names it


@dataclass(frozen=True)
class Scenario(News):
    """In `changes`, `previous` is the nowcast on the actual data."""

    nowcasts: pd.DataFrame
    parts: pd.DataFrame = field(default_factory=pd.DataFrame)


def parse_assumption(text: str, in_levels: bool) -> Assumption:
    found = re.fullmatch(r"(.+):([^:=]+)=([^=]+)", text.strip())
    try:
        if found and math.isfinite(value := float(found[3])):
            return Assumption(found[1].strip(), found[2].strip(), value, in_levels, text)
    except ValueError:
        pass
    raise NowcastError(f"Write '{text}' as SERIES:PERIOD=VALUE, such as PAYEMS:2016-12=250.")


def read_assumptions(spec: Spec, file: Path, in_levels: bool) -> list[Assumption]:
    headings = {
        "series": ("series", "id"),
        "period": ("period", "date"),
        "value": ("value",),
        "units": ("units",),
    }
    records = Records(file, headings, required=("series", "period", "value"))
    days = periods.labels("daily", records.days("period", True))
    columns = (
        days,
        records.text("series"),
        records.text("period"),
        records.numbers("value").tolist(),
    )
    found = []
    for where, units, day, series, period, value in zip(
        records.places, records.text("units"), *columns, strict=True
    ):
        if units.lower() not in _UNITS or value != value:
            raise NowcastError(f"{where}: give a value, in `units` of level or transformed.")
        # A spreadsheet turns 2016-12 into a date, which then stands for the period that holds it.
        if series in spec.series and not re.fullmatch(
            r"(?i)\d{4}(-?Q\d|-\d\d)" + "?" * (series in spec.annual), period
        ):
            frequency = spec.series[series].periodicity
            period = periods.label(frequency, periods.containing(frequency, periods.parse_day(day)))
        own = _UNITS[units.lower()]
        found.append(Assumption(series, period, value, in_levels if own is None else own, where))
    return found


def scenario(
    session: Session,
    vintage: int,
    assumptions: Sequence[Assumption],
    without: Sequence[str],
    period: str | None,
) -> Scenario:
    if not assumptions and not without:
        raise NowcastError(
            "Give an assumption with --set or --file, or data to drop with --without."
        )
    saved = (own := view(session, vintage)).saved
    warn_if_former(own)
    warn_if_unbooked(session, own)
    saved.require_match(spec := session.spec)
    panel = _with_levels(session, saved.spec, vintage, [k for k in assumptions if k.in_levels])
    panel = panel.keeping(~_dropped(spec, panel, without))
    panel = _with_cells(spec, panel, vintage, [k for k in assumptions if not k.in_levels])

    actual = session.assess(own)
    assumed = Assessment(spec, actual.fitted, vintage, actual.judgement, panel)
    questions = asked_for(actual.quantities, period) if period else actual.questions
    every = [*questions, *by_part(spec, questions)]
    change = model_change(actual, assumed, every)
    change = with_judgement(change, actual, assumed, every, own.judgement)
    news = tabulate(spec, change, every, vintage, vintage)
    table = nowcast_table(spec, pd.DataFrame(assumed.rows(questions)))
    parts = parts_table(spec, assumed.final, questions, vintage)
    return Scenario(**vars(news), nowcasts=table, parts=parts)


def _with_levels(
    session: Session, spec: Spec, vintage: int, assumptions: Sequence[Assumption]
) -> Panel:
    stored = session.stored.series
    given = _by_cell(
        assumptions, stored, {name: one.periodicity for name, one in stored.items()}, vintage
    )

    def known(name: str) -> tuple[Ints, Floats]:
        values = dict(
            zip(*(part.tolist() for part in session.store.as_of(name, vintage)), strict=True)
        )
        values |= {period: one.value for (series, period), one in given.items() if series == name}
        return np.array(sorted(values), np.int64), np.array([values[key] for key in sorted(values)])

    panel = build_panel(spec, known)
    for (name, period), one in given.items():
        row = panel.step(stored[name].periodicity, period) - panel.start
        fed = spec.fed_by(name)
        if not (
            0 <= row < len(panel.values) and any(panel.published[row, panel.column(k)] for k in fed)
        ):
            raise NowcastError(
                f"{one.where}: this level gives the model no figure. Assume the periods before it "
                "too (and the rest of a daily series' month), or check that it is in the sample."
            )
    return panel


def _with_cells(spec: Spec, panel: Panel, vintage: int, assumptions: Sequence[Assumption]) -> Panel:
    frequencies = dict(zip(panel.series, panel.frequencies, strict=True))
    given = {
        (panel.step(frequencies[name], period), panel.column(name)): one
        for (name, period), one in _by_cell(assumptions, spec.series, frequencies, vintage).items()
    }
    for (step, column), one in given.items():
        ends = panel.spanning(panel.start, step + 1).period_ends
        if step < panel.start or not ends[step - panel.start, column]:
            raise NowcastError(
                f"{one.where}: {one.series} has no such period in use. Name a week by its last day."
            )
    panel = with_figures(spec, panel, {cell: one.value for cell, one in given.items()})
    for (step, column), one in given.items():
        if panel.values[step - panel.start, column] != one.value:
            raise NowcastError(
                f"{one.where}: {one.series} follows from figures that are all out or assumed. "
                "Assume one of its total's parts instead."
            )
    return panel


def _by_cell(
    assumptions: Sequence[Assumption],
    series: Mapping[str, Series],
    frequencies: Mapping[str, str],
    vintage: int,
) -> dict[tuple[str, int], Assumption]:
    found: dict[tuple[str, int], Assumption] = {}
    for one in assumptions:
        if one.series not in series:
            raise NowcastError(
                f"{one.where}: unknown series '{one.series}'. {suggest(one.series, series)}"
            )
        period = periods.parse_as(frequencies[one.series], one.period, f"{one.where}: {one.series}")
        if periods.parse_day(one.period) > vintage + _FURTHEST:
            raise NowcastError(f"{one.where}: that is over ten years ahead. Check the year.")
        if found.setdefault((one.series, period), one).value != one.value:
            raise NowcastError(f"{one.where}: this period is assumed twice. Keep one value.")
    return found


def _dropped(spec: Spec, panel: Panel, without: Sequence[str]) -> Bools:
    """A target's own history stays unless it is named, so that its open periods stay the same."""
    dropped, targets = set(), set(spec.explained)
    for name in without:
        members = {one for one in spec.series if spec.group_of(one).lower() == name.lower()}
        if name in spec.members:
            raise NowcastError(f"--without: {name} is in a total, which cannot add up without it.")
        if name in spec.series:
            dropped.add(name)
        elif members:
            dropped |= members - targets
            if members & targets:
                log.warning(
                    "%s is kept, as a target or a part of one.", listing(sorted(members & targets))
                )
        else:
            valid = dict.fromkeys([*map(spec.group_of, spec.series), *spec.series])
            raise NowcastError(f"--without: no group or series '{name}'. {suggest(name, valid)}")
    return np.isin(panel.series, list(dropped))
