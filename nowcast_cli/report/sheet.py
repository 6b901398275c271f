"""What stands on the one-page brief, as text that its HTML and its PDF both set."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from nowcast_cli.analysis.units import unit_of
from nowcast_cli.outlook.brief import Brief
from nowcast_cli.report import words
from nowcast_cli.report.cards import Card, cards
from nowcast_cli.report.causes import since_the_round
from nowcast_cli.report.commentary import Block, blocks
from nowcast_cli.report.fan import fan
from nowcast_cli.report.rows import judgement_rows, makeup, parts_of_total, to_watch
from nowcast_cli.spec import Spec
from nowcast_cli.spec.series import LOGS
from nowcast_cli.text import decimals_for, estimate_decimals, shortened, typeset
from nowcast_cli.version import __version__

_MOST_PARTS, _MOST_GROUPS, _MOST_ENTRIES, _MOST_RISKS = 9, 5, 5, 4
_MOST_CARDS = 4
_NAME, _REASON = 48, 110  # characters


@dataclass(frozen=True)
class Listing:
    heading: str
    note: str
    columns: tuple[str, ...] = ()  # the first holds text, and the others figures
    rows: tuple[tuple[str, ...], ...] = ()
    has_total: bool = False  # as its last row


@dataclass(frozen=True)
class Sheet:
    title: str
    subtitle: str
    cards: list[Card]
    lead: str
    alerts: list[str]
    chart: Any  # a drawing
    caption: str
    parts: Listing
    judgement: Listing
    risks: Listing
    commentary: list[Block]
    footer: str
    signature: str


def sheet(brief: Brief) -> Sheet:
    """From the brief in percent."""
    spec, band, projection = brief.spec, brief.band, brief.projection
    unit = unit_of(spec, brief.target)
    decimals = estimate_decimals(band["std"] if band else brief.change["nowcast"])
    past = "Published figures" if brief.history else "The index at each month's end"
    caption = f"{past}, then estimates with their 68% and 90% bands."
    footer = f"Model estimated on {words.spoken(brief.fit['vintage'], year=True)}."
    if projection:
        name = f"{shortened(projection.name, _NAME)}," if projection.name else "that"
        caption += " Diamonds are the projection."
        footer = f"The projection is {name} of {words.spoken(projection.date, year=True)}. {footer}"
    projected = projection.values if projection else {}
    figures = cards(brief, decimals, brief.last_round, projected)
    if len(figures) > _MOST_CARDS:  # in January there are two years, and the old one gives way
        del figures[-2]
    moves = f" Changes and effects are in {unit.of_moves}." * (unit.symbol == "%")
    return Sheet(
        title=f"{shortened(spec.name_of(brief.target), _NAME)}, {brief.period}",
        subtitle=f"{shortened(spec.name, _NAME)} · {words.as_known(brief)}."
        + f" In {shortened(unit.full, _REASON)}.{moves}" * bool(unit.full),
        cards=figures,
        lead=since_the_round(brief, brief.last_round, decimals),
        alerts=[shortened(one, 3 * _REASON) for one in brief.caveats],
        chart=fan(
            brief.history or brief.index,
            brief.glance[brief.glance["measure"] == "period"],
            projected,
        ),
        caption=caption,
        parts=_parts(brief, decimals),
        judgement=_judgement(brief, decimals),
        risks=_risks(brief, decimals),
        commentary=blocks(brief.commentary),
        footer=f"{footer} Made by nowcast {__version__}.",
        signature=shortened(spec.report.signatory or "Signed", _REASON),
    )


def _parts(brief: Brief, decimals: int) -> Listing:
    """A total's parts or else, by group or series, what lifts the figure from its usual value."""
    if found := parts_of_total(brief, decimals):
        return _total(brief, found, decimals)
    heading = f"What makes up {brief.period}"
    if brief.change["published"] or not (found := makeup(brief, decimals, _MOST_GROUPS)):
        return Listing(heading, "The figure is not split here.")
    rows = [
        ("With every series at its average", typeset(brief.baseline, decimals)),
        *((shortened(row["label"], _NAME), typeset(row["part"], decimals, "+")) for row in found),
        ("Estimate", typeset(brief.change["nowcast"], decimals)),
    ]
    return Listing(heading, "", ("", "Adds"), tuple(rows), True)


