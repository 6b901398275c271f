"""What the default model costs, as whole processes on one core."""

import numpy as np
import pandas as pd

from benchmarks.accuracy.league import AUTO
from benchmarks.output import table
from benchmarks.panels import ROOT, artificial, project_of, scratch, variant
from benchmarks.speed.timing import shown
from benchmarks.speed.waits import BACKTEST, whole_process
from nowcast_cli import Project


def simulated(monthly: int, targets: int) -> Project:
    """Thirty years of figures, in which every quarterly series is a target."""
    panel = artificial(monthly + targets, 360, quarterly=targets)[1]
    file, months = scratch() / "2025-03-01.csv", pd.period_range("1995-01", periods=360, freq="M")
    pd.DataFrame(panel.values, months.rename("date"), panel.series).to_csv(file)
    series = {
        name: {"frequency": frequency, "transform": "level"}
        | {"release": {"lag_days": 45 if frequency == "quarterly" else 5 + 15 * (k % 3)}}
        for k, (name, frequency) in enumerate(zip(panel.series, panel.frequencies, strict=True))
    }
    spec = {"name": "trial", "target": list(panel.series[:targets]), "model": AUTO}
    return project_of(spec | {"data": {"vintages": str(file)}, "series": series})


def auto_size() -> None:
    projects = {"FRED-MD's 118": variant("fred_md", ROOT / "data/fred_md", model=AUTO)}
    projects |= {f"{count:,}": simulated(count - 1, 1) for count in (250, 1000, 2000)}
    runs = {name: whole_process(ROOT, one, "estimate") for name, one in projects.items()}
    rows = ([name, shown(time), f"{peak / 1e6:.0f} MB"] for name, (time, peak) in runs.items())
    table("estimate with auto", ["series", "time", "peak memory"], rows)

    def row(*arguments: str) -> list[str]:
        both = simulated(20, 1), simulated(20, 7)
        times = [[whole_process(ROOT, one, *arguments)[0] for one in both] for _ in range(3)]
        one, seven = np.median(times, axis=0)
        return [arguments[0], shown(one), shown(seven), f"{seven / one:.1f}×"]

    headings = ["20 indicators", "one target", "seven", "ratio"]
    table("Quarterly targets", headings, [row("update"), row(*BACKTEST)])
