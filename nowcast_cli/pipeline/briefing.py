"""Everything that the release-day report shows, as tables."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from nowcast_cli.analysis.fitted import factor_table, monthly_path, recent_scores
from nowcast_cli.analysis.quantities import Quantity, Question, chosen, pose
from nowcast_cli.errors import listing
from nowcast_cli.pipeline import schedule
from nowcast_cli.pipeline.bands import stored_backtest
from nowcast_cli.pipeline.estimating import nowcasts
from nowcast_cli.pipeline.explaining import News, news_between, preceding, view
from nowcast_cli.pipeline.session import Session
from nowcast_cli.pipeline.tables import from_csv
from nowcast_cli.pipeline.updating import read_nowcasts
from nowcast_cli.pipeline.watching import with_outlook
from nowcast_cli.spec import Spec
from nowcast_cli.spec.model import LevelsSpec

_WATCHED_DAYS = 31
_WATCHED_DATES = 12  # each takes a pass of the smoother


@dataclass(frozen=True)
class Track:
    """One period's nowcast through the updates."""

    period: str
    path: pd.DataFrame  # vintage, nowcast, lower_68, upper_68
    impacts: pd.DataFrame  # vintage, group, impact; a re-estimation has no group
    published: tuple[str, float] | None  # the vintage and the figure


@dataclass(frozen=True)
class Briefing:
    spec: Spec
    target: str
    period: str
    news: News  # of every target and period
    nowcasts: pd.DataFrame
    tracks: list[Track]  # the period's own, then that of the period published before it
    history: dict[str, float]
    scores: pd.DataFrame  # the last months of each series, in standard deviations
    factors: pd.DataFrame
    loadings: pd.DataFrame
    monthly: pd.DataFrame  # period, value, std: the target's months, for the levels model
    watch: pd.DataFrame
    accuracy: pd.DataFrame
    fit: dict[str, Any]
    warnings: list[str]


def briefing(session: Session, vintage: int, target: str | None, period: str | None) -> Briefing:
    spec, new = session.spec, view(session, vintage)
    new.saved.require_match(spec)
    panel, old = session.panel(spec, vintage), preceding(session, vintage, new.saved)
    quantity = chosen(spec, panel, target)
    number = quantity.parse_period(period) if period else quantity.headline(panel, vintage)
    label, news = Question(quantity, number).label, news_between(session, old, new)
    if not (news.changes["target_period"][news.changes["target"] == quantity.name] == label).any():
        news = news_between(session, old, new, label)
    table, history = nowcasts(session, new.saved, vintage), quantity.published(panel)

    model = new.saved.model.as_of(panel)
    whole = pose([Question(quantity, number)], panel)[1]
    posterior, monthly = model.condition(whole), pd.DataFrame()
    if isinstance(spec.model, LevelsSpec):
        monthly = monthly_path(posterior, whole, quantity.series)
    watch = pd.DataFrame()
    if any(series.release for series in session.stored.series.values()):
        coming = schedule.coming_releases(session, vintage, vintage + _WATCHED_DAYS)
        coming = coming[coming["date"].isin(coming["date"].unique()[:_WATCHED_DATES])]
        watch = with_outlook(session, coming, new.saved, vintage, quantity, None)

    records = _Records(session, news, table, quantity)
    earlier = [key for key in list(history)[-1:] if key < label]
    tracks = [records.track(key, key in history) for key in (label, *earlier)]
    fit = {
        key: new.saved.document[key]
        for key in ("vintage", "loglik", "iterations", "converged", "stop_reason")
    }
    return Briefing(
        spec=spec,
        target=quantity.name,
        period=label,
        news=news,
        nowcasts=table,
        tracks=[one for one in tracks if len(one.path)],
        history=history,
        scores=recent_scores(panel, spec.sample.exclude, vintage, spec.has_trends),
        factors=factor_table(posterior, whole),
        loadings=pd.DataFrame(model.loadings(), list(panel.series)),
        monthly=monthly,
        watch=watch,
        accuracy=_accuracy(session, quantity.name),
        fit=fit,
        warnings=_warnings(session, vintage, news, fit),
    )


