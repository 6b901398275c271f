"""The briefing's page: which rows of its tables a reader needs."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from nowcast_cli.analysis.growth import measures_of
from nowcast_cli.analysis.news import condensed
from nowcast_cli.analysis.parts import part_name
from nowcast_cli.analysis.record import Accuracy, last_of_each
from nowcast_cli.analysis.units import period_word, unit_of
from nowcast_cli.charts.style import group_styles, part_style
from nowcast_cli.outlook.briefing import Briefing
from nowcast_cli.outlook.part_moves import largest, part_moves
from nowcast_cli.report import words
from nowcast_cli.report.charts import Chart
from nowcast_cli.report.rendering import render, typeset
from nowcast_cli.text import estimate_decimals

_MOST_ROWS, _MOST_PERIODS = 10, 4
_OTHER_NEWS = {
    "revision": "Revisions",
    "withdrawal": "Withdrawals",
    "reestimation": "Re-estimation",
}


def render_page(briefing: Briefing, charts: Mapping[str, Chart]) -> str:
    spec, band, change = briefing.spec, briefing.band, briefing.change
    decimals = estimate_decimals(band["std"] if band else change["nowcast"])
    moves, unit = condensed(briefing.rows), unit_of(spec, briefing.target)
    record, series = _record(briefing), spec.series_behind(briefing.target)
    return render(
        "page.html",
        spec,
        briefing=briefing,
        news=briefing.news,
        change=change,
        band=band,
        decimals=decimals,
        unit=unit,
        in_points=f" Figures are in {unit.of_moves}." * bool(unit.of_moves),
        summary=words.summary(briefing, decimals),
        chance=words.chance_of_a_fall(briefing),
        signs=words.surprising_signs(briefing, decimals),
        colours={group: style["facecolor"] for group, style in group_styles(spec).items()},
        releases=_largest(moves[moves["kind"] == "release"], _MOST_ROWS),
        revisions=_largest(moves[moves["kind"].isin(["revision", "withdrawal"])], _MOST_ROWS // 2),
        refit=moves["impact"][moves["kind"] == "reestimation"].tolist(),
        story=_story(briefing, decimals),
        parts=_parts(briefing, decimals),
        total=_total(briefing, decimals),
        growth=measures_of(spec, briefing.growth, series, _MOST_PERIODS)
        if len(briefing.growth)
        else {},
        series_name=spec.name_of(series),
        watch=_watch(briefing.watch, decimals),
        nowcasts=briefing.nowcasts.to_dict("records"),
        record=record,
        record_sentence=words.on_the_record(briefing, record, decimals),
        notes=[note for note in briefing.warnings if note not in briefing.alerts[:3]],
        charts=charts,
    )


def _largest(rows: pd.DataFrame, most: int) -> dict[str, Any]:
    rest = rows["impact"][most:]
    return {
        "rows": rows[:most].to_dict("records"),
        "more": len(rest),
        "rest": rest.sum(),
        "total": rows["impact"].sum(),
    }


def _main(parts: "pd.Series[float]", decimals: int, most: int = 3) -> str:
    """The largest few, each with its size; none that would read as zero."""
    shown = largest(parts, decimals, most)
    return ", ".join(f"{name} ({typeset(part, decimals, '+')})" for name, part in shown)


def _total(briefing: Briefing, decimals: int) -> list[dict[str, Any]]:
    """A total's parts in its period, each with its move."""
    spec, rows = briefing.spec, briefing.parts[briefing.parts["period"] == briefing.period]
    found = [
        {str(key): value for key, value in row.items()}
        | {"name": part_name(spec, row["part"]), "colour": part_style(k, row["part"])["facecolor"]}
        for k, row in enumerate(rows.to_dict("records"))
    ]
    moves = (
        []
        if briefing.is_first
        else part_moves(spec, briefing.news, briefing.target, briefing.period)
    )
    for row, move in zip(found, moves, strict=False):
        row |= {"change": move.change, "main": _main(move.impacts, decimals, 2)}
    return found


def _story(briefing: Briefing, decimals: int) -> list[dict[str, Any]]:
    """The period's updates, the latest first."""
    track = next((one for one in briefing.tracks if one.period == briefing.period), None)
    if track is None:
        return []
    rows, changes = list[dict[str, Any]](), track.path["nowcast"].diff()
    for day, nowcast, change in zip(
        track.path["vintage"], track.path["nowcast"], changes, strict=True
    ):
        own = track.news[track.news["vintage"] == day]
        names = [
            _OTHER_NEWS.get(kind) or briefing.spec.name_of(name)
            for kind, name in zip(own["kind"], own["series"], strict=True)
        ]
        parts = own["impact"].groupby(pd.Series(names, own.index, dtype=str)).sum()
        released = dict.fromkeys(own["series"][own["kind"] == "release"].map(briefing.spec.name_of))
        text = _main(parts, decimals) or ", ".join([*released][:3]) or "No releases"
        text = text if rows else "The first estimate"
        rows.append({"vintage": day, "news": text, "change": change, "nowcast": nowcast})
    if track.published:
        day, figure = track.published
        miss = figure - rows[-1]["nowcast"]
        rows.append({"vintage": day, "news": "Published", "change": miss, "nowcast": figure})
    return rows[::-1]


def _parts(briefing: Briefing, decimals: int) -> list[dict[str, Any]]:
    """The contributions by group or, if there are hardly any groups, by series."""
    spec, parts = briefing.spec, briefing.contributions
    if spec.has_trends:  # a series that trends has no average to be measured from
        return []
    groups = parts.index.map(spec.group_of)
    by_group = groups.nunique() > 2
    rows: list[dict[str, Any]] = [
        {
            "label": key if by_group else spec.name_of(str(key)),
            "group": key if by_group else spec.group_of(str(key)),
            "main": _main(own.rename(spec.name_of), decimals, 2) * by_group,
            "part": own.sum(),
        }
        for key, own in parts.groupby(groups if by_group else parts.index)
    ]
    rows.sort(key=lambda row: -abs(row["part"]))
    shown = [row for row in rows[:_MOST_ROWS] if abs(row["part"]) >= 0.5 * 10.0**-decimals]
    if rest := rows[len(shown) :]:
        total = sum(row["part"] for row in rest)
        shown.append({"label": "All the rest", "group": None, "main": "", "part": total})
    return shown


def _watch(coming: pd.DataFrame, decimals: int) -> list[dict[Any, Any]]:
    if coming.empty:
        return []
    moving = coming[coming["move"].abs() > 0.5 * 10.0**-decimals]
    main = moving.sort_values("move", key=abs, ascending=False)[:_MOST_ROWS]
    return main.sort_values("date", kind="stable").to_dict("records")


def _record(briefing: Briefing) -> dict[str, Accuracy]:
    if not (record := briefing.record):
        return {}
    period = period_word(briefing.spec.frequency_of(briefing.target))
    near = "At" if record.is_same_month else "Nearest to"
    return {
        f"{near} this point in the {period}": Accuracy.of(record.alike),
        "Last before the release": Accuracy.of(last_of_each(record.rows)),
    }
