"""The track record that a workdir holds: its backtest's, or else that of its own updates."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nowcast_cli.analysis.past_errors import months_left
from nowcast_cli.analysis.predictive import BAND_COLUMNS, with_bands
from nowcast_cli.analysis.record import COLUMNS, JudgementScore, last_of_each, record_in
from nowcast_cli.pipeline.bands import stored_backtest
from nowcast_cli.workdir.session import Session

_AVERAGED = 40  # periods


@dataclass(frozen=True)
class Record:
    is_backtest: bool  # whose benchmark is an autoregression; else it is the average until then
    rows: pd.DataFrame  # vintage, period, months_left, nowcast, std, actual, benchmark, bands
    alike: pd.DataFrame  # for each period, the estimate made at today's point in it
    is_same_month: bool  # False if `alike` is of the nearest month that has a record
    judged: pd.DataFrame  # the rows to score judgement by


def track_record(
    session: Session, target: str, period: str, day: str, issued: pd.DataFrame,
    history: dict[str, float],
) -> Record | None:  # fmt: skip
    """Only of periods that were out by `day`, as `history` has them."""
    text, numbers = ("vintage", "target", "period", "model"), ("nowcast", "std", "actual")
    replayed = stored_backtest(
        session, "forecasts.csv", text, (*numbers, "months_left"), [*BAND_COLUMNS, "model_nowcast"]
    )
    if replayed is not None:
        replayed = with_bands(replayed).assign(
            model_nowcast=replayed.get("model_nowcast", replayed["nowcast"])
        )
    rows = pd.DataFrame(columns=COLUMNS) if replayed is None else record_in(replayed, target)
    rows = rows[rows["period"].isin(history)]
    own = of_updates(issued, history)
    if not (is_backtest := len(rows) > 0):
        rows = own
    if rows.empty:
        return None
    (now,) = months_left(pd.DataFrame({"period": [period], "vintage": [day]}))
    distance = np.abs(np.array(months_left(rows)) - now + 0.1)
    alike = last_of_each(rows[distance == distance.min()])
    return Record(is_backtest, rows, alike, distance.min() < 0.5, judged_rows(own, rows))


def judged_rows(issued: pd.DataFrame, replayed: pd.DataFrame) -> pd.DataFrame:
    """The rows to score judgement by: those issued or, if none had any, those replayed. The
    outcomes are the replay's where it has them, since later revisions would change the score."""
    outcomes = issued["period"].map(replayed.groupby("period")["actual"].first())
    issued = issued.assign(actual=outcomes.astype(float).fillna(issued["actual"]))
    return issued if JudgementScore.of(issued) else replayed


def of_updates(issued: pd.DataFrame, history: dict[str, float]) -> pd.DataFrame:
    """One target's issued nowcasts, for the periods that are out."""
    issued = issued[issued["period"].isin(history)]
    outcomes = pd.Series(history, dtype=float)
    average = outcomes.rolling(_AVERAGED, min_periods=1).mean().shift()
    return issued.assign(
        months_left=months_left(issued),
        actual=issued["period"].map(outcomes),
        benchmark=issued["period"].map(average),
    )[COLUMNS]
