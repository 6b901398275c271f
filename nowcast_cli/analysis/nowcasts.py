"""Nowcasts with their standard errors and bands."""

from collections.abc import Sequence
from statistics import NormalDist
from typing import Any

import pandas as pd

from nowcast_cli.analysis.quantities import Question, conditioned
from nowcast_cli.models.protocol import Model
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel

BANDS = {percent: NormalDist().inv_cdf(0.5 + percent / 200) for percent in (68, 90)}


def nowcast_rows(
    model: Model, panel: Panel, questions: Sequence[Question], vintage: int
) -> list[dict[str, Any]]:
    targets, panel, posterior = conditioned(model, panel, questions)
    means, variances = posterior.mean(targets).tolist(), posterior.variance(targets).tolist()
    return [
        {
            "vintage": periods.iso(vintage),
            "target": question.quantity.name,
            "period": question.label,
            "horizon": horizon_of(question.quantity.frequency, question.period, vintage),
            "nowcast": mean,
            "std": variance**0.5,
        }
        for question, mean, variance in zip(questions, means, variances, strict=True)
    ]


def horizon_of(frequency: str, period: int, vintage: int) -> str:
    if periods.last_day(frequency, period) < vintage:
        return "backcast"
    return "forecast" if periods.first_day(frequency, period) > vintage else "nowcast"


def with_bands(table: pd.DataFrame) -> pd.DataFrame:
    bands = {
        f"{side}_{percent}": table["nowcast"] + sign * width * table["std"]
        for percent, width in BANDS.items()
        for side, sign in (("lower", -1), ("upper", 1))
    }
    return table.assign(**bands)
