"""What the briefing and the brief both open with."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from nowcast_cli.analysis.units import period_word, unit_of
from nowcast_cli.outlook.bulletin import Bulletin
from nowcast_cli.report.words import briefly, odds
from nowcast_cli.text import estimate_decimals, typeset

_YEARS = {"calendar_year": "full year", "average": "the year's average"}
_HORIZONS = {"backcast": "last {}", "nowcast": "this {}", "forecast": "next {}"}


@dataclass(frozen=True)
class Card:
    period: str
    what: str
    figure: str
    lines: list[tuple[str, str]]
    is_main: bool


def cards(
    bulletin: Bulletin,
    decimals: int,
    last_round: str | None = None,
    projection: Mapping[str, float] | None = None,
) -> list[Card]:
    """One for each row of the glance. A period that was asked for leads, if they lack it."""
    rows, found = bulletin.glance.to_dict("records"), []
    if bulletin.period not in {*bulletin.glance["period"]}:
        figure = typeset(bulletin.change["nowcast"], decimals) + "%" * (
            unit_of(bulletin.spec, bulletin.target).symbol == "%"
        )
        what = "published" if bulletin.change["published"] else "estimate"
        found.append(Card(bulletin.period, what, figure, [], True))
    horizons = [row["horizon"] for row in rows if row["measure"] == "period"]
    since = last_round or bulletin.news.previous_vintage
    for row in rows:
        what = _YEARS.get(row["measure"]) or _HORIZONS[row["horizon"]] * (
            horizons.count(row["horizon"]) == 1
        )
        found.append(_card(bulletin, row, what, decimals, since, projection or {}))
    return found


def _card(
    bulletin: Bulletin, row: Mapping[Any, Any], what: str, decimals: int, since: str,
    projection: Mapping[str, float],
) -> Card:  # fmt: skip
    unit, is_growth = unit_of(bulletin.spec, bulletin.target), row["measure"] == "calendar_year"
    if is_growth and unit.symbol != "%":
        decimals = estimate_decimals(row["std"])

    def shown(value: float, sign: str = "") -> str:
        return typeset(value, decimals, sign)

    lines = []
    if not bulletin.is_first:
        lines.append((f"Since {briefly(since)}", shown(row["nowcast"] - row["previous"], "+")))
    for band in (68, 90):
        lines.append(
            (f"{band}% band", f"{shown(row[f'lower_{band}'])} to {shown(row[f'upper_{band}'])}")
        )
    if (unit.is_change or is_growth) and row["std"] > 0:
        # Of yearly inflation, a reader would take a fall to be one in the rate.
        label = "Chance below 0" if unit.is_yearly else "Chance of a fall"
        lines.append((label, odds(row["below_zero"], "<", ">")))
    if len(bulletin.judgement):
        lines.append(("Model alone", shown(row["model_nowcast"])))
    if row["period"] in projection:
        lines.append(("Projection", shown(projection[row["period"]])))
    what = what.format(period_word(bulletin.spec.frequency_of(bulletin.target)))
    figure = shown(row["nowcast"]) + "%" * (is_growth or unit.symbol == "%")
    return Card(row["period"], what, figure, lines, row["period"] == bulletin.period)
