"""`nowcast simulate`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from nowcast_cli.cli import show
from nowcast_cli.cli.options import option
from nowcast_cli.cli.run import Run
from nowcast_cli.errors import NowcastError


class Design(StrEnum):
    factors = "factors"
    daily = "daily"
    growth = "growth"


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
    from nowcast_cli.scaffold.designs import FactorDesign
    from nowcast_cli.scaffold.files import write_project
    from nowcast_cli.scaffold.simulate import daily_project, factor_project, growth_project

    sizes = FactorDesign(
        series, months or 100, factors, rho, alpha, tau, factor_lags, missing=missing
    )
    if design == Design.factors:
        files = factor_project(sizes, seed)
    elif sizes != FactorDesign(series, sizes.months):
        raise NowcastError(f"--design {design} takes only --series, --months and --seed.")
    elif design == Design.daily:
        files = daily_project(months or 480, seed)
    else:
        files = growth_project(series, sizes.months, seed)
    written = [*write_project(folder, files)]
    run.finish({"folder": str(folder), "files": written}, lambda: show.new_project(folder, written))
