"""What the forecasts are scored against, and the doubts about it."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd

from nowcast_cli.analysis.questions import chosen
from nowcast_cli.backtest.archive import Archive
from nowcast_cli.backtest.outside import read_figures
from nowcast_cli.errors import NowcastError, listing
from nowcast_cli.spec import Spec
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.calendar import NEVER, release_days
from nowcast_cli.vintages.panel import build_panel

log = logging.getLogger(__name__)
_HOLE = 45  # days; by then an office has often revised its first estimate
_ALIKE = 1.0  # the error of outcomes against the stored ones, over the size of those


def outcomes_of(spec: Spec, archive: Archive, since: int, actual: str) -> pd.DataFrame:
    """target, period, released, actual. `actual` is first, latest or a file."""
    table = archive.outcomes(spec, since)
    if actual in ("first", "latest"):
        return table.assign(actual=table[actual]).drop(columns=["first", "latest"])
    if not Path(actual).is_file():
        raise NowcastError(f"--actual takes first, latest or a file, and '{actual}' is none.")
    given = read_figures(Path(actual), spec, dated=False).drop_duplicates(["target", "period"])
    for target, own in given.groupby("target"):
        figures = _in_model_units(
            spec, archive, str(target), own.set_index("period")["value"], actual
        )
        given.loc[own.index, "value"] = figures.reindex(own["period"]).to_numpy()
    table = table.merge(given, "outer", ["target", "period"])
    dated = table["vintage"].fillna("") != ""
    return table.assign(
        actual=table["value"].where(table["target"].isin(given["target"]), table["first"]),
        released=table["vintage"].where(dated, table["released"]),
    )[["target", "period", "released", "actual"]]


def _in_model_units(
    spec: Spec, archive: Archive, target: str, given: "pd.Series[float]", file: str
) -> "pd.Series[float]":
    """As they are if they resemble the stored target, or transformed if that does."""
    name = spec.series_behind(target)
    if name not in spec.series:
        return given
    own = spec.limited_to([name])
    panel = archive.panel(own, NEVER - 1)
    quantity = chosen(own, panel, target)
    stored = pd.Series(quantity.published(panel), dtype=float)
    if len(stored) < 4 or (misfit := _misfit(given, stored)) < _ALIKE:
        _warn_of_scale(given, stored, f"{file}: the outcomes of {target}")
        return given
    is_stored = name in own.as_stored().series
    if own.frequency_of(target) == own.series[name].periodicity and is_stored:
        given = given.sort_index()
        numbers = np.array([periods.parse(str(label))[1] for label in given.index])
        levels = numbers, np.asarray(given, np.float64)
        try:
            changes = pd.Series(quantity.published(build_panel(own, lambda _: levels)), dtype=float)
        except NowcastError:
            changes = given
        if len(changes) and _misfit(changes, stored) < min(misfit / 3, 3 * _ALIKE):
            log.warning("%s holds %s as published, so its transform is applied.", file, target)
            return changes
    problem = (
        f"--actual {file}: {target} is about {given.abs().median():.3g} there, but about "
        f"{stored.abs().median():.3g} as the model gives it. Give the outcomes in that unit, or as "
        "they are published."
    )
    if misfit > 10 * _ALIKE:
        raise NowcastError(problem)
    log.warning("%s", problem)
    return given


def _misfit(given: "pd.Series[float]", stored: "pd.Series[float]") -> float:
    errors = (given - stored).dropna()
    if errors.empty:
        errors = (given - stored.median()) / 3
    return float(errors.abs().median() / (stored.abs().median() + stored.std()))


def _warn_of_scale(given: "pd.Series[float]", stored: "pd.Series[float]", what: str) -> None:
    ratios = (given / stored).replace([np.inf, -np.inf], np.nan).dropna()
    if len(ratios) >= 4 and not 0.4 < ratios.abs().median() < 2.5:
        log.warning("%s are %.3g times the stored ones. Check their unit.", what, ratios.median())


def warn_of_holes(spec: Spec, archive: Archive, rows: pd.DataFrame) -> None:
    """A figure that first appears after a long silence of its series may be a revised one."""
    for target, own in rows[rows["released"] != ""].groupby("target"):
        name = spec.series_behind(str(target))
        supplied = np.array(archive.store.vintages([name]))
        if not len(supplied) or spec.series[name].is_dated:
            continue
        own, frequency = own.drop_duplicates("period"), spec.series[name].periodicity
        seen = np.array([periods.parse_day(day) for day in own["released"]])
        numbers = np.array([periods.parse(label)[1] for label in own["period"]])
        ends = periods.last_day(spec.frequency_of(str(target)), numbers)
        if spec.series[name].release:
            due = release_days(spec, name, periods.containing(frequency, ends))
        else:
            first = archive.store.as_of(name, int(supplied[0]))[0][-1:]
            delays = np.append(seen - ends, supplied[0] - periods.last_day(frequency, first))
            due = ends + int(np.quantile(delays, 0.25, method="lower"))
        before = supplied[(supplied.searchsorted(seen) - 1).clip(min=0)]
        is_late = seen - np.maximum(due, before) > _HOLE
        if frequency != "monthly":  # which may come a quarter at a time
            is_late |= (
                own["period"] < own.groupby("released")["period"].transform("max")
            ).to_numpy()
        if is_late.any():
            late = own[is_late]
            log.warning(
                "The archive has a hole before %s first shows %s, so that figure may be a revision "
                "and not the first release. Load the missing vintages, or use --exclude %s.",
                target, listing(late["period"] + " (" + late["released"] + ")"),
                late["period"].iloc[0],
            )  # fmt: skip
