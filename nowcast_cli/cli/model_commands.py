"""Commands that estimate, nowcast and explain."""

from typing import Annotated

import typer

from nowcast_cli.cli import briefing_commands, show, show_news
from nowcast_cli.cli.run import (
    NOT_CONVERGED,
    STALE,
    By,
    FileDate,
    Force,
    Grouping,
    Period,
    Run,
    Vintage,
    option,
)
from nowcast_cli.errors import failure_message


def estimate(run: Run, vintage: Vintage = None) -> None:
    """Fit the model to the data as known at a vintage, and save it.

    \b
    Example:
      nowcast estimate --vintage 2016-06-29
    """
    result = run.project.estimate(vintage)
    run.finish(result, lambda: show_news.estimated(run.project.spec, result))
    if not result.converged:
        raise typer.Exit(NOT_CONVERGED)


def update(
    run: Run,
    vintage: Annotated[
        str | None,
        option(metavar="V", help="A date, a file or 'today'. Default: the latest vintage."),
    ] = None,
    date: FileDate = None,
    catch_up: Annotated[bool, option("--catch-up", help="Also do each earlier vintage.")] = False,
    fetch: Annotated[bool, option("--fetch", help="Ask the sources first.")] = False,
    force: Force = False,
    report: Annotated[bool, option("--report", help="Also write the HTML report.")] = False,
    by: By = Grouping.series,
) -> None:
    """Nowcast at a new vintage, and write which news moved the number.

    \b
    Examples:
      nowcast update --vintage 2016-07-29
      nowcast update --vintage downloads/us_2016-08-05.xlsx
      nowcast update --fetch --vintage today --report --quiet
    """
    result = run.project.update(vintage, date=date, catch_up=catch_up, fetch=fetch, force=force)
    page = briefing_commands.default_page(run, result.vintage)
    if report and (result.updated or not page.exists()):
        briefing_commands.write(run, result.vintage)

    def summary() -> None:
        show_news.updated(run.project, result, by)
        if report:
            show.report([str(page)])

    run.finish(result, summary, report=str(page) if report else None)
    if result.failures:
        run.tell("Error", failure_message(result.failures))
        raise typer.Exit(STALE)
    if not result.converged:
        raise typer.Exit(NOT_CONVERGED)


def news(
    run: Run,
    start: Annotated[
        str | None, option("--from", metavar="DATE", help="The older vintage.")
    ] = None,
    end: Annotated[str | None, option("--to", metavar="DATE", help="The newer vintage.")] = None,
    period: Period = None,
    by: By = Grouping.series,
    csv: Annotated[bool, option("--csv", help="Print every row, as in the news files.")] = False,
) -> None:
    """Explain the change between two vintages. Default: the last update.

    \b
    Examples:
      nowcast news --by group
      nowcast news --from 2016-06-29 --to 2016-07-29 --period 2016Q3
    """
    from nowcast_cli.analysis.news import summed

    result = run.project.news(start, end, period)
    run.finish(
        result,
        lambda: show.csv(result.news) if csv else show_news.news(run.project.spec, result, by),
        summary=False,
        totals=summed(result.news, by.value),
    )


def export(
    run: Run,
    what: Annotated[str, typer.Argument(help="One of the names above.")],
    vintage: Vintage = None,
    raw: Annotated[bool, option("--raw", help="The data as loaded, not transformed.")] = False,
) -> None:
    """Print the data or the model, as CSV or JSON.

    \b
    CSV:  data, factors, fitted, contributions, diagnostics, outliers
    JSON: parameters, state-space

    \b
    Examples:
      nowcast export data --raw --vintage 2016-06-29
      nowcast export factors > factors.csv
    """
    result = run.project.export(what, vintage, raw)
    is_table = not isinstance(result, dict)
    run.as_json |= not is_table
    run.finish({what: result} if is_table else result, lambda: show.csv(result), summary=False)
