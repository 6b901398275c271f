"""`nowcast scenario`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from nowcast_cli.cli import show
from nowcast_cli.cli.options import By, Grouping, Period, Vintage, option
from nowcast_cli.cli.run import Run
from nowcast_cli.cli.terminal import line

if TYPE_CHECKING:
    from nowcast_cli.outlook.scenario import Scenario
    from nowcast_cli.spec import Spec


def scenario(
    run: Run,
    assume: Annotated[
        list[str] | None, option("--set", metavar="ID:PERIOD=X", help="Assume this figure.")
    ] = None,
    file: Annotated[
        Path | None, option("--file", metavar="FILE", help="Assume these: series, period, value.")
    ] = None,
    levels: Annotated[
        bool, option("--levels", "--raw", help="The figures are as published, not transformed.")
    ] = False,
    without: Annotated[
        list[str] | None, option(metavar="NAME", help="Leave out a group or a series.")
    ] = None,
    vintage: Vintage = None,
    period: Period = None,
    by: By = Grouping.series,
) -> None:
    """Show the nowcast under assumed figures, or without some data. Nothing is saved.

    \b
    Examples:
      nowcast scenario --set PAYEMS:2016-07=250
      nowcast scenario --levels --set UNRATE:2016-07=5.2
      nowcast scenario --without Surveys
    """
    show.require_parts(run.project.spec, by)
    result = run.project.scenario(
        *assume or (),
        file=file,
        levels=levels,
        without=without or (),
        vintage=vintage,
        period=period,
    )
    run.finish(result, lambda: _show(run.project.spec, result, by), summary=False)


def _show(spec: "Spec", result: "Scenario", by: str) -> None:
    line(f"A scenario on the data of {result.vintage}.\n")
    show.nowcasts(spec, result.nowcasts)
    show.parts(spec, result.parts)
    line()
    if result.news.empty:
        line("It changes none of the data.")
    else:
        show.news(spec, result, by, sides=("as it stands", "in the scenario"))
