"""One target's figure of the day, and why it is so. The briefing and the brief add to it."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from nowcast_cli.analysis.contributions import contribution_table
from nowcast_cli.analysis.parts import parts_table
from nowcast_cli.analysis.quantities import Quantity
from nowcast_cli.analysis.questions import Question, chosen
from nowcast_cli.errors import NowcastError
from nowcast_cli.outlook.calendar import coming_releases, with_outlook
from nowcast_cli.outlook.glance import glance
from nowcast_cli.pipeline.booking import warn_if_unbooked
from nowcast_cli.pipeline.estimate import nowcasts
from nowcast_cli.pipeline.issued import recomputed
from nowcast_cli.pipeline.judgement import effects
from nowcast_cli.pipeline.news import (
    News,
    comparable,
    news_between,
    preceding,
    view,
)
from nowcast_cli.results import Tables
from nowcast_cli.spec import Spec
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel
from nowcast_cli.workdir.saved import View
from nowcast_cli.workdir.session import Session, When

_STACKED = 8  # published periods beside the nowcast's parts
_WATCHED_DAYS = 31
_WATCHED_DATES = 12  # each takes a pass of the smoother


@dataclass(frozen=True)
class Bulletin(Tables):
    _shown = ("nowcasts", "judgement", "watch")

    spec: Spec
    target: str
    period: str
    news: News  # of every target and period
    nowcasts: pd.DataFrame
    history: dict[str, float]
    watch: pd.DataFrame
    fit: dict[str, Any]
    baseline: float  # the estimate if every series were at its average
    contributions: "pd.Series[float]"  # what each series adds to that
    parts: pd.DataFrame  # of a total, as in parts.csv, from its last published periods on
    glance: pd.DataFrame  # the current period, the next and the year, in the unit that is shown
    judgement: pd.DataFrame  # as in judgement.csv
    caveats: list[str]  # what a reader of the figure must know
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


def bulletin(
    session: Session, new: View, target: str | None, period: str | None, since: When | None
) -> Bulletin:
    """Its news is that of the last update, or all since a day."""
    spec, day = session.spec, new.vintage
    new.saved.require_match(spec)
    today = session.assess(new)
    old = preceding(session, day, new.saved) if since is None else _standing(session, since, new)
    quantity = chosen(spec, panel := today.panel, target)
    number = quantity.parse_period(period) if period else quantity.headline(panel, day)
    question, history = Question(quantity, number), quantity.published(panel)
    news, table = news_of(session, old, new, quantity.name, question.label), nowcasts(session, new)
    fit = {
        key: new.saved.document[key]
        for key in ("vintage", "loglik", "iterations", "converged", "stop_reason")
    }
    parts, judgement = contribution_table(today, [question]), effects(session, new)
    by_series = parts["contribution"][parts["by"] == "series"].to_numpy()
    before = session.assess(comparable(session, old, new))
    return Bulletin(
        spec=spec,
        target=quantity.name,
        period=question.label,
        news=news,
        nowcasts=table,
        history=history,
        watch=_watch(session, new, quantity),
        fit=fit,
        baseline=float(by_series[0]),
        contributions=pd.Series(by_series[1:][: len(panel.series)], list(panel.series)),
        parts=parts_table(spec, today.final, _recent(quantity, panel, day, number, history), day),
        glance=glance(before, today, quantity, table, news.changes),
        judgement=judgement[judgement["target"] == quantity.name],
        caveats=_caveats(session, new, news, fit),
        data_vintage=periods.iso(session.vintage(periods.iso(day))),
    )


def news_of(session: Session, old: View, new: View, target: str, period: str) -> News:
    """Of every open period or, if that one is not among them, of it alone."""
    news = news_between(session, old, new)
    is_own = (news.changes["target"] == target) & (news.changes["target_period"] == period)
    return news if is_own.any() else news_between(session, old, new, period)


def _watch(session: Session, new: View, quantity: Quantity) -> pd.DataFrame:
    if not any(series.release for series in session.stored.series.values()):
        return pd.DataFrame()
    coming = coming_releases(session, new.vintage, new.vintage + _WATCHED_DAYS)
    coming = coming[coming["date"].isin(coming["date"].unique()[:_WATCHED_DATES])]
    return with_outlook(session, coming, new, quantity, None)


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


def _caveats(session: Session, new: View, news: News, fit: dict[str, Any]) -> list[str]:
    found = warn_if_unbooked(session, new)
    if not fit["converged"]:
        found.append(f"The estimation did not converge ({fit['stop_reason'].replace('_', ' ')}).")
    found += filter(None, [recomputed(session, news.changes, news.previous_vintage, news.vintage)])
    return found
