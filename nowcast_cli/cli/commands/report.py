"""`nowcast report`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from nowcast_cli.cli import show
from nowcast_cli.cli.options import Period, Target, option
from nowcast_cli.cli.run import Run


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
    output: Annotated[
        Path | None,
        option(
            "--output", "-o", metavar="FILE", help="Default: reports/<vintage>.html in the workdir."
        ),
    ] = None,
    charts: Annotated[Path | None, option(metavar="DIR", help="Also save each chart here.")] = None,
    format: Annotated[ImageFormat, option(help="Of the saved charts.")] = ImageFormat.png,
    xlsx: Annotated[Path | None, option(metavar="FILE", help="Also save the tables.")] = None,
) -> None:
    """Write the briefing: one HTML page that opens offline.

    \b
    Examples:
      nowcast report
      nowcast report --since 2016-06-29
      nowcast report --period 2016Q2 --charts charts --format svg --xlsx tables.xlsx
    """
    files = write(
        run, vintage, target, period, output, since, charts=charts, format=format.value, xlsx=xlsx
    )
    run.finish({"report": files[0], "files": files}, lambda: show.report(files))


def default_page(run: Run, vintage: str) -> Path:
    return run.project.workdir / "reports" / f"{vintage}.html"


def write(
    run: Run,
    vintage: str | None,
    target: str | None = None,
    period: str | None = None,
    output: Path | None = None,
    since: str | None = None,
    **more: Any,
) -> list[str]:
    briefing = run.project.briefing(vintage, target, period, since)
    run.status("Drawing the charts")
    from nowcast_cli.report.writing import write_report

    page = output or default_page(run, briefing.news.vintage)
    return write_report(briefing, page, **more)
