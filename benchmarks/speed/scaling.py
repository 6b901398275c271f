"""What ten times the input costs."""

from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from benchmarks.output import table
from benchmarks.panels import artificial, scratch
from benchmarks.speed.timing import Task, allocated, medians, shown
from nowcast_cli import Project
from nowcast_cli.models.kinds import fit_model
from nowcast_cli.spec.project import Estimation


def _fit(series: int, months: int, quarterly: int = 1) -> Task:
    spec, panel = artificial(series, months, quarterly)
    spec = spec.model_copy(update={"estimation": Estimation(max_iterations=10, accelerate=False)})
    return lambda: fit_model(spec, panel)


def _archive(vintages: int, months: int) -> Path:
    """Twenty series in the long layout. Every later vintage revises the last year."""
    rng, names = np.random.default_rng(0), [f"s{k}" for k in range(20)]
    labels = pd.period_range(end="2000-12", periods=months, freq="M").astype(str)
    days = pd.date_range("2001-01-15", periods=vintages).strftime("%Y-%m-%d")
    keys = [(n, p, d) for k, d in enumerate(days) for n in names for p in labels[-12 * bool(k) :]]
    rows = pd.DataFrame(keys, columns=["series", "period", "vintage"])
    level = dict(zip(labels, 1000 + rng.normal(size=months).cumsum(), strict=True))
    rows.assign(value=rows["period"].map(level) + 0.01 * rng.normal(size=len(rows))).to_csv(
        (folder := scratch()) / "all.csv", index=False
    )
    series = {name: {"frequency": "monthly", "transform": "level"} for name in names}
    spec = {"name": "trial", "target": "s0", "data": {"vintages": "all.csv"}, "series": series}
    (folder / "nowcast.yaml").write_text(yaml.safe_dump(spec))
    return folder / "nowcast.yaml"


def _load(vintages: int, months: int) -> Task:
    config = _archive(vintages, months)
    return lambda: Project(config, scratch()).export("data")


def scaling() -> None:
    pairs = {
        "series, 100 to 1,000": (_fit(100, 240), _fit(1000, 240)),
        "months, 240 to 2,400": (_fit(100, 240), _fit(100, 2400)),
        "series with 30 quarterly, 100 to 1,000": (_fit(100, 240, 30), _fit(1000, 240, 30)),
        "months with 30 quarterly, 120 to 1,200": (_fit(100, 120, 30), _fit(100, 1200, 30)),
        "quarterly series, 3 to 30": (_fit(100, 240, 3), _fit(100, 240, 30)),
        "stored vintages, 100 to 1,000": (_load(100, 240), _load(1000, 240)),
        "rows of a file, 7,000 to 70,000": (_load(1, 350), _load(1, 3500)),
    }

    def row(name: str, small: Task, large: Task) -> list[str]:
        first, second = medians(small, large, rounds=3)
        return [
            name,
            shown(first),
            shown(second),
            f"{second / first:.1f}×",
            f"{allocated(large) / allocated(small):.1f}×",
        ]

    title = "Ten times the input: a fit of ten iterations, or a load and a read"
    table(
        title,
        ["", "small", "large", "time", "memory"],
        (row(name, *pair) for name, pair in pairs.items()),
    )
