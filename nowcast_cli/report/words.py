"""The briefing's sentences."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from nowcast_cli.analysis.past_errors import FEWEST_PERIODS
from nowcast_cli.analysis.record import Accuracy
from nowcast_cli.analysis.units import POINTS, Unit, period_word, unit_of
from nowcast_cli.outlook.briefing import Briefing
from nowcast_cli.outlook.bulletin import Bulletin
from nowcast_cli.spec import Spec
from nowcast_cli.text import in_a_row, least_shown, number
from nowcast_cli.vintages import periods

_CLEAR = 0.15  # a correlation whose sign a reader would know
_SUBJECTS = {
    "revision": "Revisions to earlier data",
    "withdrawal": "Withdrawn figures",
    "reestimation": "Re-estimating the model",
}
_JUDGEMENT = {
    "new": "the judgement",
    "standing": "the standing judgement",
    "changed": "a change to the judgement",
    "withdrawn": "withdrawing the judgement",
    "lapsed": "the lapse of the judgement",
}


def spoken(label: str, year: bool = False) -> str:
    """November for 2016-11, and 23 November for 2016-11-23."""
    frequency = periods.parse(label)[0]
    day = periods.to_date(periods.parse_day(label))
    text = {"monthly": f"{day:%B}", "daily": f"{day.day} {day:%B}"}.get(frequency)
    return label if text is None else text + f" {day.year}" * year


def briefly(day: str) -> str:
    """23 Nov for 2016-11-23."""
    date, month = spoken(day).split()
    return f"{date} {month[:3]}"


def stretches(labels: Sequence[str]) -> str:
    """2008Q4 to 2009Q2 and 2020Q2, for four such periods."""
    if not labels:
        return ""
    frequencies, numbers = zip(*map(periods.parse, labels), strict=True)
    return in_a_row(periods.stretches(frequencies[0], np.array(numbers), " to "))


def amount(value: float, unit: Unit, decimals: int) -> str:
    """The size of a move, in points if the figure is a percentage."""
    return f"{number(abs(value), decimals)} {unit.of_moves.replace(POINTS, 'points')}".strip()


def summary(bulletin: Bulletin, decimals: int) -> str:
    """The move and its two largest causes or, at first, what makes up the number."""
    spec, change, rows = bulletin.spec, bulletin.change, bulletin.rows
    unit = unit_of(spec, bulletin.target)
    level = number(change["nowcast"], decimals) + unit.suffix
    size, noticeable = amount(change["change"], unit, decimals), least_shown(decimals)
    if change["published"] and rows.empty:
        return f"Published at {level}."
    if change["published"]:
        side = "above" if change["change"] > 0 else "below"
        return f"Published at {level}, {size} {side} the figure before."
    if bulletin.is_first:
        own = f" Judgement {'adds' if change['change'] > 0 else 'takes off'} {size}." * bool(
            len(rows)
        )
        return f"The first estimate is {level}. {_makeup(bulletin, unit, decimals)}".strip() + own
    if rows.empty:
        return f"No news: the estimate stands at {level}."
    move = f"{'Up' if change['change'] > 0 else 'Down'} {size} to"
    opening = f"{move if abs(change['change']) >= noticeable else 'Unchanged at'} {level}."
    causes = rows[rows["kind"].isin(["release", "reestimation", "judgement"])].to_dict("records")
    for kind in ("revision", "withdrawal"):
        causes.append({"kind": kind, "impact": rows["impact"][rows["kind"] == kind].sum()})
    largest = sorted(causes, key=lambda row: -abs(row["impact"]))[:2]
    told = (
        _cause(spec, row, unit, decimals) for row in largest if abs(row["impact"]) >= noticeable
    )
    return " ".join([opening, *told])


def _cause(spec: Spec, row: Mapping[Any, Any], unit: Unit, decimals: int) -> str:
    effect = (
        f"{'added' if row['impact'] > 0 else 'took off'} {amount(row['impact'], unit, decimals)}."
    )
    if row["kind"] == "release":
        side = "above" if row["surprise"] > 0 else "below"
        return f"{_release(spec, row)} came in {side} what the model expected and {effect}"
    if row["kind"] == "judgement":
        return f"{_capital(judgement(row))} {effect}"
    return f"{_SUBJECTS[row['kind']]} {effect}"


def judgement(row: Mapping[Any, Any]) -> str:
    """A row of the news as the subject of a sentence."""
    return f"{_JUDGEMENT[row['note']]} “{row['reason']}”"


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def as_known(bulletin: Bulletin) -> str:
    data = f"data as known on {spoken(bulletin.data_vintage, year=True)}"
    is_later = bulletin.news.vintage > bulletin.data_vintage
    return data + f", judgement as of {spoken(bulletin.news.vintage)}" * is_later


def _release(spec: Spec, row: Mapping[Any, Any]) -> str:
    return f"{spec.name_of(row['series'])} for {spoken(row['period'])}"


def _makeup(bulletin: Bulletin, unit: Unit, decimals: int) -> str:
    parts = bulletin.contributions.sort_values(key=abs, ascending=False)
    usual = number(bulletin.baseline, decimals) + unit.suffix
    told = [
        f"{bulletin.spec.name_of(str(name))} {'adds' if part > 0 else 'takes off'} "
        f"{amount(part, unit, decimals)}"
        for name, part in parts[:3].items()
        if abs(part) >= least_shown(decimals)
    ]
    opening = f"With every series at its average it would be {usual}."
    return (
        f"{opening} From there, {in_a_row(told)}." if told and not bulletin.spec.has_trends else ""
    )


def odds(share: float, under: str = "under ", over: str = "over ") -> str:
    return f"{under}1%" if share < 0.01 else f"{over}99%" if share > 0.99 else f"{share:.0%}"


def chance_of_a_fall(briefing: Briefing) -> str:
    """From the same distribution as the bands."""
    spec, band = briefing.spec, briefing.band
    if not band or not band["std"] > 0 or not unit_of(spec, briefing.target).is_change:
        return ""
    chance = odds(band["below_zero"])
    if unit_of(spec, briefing.target).is_yearly:
        return f"The chance of a fall on a year before is {chance}."
    return (
        f"The chance of a negative {period_word(spec.frequency_of(briefing.target))} is {chance}."
    )


def on_the_record(briefing: Briefing, record: Mapping[str, Accuracy], decimals: int) -> str:
    for when, one in record.items():
        period = period_word(briefing.spec.frequency_of(briefing.target))
        error = amount(one.error, unit_of(briefing.spec, briefing.target), decimals)
        other = f", against the benchmark's {number(one.benchmark_error, decimals)}"
        other *= one.benchmark_error == one.benchmark_error
        few = " That is too few to judge by." * (one.periods < FEWEST_PERIODS)
        return (
            f"{when}, the typical error has been {error}{other}. The 90% band held "
            f"{one.coverage[90]:.0%} of the outcomes, over {one.periods} "
            f"{period}{'s' * (one.periods > 1)}.{few}"
        )
    return ""


def surprising_signs(briefing: Briefing, decimals: int) -> list[str]:
    """Of the main releases, those that pushed the other way than a reader would expect."""
    spec, rows = briefing.spec, briefing.rows
    if briefing.change["published"]:
        return []
    releases = rows[(rows["kind"] == "release") & (rows["impact"].abs() >= 10.0**-decimals)]
    main = releases.sort_values("impact", key=abs, ascending=False)[:3]
    sign = (
        main["series"].map(briefing.comovement).astype(float).where(lambda one: one.abs() > _CLEAR)
    )
    odd: pd.DataFrame = main[main["impact"] * main["surprise"] * sign < 0]
    return [
        _odd_sign(briefing, row, spec.series_behind(briefing.target))
        for row in odd.to_dict("records")[:2]
    ]


def _odd_sign(briefing: Briefing, row: Mapping[Any, Any], target: str) -> str:
    is_low, name = row["surprise"] < 0, briefing.spec.name_of(briefing.target)
    opening = (
        f"{_release(briefing.spec, row)} was {'lower' if is_low else 'higher'} than expected, yet "
        f"it {'raised' if row['impact'] > 0 else 'lowered'} the estimate for {briefing.period}"
    )
    if row["series"] == target:
        return (
            f"{opening}: the model takes part of that {'shortfall' if is_low else 'excess'} for a "
            f"passing one, which the next period {'makes up' if is_low else 'gives back'}."
        )
    side = "higher" if row["impact"] > 0 else "lower"
    return (
        f"{opening}. Alone it would point the other way, but beside the other series and its own "
        f"earlier months, such a surprise has gone with {side} {name}."
    )
