"""`nowcast schema`."""

from nowcast_cli.cli.run import Run


def schema(run: Run) -> None:
    """Print the spec's JSON Schema, for editors.

    \b
    Example:
      nowcast schema > nowcast.schema.json
    """
    from nowcast_cli.scaffold.schema import json_schema

    print(json_schema(), end="")
