"""`nowcast fetch`."""

from typing import TYPE_CHECKING

import typer

from nowcast_cli.cli.options import Force
from nowcast_cli.cli.run import STALE, Run
from nowcast_cli.cli.terminal import line
from nowcast_cli.errors import failure_message, listing

if TYPE_CHECKING:
    from nowcast_cli.pipeline.fetch import Fetched


def fetch(run: Run, force: Force = False) -> None:
    """Download what is new from each series' source.

    \b
    Example:
      FRED_API_KEY=... nowcast fetch
    """
    fetched = run.project.fetch(force)
    run.finish(fetched, lambda: _show(fetched))
    if fetched.failures:
        run.tell("Error", failure_message(fetched.failures))
        raise typer.Exit(STALE)


def _show(result: "Fetched") -> None:
    new = [f"{name} ({count})" for name, count in result.new_vintages.items() if count]
    line(f"New vintages: {listing(new, 30)}." if new else "Nothing new.")
