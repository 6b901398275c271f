"""The league: one model on many economies, against an AR(1), before, in and after the pandemic."""

import logging
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.output import table
from benchmarks.panels import REFERENCE, project_of, pseudo_archive, require_reference
from nowcast_cli import Project
from nowcast_cli.analysis.predictive import BANDS, is_within, with_bands
from nowcast_cli.backtest.plan import window
from nowcast_cli.backtest.replay import between_refits, replay
from nowcast_cli.models.auto import written_out
from nowcast_cli.models.parts import hyperparameters
from nowcast_cli.models.parts.hyperparameters import Hyperparameters, shipped
from nowcast_cli.spec.models.auto import AutoSpec

LEAGUES = ("league", "league_small")
WINDOWS = {
    "before": ("2008Q1", "2019Q4"),
    "pandemic": ("2020Q1", "2021Q3"),
    "after": ("2021Q4", "2024Q4"),
}
AUTO = {"kind": "auto"}
ONE_FACTOR = {"blocks": {"global": {"factors": 1, "lags": 2}}}
_FEWEST_QUARTERS = 13
_MONTHLY_GDP = ("monthly_gdp", "services", "production", "construction")
_NOT_FITTED = ["2020Q1", "2020Q2", "2020Q3"]


def economies(league: str = "league") -> list[Path]:
    return sorted((REFERENCE / league).glob("*_*.csv"))


def economy(file: Path, model: dict[str, Any], start: str = "1996-01") -> Project:
    """The model is told each series' frequency and transform, and nothing else."""
    listed = pd.read_csv(REFERENCE / "league/series.csv", index_col="series")
    listed = listed[["frequency", "transform", "lag_days"]].to_dict("index")
    listed |= dict.fromkeys(_MONTHLY_GDP, listed["ip"] | {"lag_days": 43})
    series = {
        name: {"frequency": row["frequency"], "transform": row["transform"]}
        | {"release": {"lag_days": int(row["lag_days"])}}
        for name in pd.read_csv(file, nrows=0).columns
        if (row := listed.get(name))
    }
    spec = {"name": "league", "target": "gdp", "data": {"vintages": str(file)}}
    return project_of(spec | {"sample": {"start": start}, "model": model, "series": series})


class Economy:
    """Replayed as `backtest --pseudo` does, without that command's benchmarks and files."""

    def __init__(self, file: Path, model: dict[str, Any] = AUTO, start: str = "1996-01") -> None:
        logging.getLogger("nowcast_cli").setLevel(logging.ERROR)
        self._project = economy(file, model, start)
        self._archive, self._scored = pseudo_archive(self._project), None

    def nowcasts(self, hyper: Hyperparameters | None = None) -> pd.DataFrame:
        """Those that the league scores."""
        spec, days = self._project.spec, window(self._archive, "2008-01", "2025-02")
        with patch.object(hyperparameters, "shipped", return_value=hyper or shipped()):
            runs = between_refits(days, spec.estimation.refit)
            found = [replay({"main": spec}, self._archive, run).forecasts for run in runs]
        rows = with_bands(pd.DataFrame([row for run in found for row in run]))
        if self._scored is None:
            outcomes = self._archive.outcomes(spec, days[0]).set_index("period")["first"]
            own = beside_benchmark(self._project, rows.assign(actual=rows["period"].map(outcomes)))
            self._scored = own[["vintage", "period", "actual", "benchmark"]]
        return rows.merge(self._scored)


def autoregression(growth: pd.Series, period: str) -> float:
    """An AR(1) by least squares, iterated from the last quarter of `growth`."""
    fitted = growth.mask(growth.index.isin(_NOT_FITTED)).to_numpy()
    pairs = ~np.isnan(fitted[1:] + fitted[:-1])
    slope, intercept = np.polyfit(fitted[:-1][pairs], fitted[1:][pairs], 1)
    value = growth.iloc[-1]
    for _ in range((pd.Period(period) - pd.Period(growth.index[-1])).n):
        value = intercept + slope * value
    return value