def _total(brief: Brief, found: list[dict[str, Any]], decimals: int) -> Listing:
    table = pd.DataFrame(found).reindex(
        columns=["name", "part", "growth", "contribution", "change"]
    )
    is_shown = table["contribution"].abs().rank(ascending=False, method="first") < _MOST_PARTS
    is_shown |= len(table) <= _MOST_PARTS
    columns = ("", "Figure", "Adds") if brief.is_first else ("", "Figure", "Adds", "Change")

    def cells(name: str, growth: str, contribution: float, change: float) -> tuple[str, ...]:
        moves = (typeset(one, decimals, "+") for one in (contribution, change))
        return (shortened(name, _NAME), growth, *moves)[: len(columns)]

    rows = []
    for name, part, growth, *moves in table[is_shown].itertuples(index=False):
        is_percent = unit_of(brief.spec, part).symbol == "%"
        own = (typeset(growth, max(decimals - 1, 0)) + "%" * is_percent) * (part != "rest")
        rows.append(cells(name, own, *moves))
    if len(rest := table[~is_shown]):
        rows.append(
            cells(f"{len(rest)} more", "", *rest[["contribution", "change"]].sum(skipna=False))
        )
    rows.append(cells("Total", "", brief.change["nowcast"], brief.change["change"]))
    return Listing(f"{brief.period} by part", "", columns, tuple(rows), True)


def _judgement(brief: Brief, decimals: int) -> Listing:
    if not (found := judgement_rows(brief, decimals)):
        return Listing("Judgement", "There is none, so these are the model's own figures.")
    shown = found[: _MOST_ENTRIES - (len(found) > _MOST_ENTRIES)]
    rows = [
        (
            f"{shortened(row['reason'], _REASON).rstrip('.')}: {shortened(row['words'], _REASON)}",
            row["shown"],
        )
        for row in shown
    ]
    if rest := found[len(shown) :]:
        effect = typeset(sum(row["effect"] for row in rest), decimals, "+")
        rows.append((f"{len(rest)} smaller entries", effect))
    note = f"The effect is on {brief.period}."
    if any(row["rebound"] and row["series_period"] < brief.period for row in shown):
        note += " That of an earlier shift is its rebound."
    return Listing("Judgement", note, ("", "Effect"), tuple(rows))


def _risks(brief: Brief, decimals: int) -> Listing:
    heading, spec, watch = "Risks in the coming releases", brief.spec, brief.watch
    if len(watch) and (watch["target_period"] == brief.period).any():
        watch = watch[watch["target_period"] == brief.period]
    if not (found := to_watch(watch, decimals, _MOST_RISKS)):
        has_rules = any(one.release for one in spec.series.values())
        none = "No release of the next month is likely to move the estimate."
        return Listing(heading, none if has_rules else "The spec has no release dates.")
    rows = tuple(
        (
            f"{shortened(spec.name_of(row['series']), _NAME)}, {words.spoken(row['period'])}"
            + _unit_beside(spec, row["series"]),
            words.briefly(row["date"]),
            _expected(spec, row) + "%" * (unit.symbol == "%"),
            "±" + typeset(abs(row["move"]), decimals),
        )
        for row in found
        for unit in [unit_of(spec, row["series"])]
    )
    moved = [*dict.fromkeys(row["target_period"] for row in found)]
    affected = "the estimate that is open on its day" if moved[1:] else moved[0]
    note = f"The risk is what a usual surprise would do to {affected}."
    return Listing(heading, note, ("", "Due", "Expected", "Risk"), rows)


def _is_in_logs(spec: Spec, name: str) -> bool:
    return name in spec.series and spec.series[name].transform in LOGS


def _expected(spec: Spec, row: dict[Any, Any]) -> str:
    """A logarithm is turned back into the figure that will be published."""
    value, error = row["expected"], row["std"]
    if _is_in_logs(spec, row["series"]):
        value, error = np.exp(value), np.exp(value) * error
    return typeset(value, decimals_for(error, 2))


def _unit_beside(spec: Spec, name: str) -> str:
    unit = unit_of(spec, name)
    is_plain = unit.symbol == "%" or unit.brief == "level" or _is_in_logs(spec, name)
    return "" if is_plain else f" ({shortened(unit.brief)})"
