"""`nowcast report`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from nowcast_cli.cli import show
from nowcast_cli.cli.options import Output, Period, Target, option
from nowcast_cli.cli.run import Run
from nowcast_cli.errors import NowcastError


class ImageFormat(StrEnum):
    png = "png"
    svg = "svg"


def report(
    run: Run,
    vintage: Annotated[
        str | None, option(metavar="DATE", help="Default: that of the last update.")
    ] = None,
    target: Target = None,
    period: Period = None,
    since: Annotated[
        str | None, option(metavar="DATE", help="Cover all news after this day.")
    ] = None,
    output: Output = None,
    charts: Annotated[Path | None, option(metavar="DIR", help="Also save each chart here.")] = None,
    format: Annotated[ImageFormat, option(help="Of the saved charts.")] = ImageFormat.png,
    xlsx: Annotated[Path | None, option(metavar="FILE", help="Also save the tables.")] = None,
    brief: Annotated[
        bool, option("--brief", help="Write one A4 page instead, as HTML and as PDF.")
    ] = False,
    commentary: Annotated[
        Path | None, option(metavar="FILE", help="The brief's commentary, in Markdown.")
    ] = None,
) -> None:
    """Write the briefing: one HTML page that opens offline.

    \b
    Examples:
      nowcast report
      nowcast report --since 2016-06-29
      nowcast report --brief --commentary commentary.md
      nowcast report --period 2016Q2 --charts charts --format svg --xlsx tables.xlsx
    """
    if (brief and (charts or xlsx)) or (commentary and not brief):
        raise NowcastError("--commentary goes with --brief, and --charts and --xlsx without it.")
    if brief:
        page = run.project.brief(vintage, target, period, since, commentary)
        files = run.write(page, output or run.page(f"{page.news.vintage}-brief"))
    else:
        briefing = run.project.briefing(vintage, target, period, since)
        output = output or run.page(briefing.news.vintage)
        files = run.write(briefing, output, charts=charts, format=format.value, xlsx=xlsx)
    run.finish({"report": files[0], "files": files}, lambda: show.report(files))
