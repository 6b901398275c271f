"""Where users wait: whole processes on one core, against version 0.1.0 in the same run."""

import os
import subprocess
import sys
import tarfile
import time
from pathlib import Path

import numpy as np

from benchmarks.accuracy.league import AUTO, ONE_FACTOR, economies, economy
from benchmarks.output import table
from benchmarks.panels import REFERENCE, ROOT, scratch, variant
from benchmarks.speed.large_file import large_file
from benchmarks.speed.timing import shown
from nowcast_cli import Project

_FIRST_RELEASE = "48ec45a"
_BACKTEST = "backtest", "--pseudo", "--from", "2008-01", "--to", "2025-02", "--jobs", "1"


def first_release() -> Path:
    folder = scratch()
    line = ["git", "archive", "--output", folder / "code.tar", _FIRST_RELEASE, "nowcast_cli"]
    subprocess.run(line, cwd=ROOT, check=True)
    with tarfile.open(folder / "code.tar") as archive:
        archive.extractall(folder, filter="data")
    return folder


def whole_process(code: Path, project: Project, *arguments: object) -> tuple[float, int]:
    """The seconds and peak bytes of the package in the folder `code`, on a new workdir."""
    line = [sys.executable, "-m", "nowcast_cli", *arguments, "-c", project.config]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    started = time.perf_counter()
    process = subprocess.Popen([*line, "--workdir", scratch()], cwd=code, **quiet)
    os.sched_setaffinity(process.pid, [min(os.sched_getaffinity(0))])
    _, failed, usage = os.wait4(process.pid, 0)
    if failed:
        raise SystemExit(f"`{arguments[0]}` failed on {project.config}.")
    return time.perf_counter() - started, 1024 * usage.ru_maxrss


def waits() -> None:
    released, (large, file) = first_release(), large_file()

    def row(name: str, ours: Project, theirs: Project, *arguments: object, rounds: int = 3) -> list:
        pairs = (ROOT, ours), (released, theirs)
        runs = [[whole_process(*pair, *arguments) for pair in pairs] for _ in range(rounds)]
        (now, memory), (before, was) = np.median(runs, axis=0)
        # A smaller peak is hidden by this process's own, which a child inherits.
        peaks = f"{was / 1e6:.0f}, {memory / 1e6:.0f} MB" * bool(was > 5e8)
        return [name, shown(before), shown(now), f"{before / now:.1f}×", peaks]

    def rows():
        if REFERENCE.is_dir():
            one, auto = (economy(economies()["SWE"], model) for model in (ONE_FACTOR, AUTO))
            yield row("backtest, one factor", one, one, *_BACKTEST)
            yield row("backtest, auto against one factor", auto, one, *_BACKTEST)
        for name in ("daily", "levels"):
            project = variant(name, ROOT / "data/fred_md")
            series = project.spec.model_dump(include={"series"}, mode="json", exclude_unset=True)
            for keys in series["series"].values():
                keys.pop("silence", None)  # version 0.1.0 does not know it
            project = variant(name, ROOT / "data/fred_md", **series)
            yield row(f"estimate, {name}", project, project, "estimate")
        yield row("load, 240 MB", large, large, "load", file, rounds=1)

    table("Whole processes", ["job", "0.1.0", "now", "faster by", "peak memory"], rows())
