"""Backtests and model selection, for a person to read."""

from __future__ import annotations

from typing import TYPE_CHECKING

from nowcast_cli.cli.terminal import line, table
from nowcast_cli.text import decimals_for, number

if TYPE_CHECKING:
    import pandas as pd

    from nowcast_cli.pipeline.backtest.backtesting import Backtest
    from nowcast_cli.pipeline.backtest.selecting import Selection
    from nowcast_cli.spec import Spec

_SUMMARIES = {
    "current": "every vintage from the start of the period to its release",
    "last": "the last vintage before the release",
}


def backtest(spec: Spec, result: Backtest, by_period: bool) -> None:
    days = result.forecasts["vintage"][result.forecasts["model"] == "main"]
    line(
        f"Replayed {days.nunique()} vintages, {days.min()} to {days.max()}, with "
        f"{len(result.fits)} fits.\n"
    )
    for target, scores in result.scores.groupby("target", sort=False):
        decimals = decimals_for(scores["rmse"].median(), 3)
        for group, meaning in _SUMMARIES.items():
            if len(rows := scores[scores["group"] == group]):
                line(f"{spec.name_of(str(target))}: {meaning}")
                _in_full(rows, decimals)
        for by in ("month", "period")[: 1 + by_period]:
            rows = scores[scores["by"] == by]
            rmse = rows.pivot(index="group", columns="model", values="rmse")
            rmse = rmse.reindex(index=rows["group"].unique(), columns=rows["model"].unique())
            line("RMSE by the month of the vintage" if by == "month" else "RMSE by sub-period")
            table(
                ["", *rmse.columns],
                ([name, *(number(x, decimals) for x in row)] for name, *row in rmse.itertuples()),
                1,
            )
            line()
    line("Main RMSE is the main model's on that row's dates; p is Diebold-Mariano's for the gap.")
    line(f"Forecasts and all scores are in {result.folder}")


def _in_full(rows: pd.DataFrame, decimals: int) -> None:
    table(
        ["Model", "Count", "RMSE", "MAE", "Bias", "CRPS", "In 68%", "In 90%", "Main RMSE", "p"],
        (
            [
                row["model"],
                str(row["count"]),
                *(number(row[key], decimals) for key in ("rmse", "mae", "bias", "crps")),
                *(number(100 * row[key], 0) for key in ("coverage_68", "coverage_90")),
                number(row["main_rmse"], decimals) * (row["model"] != "main"),
                number(row["dm_p_value"], 2),
            ]
            for row in rows.to_dict("records")
        ),
        1,
    )
    line()


def selection(result: Selection) -> None:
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
