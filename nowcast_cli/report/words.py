"""The headline, in plain sentences."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import pandas as pd

from nowcast_cli.spec import Spec
from nowcast_cli.text import number
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel.transforms import TRANSFORMS


def unit_of(spec: Spec, target: str) -> str:
    series = spec.series.get(spec.series_behind(target))
    if series is None:
        return ""
    if unit := spec.unit_of(target):
        return unit if unit == "%" else f" {unit}"
    if target in spec.derived and spec.derived[target].kind == "level":
        return ""
    transform = TRANSFORMS[series.transform]
    from_logs = target in spec.derived and transform.base == "log" and not transform.differences
    return "%" if transform.scale == 100 or from_logs or series.published == "yoy_pct" else ""


def spoken(label: str) -> str:
    """November for 2016-11, and 23 November for 2016-11-23."""
    frequency = periods.parse(label)[0]
    day: date = periods.to_date(periods.parse_day(label))
    return {"monthly": f"{day:%B}", "daily": f"{day.day} {day:%B}"}.get(frequency, label)


def summary(spec: Spec, change: Mapping[Any, Any], rows: pd.DataFrame, decimals: int) -> str:
    """The move, and its two largest causes."""
    level = number(change["nowcast"], decimals) + unit_of(spec, change["target"])
    size, noticeable = number(abs(change["change"]), decimals), 0.5 * 10.0**-decimals
    if rows.empty:
        state = "published at" if change["published"] else "the estimate stands at"
        return f"No news: {state} {level}."
    if change["published"]:
        side = "above" if change["change"] > 0 else "below"
        return f"Published at {level}, {size} {side} the figure before."
    move = f"{'Up' if change['change'] > 0 else 'Down'} {size} to"
    opening = f"{move if abs(change['change']) >= noticeable else 'Unchanged at'} {level}."
    causes = rows[rows["kind"].isin(["release", "reestimation"])].to_dict("records")
    for kind in ("revision", "withdrawal"):
        causes.append({"kind": kind, "impact": rows["impact"][rows["kind"] == kind].sum()})
    largest = sorted(causes, key=lambda row: -abs(row["impact"]))[:2]
    return " ".join(
        [
            opening,
            *(_cause(spec, row, decimals) for row in largest if abs(row["impact"]) >= noticeable),
        ]
    )


def _cause(spec: Spec, row: Mapping[Any, Any], decimals: int) -> str:
    effect = (
        f"{'added' if row['impact'] > 0 else 'took off'} {number(abs(row['impact']), decimals)}."
    )
    if row["kind"] == "release":
        side = "above" if row["surprise"] > 0 else "below"
        name = f"{spec.name_of(row['series'])} for {spoken(row['period'])}"
        return f"{name} came in {side} what the model expected and {effect}"
    subjects = {
        "revision": "Revisions to earlier data",
        "withdrawal": "Withdrawn figures",
        "reestimation": "Re-estimating the model",
    }
    return f"{subjects[row['kind']]} {effect}"
