"""How good forecasts were, and whether one model's lead over another is more than luck."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtr, stdtr

from nowcast_cli.analysis.nowcasts import BANDS
from nowcast_cli.arrays import Floats
from nowcast_cli.vintages import periods

MAIN = "main"
KEYS = ["vintage", "target", "period"]
COLUMNS = (
    "target", "by", "group", "model", "count", "rmse", "mae", "bias", "coverage_68",
    "coverage_90", "crps", "main_rmse", "dm_statistic", "dm_p_value",
)  # fmt: skip


def score(forecasts: pd.DataFrame, splits: Sequence[str] = ()) -> pd.DataFrame:
    """One row per target, group of forecasts and model.

    `main_nowcast` is the main model's figure on each row's date, so that every other model is
    compared with it on the same dates.
    """
    rows = []
    for target, own in forecasts.dropna(subset="actual").groupby("target", sort=False):
        for by, group, chosen in _groups(own, splits):
            for model, part in chosen.groupby("model", sort=False):
                rows.append((target, by, group, model, *_figures(part), *_against_main(part)))
    return pd.DataFrame(rows, columns=list(COLUMNS))


def crps(error: Floats, std: Floats) -> Floats:
    """The continuous ranked probability score of a normal forecast."""
    z = error / np.maximum(std, 1e-300)
    density = np.exp(-0.5 * z.clip(-40, 40) ** 2) / np.sqrt(2 * np.pi)
    return np.asarray(error * (2 * ndtr(z) - 1) + std * (2 * density - 1 / np.sqrt(np.pi)))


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


def _groups(rows: pd.DataFrame, splits: Sequence[str]) -> Iterator[tuple[str, str, pd.DataFrame]]:
    current = rows[rows["horizon"] != "forecast"]
    yield "summary", "all", rows
    yield "summary", "current", current
    yield "summary", "last", rows[rows["last"]]
    for horizon in ("forecast", "nowcast", "backcast"):
        yield "horizon", horizon, rows[rows["horizon"] == horizon]
    for _, part in rows.groupby(-rows["months_left"]):
        yield "month", _month_label(part["period"].iloc[0], part["months_left"].iloc[0]), part
    cuts = sorted(periods.parse_day(split, first=True) for split in splits)
    stretch = current["period"].map(
        lambda label: np.digitize(periods.parse_day(label), cuts) if cuts else label[:4]
    )
    for _, part in current.groupby(stretch):
        yield "period", f"{part['period'].min()}..{part['period'].max()}", part


def _month_label(period: str, months_left: int) -> str:
    """Q(-1)M2 is the second month of the quarter before the target's."""
    frequency = periods.parse(period)[0]
    length = periods.MONTHS_IN.get(frequency, 1)
    ahead, month = divmod(length - 1 - int(months_left), length)
    shift = f"({ahead:+})" if ahead else "(0)"
    return f"M{shift}" if length == 1 else f"{'Q' if length == 3 else 'Y'}{shift}M{month + 1}"


def _figures(rows: pd.DataFrame) -> list[float]:
    error, std = (rows["nowcast"] - rows["actual"]).to_numpy(), rows["std"].to_numpy()
    coverage = [
        np.where(std == std, np.abs(error) <= z * std, np.nan).mean() for z in BANDS.values()
    ]
    rmse = np.sqrt(np.mean(error**2))
    return [len(rows), rmse, np.abs(error).mean(), error.mean(), *coverage, crps(error, std).mean()]


def _against_main(rows: pd.DataFrame) -> tuple[float, float, float]:
    """A negative statistic favours the main model. Forecasts of one period are far from
    independent, so their losses are averaged first."""
    paired = rows.dropna(subset="main_nowcast")
    if paired.empty:
        return np.nan, np.nan, np.nan
    ours, theirs = ((paired[key] - paired["actual"]) ** 2 for key in ("main_nowcast", "nowcast"))
    difference = (ours - theirs).groupby(paired["period"]).mean().to_numpy()
    length = periods.MONTHS_IN.get(periods.parse(paired["period"].iloc[0])[0], 1)
    overlap = max(int(paired["months_left"].max()) // length + 1, 1)
    return float(np.sqrt(ours.mean())), *diebold_mariano(difference, overlap)
