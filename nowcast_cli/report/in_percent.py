"""A briefing as its reader gets it: all growth is in percent, and the news still adds up."""

from dataclasses import replace

import pandas as pd

from nowcast_cli.analysis.percent import (
    Percent,
    changes_in_percent,
    figures_in_percent,
    history_in_percent,
    news_in_percent,
    nowcasts_in_percent,
    parts_in_percent,
    releases_in_percent,
)
from nowcast_cli.analysis.record import Track
from nowcast_cli.outlook.briefing import Briefing


def in_percent(briefing: Briefing) -> Briefing:
    """The backtest's scores and the news by part stay in the model's unit."""
    spec, news, record, watch = briefing.spec, briefing.news, briefing.record, briefing.watch
    percent, now = Percent(spec, briefing.target), briefing.change["nowcast"]
    if len(watch):
        watch = releases_in_percent(spec, watch).assign(
            move=watch["move"] * percent.slope(now, now)
        )
    if record:
        tables = record.rows, record.alike, record.judged
        rows, alike, judged = (figures_in_percent(percent, one) for one in tables)
        record = replace(record, rows=rows, alike=alike, judged=judged)
    ends = briefing.judgement[["target", "period"]].merge(briefing.nowcasts, "left")
    slopes = percent.slope(ends["model_nowcast"], ends["nowcast"])
    whole = briefing.baseline + briefing.contributions.sum()
    return replace(
        briefing,
        news=replace(
            news,
            changes=changes_in_percent(spec, news.changes),
            news=news_in_percent(spec, news.news, news.changes),
        ),
        nowcasts=nowcasts_in_percent(spec, briefing.nowcasts),
        tracks=[_track(percent, one) for one in briefing.tracks],
        history=history_in_percent(percent, briefing.history),
        watch=watch,
        baseline=float(percent(briefing.baseline)),
        contributions=briefing.contributions * float(percent.slope(briefing.baseline, whole)),
        record=record,
        judgement=briefing.judgement.assign(effect=briefing.judgement["effect"] * slopes),
        parts=parts_in_percent(spec, briefing.parts) if len(briefing.parts) else briefing.parts,
    )


def _track(percent: Percent, track: Track) -> Track:
    after = track.path.drop_duplicates("vintage", keep="last").set_index("vintage")["nowcast"]
    moves = track.news.groupby("vintage")["impact"].sum().reindex(after.index, fill_value=0.0)
    slopes = pd.Series(percent.slope(after - moves, after), after.index)
    impacts, news = (
        one.assign(impact=one["impact"] * one["vintage"].map(slopes))
        for one in (track.impacts, track.news)
    )
    published = track.published and (track.published[0], float(percent(track.published[1])))
    return Track(track.period, figures_in_percent(percent, track.path), impacts, published, news)
