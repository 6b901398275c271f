"""`nowcast export`."""

from typing import Annotated

import typer

from nowcast_cli.cli import show
from nowcast_cli.cli.options import Vintage, option
from nowcast_cli.cli.run import Run


def export(
    run: Run,
    what: Annotated[str, typer.Argument(help="One of the names above.")],
    vintage: Vintage = None,
    raw: Annotated[bool, option("--raw", help="The data as loaded, not transformed.")] = False,
) -> None:
    """Print the data or the model, as CSV or JSON.

    \b
    CSV:  data, factors, fitted, contributions, parts, growth, diagnostics, outliers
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
