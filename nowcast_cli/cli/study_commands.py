"""Commands that judge a spec."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from nowcast_cli.cli import show, show_studies
from nowcast_cli.cli.run import NOT_CONVERGED, Run, Vintage, option
from nowcast_cli.errors import NowcastError


class Design(StrEnum):
    factors = "factors"
    daily = "daily"
    growth = "growth"


Start = Annotated[str | None, option("--from", metavar="DATE", help="The first vintage.")]
End = Annotated[str | None, option("--to", metavar="DATE", help="The last vintage.")]
Pseudo = Annotated[
    bool, option("--pseudo", help="Cut the latest vintage by the calendar each month.")
]
Jobs = Annotated[
    int | None, option("--jobs", "-j", metavar="N", min=1, help="Processes. Default: all cores.")
]
Scheduler = Annotated[str | None, option(metavar="ADDRESS", help="Run on this Dask cluster.")]
Actual = Annotated[str, option(metavar="WHICH", help="Score against: first, latest, or a file.")]
Periods = Annotated[
    list[str] | None, option(metavar="P..P", help="Score only these target periods.")
]
Exclude = Annotated[
    list[str] | None, option(metavar="P..P", help="Do not score these target periods.")
]


def backtest(
    run: Run,
    start: Start = None,
    end: End = None,
    pseudo: Pseudo = False,
    actual: Actual = "first",
    periods: Periods = None,
    exclude: Exclude = None,
    split: Annotated[list[str] | None, option(metavar="P", help="Start a sub-period here.")] = None,
    compare: Annotated[
        list[Path] | None, option(metavar="FILE", help="Score these forecasts too.")
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Replay past vintages, and score the nowcasts against benchmarks.

    \b
    Examples:
      nowcast backtest --from 2017-01-01 --to 2022-12-31 --exclude 2020
      nowcast backtest --pseudo --from 1999-10 --to 2008-01 --periods 2000Q1..2007Q4
    """
    result = run.project.backtest(
        start, end, pseudo=pseudo, actual=actual, periods=periods or (), exclude=exclude or (),
        split=split or (), compare=compare or (), jobs=jobs, scheduler=scheduler,
    )  # fmt: skip
    summary = {key: value for key, value in vars(result).items() if key != "forecasts"}
    run.finish(summary, lambda: show_studies.backtest(run.project.spec, result, bool(split)))
    if result.failures or not result.converged:
        raise typer.Exit(NOT_CONVERGED)


def select(
    run: Run,
    factors: Annotated[str, option(metavar="N..N", help="The numbers of factors to try.")] = "1..5",
    lags: Annotated[str, option(metavar="N..N", help="The numbers of lags to try.")] = "1..2",
    vintage: Vintage = None,
    start: Start = None,
    end: End = None,
    pseudo: Pseudo = False,
    actual: Actual = "first",
    periods: Periods = None,
    exclude: Exclude = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Suggest numbers of factors and lags. With --from, rank them by backtest.

    \b
    Examples:
      nowcast select --factors 1..8
      nowcast select --pseudo --from 2010 --to 2019
    """
    result = run.project.select(
        start, end, factors=factors, lags=lags, vintage=vintage, pseudo=pseudo, actual=actual,
        periods=periods or (), exclude=exclude or (), jobs=jobs, scheduler=scheduler,
    )  # fmt: skip
    run.finish(result, lambda: show_studies.selection(result), summary=False)


def simulate(
    run: Run,
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="Where to write the project.")
    ] = Path(),
    design: Annotated[
        Design, option(help="Whose design. The options after --months are for `factors`.")
    ] = Design.factors,
    seed: Annotated[int, option(min=0, metavar="N", help="The same seed gives the same data.")] = 0,
    series: Annotated[int, option(min=2, max=5000, metavar="N", help="Series.")] = 25,
    months: Annotated[
        int | None, option(min=12, max=4800, metavar="N", help="Default: 100; daily 480.")
    ] = None,
    factors: Annotated[int, option(min=1, max=10, metavar="N", help="Factors.")] = 1,
    rho: Annotated[
        float, option(min=-0.999, max=0.999, metavar="X", help="The factors' persistence.")
    ] = 0.7,
    alpha: Annotated[
        float, option(min=-0.999, max=0.999, metavar="X", help="The errors' persistence.")
    ] = 0.0,
    tau: Annotated[
        float, option(min=-0.999, max=0.999, metavar="X", help="The errors' cross-correlation.")
    ] = 0.0,
    factor_lags: Annotated[
        int, option(min=0, max=2, metavar="N", help="Lags that series load on.")
    ] = 0,
    missing: Annotated[
        float, option(min=0, max=0.9, metavar="X", help="The share of cells left out.")
    ] = 0.0,
) -> None:
    """Write a project of artificial data from a paper's Monte Carlo design.

    \b
    Examples:
      nowcast simulate trial --series 50 --factors 3 --missing 0.4
      nowcast simulate trial --design daily
    """
    from nowcast_cli.pipeline import simulating, starting

    sizes = simulating.FactorDesign(
        series, months or 100, factors, rho, alpha, tau, factor_lags, missing=missing
    )
    if design == Design.factors:
        files = simulating.factor_project(sizes, seed)
    elif sizes != simulating.FactorDesign(series, sizes.months):
        raise NowcastError(f"--design {design} takes only --series, --months and --seed.")
    elif design == Design.daily:
        files = simulating.daily_project(months or 480, seed)
    else:
        files = simulating.growth_project(series, sizes.months, seed)
    written = starting.write_project(folder, files)
    run.finish({"folder": str(folder), "files": written}, lambda: show.new_project(folder, written))
