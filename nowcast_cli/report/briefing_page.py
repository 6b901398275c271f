"""The briefing's page: which rows of its tables a reader needs."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from nowcast_cli.analysis.growth import measures_of
from nowcast_cli.analysis.news import causes, condensed, groups_of
from nowcast_cli.analysis.record import Accuracy, JudgementScore, last_of_each
from nowcast_cli.analysis.units import period_word, unit_of
from nowcast_cli.analysis.verdict import on_judgement
from nowcast_cli.charts.palette import group_styles
from nowcast_cli.errors import NowcastError
from nowcast_cli.outlook.briefing import Briefing
from nowcast_cli.report import words
from nowcast_cli.report.cards import cards
from nowcast_cli.report.charts import Chart, draw_charts
from nowcast_cli.report.in_percent import briefing_in_percent
from nowcast_cli.report.rendering import render
from nowcast_cli.report.rows import judgement_rows, main_of, makeup, parts_of_total, to_watch
from nowcast_cli.report.workbook import workbook
from nowcast_cli.spec import Spec
from nowcast_cli.text import File, estimate_decimals

_MOST_ROWS, _MOST_PERIODS = 10, 4
_POOLED = {"revision": "Revisions", "withdrawal": "Withdrawals"}  # of all series together


def files(
    briefing: Briefing, page: Path, charts: File | None, format: str, xlsx: File | None
) -> dict[Path, bytes]:
    if format not in ("png", "svg"):
        raise NowcastError(f"Charts are saved as png or svg, not {format}.")
    drawn = draw_charts(shown := briefing_in_percent(briefing))
    found = {page: _page(shown, drawn).encode()}
    if charts is not None:
        found |= {
            Path(charts, f"{name}.{format}"): one.image(format) for name, one in drawn.items()
        }
    if xlsx is not None:
        found[Path(xlsx)] = workbook(briefing)
    return found


def _page(briefing: Briefing, charts: Mapping[str, Chart]) -> str:
    spec, band, change = briefing.spec, briefing.band, briefing.change
    decimals = estimate_decimals(band["std"] if band else change["nowcast"])
    moves, unit = briefing.rows, unit_of(spec, briefing.target)
    record, series = _record(briefing), spec.series_behind(briefing.target)
    helped = JudgementScore.of(briefing.record.judged) if briefing.record else None
    return render(
        "briefing.html",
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
        known=words.as_known(briefing),
        cards=cards(briefing, decimals),
        groups=_by_group(spec, moves),
        judgement=judgement_rows(briefing, decimals),
        helped=helped,
        helped_sentence=on_judgement(spec, briefing.target, helped, unit.of_moves),
        refit=moves["impact"][moves["kind"] == "reestimation"].tolist(),
        story=_story(briefing, decimals),
        parts=makeup(briefing, decimals, _MOST_ROWS),
        total=parts_of_total(briefing, decimals),
        growth=measures_of(spec, briefing.growth, series, _MOST_PERIODS)
        if len(briefing.growth)
        else {},
        series_name=spec.name_of(series),
        watch=to_watch(briefing.watch, decimals, _MOST_ROWS),
        nowcasts=briefing.nowcasts.to_dict("records"),
        record=record,
        record_sentence=words.on_the_record(briefing, record, decimals),
        notes=[note for note in briefing.warnings if note not in briefing.alerts[:3]],
        charts=charts,
    )


def _by_group(spec: Spec, news: pd.DataFrame) -> list[dict[str, Any]]:
    """Each group's subtotal, over its part of the main rows. The largest move comes first."""
    rows = condensed(news[news["kind"] != "reestimation"]).reset_index(drop=True)
    is_release, is_judgement = rows["kind"] == "release", rows["kind"] == "judgement"
    is_revision = ~is_release & ~is_judgement
    is_main = is_release & (is_release.cumsum() <= _MOST_ROWS)
    is_main |= is_judgement | (is_revision & (is_revision.cumsum() <= _MOST_ROWS // 2))
    groups = groups_of(spec, rows)
    found: list[dict[str, Any]] = [
        {"name": name, "total": own["impact"].sum(), "more": own["impact"][~own["main"]].tolist()}
        | {"rows": own[own["main"]].to_dict("records")}
        for name, own in rows.assign(group=groups, main=is_main).groupby("group")
    ]
    return sorted(found, key=lambda group: -abs(group["total"]))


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
        names = own["kind"].map(_POOLED).fillna(causes(briefing.spec, own))
        parts = own["impact"].groupby(names).sum()
        released = dict.fromkeys(own["series"][own["kind"] == "release"].map(briefing.spec.name_of))
        text = main_of(parts, decimals) or ", ".join([*released][:3]) or "No releases"
        text = text if rows else "The first estimate"
        rows.append({"vintage": day, "news": text, "change": change, "nowcast": nowcast})
    if track.published:
        day, figure = track.published
        miss = figure - rows[-1]["nowcast"]
        rows.append({"vintage": day, "news": "Published", "change": miss, "nowcast": figure})
    return rows[::-1]


def _record(briefing: Briefing) -> dict[str, Accuracy]:
    if not (record := briefing.record):
        return {}
    period = period_word(briefing.spec.frequency_of(briefing.target))
    near = "At" if record.is_same_month else "Nearest to"
    return {
        f"{near} this point in the {period}": Accuracy.of(record.alike),
        "Last before the release": Accuracy.of(last_of_each(record.rows)),
    }
