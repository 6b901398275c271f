"""Everything that the release-day report shows, as tables."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from nowcast_cli.analysis.fitted import factor_table, monthly_path, recent_scores
from nowcast_cli.analysis.quantities import Question, chosen, pose
from nowcast_cli.errors import listing
from nowcast_cli.outlook.calendar import coming_releases, with_outlook
from nowcast_cli.outlook.status import status
from nowcast_cli.outlook.track import Track, Tracker
from nowcast_cli.pipeline.bands import stored_backtest
from nowcast_cli.pipeline.check import findings
from nowcast_cli.pipeline.estimate import nowcasts
from nowcast_cli.pipeline.issued import recomputed
from nowcast_cli.pipeline.news import News, news_between, preceding, view
from nowcast_cli.spec import Spec
from nowcast_cli.spec.models.levels import LevelsSpec
from nowcast_cli.workdir.session import Session

_WATCHED_DAYS = 31
_WATCHED_DATES = 12  # each takes a pass of the smoother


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
    panel, old = session.panel(new.saved.spec, vintage), preceding(session, vintage, new.saved)
    quantity = chosen(spec, panel, target)
    number = quantity.parse_period(period) if period else quantity.headline(panel, vintage)
    label, news = Question(quantity, number).label, news_between(session, old, new)
    if not (news.changes["target_period"][news.changes["target"] == quantity.name] == label).any():
        news = news_between(session, old, new, label)
    table, history = nowcasts(session, new.saved, vintage), quantity.published(panel)

    model = session.model_on(new.saved, panel)
    whole = pose([Question(quantity, number)], panel)[1]
    posterior, monthly = model.condition(whole), pd.DataFrame()
    if isinstance(spec.model, LevelsSpec):
        monthly = monthly_path(posterior, whole, quantity.series)
    watch = pd.DataFrame()
    if any(series.release for series in session.stored.series.values()):
        coming = coming_releases(session, vintage, vintage + _WATCHED_DAYS)
        coming = coming[coming["date"].isin(coming["date"].unique()[:_WATCHED_DATES])]
        watch = with_outlook(session, coming, new.saved, vintage, quantity, None)

    tracker = Tracker(session, news, table, quantity.name)
    earlier = [key for key in list(history)[-1:] if key < label]
    tracks = [tracker.track(key, key in history) for key in (label, *earlier)]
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
    found += [one.message.replace("`", "") for one in findings(session, vintage)]
    found += filter(None, [recomputed(session, news.changes, news.previous_vintage, news.vintage)])
    if overdue := status(session, vintage).overdue:
        found.append(f"Overdue by the calendar: {listing(map(spec.name_of, overdue))}.")
    for row in news.flagged.head(10).to_dict("records"):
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
