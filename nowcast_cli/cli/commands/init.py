"""`nowcast init`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nowcast_cli.cli import show
from nowcast_cli.cli.options import FileDate, option
from nowcast_cli.cli.run import Run

if TYPE_CHECKING:
    pass


def init(
    run: Run,
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write it.")] = Path(),
    example: Annotated[
        str | None, option(metavar="NAME", help="nyfed (default), us, fred_md, daily or levels.")
    ] = None,
    from_nyfed: Annotated[
        Path | None, option(metavar="FILE", help="A New York Fed spec workbook.")
    ] = None,
    from_data: Annotated[
        Path | None, option(metavar="FILE", help="A data file to draft a spec for.")
    ] = None,
    date: FileDate = None,
    decimal: Annotated[
        str | None, option(metavar="MARK", help="data.decimal, for --from-data.")
    ] = None,
    date_order: Annotated[
        str | None, option(metavar="ORDER", help="data.date_order, for --from-data.")
    ] = None,
) -> None:
    """Write a working project: nowcast.yaml and data.

    \b
    Examples:
      nowcast init demo
      nowcast init mine --from-data indicators_2026-03-02.xlsx
      nowcast init mine --from-nyfed Spec_US_example.xls
    """
    from nowcast_cli.scaffold.init import init

    written = init(folder, example, from_nyfed, from_data, date, decimal, date_order)
    run.finish({"folder": str(folder), "files": written}, lambda: show.new_project(folder, written))
