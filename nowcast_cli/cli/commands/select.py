"""`nowcast select`."""

from typing import TYPE_CHECKING, Annotated

from nowcast_cli.cli.options import (
    Actual,
    End,
    Exclude,
    Jobs,
    Periods,
    Pseudo,
    Scheduler,
    Start,
    Vintage,
    option,
)
from nowcast_cli.cli.run import Run
from nowcast_cli.cli.terminal import line, table
from nowcast_cli.text import number

if TYPE_CHECKING:
    from nowcast_cli.backtest.select import Selection


def select(
    run: Run,
    factors: Annotated[str, option(metavar="N..N", help="The numbers of factors to try.")] = "1..5",
    lags: Annotated[str, option(metavar="N..N", help="The numbers of lags to try.")] = "1..2",
    vintage: Vintage = None,
    start: Start = None,
    end: End = None,
    pseudo: Pseudo = False,
    actual: Actual = "first",
    periods: Periods = None,
    exclude: Exclude = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    series: Annotated[
        bool, option("--series", help="Rank the indicators by backtest, and list those to keep.")
    ] = False,
) -> None:
    """Suggest numbers of factors and lags. With --from, rank them by backtest.

    With --series, rank the indicators instead.

    \b
    Examples:
      nowcast select --factors 1..8
      nowcast select --pseudo --from 2010 --to 2019
      nowcast select --series --pseudo --from 2015 --to 2019
    """
    result = run.project.select(
        start, end, factors=factors, lags=lags, vintage=vintage, pseudo=pseudo, actual=actual,
        periods=periods or (), exclude=exclude or (), jobs=jobs, scheduler=scheduler,
        series=series,
    )  # fmt: skip
    run.finish(result, lambda: (_show_series if series else _show)(result), summary=False)


def _show_series(result: "Selection") -> None:
    line("What each indicator adds: the backtest's RMSE without it, and how much higher that is")
    table(
        ["Series", "RMSE without", "Gain", "Keep"],
        (
            [name, number(rmse, 3), f"{gain:+.1%}" if gain == gain else "", "yes" * kept]
            for name, rmse, gain, kept in result.series.itertuples(index=False)
        ),
        1,
    )
    line("\nThe backtest with only the best so many")
    table(
        ["Indicators", "RMSE"],
        ([str(count), number(rmse, 3)] for count, rmse in result.subsets.itertuples(index=False)),
        0,
    )
    line("\nThese dates chose the list, so they flatter it. Check it on others. For the spec:\n")
    print(result.paste, end="")


def _show(result: "Selection") -> None:
    line("Bai-Ng criteria on the monthly series (* is the best; they overshoot in small panels)")
    table(
        ["Factors", "IC1", "IC2", "IC3"],
        (
            [
                str(row["factors"]),
                *(
                    "*" * (best == row["factors"]) + number(row[key], 4)
                    for key, best in result.suggested.items()
                ),
            ]
            for row in result.criteria.to_dict("records")
        ),
        0,
    )
    if result.ranking.empty:
        line("\nAdd --from DATE (and --pseudo, with one vintage) to rank them by backtest.")
        return
    line("\nBy backtest, over all horizons")
    table(
        ["Factors", "Lags", "Count", "RMSE", "MAE", "CRPS"],
        (
            [*map(str, row[:3]), *map(number, row[3:])]
            for row in result.ranking.itertuples(index=False)
        ),
        0,
    )