def beside_benchmark(project: Project, rows: pd.DataFrame) -> pd.DataFrame:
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
    coverage = {f"in {band}%": is_within(rows, band).mean() for band in BANDS}
    return {"rmse": rmse, "ratio": rmse / theirs} | coverage


def play(model: dict[str, Any], leagues: tuple[str, ...] = LEAGUES) -> dict[Path, pd.DataFrame]:
    require_reference()
    files = [file for league in leagues for file in economies(league)]
    runs = Parallel(-1)(delayed(_nowcasts)(file, model) for file in files)
    return dict(zip(files, runs, strict=True))


def _nowcasts(file: Path, model: dict[str, Any]) -> pd.DataFrame:
    return Economy(file, model).nowcasts()


def by_window(runs: dict[Path, pd.DataFrame]) -> pd.DataFrame:
    return pd.DataFrame(
        {"league": file.parent.name, "economy": file.name[:3], "window": name}
        | scores(rows[rows["period"].between(*span)])
        for file, rows in runs.items()
        for name, span in WINDOWS.items()
    ).set_index("economy")


def report(title: str, runs: dict[Path, pd.DataFrame]) -> None:
    table(
        title,
        [
            "league",
            "window",
            "RMSE ÷ the AR(1)'s",
            "in 68%",
            "in 90%",
            "lose to the AR(1)",
            "worst",
        ],
        (
            [
                *names,
                geometric_mean(own["ratio"]),
                *own[["in 68%", "in 90%"]].mean(),
                f"{(own['ratio'] > 1).sum()} of {len(own)}",
                f"{own['ratio'].idxmax()} {own['ratio'].max():.2f}",
            ]
            for names, own in by_window(runs).groupby(["league", "window"], sort=False)
        ),
    )


def league() -> None:
    report("The league: kind: auto", runs := play(AUTO))
    ratios = by_window(runs).pivot(columns="window", values="ratio")[list(WINDOWS)]
    table("By economy", ["economy", *WINDOWS], ratios.itertuples())


def monthly_gdp() -> None:
    """The UK, beside least squares on its monthly GDP."""
    require_reference()
    models = {"auto": AUTO, "bridge": {"kind": "bridge", "regressors": ["monthly_gdp"], "ridge": 0}}
    found = []
    for name, model in models.items():
        rows = Economy(economies("monthly_gdp")[0], model, "1997-02").nowcasts()
        for when, own in (("the last", rows.groupby("period").tail(1)), ("every", rows)):
            windows = (own[own["period"].between(*span)] for span in WINDOWS.values())
            found.append([when, name, *(scores(one)["rmse"] for one in windows)])
    table("The UK with monthly GDP: RMSE", ["vintage", "model", *WINDOWS], sorted(found))


def parts() -> None:
    """What each part of `auto` adds. No economy here has so many series that its VAR differs."""
    whole = written_out(economy(economies()[0], AUTO).spec, AutoSpec(kind="auto"), shipped())
    whole = whole.model_dump(mode="json", exclude_defaults=True)
    switches = [key for key, value in whole.items() if value is True]
    models = {f"without {key}": whole | {key: False} for key in switches}
    _compare("The parts of auto", models | {"inner: ar": whole | {"inner": {"kind": "ar"}}})


def rivals() -> None:
    adaptive = {"changing_volatility": True, "fat_tails": True, "drifting_mean": True}
    models = {
        "one factor, two lags": ONE_FACTOR,
        "the same, adaptive": ONE_FACTOR | adaptive,
        "bvar": {"kind": "bvar"},
    }
    _compare("Other models", models)


def _compare(title: str, models: dict[str, Any]) -> None:
    def figures(model: dict[str, Any]) -> list[float]:
        windows = by_window(play(model, LEAGUES[:1])).groupby("window", sort=False)
        return [*windows["ratio"].agg(geometric_mean), *windows["in 90%"].mean()]

    headings = ["", *WINDOWS, *(f"in 90%: {window}" for window in WINDOWS)]
    table(title, headings, ([name, *figures(model)] for name, model in models.items()))


def geometric_mean(ratios: pd.Series) -> float:
    return float(np.exp(np.log(ratios).mean()))
