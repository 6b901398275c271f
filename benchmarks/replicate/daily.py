"""Aruoba, Diebold and Scotti's simulation and four-series model, and the published index."""

import pandas as pd

from benchmarks.output import table
from benchmarks.panels import REFERENCE, require_reference, scratch, variant
from nowcast_cli import Project
from nowcast_cli.scaffold.designs import DAILY_PERSISTENCE, DAILY_TRUTH
from nowcast_cli.scaffold.files import write_project
from nowcast_cli.scaffold.simulate import daily_project

PAPER_END = "2007-02-20"


def _index(project: Project) -> pd.Series:
    return project.export("factors").set_index("period")["value"]


def daily_simulation() -> None:
    write_project(folder := scratch(), daily_project(480, seed=0))
    project = Project(folder / "nowcast.yaml")
    project.estimate()
    found, truth = project.export("parameters"), {"factor: lag 1": DAILY_PERSISTENCE}
    for series, values in DAILY_TRUTH.items():
        names = (f"{series}: {one}" for one in ("trend 0", "loading", "trend 1", "variance"))
        truth |= zip(names, values, strict=True)
    rows = [
        [
            name,
            f"{value:g}",
            f"{found['estimates'][name]:.4g}",
            f"{found['standard_errors'][name]:.2g}",
        ]
        for name, value in truth.items()
    ]
    correlation = _index(project).corr(pd.read_csv(folder / "truth.csv", index_col=0)["factor_1"])
    title = f"The daily simulation: correlation {correlation:.4f} with the true factor"
    table(title, ["parameter", "true", "estimate", "standard error"], rows)


def paper_project() -> Project:
    """The reference files, cut at the end of the paper's sample."""
    require_reference()
    folder = scratch()
    for name in ("DGS10", "DTB3", "ICSA", "PAYEMS", "GDPC1"):
        data = pd.read_csv(REFERENCE / f"daily/{name}.csv", index_col=0)
        last = {"PAYEMS": "2007-01-01", "GDPC1": "2006-10-01"}.get(name, PAPER_END)
        data[:last].to_csv(folder / f"{name}_{PAPER_END}.csv")
    return variant("daily/paper", folder)


def daily_recessions() -> None:
    project = paper_project()
    fit, index = project.estimate(), _index(project)
    flags = pd.read_csv(REFERENCE / "daily/USREC.csv", index_col=0)["USREC"]["1962-04":PAPER_END]
    changes = flags.diff().shift(-1)  # a recession is flagged from the month after its peak
    rows = [
        [peak[:7], trough[:7], index[peak], index[trough], index[peak:trough].min()]
        for peak, trough in zip(flags.index[changes == 1], flags.index[changes == -1], strict=True)
    ]
    title = f"The four-series model in NBER recessions (converged: {fit.converged})"
    table(title, ["peak", "trough", "index at the peak", "at the trough", "lowest"], rows)


def daily_growth() -> None:
    require_reference()
    project = variant("daily/growth", scratch())
    files = "daily/ICSA.csv", "daily/GDPC1.csv", "fred_md/2026-03.csv"
    project.load(*(REFERENCE / file for file in files), date="2026-12-01")
    project.estimate()
    published = pd.read_csv(REFERENCE / "published/ads_index.csv", index_col=0)["ads_index"]
    correlation = _index(project).corr(published["1970":"2019-12-31"])
    table(
        "The growth-rate index against the published one",
        ["years", "correlation"],
        [["1970-2019", correlation]],
    )
