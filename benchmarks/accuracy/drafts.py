"""How good the specs are that `init --from-data` drafts."""

import logging
from pathlib import Path

import pandas as pd
from joblib import Parallel, delayed

from benchmarks.accuracy.league import WINDOWS, beside_benchmark, economies, geometric_mean, scores
from benchmarks.output import table
from benchmarks.panels import EURO_DATA, REFERENCE, ROOT, require_reference, variant
from nowcast_cli import Project
from nowcast_cli.vintages.panel.transforms import TRANSFORMS


def _replayed(file: Path) -> pd.DataFrame:
    logging.getLogger("nowcast_cli").setLevel(logging.ERROR)
    project = Project.from_data(file)
    rows = project.backtest("2012-01", "2025-02", pseudo=True, jobs=1).forecasts
    return beside_benchmark(project, rows)


def drafts() -> None:
    require_reference()
    runs = Parallel(-1)(delayed(_replayed)(file) for file in economies())
    ratios = pd.DataFrame(
        {
            name: scores(rows[rows["period"].between(*span)])["ratio"]
            for name, span in WINDOWS.items()
        }
        for rows in runs
    )
    figures = [*ratios.agg(geometric_mean), geometric_mean(ratios.stack())]
    table("Drafted league specs from 2012: RMSE ÷ the AR(1)'s", [*WINDOWS, "all"], [figures])


def _kind(transform: str) -> str:
    form = TRANSFORMS[transform]
    return "growth" if form.is_relative else "change" if form.differences else "level"


def drafted_transforms() -> None:
    """Against the choices of those who compiled each panel."""
    require_reference()
    league = pd.read_csv(REFERENCE / "league/series.csv", index_col="series")["transform"]
    panels = {"the league": [(file, league) for file in economies()]}
    for name, config, file in (
        ("euro area", "euro_area/large", EURO_DATA),
        ("New York Fed", "nyfed", ROOT / "data/nyfed/2016-06-29.csv"),
        ("FRED-MD", "fred_md", ROOT / "data/fred_md/2026-08.csv"),
    ):
        series = variant(config, file).spec.series
        panels[name] = [(file, {key: one.transform for key, one in series.items()})]
    rows = []
    for name, files in panels.items():
        pairs = [
            (_kind(theirs[key]), _kind(one.transform))
            for file, theirs in files
            for key, one in Project.from_data(file).spec.series.items()
            if key in theirs
        ]
        others = pd.Series([f"{b} for {a}" for a, b in pairs if a != b], dtype=str).value_counts()
        listed = ", ".join(f"{count} {kind}" for kind, count in others.items())
        rows.append([name, len(pairs), len(pairs) - others.sum(), listed])
    table("Drafted transforms", ["panel", "series", "alike", "the others"], rows)
