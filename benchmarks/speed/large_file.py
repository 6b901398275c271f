"""A long CSV of full vintages, as a real-time database exports it."""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.panels import project_of, scratch
from nowcast_cli import Project


def large_file(
    revised: int, series: int = 1000, months: int = 300, vintages: int = 22
) -> tuple[Project, Path]:
    """Each vintage adds a month, and revises at most so many."""
    rng, file = np.random.default_rng(0), scratch() / "long.csv"
    names = [f"series_{k:04}" for k in range(series)]
    labels = pd.period_range("1998-01", periods=months + vintages, freq="M")
    levels = 100 * np.exp(0.01 * rng.normal(size=(series, len(labels))).cumsum(axis=1))
    for k in range(vintages):
        stop = months - vintages // 2 + k
        count = min(revised, stop)
        levels[:, stop - count : stop] += 0.2 * rng.normal(size=(series, count))
        index = pd.MultiIndex.from_product([names, labels[:stop].astype(str)])
        rows = pd.DataFrame(
            {"vintage": f"{labels[stop]}-15"}, index.set_names(["series", "period"])
        )
        rows.assign(value=levels[:, :stop].ravel().round(1)).to_csv(file, mode="a", header=not k)
    keys = {name: {"frequency": "monthly", "transform": "log_diff"} for name in names}
    return project_of({"name": "large", "target": names[0], "series": keys}), file
