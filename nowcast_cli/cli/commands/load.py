"""`nowcast load`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nowcast_cli.cli.options import FileDate, Force, option
from nowcast_cli.cli.run import Run
from nowcast_cli.cli.terminal import line, table
from nowcast_cli.errors import NowcastError

if TYPE_CHECKING:
    from nowcast_cli.pipeline.load import Loaded


def load(
    run: Run,
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE]...", help="Files or folders.")
    ] = None,
    date: FileDate = None,
    series: Annotated[
        str | None, option(metavar="ID", help="The series in a file that names none.")
    ] = None,
    dry_run: Annotated[
        bool, option("--dry-run", help="Show how it is read; store nothing.")
    ] = False,
    replace: Annotated[bool, option("--replace", help="Correct a stored vintage.")] = False,
    remove: Annotated[str | None, option(metavar="DATE", help="Drop a stored vintage.")] = None,
    forget: Annotated[
        str | None, option(metavar="ID", help="Drop a series from the store.")
    ] = None,
    force: Force = False,
) -> None:
    """Put data files into the vintage store.

    \b
    Examples:
      nowcast load downloads/us_2016-11-23.xlsx
      nowcast load gdp.csv --date 2016-11-29 --dry-run
      nowcast load --remove 2016-11-23
    """
    if (remove or forget) and (files or dry_run or (remove and forget)):
        raise NowcastError("--remove and --forget stand alone. Run the rest as another command.")
    if dropped := remove or forget:
        (run.project.remove if remove else run.project.forget)(dropped)
        run.finish({"removed": dropped}, lambda: line(f"Removed {dropped} from the store."))
        return
    loaded = run.project.load(
        *files or [], date=date, series=series, replace=replace, force=force, dry_run=dry_run
    )
    run.finish(loaded, lambda: _show(loaded, dry_run), summary=not dry_run)


def _show(result: "Loaded", dry_run: bool) -> None:
    for (file, layout), rows in (
        result.series.groupby(["file", "layout"], sort=False) if dry_run else ()
    ):
        line(f"{file}: {layout}")
        table(
            ["Series", "Read from", "Vintages", "First", "Last", "Last value"],
            ([*row[2:7], f"{row[7]:.10g}".replace("nan", "empty")] for row in rows.to_numpy()),
            5,
        )
        line()
    if result.layouts:
        from nowcast_cli.vintages.readers.explaining import as_yaml, in_words

        for text in in_words(result.account):
            line(text)
        line("\nTo correct how the files are read, paste this under `data` in the spec:")
        for text in [*as_yaml(result.layouts), ""]:
            line(text)
    if not result.vintages:
        line("No new files.")
        return
    span = result.vintages[0]
    if len(result.vintages) > 1:
        span = f"{len(result.vintages)} vintages, {span} to {result.vintages[-1]}"
    verb = "would gain" if dry_run else "gained"
    line(
        f"Read {result.series['series'].nunique()} series ({span}). The store {verb} "
        f"{result.changes:,} rows."
    )
