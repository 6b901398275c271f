"""Everything that the release-day report shows, as tables."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from nowcast_cli.analysis.comovement import comovement
from nowcast_cli.analysis.contributions import contribution_table
from nowcast_cli.analysis.fitted import factor_table, monthly_path, recent_scores
from nowcast_cli.analysis.parts import parts_table
from nowcast_cli.analysis.quantities import Quantity
from nowcast_cli.analysis.questions import Question, chosen, pose
from nowcast_cli.analysis.record import Track
from nowcast_cli.errors import NowcastError, listing
from nowcast_cli.outlook.calendar import coming_releases, with_outlook
from nowcast_cli.outlook.glance import glance
from nowcast_cli.outlook.record import Record, track_record
from nowcast_cli.outlook.status import status
from nowcast_cli.outlook.track import Tracker
from nowcast_cli.pipeline.bands import stored_backtest
from nowcast_cli.pipeline.check import findings
from nowcast_cli.pipeline.estimate import growth, nowcasts
from nowcast_cli.pipeline.issued import recomputed
from nowcast_cli.pipeline.judgement import effects, warn_if_unbooked
from nowcast_cli.pipeline.news import (
    News,
    comparable,
    news_between,
    oddities,
    oddity,
    preceding,
    view,
)
from nowcast_cli.results import Tables
from nowcast_cli.spec import Spec
from nowcast_cli.spec.models.levels import LevelsSpec
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel
from nowcast_cli.workdir.saved import View
from nowcast_cli.workdir.session import Session, When

_STACKED = 8  # published periods beside the nowcast's parts
_WATCHED_DAYS = 31
_WATCHED_DATES = 12  # each takes a pass of the smoother


@dataclass(frozen=True)
class Briefing(Tables):
    _shown = ("nowcasts", "judgement", "watch")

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
    alerts: list[str]  # those of the warnings that bear on today's figure
    baseline: float  # the estimate if every series were at its average
    contributions: "pd.Series[float]"  # what each series adds to that
    comovement: "pd.Series[float]"  # each series' correlation with the target
    record: Record | None
    parts: pd.DataFrame  # of a total, as in parts.csv, from its last published periods on
    growth: pd.DataFrame  # of the series behind the target, by each measure
    glance: pd.DataFrame  # the current period, the next and the year, in the unit that is shown
    judgement: pd.DataFrame  # as in judgement.csv
    caveats: list[str]  # those of the alerts that a reader of the figure alone must know
    data_vintage: str  # earlier than the news' own day, if only judgement has come since

    @property
    def is_first(self) -> bool:
        is_judgement = self.rows["kind"] == "judgement"
        return self.news.previous_vintage == self.news.vintage and bool(is_judgement.all())

    @property
    def rows(self) -> pd.DataFrame:
        """The news of its own target and period."""
        return self._own(self.news.news, "target_period")

    @property
    def change(self) -> dict[Any, Any]:
        return self._own(self.news.changes, "target_period").to_dict("records")[0]

    @property
    def band(self) -> dict[Any, Any] | None:
        return next(iter(self._own(self.nowcasts, "period").to_dict("records")), None)

    def _own(self, table: pd.DataFrame, key: str) -> pd.DataFrame:
        return table[(table["target"] == self.target) & (table[key] == self.period)]


def briefing(
    session: Session, vintage: int, target: str | None, period: str | None, since: When | None
) -> Briefing:
    """Its news is that of the last update, or all since a day."""
    spec, new = session.spec, view(session, vintage)
    new.saved.require_match(spec)
    today, old = session.assess(new), preceding(session, vintage, new.saved)
    quantity = chosen(spec, panel := today.panel, target)
    number = quantity.parse_period(period) if period else quantity.headline(panel, vintage)
    question = Question(quantity, number)
    label, news = question.label, news_between(session, old, new)
    if not (news.changes["target_period"][news.changes["target"] == quantity.name] == label).any():
        news = news_between(session, old, new, label)
    latest = news
    if since is not None:
        old = _standing(session, since, new)
        news = news_between(session, old, new, label if period else None)
    table, history = nowcasts(session, new), quantity.published(panel)
    before = session.assess(comparable(session, old, new))

    whole = pose([question], panel)[1]
    posterior, monthly = today.model.covering(whole).posterior, pd.DataFrame()
    if isinstance(spec.model, LevelsSpec):
        monthly = monthly_path(posterior, whole, quantity.series)
    tracker = Tracker(session, latest, table, quantity.name)
    earlier = [key for key in list(history)[-1:] if key < label]
    tracks = [tracker.track(key, key in history) for key in (label, *earlier)]
    fit = {
        key: new.saved.document[key]
        for key in ("vintage", "loglik", "iterations", "converged", "stop_reason")
    }
    parts = contribution_table(today, [question])
    by_series = parts["contribution"][parts["by"] == "series"].to_numpy()
    caveats, measures = _caveats(session, new, news, fit), growth(session, new)
    alerts = caveats + _odd_figures(session, new, news)
    recent, judgement = _recent(quantity, panel, vintage, number, history), effects(session, new)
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
        loadings=pd.DataFrame(today.model.model.loadings(), list(panel.series)),
        monthly=monthly,
        watch=_watch(session, new, quantity),
        accuracy=_accuracy(session, quantity.name),
        fit=fit,
        warnings=alerts + _notes(session, vintage),
        alerts=alerts,
        baseline=float(by_series[0]),
        contributions=pd.Series(by_series[1:][: len(panel.series)], list(panel.series)),
        comovement=comovement(panel, quantity.series),
        record=track_record(session, quantity.name, label, news.vintage, tracker.nowcasts, history),
        parts=parts_table(spec, today.final, recent, vintage),
        growth=measures[measures["target"] == quantity.series],
        glance=glance(before, today, quantity, table, news.changes),
        judgement=judgement[judgement["target"] == quantity.name],
        caveats=caveats,
        data_vintage=periods.iso(session.vintage(periods.iso(vintage))),
    )


def _watch(session: Session, new: View, quantity: Quantity) -> pd.DataFrame:
    """Without the figures that will be ignored, and with what the team expects of the others."""
    if not any(series.release for series in session.stored.series.values()):
        return pd.DataFrame()
    coming = coming_releases(session, new.vintage, new.vintage + _WATCHED_DAYS)
    coming = coming[coming["date"].isin(coming["date"].unique()[:_WATCHED_DATES])]
    watch = with_outlook(session, coming, new, quantity, None)
    for entry in new.judgement:
        own = (watch["series"] == entry.name) & (watch["period"] == entry.period)
        if entry.ignore:
            watch = watch[~own]
        else:
            expected = watch["expected"] + entry.add if entry.add is not None else entry.value
            watch = watch.assign(expected=watch["expected"].mask(own, expected))
    return watch


def _recent(
    quantity: Quantity, panel: Panel, vintage: int, period: int, history: dict[str, float]
) -> list[Question]:
    past = map(quantity.parse_period, list(history)[-_STACKED:])
    numbers = sorted({*past, *quantity.open_periods(panel, vintage), period})
    return [Question(quantity, number) for number in numbers]


def _standing(session: Session, since: When, new: View) -> View:
    """The figure that people knew on a day: that of its last update, if there had been one."""
    day = periods.parse_day(since, first=True)
    if day >= new.vintage:
        raise NowcastError(
            f"--since {since} is not before this report's data of {periods.iso(new.vintage)}. "
            "Choose an earlier day."
        )
    entry = session.journal.before(periods.iso(day + 1))
    return view(session, session.day(entry.vintage if entry else periods.iso(day)))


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


def _caveats(session: Session, new: View, news: News, fit: dict[str, Any]) -> list[str]:
    found = warn_if_unbooked(session, new)
    if not fit["converged"]:
        found.append(f"The estimation did not converge ({fit['stop_reason'].replace('_', ' ')}).")
    found += filter(None, [recomputed(session, news.changes, news.previous_vintage, news.vintage)])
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
