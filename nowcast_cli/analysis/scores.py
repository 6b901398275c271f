"""How good forecasts were, and whether one model's lead over another is more than luck."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr

from nowcast_cli.analysis.predictive import BANDS, Predictive, is_within
from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.vintages import periods

MAIN, ALONE = "main", "without_judgement"
KEYS = ["vintage", "target", "period"]
COLUMNS = (
    "target", "by", "group", "model", "count", "rmse", "mae", "bias", "coverage_68",
    "coverage_90", "crps", "main_rmse", "dm_statistic", "dm_p_value", "log_score",
)  # fmt: skip
_NEEDED = ("model", "period", "months_left", "nowcast", "actual", "main_nowcast")
_Columns = dict[str, Any]


def score(forecasts: pd.DataFrame, splits: Sequence[str] = ()) -> pd.DataFrame:
    """One row per target, group of forecasts and model.

    `main_nowcast` is the main model's figure on each row's date, so that every other model is
    compared with it on the same dates.
    """
    rows = []
    for target, own in forecasts.dropna(subset="actual").groupby("target", sort=False):
        own = own.reset_index(drop=True)
        # There are hundreds of small groups, on which pandas itself would be slow.
        table = {key: own[key].to_numpy() for key in _NEEDED} | _losses(own)
        for by, group, chosen in _groups(own, splits):
            for model in dict.fromkeys(table["model"][chosen]):
                at = chosen[table["model"][chosen] == model]
                part = {key: column[at] for key, column in table.items()}
                figures = *_figures(part), *_against_main(part), part["log_score"].mean()
                rows.append((target, by, group, model, *figures))
    return pd.DataFrame(rows, columns=list(COLUMNS))


def diebold_mariano(difference: Floats, overlap: int) -> tuple[float, float]:
    """The statistic and its two-sided p-value, from one loss difference per period.

    The variance is Newey-West over `overlap` lags, with Harvey, Leybourne and Newbold's
    correction for small samples.
    """
    count, centred = len(difference), difference - difference.mean()
    if count < overlap + 4 or not centred.any():
        return np.nan, np.nan
    variance = centred @ centred + sum(
        2 * (1 - lag / (overlap + 1)) * (centred[lag:] @ centred[:-lag])
        for lag in range(1, overlap + 1)
    )
    correction = (count - 1 - 2 * overlap + overlap * (overlap + 1) / count) / count
    statistic = float(difference.sum() * np.sqrt(correction / variance))
    return statistic, float(2 * stdtr(count - 1, -abs(statistic)))


def within(labels: "pd.Series[str]", stretches: Sequence[str]) -> "pd.Series[bool]":
    """Whether each period touches any stretch, written as 2020 or 2020Q1..2020Q3."""
    ends = [
        (periods.parse_day(first, first=True), periods.parse_day(last or first))
        for first, _, last in (stretch.partition("..") for stretch in stretches)
    ]
    touches = {
        label: any(
            periods.parse_day(label) >= a and periods.parse_day(label, first=True) <= b
            for a, b in ends
        )
        for label in set(labels)
    }
    return labels.map(touches).astype(bool)


def _groups(rows: pd.DataFrame, splits: Sequence[str]) -> Iterator[tuple[str, str, Ints]]:
    """Each with the positions of its rows."""
    horizons, period = rows["horizon"].to_numpy(), rows["period"].to_numpy()
    left, current = rows["months_left"].to_numpy(), np.flatnonzero(horizons != "forecast")
    yield "summary", "all", np.arange(len(rows))
    yield "summary", "current", current
    yield "summary", "last", np.flatnonzero(rows["last"])
    for horizon in ("forecast", "nowcast", "backcast"):
        yield "horizon", horizon, np.flatnonzero(horizons == horizon)
    for months in np.unique(left)[::-1]:
        part = np.flatnonzero(left == months)
        yield "month", _month_label(period[part[0]], months), part
    cuts = sorted(periods.parse_day(split, first=True) for split in splits)
    stretch = np.array(
        [np.digitize(periods.parse_day(one), cuts) if cuts else one[:4] for one in period[current]]
    )
    for one in np.unique(stretch):
        part = current[stretch == one]
        yield "period", f"{period[part].min()}..{period[part].max()}", part


def _month_label(period: str, months_left: int) -> str:
    """Q(-1)M2 is the second month of the quarter before the target's."""
    frequency = periods.parse(period)[0]
    length = periods.MONTHS_IN.get(frequency, 1)
    ahead, month = divmod(length - 1 - int(months_left), length)
    shift = f"({ahead:+})" if ahead else "(0)"
    return f"M{shift}" if length == 1 else f"{'Q' if length == 3 else 'Y'}{shift}M{month + 1}"


def _losses(rows: pd.DataFrame) -> _Columns:
    """What each row's whole distribution scores."""
    own, actual = Predictive.of(rows), rows["actual"].to_numpy(float)
    within = {f"in {band}": is_within(rows, band) for band in BANDS}
    return within | {"crps": own.crps(actual), "log_score": own.log_score(actual)}


def _figures(rows: _Columns) -> list[float]:
    error = rows["nowcast"] - rows["actual"]
    means = (rows[key].mean() for key in (*(f"in {band}" for band in BANDS), "crps"))
    return [len(error), np.sqrt(np.mean(error**2)), np.abs(error).mean(), error.mean(), *means]


def _against_main(rows: _Columns) -> tuple[float, float, float]:
    """A negative statistic favours the main model. Forecasts of one period are far from
    independent, so their losses are averaged first."""
    paired = {key: column[~np.isnan(rows["main_nowcast"])] for key, column in rows.items()}
    if not len(paired["period"]):
        return np.nan, np.nan, np.nan
    ours, theirs = ((paired[key] - paired["actual"]) ** 2 for key in ("main_nowcast", "nowcast"))
    which = np.unique(paired["period"].astype(str), return_inverse=True)[1]
    difference = np.bincount(which, ours - theirs) / np.bincount(which)
    length = periods.MONTHS_IN.get(periods.parse(paired["period"][0])[0], 1)
    overlap = max(int(paired["months_left"].max()) // length + 1, 1)
    return float(np.sqrt(ours.mean())), *diebold_mariano(difference, overlap)
