"""`nowcast news`."""

from typing import Annotated

from nowcast_cli.cli import show
from nowcast_cli.cli.options import By, Grouping, Period, option
from nowcast_cli.cli.run import Run


def news(
    run: Run,
    start: Annotated[
        str | None, option("--from", metavar="DATE", help="The older vintage.")
    ] = None,
    end: Annotated[str | None, option("--to", metavar="DATE", help="The newer vintage.")] = None,
    period: Period = None,
    target: Annotated[str | None, option(metavar="ID", help="One target. Default: all.")] = None,
    by: By = Grouping.series,
    csv: Annotated[bool, option("--csv", help="Print every row, as in the news files.")] = False,
) -> None:
    """Explain the change between two vintages. Default: the last update.

    \b
    Examples:
      nowcast news --by group
      nowcast news --by part --target GDP
      nowcast news --from 2016-06-29 --to 2016-07-29 --period 2016Q3
    """
    from nowcast_cli.analysis.news import summed

    show.require_parts(run.project.spec, by)
    result = run.project.news(start, end, period, target)
    rows = result.part_news if by == Grouping.part else result.news
    run.finish(
        result,
        lambda: show.csv(rows) if csv else show.news(run.project.spec, result, by),
        summary=False,
        totals=summed(rows, by.value),
    )
