"""Commands about projects and their data."""

from pathlib import Path
from typing import Annotated

import typer

from nowcast_cli.cli import show
from nowcast_cli.cli.run import STALE, FileDate, Force, Period, Run, Target, option
from nowcast_cli.cli.terminal import line
from nowcast_cli.errors import NowcastError, failure_message
from nowcast_cli.text import write_file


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
    from nowcast_cli.pipeline import starting

    if sum(map(bool, (example, from_nyfed, from_data))) > 1:
        raise NowcastError("Give only one of --example, --from-nyfed and --from-data.")
    if from_nyfed or from_data:
        from nowcast_cli.pipeline import converting, drafting
    if from_nyfed:
        files = converting.from_nyfed(from_nyfed, folder)
    elif from_data:
        files = drafting.from_data(from_data, date, decimal, date_order)
    else:
        files = starting.example_files(example or "nyfed")
    written = starting.write_project(folder, files)
    run.finish({"folder": str(folder), "files": written}, lambda: show.new_project(folder, written))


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
    run.finish(loaded, lambda: show.loaded(loaded, dry_run), summary=not dry_run)


def fetch(run: Run, force: Force = False) -> None:
    """Download what is new from each series' source.

    \b
    Example:
      FRED_API_KEY=... nowcast fetch
    """
    fetched = run.project.fetch(force)
    run.finish(fetched, lambda: show.fetched(fetched))
    if fetched.failures:
        run.tell("Error", failure_message(fetched.failures))
        raise typer.Exit(STALE)


def status(
    run: Run,
    date: Annotated[
        str, option("--date", "--vintage", metavar="DATE", help="As of this day.")
    ] = "today",
    check: Annotated[bool, option("--check", help="Exit with 5 if a series is overdue.")] = False,
) -> None:
    """Show the ragged edge, overdue series and the model's age.

    \b
    Example:
      nowcast status --check --quiet
    """
    state = run.project.status(date)
    run.finish(state, lambda: show.state(state), summary=check)
    if check and state.overdue:
        run.tell("Error", f"Overdue: {', '.join(state.overdue)}. Load or fetch newer data.")
        raise typer.Exit(STALE)


def calendar(
    run: Run,
    start: Annotated[
        str, option("--from", "--vintage", metavar="DATE", help="The first day.")
    ] = "today",
    end: Annotated[str | None, option("--to", metavar="DATE", help="The last day.")] = None,
    days: Annotated[
        int, option(metavar="N", min=0, max=3660, help="Days ahead, without --to.")
    ] = 31,
    ics: Annotated[Path | None, option(metavar="FILE", help="Also write an .ics file.")] = None,
    target: Target = None,
    period: Period = None,
) -> None:
    """List the coming releases, and what each would do to the nowcast.

    \b
    Examples:
      nowcast calendar
      nowcast calendar --days 90 --ics releases.ics
    """
    from nowcast_cli.pipeline.schedule import to_ics

    releases = run.project.calendar(start, end, days, target, period)
    if ics:
        write_file(ics, to_ics(releases, run.project.spec.name).encode())
    run.finish({"releases": releases}, lambda: show.releases(releases), summary=bool(ics))


def schema(run: Run) -> None:
    """Print the spec's JSON Schema, for editors.

    \b
    Example:
      nowcast schema > nowcast.schema.json
    """
    from nowcast_cli.pipeline.starting import json_schema

    print(json_schema(), end="")
