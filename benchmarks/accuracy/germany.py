"""Germany in true real time, against first releases."""

from typing import Any

import pandas as pd

from benchmarks.accuracy.league import autoregression, scores
from benchmarks.output import table
from benchmarks.panels import REFERENCE, project_of, require_reference, true_archive
from nowcast_cli import Project
from nowcast_cli.analysis.fitted import data_table
from nowcast_cli.vintages import periods


def german_project(model: dict[str, Any]) -> Project:
    listed = pd.read_csv(REFERENCE / "germany/series.csv", index_col="series")
    spec = {"name": "germany", "target": "gdp", "sample": {"start": "1992-01"}, "model": model}
    data = {"vintages": str(REFERENCE / "germany/vintages.csv")}
    series = listed[["frequency", "transform"]].to_dict("index")
    return project_of(spec | {"data": data, "series": series})


def germany() -> None:
    require_reference()
    project = german_project({"kind": "auto"})
    rows = project.backtest("2007-01-01", "2019-11-13").forecasts
    rows = rows.query(
        "model == 'main' and horizon != 'forecast' and '2007Q1' <= period <= '2019Q3'"
    )
    archive, gdp = true_archive(project), project.spec.limited_to(["gdp"])
    known = (data_table(archive.panel(gdp, periods.parse_day(day))) for day in rows["vintage"])
    rows = rows.assign(
        benchmark=[
            autoregression(own.set_index("period")["value"], period)
            for own, period in zip(known, rows["period"], strict=True)
        ]
    )
    last = rows.groupby("period").tail(1)
    found = {"every vintage": scores(rows), "the last before the release": scores(last)}
    table(
        "Germany, kind: auto, 2007Q1-2019Q3",
        ["", *found["every vintage"]],
        ([name, *figures.values()] for name, figures in found.items()),
    )


def reestimation() -> None:
    """Its part in the movement of every estimate, over two years of updates."""
    require_reference()
    project = german_project({"kind": "auto"})
    project.update("2017-01-01")
    project.update("2018-12-31", catch_up=True)
    news = pd.concat(map(pd.read_csv, (project.workdir / "news").glob("*.csv")))
    keys = ["vintage", "target_period", news["kind"] == "reestimation"]
    moves = news.groupby(keys)["impact"].sum().abs().groupby("kind").sum()
    print(
        f"\nRe-estimation: {moves[True] / moves.sum():.0%} in {news['vintage'].nunique()} updates."
    )
