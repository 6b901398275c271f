"""A briefing as its reader gets it: all growth is in percent, and the news still adds up."""

from dataclasses import replace
from typing import TypeVar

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
from nowcast_cli.outlook.bulletin import Bulletin

Shown = TypeVar("Shown", bound=Bulletin)


def in_percent(bulletin: Shown) -> Shown:
    """The backtest's scores and the news by part stay in the model's unit."""
    spec, news, watch, judgement = bulletin.spec, bulletin.news, bulletin.watch, bulletin.judgement
    percent, now = Percent(spec, bulletin.target), bulletin.change["nowcast"]
    if len(watch):
        watch = releases_in_percent(spec, watch).assign(
            move=watch["move"] * percent.slope(now, now)
        )
    ends = judgement[["target", "period"]].merge(bulletin.nowcasts, "left")
    slopes = percent.slope(ends["model_nowcast"], ends["nowcast"])
    whole = bulletin.baseline + bulletin.contributions.sum()
    return replace(
        bulletin,
        news=replace(
            news,
            changes=changes_in_percent(spec, news.changes),
            news=news_in_percent(spec, news.news, news.changes),
        ),
        nowcasts=nowcasts_in_percent(spec, bulletin.nowcasts),
        history=history_in_percent(percent, bulletin.history),
        watch=watch,
        baseline=float(percent(bulletin.baseline)),
        contributions=bulletin.contributions * float(percent.slope(bulletin.baseline, whole)),
        judgement=judgement.assign(effect=judgement["effect"] * slopes),
        parts=parts_in_percent(spec, bulletin.parts) if len(bulletin.parts) else bulletin.parts,
    )


def briefing_in_percent(briefing: Briefing) -> Briefing:
    percent, record = Percent(briefing.spec, briefing.target), briefing.record
    if record:
        tables = record.rows, record.alike, record.judged
        rows, alike, judged = (figures_in_percent(percent, one) for one in tables)
        record = replace(record, rows=rows, alike=alike, judged=judged)
    tracks = [_track(percent, one) for one in briefing.tracks]
    return replace(in_percent(briefing), tracks=tracks, record=record)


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
