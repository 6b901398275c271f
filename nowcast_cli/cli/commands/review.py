"""`nowcast review`."""

from pathlib import Path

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


def review(
    run: Run,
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
    """Write reports/review.html: what the model leans on, how it errs, and a verdict.

    \b
    Examples:
      nowcast review
      nowcast review --pseudo --from 2008 --exclude 2020
    """
    result = run.project.review(
        start, end, target=target, pseudo=pseudo, periods=periods or (), exclude=exclude or (),
        jobs=jobs, scheduler=scheduler,
    )  # fmt: skip
    if (folder := Path(result.backtest.folder)).name == "backtest":  # the workdir's first
        run.write(result.backtest, folder / "report.html")
    (page,) = run.write(result, output or run.page("review"))
    tables = {key: value for key, value in vars(result).items() if key not in ("paths", "backtest")}
    about = {key: getattr(result.backtest, key) for key in ("folder", "pseudo", "reused")}
    days, way = result.backtest.forecasts["vintage"], "pseudo" if about["pseudo"] else "true"
    said = [*result.verdict, f"It was replayed on {way} vintages, {days.min()} to {days.max()}."]
    run.finish(tables, lambda: show.verdict(said, page), backtest=about, report=page)
