"""What the default model costs, in whole processes on one core."""

import os
import subprocess
import sys
import tarfile
from pathlib import Path

from benchmarks.accuracy.league import AUTO, ONE_FACTOR, economies, economy
from benchmarks.output import table
from benchmarks.panels import REFERENCE, ROOT, artificial, scratch, variant
from benchmarks.speed.timing import Task, allocated, medians, seconds, shown
from nowcast_cli import Project
from nowcast_cli.models.kinds import fit_model
from nowcast_cli.spec.models.auto import AutoSpec

_FIRST_RELEASE = "48ec45a"
_BACKTEST = "backtest", "--pseudo", "--from", "2008-01", "--to", "2025-02", "--jobs", "1"


def first_release() -> Path:
    folder = scratch()
    line = ["git", "archive", "--output", folder / "code.tar", _FIRST_RELEASE, "nowcast_cli"]
    subprocess.run(line, cwd=ROOT, check=True)
    with tarfile.open(folder / "code.tar") as archive:
        archive.extractall(folder, filter="data")
    return folder


def _process(code: Path, project: Project, *arguments: str) -> subprocess.Popen:
    """The package in the folder `code`, on a new workdir."""
    line = [sys.executable, "-m", "nowcast_cli", *arguments, "-c", project.config]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    return subprocess.Popen([*line, "--workdir", scratch()], cwd=code, **quiet)


def _backtest(code: Path, project: Project) -> Task:
    def task() -> None:
        if _process(code, project, *_BACKTEST).wait():
            raise SystemExit(f"The backtest of {project.config} failed.")

    return task


def auto_backtest() -> None:
    if not REFERENCE.is_dir():
        return
    released = first_release()

    def row(name: str) -> list[str]:
        file = economies()[name]
        tasks = _backtest(ROOT, economy(file, AUTO)), _backtest(released, economy(file, ONE_FACTOR))
        ours, theirs = medians(*tasks, rounds=3, warm_up=False)
        return [name, shown(ours), shown(theirs), f"{ours / theirs:.2f}"]

    headings = ["economy", "auto", "one factor, in the first release", "ratio"]
    table("A 17-year monthly backtest", headings, map(row, ["BRA", "GBR", "SWE"]))


def auto_size() -> None:
    process = _process(ROOT, variant("fred_md", ROOT / "data/fred_md", model=AUTO), "estimate")
    peak = os.wait4(process.pid, 0)[2].ru_maxrss
    print(f"\n`estimate` with auto on FRED-MD's 118 series peaks at {peak / 1e3:.0f} MB.")

    def row(count: int) -> list[object]:
        spec, panel = artificial(count, 360)
        spec = spec.model_copy(update={"model": AutoSpec(kind="auto")})
        time, memory = (measure(lambda: fit_model(spec, panel)) for measure in (seconds, allocated))
        return [count, shown(time), f"{memory / 1e6:.0f} MB"]

    table("A fit of auto on 360 months", ["series", "time", "allocated"], map(row, (30, 100, 400)))
