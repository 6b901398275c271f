"""Standard errors from a backtest's errors at the same horizon (Bańbura, Giannone and Reichlin)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from nowcast_cli.analysis.scores import MAIN, within
from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.vintages import periods

FEWEST_PERIODS = 8


def months_left(rows: pd.DataFrame) -> list[int]:
    """From each row's vintage to the end of its period."""
    texts = {*rows["period"], *rows["vintage"]}
    month = {text: periods.containing("monthly", periods.parse_day(text)) for text in texts}
    return [month[p] - month[v] for p, v in zip(rows["period"], rows["vintage"], strict=True)]


def with_past_errors(
    rows: pd.DataFrame, record: pd.DataFrame, exclude: Sequence[str]
) -> tuple[pd.DataFrame, Bools]:
    """The rows with a normal distribution of those errors, and which had too few for that."""
    std = _past_error_std(rows, record, exclude)
    too_few = np.isnan(std)
    degrees = np.where(too_few, rows["degrees"], np.inf)
    return rows.assign(std=np.where(too_few, rows["std"], std), degrees=degrees), too_few


def _past_error_std(rows: pd.DataFrame, record: pd.DataFrame, exclude: Sequence[str]) -> Floats:
    """For each row, the RMSE of the periods that had been published by its vintage; NaN where
    there are too few."""
    past = record[(record["model"] == MAIN) & record["actual"].notna()]
    past = past[~within(past["period"], exclude)]
    squares = past.assign(square=(past["nowcast"] - past["actual"]) ** 2, left=months_left(past))
    by_period = squares.groupby(["target", "left", "period", "released"], as_index=False)[
        ["square"]
    ].mean()
    by_horizon = dict(list(by_period.groupby(["target", "left"])))
    result = np.full(len(rows), np.nan)
    for k, (target, vintage, left) in enumerate(
        zip(rows["target"], rows["vintage"], months_left(rows), strict=True)
    ):
        if (same := by_horizon.get((target, left))) is not None:
            known = same["square"][same["released"] <= vintage]
            result[k] = np.sqrt(known.mean()) if len(known) >= FEWEST_PERIODS else np.nan
    return result
