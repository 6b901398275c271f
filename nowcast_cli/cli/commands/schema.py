"""`nowcast schema`."""

from typing import TYPE_CHECKING

from nowcast_cli.cli.run import Run

if TYPE_CHECKING:
    pass


def schema(run: Run) -> None:
    """Print the spec's JSON Schema, for editors.

    \b
    Example:
      nowcast schema > nowcast.schema.json
    """
    from nowcast_cli.scaffold.schema import json_schema

    print(json_schema(), end="")
