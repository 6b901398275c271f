"""The review of a model, for whoever doubts it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from nowcast_cli.analysis.assessment import Assessment
from nowcast_cli.analysis.percent import Percent, figures_in_percent
from nowcast_cli.analysis.record import COLUMNS, JudgementScore, record_in
from nowcast_cli.backtest.backtest import Backtest, backtest, is_chosen
from nowcast_cli.backtest.plan import Replaying
from nowcast_cli.backtest.workers import Workers
from nowcast_cli.errors import NowcastError, suggest
from nowcast_cli.outlook.record import judged_rows, of_updates
from nowcast_cli.pipeline.issued import read_nowcasts
from nowcast_cli.results import Result
from nowcast_cli.review import errors
from nowcast_cli.review.past import Past
from nowcast_cli.review.reliance import beside_target, discounted, less_weight, reliance
from nowcast_cli.review.verdict import verdict
from nowcast_cli.spec import Spec
from nowcast_cli.vintages import periods
from nowcast_cli.workdir.saved import View
from nowcast_cli.workdir.session import Session

_SNAPSHOTS = 5  # of what the model leant on


@dataclass(frozen=True)
class Review(Result):
    """Figures are in the model's unit, and without judgement unless they are about it."""

    _shown = ("indicators", "bias", "bands", "misses")

    target: str
    vintage: str
    model: str  # the day on which today's model was estimated
    verdict: list[str]
    indicators: pd.DataFrame  # series, share, sign, correlation, lately
    reliance: pd.DataFrame  # vintage, series, share, sign: just before some past releases
    paths: pd.DataFrame  # (periods, series) in standard deviations
    discounted: pd.DataFrame  # series, period, value, counted
    less_weight: pd.DataFrame  # series, periods: in whose equation, or blank for all
    residuals: pd.DataFrame
    crises: list[str]  # the periods that `calm` figures leave out
    scores: pd.DataFrame
    calm_scores: pd.DataFrame  # empty if there was no crisis
    bands: pd.DataFrame
    bias: pd.DataFrame
    misses: pd.DataFrame
    miss_news: pd.DataFrame  # period, series, impact
    judged: pd.DataFrame  # past estimates with `model_nowcast` and `actual`, as people saw them
    backtest: Backtest


def target_of(spec: Spec, target: str | None) -> str:
    """By default, the first that is ever published."""
    if target is not None and target not in spec.target:
        raise NowcastError(
            f"'{target}' is not a target of {spec.name}. {suggest(target, spec.target)}"
        )
    return target or next((one for one in spec.target if not spec.is_index(one)), spec.target[0])


def review(replaying: Replaying, target: str, workers: Workers) -> Review:
    session, result = replaying.session, backtest(replaying, workers)
    session.status("Reviewing the model")
    past = Past(replaying, result, target)
    today = _today(session, past)
    correlations, paths = beside_target(today, target)
    indicators = reliance(today, target).drop(columns="vintage").merge(correlations, "left")
    days = [*past.last["vintage"]] or past.days
    days = sorted({days[k] for k in np.linspace(0, len(days) - 1, _SNAPSHOTS).round().astype(int)})
    misses, miss_news = errors.misses(past, target)
    found = Review(
        target=target,
        vintage=periods.iso(today.day),
        model=periods.iso(today.fitted.vintage),
        verdict=[],
        indicators=indicators.sort_values(
            "share", ascending=False, kind="stable", ignore_index=True
        ),
        reliance=pd.concat([reliance(past.on(day), target) for day in days], ignore_index=True),
        paths=paths,
        discounted=discounted(today),
        less_weight=less_weight(today),
        residuals=errors.residuals(past),
        crises=past.crises,
        scores=(scores := past.scores()),
        calm_scores=past.scores(calm=True) if past.crises else scores[:0],
        bands=errors.zones(past),
        bias=errors.bias(past),
        misses=misses,
        miss_news=miss_news,
        judged=_judged(replaying, past, result, target),
        backtest=result,
    )
    return replace(found, verdict=verdict(session.spec, found)).of(session.spec)


def _today(session: Session, past: Past) -> Assessment:
    """Through the saved model or, if the spec has none, through the backtest's last."""
    day, saved = session.vintage(None), session.model_in_force(session.vintage(None))
    if saved and saved.spec.model_part() == session.spec.model_part():
        return session.assess(View(day, saved))
    fitted = past.fitted(past.days[-1])
    return Assessment(session.spec, fitted, day, panel=session.panel(fitted.spec, day))


def _judged(replaying: Replaying, past: Past, result: Backtest, target: str) -> pd.DataFrame:
    rows, issued = record_in(result.forecasts, target), read_nowcasts(replaying.session)
    if issued is not None:
        rows = judged_rows(of_updates(issued[issued["target"] == target], past.history), rows)
    rows = rows[is_chosen(rows, replaying.plan.scoring) & rows["period"].isin(past.rows["period"])]
    rows = rows if JudgementScore.of(rows) else rows[:0]
    return figures_in_percent(Percent(replaying.spec, target), rows[COLUMNS])