class _Records:
    """One target's past updates, with today's whether or not it has been written."""

    def __init__(
        self, session: Session, news: News, table: pd.DataFrame, quantity: Quantity
    ) -> None:
        self._session, self._news, self._target = session, news, quantity.name
        past = read_nowcasts(session)
        parts = [] if past is None else [past[past["vintage"] < news.vintage]]
        rows = pd.concat([one for one in (*parts, table) if len(one)])
        self._nowcasts = rows[rows["target"] == quantity.name]

    def track(self, period: str, is_published: bool) -> Track:
        rows = self._nowcasts[self._nowcasts["period"] == period]
        path = rows[["vintage", "nowcast", "lower_68", "upper_68"]].reset_index(drop=True)
        days, published = sorted(set(self._nowcasts["vintage"])), None
        news = {day: self._rows(day, period) for day in path["vintage"]}
        if is_published:
            day = next((day for day in days if day > max(path["vintage"], default="")), days[-1])
            own, changes = self._rows(day, period), self._news.changes
            if len(path):
                published = day, path["nowcast"].iloc[-1] + own["impact"].sum()
            elif day == self._news.vintage and len(own.query("kind == 'release'")):
                change = changes[
                    (changes["target"] == self._target) & (changes["target_period"] == period)
                ]
                for was, now in change[["previous", "nowcast"]].to_numpy():
                    published = day, now
                    path = pd.DataFrame({"vintage": [self._news.previous_vintage], "nowcast": was})
        elif len(path) and len(first := news[path["vintage"][0]]):
            start = {
                "vintage": first["previous_vintage"].iloc[:1],
                "nowcast": path["nowcast"][0] - first["impact"].sum(),
            }
            path = pd.concat([pd.DataFrame(start), path], ignore_index=True)
        totals = [
            (day, group, impact)
            for day in path["vintage"][1:]
            for group, impact in news[day].groupby("group")["impact"].sum().items()
        ]
        impacts = pd.DataFrame(totals, columns=["vintage", "group", "impact"])
        return Track(
            period,
            path.reindex(columns=["vintage", "nowcast", "lower_68", "upper_68"]),
            impacts,
            published,
        )

    def _rows(self, day: str, period: str) -> pd.DataFrame:
        rows, name = self._news.news, f"news/{day}.csv"
        if day != self._news.vintage:
            content = self._session.workdir.read(name)
            text = "previous_vintage", "target", "target_period", "kind", "series"
            rows = from_csv(content, name, text, ["impact"]) if content else rows[:0]
        rows = rows[(rows["target"] == self._target) & (rows["target_period"] == period)]
        return rows.assign(
            group=[name and self._session.spec.group_of(name) for name in rows["series"]]
        )


def _accuracy(session: Session, target: str) -> pd.DataFrame:
    numbers = "count", "rmse", "coverage_68", "coverage_90"
    scores = stored_backtest(session, "scores.csv", ("target", "by", "group", "model"), numbers)
    if scores is None:
        return pd.DataFrame()
    rows = scores[(scores["target"] == target) & (scores["by"] == "month")]
    return rows.drop(columns=["target", "by"]).rename(columns={"group": "horizon"})


def _warnings(session: Session, vintage: int, news: News, fit: dict[str, Any]) -> list[str]:
    spec, found = session.stored, []
    if not fit["converged"]:
        found.append(f"The estimation did not converge ({fit['stop_reason'].replace('_', ' ')}).")
    if overdue := schedule.status(session, vintage).overdue:
        found.append(f"Overdue by the calendar: {listing(map(spec.name_of, overdue))}.")
    flagged = news.news[news.news["flag"] != ""].drop_duplicates(["series", "period"])
    for row in flagged.head(10).to_dict("records"):
        found.append(
            f"{session.spec.name_of(row['series'])} for {row['period']} is "
            f"{abs(row['standard_errors']):.1f} standard errors from what was expected. Check it."
        )
    withdrawn = np.unique(news.news["series"][news.news["kind"] == "withdrawal"].to_numpy(str))
    if len(withdrawn):
        found.append(
            f"Figures were withdrawn from {listing(map(session.spec.name_of, withdrawn))}."
        )
    return found
