"""Everything that the release-day report shows, as tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nowcast_cli.analysis.comovement import comovement
from nowcast_cli.analysis.fitted import factor_table, monthly_path, recent_scores
from nowcast_cli.analysis.questions import Question, chosen, pose
from nowcast_cli.analysis.record import Track
from nowcast_cli.errors import listing
from nowcast_cli.outlook.bulletin import Bulletin, bulletin, news_of
from nowcast_cli.outlook.record import Record, track_record
from nowcast_cli.outlook.status import status
from nowcast_cli.outlook.track import Tracker
from nowcast_cli.pipeline.bands import stored_backtest
from nowcast_cli.pipeline.check import findings
from nowcast_cli.pipeline.estimate import growth
from nowcast_cli.pipeline.news import (
    News,
    oddities,
    oddity,
    preceding,
    view,
)
from nowcast_cli.spec.models.levels import LevelsSpec
from nowcast_cli.workdir.saved import View
from nowcast_cli.workdir.session import Session, When


@dataclass(frozen=True)
class Briefing(Bulletin):
    tracks: list[Track]  # the period's own, then that of the period published before it
    scores: pd.DataFrame  # the last months of each series, in standard deviations
    factors: pd.DataFrame
    loadings: pd.DataFrame
    monthly: pd.DataFrame  # period, value, std: the target's months, for the levels model
    accuracy: pd.DataFrame
    warnings: list[str]
    alerts: list[str]  # those of the warnings that bear on today's figure
    comovement: "pd.Series[float]"  # each series' correlation with the target
    record: Record | None
    growth: pd.DataFrame  # of the series behind the target, by each measure


def briefing(
    session: Session, vintage: int, target: str | None, period: str | None, since: When | None
) -> Briefing:
    spec, new = session.spec, view(session, vintage)
    own, today = bulletin(session, new, target, period, since), session.assess(new)
    panel, label, history, latest = today.panel, own.period, own.history, own.news
    quantity = chosen(spec, panel, target)
    if since is not None:
        latest = news_of(session, preceding(session, vintage, new.saved), new, own.target, label)
    tracker = Tracker(session, latest, own.nowcasts, own.target)
    earlier = [key for key in list(history)[-1:] if key < label]
    tracks = [tracker.track(key, key in history) for key in (label, *earlier)]

    whole = pose([Question(quantity, quantity.parse_period(label))], panel)[1]
    posterior, monthly = today.model.covering(whole).posterior, pd.DataFrame()
    if isinstance(spec.model, LevelsSpec):
        monthly = monthly_path(posterior, whole, quantity.series)
    alerts, measures = own.caveats + _odd_figures(session, new, own.news), growth(session, new)
    return Briefing(
        **vars(own),
        tracks=[one for one in tracks if len(one.path)],
        scores=recent_scores(panel, spec.sample.exclude, vintage, spec.has_trends),
        factors=factor_table(posterior, whole),
        loadings=pd.DataFrame(today.model.model.loadings(), list(panel.series)),
        monthly=monthly,
        accuracy=_accuracy(session, own.target),
        warnings=alerts + _notes(session, vintage),
        alerts=alerts,
        comovement=comovement(panel, quantity.series),
        record=track_record(session, own.target, label, latest.vintage, tracker.nowcasts, history),
        growth=measures[measures["target"] == quantity.series],
    )


def _accuracy(session: Session, target: str) -> pd.DataFrame:
    numbers = "count", "rmse", "coverage_68", "coverage_90"
    scores = stored_backtest(session, "scores.csv", ("target", "by", "group", "model"), numbers)
    if scores is None:
        return pd.DataFrame()
    rows = scores[(scores["target"] == target) & (scores["by"] == "month")]
    return rows.drop(columns=["target", "by"]).rename(columns={"group": "horizon"})


def _notes(session: Session, vintage: int) -> list[str]:
    found = [one.message.replace("`", "") for one in findings(session, vintage)]
    if overdue := status(session, vintage).overdue:
        found.append(f"Overdue by the calendar: {listing(map(session.stored.name_of, overdue))}.")
    return found


def _odd_figures(session: Session, new: View, news: News) -> list[str]:
    odd = oddities(session, new, news.flagged)
    found = [oddity(row, session.spec.name_of(row["series"])) for row in odd]
    withdrawn = np.unique(news.news["series"][news.news["kind"] == "withdrawal"].to_numpy(str))
    if len(withdrawn):
        found.append(
            f"Figures were withdrawn from {listing(map(session.spec.name_of, withdrawn))}."
        )
    return found
