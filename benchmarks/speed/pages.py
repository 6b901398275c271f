"""The pages of a policy round, as whole processes on one core."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.accuracy.league import AUTO, economy
from benchmarks.output import table
from benchmarks.panels import REFERENCE, ROOT, scratch, variant
from benchmarks.speed.timing import shown
from benchmarks.speed.waits import last_release, whole_process
from nowcast_cli import Project

_ROUNDS = 5
_TEN_YEARS = ("--pseudo",)


def _cases() -> Iterator[tuple[str, Project, tuple[str, ...]]]:
    """Each with the options of its backtest."""
    yield "New York Fed", variant("nyfed", ROOT / "data/nyfed"), _TEN_YEARS
    yield "118 series, `auto`", variant("fred_md", ROOT / "data/fred_md", model=AUTO), _TEN_YEARS
    if REFERENCE.is_dir():
        turkey = economy(REFERENCE / "league/TUR_2025-04-01.csv", AUTO)
        yield "Turkey", turkey, ("--pseudo", "--from", "2008-01")
        data = [REFERENCE / name / "vintages.csv" for name in ("us_weekly", "us_parts")]
        yield "US by parts", variant("us", data), ("--from", "2018-07")


def pages() -> None:
    """`review` goes through its backtest again, so it is timed against a backtest that also finds
    every fit done. The last release has no totals."""
    released = last_release()

    def row(name: str, project: Project, dates: tuple[str, ...]) -> list[str]:
        codes = [ROOT, released][: 2 - bool(project.spec.totals)]
        workdirs = {code: scratch() for code in codes}

        def run(code: Path, *arguments: str) -> float:
            return whole_process(code, project, *arguments, workdir=workdirs[code])[0]

        for code in codes:
            run(code, "update")
            run(code, "backtest", *dates, "--jobs", "1")
        jobs = [(ROOT, "backtest", *dates), (ROOT, "review"), (ROOT, "report", "--brief")]
        jobs += [(code, "report") for code in codes]
        times = [[run(*job) for job in jobs] for _ in range(_ROUNDS)]
        backtest, review, brief, *reports = np.median(times, axis=0)
        ratios = [f"{brief / report:.2f}" for report in reports]
        return [
            name,
            shown(brief),
            *[*ratios, ""][:2],
            shown(review),
            f"{review - backtest:+.1f} s",
        ]

    columns = ["`report --brief`", "÷ `report`", "÷ the release's", "`review`", "less `backtest`"]
    table("The pages of a round", ["", *columns], (row(*case) for case in _cases()))
