"""Bańbura and Modugno's euro area exercises, on their data."""

from itertools import product

import numpy as np
import pandas as pd

from benchmarks.output import QUICK, table
from benchmarks.panels import (
    EURO_DATA,
    ROOT,
    factor_model,
    pseudo_archive,
    require_reference,
    scratch,
    variant,
)
from nowcast_cli.vintages import periods

# The best factors and lags, their average RMSE, and the combination's (Table 5).
PAPER = {
    ("small", "iid"): (2, 2, 0.23, 0.22),
    ("small", "ar1"): (4, 2, 0.22, 0.22),
    ("medium", "iid"): (3, 2, 0.22, 0.23),
    ("medium", "ar1"): (5, 2, 0.22, 0.23),
    ("large", "iid"): (5, 2, 0.24, 0.25),
    ("large", "ar1"): (5, 2, 0.24, 0.25),
}
HORIZONS = ("Q(-1)M1", "Q(-1)M2", "Q(-1)M3", "Q(0)M1", "Q(0)M2", "Q(0)M3", "Q(+1)M1")


def forecasts(size: str, *model: int | str) -> pd.DataFrame:
    """Kept under runs/, so that an interrupted replication resumes."""
    workdir = ROOT / "runs/replicate" / "-".join(map(str, (size, *model)))
    project = variant(f"euro_area/{size}", EURO_DATA, workdir, model=factor_model(*model))
    rows = project.backtest("1999-10", "2008-01", pseudo=True).forecasts
    return rows[rows["period"].between("2000Q1", "2007Q4")]


def by_horizon(runs: list[pd.DataFrame], model: str = "main") -> list[float]:
    """The RMSE of the runs' average forecast, which is their pool's."""
    rows = pd.concat(runs).query("model == @model")
    mean = rows.groupby(["months_left", "period"])[["nowcast", "actual"]].mean()
    squares = (mean["nowcast"] - mean["actual"]) ** 2
    return np.sqrt(squares.groupby("months_left").mean()).tolist()[::-1]


def table5() -> None:
    require_reference()
    first = [forecasts("small", 2, 2, "iid", "ml")]
    rows = [
        ["paper", "0.27", "0.25", "0.24", "0.22", "0.21", "0.20", "0.19"],
        ["here", *by_horizon(first)],
    ]
    table("Small, iid, 2 factors, 2 lags", ["", *HORIZONS], rows)
    benchmarks = [
        (name, paper, np.mean(by_horizon(first, name)))
        for name, paper in (("mean", "0.31"), ("ar", "0.30"))
    ]
    table("Benchmarks", ["", "paper", "here"], benchmarks)
    if QUICK:
        return

    def averages(size: str, errors: str) -> list[object]:
        factors, lags, best, combined = PAPER[size, errors]
        found = []
        for loadings in ("pca", "ml"):
            runs = {
                key: forecasts(size, *key, errors, loadings) for key in product(range(1, 6), (1, 2))
            }
            found.append(
                [np.mean(by_horizon(own)) for own in ([runs[factors, lags]], [*runs.values()])]
            )
        single, pooled = zip(*found, strict=True)
        return [size, errors, f"{factors}, {lags}", best, *single, combined, *pooled]

    headings = [
        "panel",
        "errors",
        "factors, lags",
        "paper",
        "pca",
        "ml",
        "pool: paper",
        "pca",
        "ml",
    ]
    table("Average RMSE over the seven horizons", headings, (averages(*key) for key in PAPER))


def news_2008() -> None:
    """The calendar's vintages, written out as files and put through `update`."""
    require_reference()
    source = variant("euro_area/small", EURO_DATA)
    archive = pseudo_archive(source)
    folder = scratch()
    for day in (
        periods.parse_day(f"{month}-15")
        for month in pd.period_range("2008-07", "2009-01", freq="M")
    ):
        rows = [
            (name, periods.label(one.frequency, period), value)
            for name, one in source.spec.series.items()
            for period, value in zip(*archive.known(name, day), strict=True)
        ]
        frame = pd.DataFrame(rows, columns=["series", "period", "value"])
        frame.to_csv(folder / f"{periods.iso(day)}.csv", index=False)
    project = variant("euro_area/small", folder)
    project.update(catch_up=True)
    news = pd.concat(map(pd.read_csv, sorted((project.workdir / "news").iterdir())[1:]))
    news = news.query("target_period == '2008Q4'").fillna({"group": "Re-estimation"})
    path = (
        pd.read_csv(project.workdir / "nowcasts.csv")
        .query("period == '2008Q4'")
        .set_index("vintage")
    )
    impacts = (
        path[["nowcast"]].join(news.pivot_table("impact", "vintage", "group", "sum")).fillna(0.0)
    )
    actual = source.export("data").query("series == 'gdp' and period == '2008Q4'")["value"].item()
    table(f"News for 2008Q4 (published: {actual:.2f})", ["vintage", *impacts], impacts.itertuples())


def backdating() -> None:
    require_reference()
    data = pd.read_csv(EURO_DATA, index_col=0)
    data.loc[data.index < "2000-12", "gdp"] = np.nan  # so growth is known from 2001Q1
    data.to_csv(file := scratch() / EURO_DATA.name)

    def relative_error(size: str, loadings: str) -> float:
        model = factor_model(*PAPER[size, "ar1"][:2], "ar1", loadings)
        project = variant(f"euro_area/{size}", file, model=model)
        project.estimate()
        whole = variant(f"euro_area/{size}", EURO_DATA).export("data")
        truth = whole.query("series == 'gdp'").set_index("period")["value"]
        fitted = project.export("fitted").query("series == 'gdp'").set_index("period")["value"]
        early, constant = truth[:"2000Q4"], truth["2001Q1":].mean()
        return float(((fitted[early.index] - early) ** 2).mean() / ((constant - early) ** 2).mean())

    rows = (
        [size, relative_error(size, "pca"), relative_error(size, "ml")]
        for size in ("small", "medium", "large")
    )
    table(
        "GDP backdated to 1993-2000: MSE relative to constant growth", ["panel", "pca", "ml"], rows
    )
