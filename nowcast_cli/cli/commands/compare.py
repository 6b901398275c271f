"""`nowcast compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nowcast_cli.cli import show
from nowcast_cli.cli.options import (
    End,
    Exclude,
    Jobs,
    Output,
    Periods,
    Pseudo,
    Scheduler,
    Start,
    Target,
)
from nowcast_cli.cli.run import Run
from nowcast_cli.cli.terminal import line, table
from nowcast_cli.text import estimate_decimals, number

if TYPE_CHECKING:
    from nowcast_cli.review.comparison import Comparison


def compare(
    run: Run,
    specs: Annotated[
        list[Path],
        typer.Argument(metavar="SPEC...", help="Two or more. The first is the yardstick."),
    ],
    start: Start = None,
    end: End = None,
    pseudo: Pseudo = False,
    target: Target = None,
    periods: Periods = None,
    exclude: Exclude = None,
    output: Output = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Replay several specs on the same dates, test them, and explain today's gap.

    \b
    Examples:
      nowcast compare nowcast.yaml factors.yaml
      nowcast compare a.yaml b.yaml c.yaml --pseudo --from 2010 --json
    """
    from nowcast_cli.project import Project

    run.config = specs[0]
    result = run.project.compare(
        *(Project(one, run.workdir, run.status) for one in specs[1:]),
        start=start, end=end, target=target, pseudo=pseudo, periods=periods or (),
        exclude=exclude or (), jobs=jobs, scheduler=scheduler,
    )  # fmt: skip
    (page,) = run.write(result, output or run.page("compare"))
    run.finish(result, lambda: _show(result, page), report=page)


def _show(result: "Comparison", page: str) -> None:
    rows = result.today.merge(result.accuracy[result.accuracy["group"] == "current"], "left")
    decimals = estimate_decimals(rows["rmse"].fillna(rows["nowcast"]).median())
    cells = (
        [
            row["spec"],
            *(number(row[key], decimals) for key in ("rmse", "mae", "bias")),
            number(100 * row["coverage_90"], 0),
            number(row["nowcast"], decimals),
        ]
        for row in rows.to_dict("records")
    )
    table(["Spec", "RMSE", "MAE", "Bias", "In 90%", rows["period"][0]], cells, 1)
    line()
    show.verdict(result.verdict, page)
