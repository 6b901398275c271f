"""A track record: past estimates beside what was published, and a benchmark's."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nowcast_cli.analysis.predictive import BAND_COLUMNS, BANDS, is_within
from nowcast_cli.analysis.scores import KEYS, MAIN

BENCHMARK = "ar"
_NOTICEABLE = 0.05  # of an estimate's standard error; a smaller effect is an old entry's echo
COLUMNS = [
    "vintage",
    "period",
    "months_left",
    "nowcast",
    "std",
    "actual",
    "benchmark",
    *BAND_COLUMNS,
    "model_nowcast",
]


@dataclass(frozen=True)
class Track:
    """One period's nowcast through the updates."""

    period: str
    path: pd.DataFrame  # vintage, nowcast, lower_68, upper_68
    impacts: pd.DataFrame  # vintage, group, impact; a re-estimation has no group
    published: tuple[str, float] | None  # the vintage and the figure
    news: pd.DataFrame  # vintage, kind, series, impact


@dataclass(frozen=True)
class Accuracy:
    periods: int
    error: float  # the root mean squared one
    benchmark_error: float
    coverage: dict[int, float]  # by band

    @classmethod
    def of(cls, rows: pd.DataFrame) -> "Accuracy":
        ours, theirs = (rows[key] - rows["actual"] for key in ("nowcast", "benchmark"))
        coverage = {band: float(is_within(rows, band).mean()) for band in BANDS}
        error, other = (float(np.sqrt((one**2).mean())) for one in (ours, theirs))
        return cls(rows["period"].nunique(), error, other, coverage)


@dataclass(frozen=True)
class JudgementScore:
    """Of the estimates that judgement changed noticeably. Each period counts once."""

    periods: int
    helped: int  # the periods in which the final figure erred less
    error: float
    model_error: float
    last: pd.DataFrame  # the last such estimate of each period

    @classmethod
    def of(cls, record: pd.DataFrame) -> "JudgementScore | None":
        effects = (record["nowcast"] - record["model_nowcast"]).abs()
        rows = record[effects > _NOTICEABLE * record["std"]]
        if rows.empty:
            return None
        squares = rows[["nowcast", "model_nowcast"]].sub(rows["actual"], axis=0) ** 2
        final, own = squares.groupby(rows["period"]).mean().to_numpy().T
        errors = (float(np.sqrt(one.mean())) for one in (final, own))
        return cls(
            len(final), int((final < own).sum()), next(errors), next(errors), last_of_each(rows)
        )


def record_in(forecasts: pd.DataFrame, target: str) -> pd.DataFrame:
    """From a backtest's forecasts."""
    own = forecasts[(forecasts["target"] == target) & forecasts["actual"].notna()]
    benchmark = own[own["model"] == BENCHMARK][[*KEYS, "nowcast"]]
    both = own[own["model"] == MAIN].merge(
        benchmark.rename(columns={"nowcast": "benchmark"}), "left", KEYS
    )
    return both[COLUMNS]


def last_of_each(record: pd.DataFrame) -> pd.DataFrame:
    return record.sort_values(["period", "vintage"]).drop_duplicates("period", keep="last")
