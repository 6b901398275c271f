"""`nowcast check`."""

from typing import TYPE_CHECKING

from nowcast_cli.cli.options import Vintage
from nowcast_cli.cli.run import Run
from nowcast_cli.cli.terminal import line

if TYPE_CHECKING:
    from nowcast_cli.pipeline.check import Checked


def check(run: Run, vintage: Vintage = None) -> None:
    """List what the data plainly show and the spec does not declare, with the line to add.

    \b
    Example:
      nowcast check --json
    """
    result = run.project.check(vintage)
    run.finish(result, lambda: _show(result), summary=bool(result.findings["silenced"].all()))


def _show(result: "Checked") -> None:
    rows = result.findings.to_dict("records")
    shown = [row for row in rows if not row["silenced"]]
    for row in shown:
        line(f"{row['series']} {row['evidence']}\n  {row['fix']}  [{row['check']}]\n")
    if shown:
        line("To keep a series as it is, give it `silence:` and the name in brackets.")
    else:
        line(f"The checks find nothing amiss in the data of {result.vintage}.")
    if silenced := [f"{row['series']} [{row['check']}]" for row in rows if row["silenced"]]:
        line(f"Silenced: {', '.join(silenced)}.")
