"""The league: one model on many economies, against an AR(1), before, in and after the pandemic."""

import logging
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.output import table
from benchmarks.panels import REFERENCE, project_of, require_reference
from nowcast_cli import Project
from nowcast_cli.analysis.nowcasts import BANDS
from nowcast_cli.spec.models.auto import AutoSpec

WINDOWS = {
    "before": ("2008Q1", "2019Q4"),
    "pandemic": ("2020Q1", "2021Q3"),
    "after": ("2021Q4", "2024Q4"),
}
AUTO = {"kind": "auto"}
ONE_FACTOR = {"blocks": {"global": {"factors": 1, "lags": 2}}}
_FEWEST_QUARTERS = 13
_NOT_FITTED = ["2020Q1", "2020Q2", "2020Q3"]


def economies() -> dict[str, Path]:
    return {file.name[:3]: file for file in sorted((REFERENCE / "league").glob("*_*.csv"))}


def economy(file: Path, model: dict[str, Any]) -> Project:
    """The model is told each series' frequency and transform, and nothing else."""
    listed = pd.read_csv(file.with_name("series.csv"), index_col="series")
    series = {
        name: {"frequency": row["frequency"], "transform": row["transform"]}
        | {"release": {"lag_days": int(row["lag_days"])}}
        for name, row in listed[listed.index.isin(pd.read_csv(file, nrows=0).columns)].iterrows()
    }
    spec = {"name": "league", "target": "gdp", "data": {"vintages": str(file)}}
    return project_of(spec | {"sample": {"start": "1996-01"}, "model": model, "series": series})


def autoregression(growth: pd.Series, period: str) -> float:
    """An AR(1) by least squares, iterated from the last quarter of `growth`."""
    fitted = growth.mask(growth.index.isin(_NOT_FITTED)).to_numpy()
    pairs = ~np.isnan(fitted[1:] + fitted[:-1])
    slope, intercept = np.polyfit(fitted[:-1][pairs], fitted[1:][pairs], 1)
    value = growth.iloc[-1]
    for _ in range((pd.Period(period) - pd.Period(growth.index[-1])).n):
        value = intercept + slope * value
    return value


def scored_nowcasts(file: Path, model: dict[str, Any]) -> pd.DataFrame:
    return beside_benchmark(economy(file, model), "2008-01")


def beside_benchmark(project: Project, start: str) -> pd.DataFrame:
    logging.getLogger("nowcast_cli").setLevel(logging.ERROR)
    rows = project.backtest(start, "2025-02", pseudo=True, jobs=1).forecasts
    rows = rows.query("model == 'main' and horizon != 'forecast'").dropna(subset="actual")
    growth = project.export("data").query("series == 'gdp'").set_index("period")["value"]
    lag = pd.Timedelta(days=project.spec.release_of("gdp").lag_days)
    released = (pd.PeriodIndex(growth.index, freq="Q").end_time + lag).strftime("%Y-%m-%d")
    known = [growth[released <= day] for day in rows["vintage"]]
    benchmark = [
        autoregression(own, period) if len(own) >= _FEWEST_QUARTERS else np.nan
        for own, period in zip(known, rows["period"], strict=True)
    ]
    return rows.assign(benchmark=benchmark).dropna(subset="benchmark")


def scores(rows: pd.DataFrame) -> dict[str, float]:
    error = rows["nowcast"] - rows["actual"]
    rmse, theirs = (np.sqrt((e**2).mean()) for e in (error, rows["benchmark"] - rows["actual"]))
    coverage = {f"in {band}%": (error.abs() <= z * rows["std"]).mean() for band, z in BANDS.items()}
    return {"rmse": rmse, "ratio": rmse / theirs} | coverage


def play(model: dict[str, Any]) -> pd.DataFrame:
    """The scores by economy and window."""
    require_reference()
    files = economies()
    runs = Parallel(-1)(delayed(scored_nowcasts)(file, model) for file in files.values())
    return pd.DataFrame(
        {"economy": name, "window": window} | scores(rows[rows["period"].between(*span)])
        for name, rows in zip(files, runs, strict=True)
        for window, span in WINDOWS.items()
    ).set_index("economy")


def league() -> None:
    found = play(AUTO)
    table(
        "The league: kind: auto",
        ["window", "RMSE ÷ the AR(1)'s", "in 68%", "in 90%", "lose to the AR(1)", "worst"],
        (
            [
                window,
                geometric_mean(own["ratio"]),
                *own[["in 68%", "in 90%"]].mean(),
                f"{(own['ratio'] > 1).sum()} of {len(own)}",
                f"{own['ratio'].idxmax()} {own['ratio'].max():.2f}",
            ]
            for window, own in found.groupby("window", sort=False)
        ),
    )
    ratios = found.pivot(columns="window", values="ratio")[list(WINDOWS)]
    table("By economy", ["economy", *WINDOWS], ratios.itertuples())


def parts() -> None:
    """What each part of `auto` adds."""
    whole = (
        AutoSpec(kind="auto").written_out(["gdp"]).model_dump(mode="json", exclude_defaults=True)
    )
    switches = [key for key, value in whole.items() if value is True]
    models = {f"without {key}": whole | {key: False} for key in switches}
    _compare("The parts of auto", models | {"inner: ar": whole | {"inner": {"kind": "ar"}}})


def rivals() -> None:
    adaptive = {"changing_volatility": True, "fat_tails": True, "drifting_mean": True}
    models = {
        "one factor, two lags": ONE_FACTOR,
        "the same, adaptive": ONE_FACTOR | adaptive,
        "bvar": {"kind": "bvar"},
        "auto and bvar, equal weights": {"kind": "pool", "members": [AUTO, {"kind": "bvar"}]},
    }
    _compare("Other models", models)


def _compare(title: str, models: dict[str, Any]) -> None:
    def figures(model: dict[str, Any]) -> list[float]:
        windows = play(model).groupby("window", sort=False)
        return [*windows["ratio"].agg(geometric_mean), *windows["in 90%"].mean()]

    headings = ["", *WINDOWS, *(f"in 90%: {window}" for window in WINDOWS)]
    table(title, headings, ([name, *figures(model)] for name, model in models.items()))


def geometric_mean(ratios: pd.Series) -> float:
    return float(np.exp(np.log(ratios).mean()))
