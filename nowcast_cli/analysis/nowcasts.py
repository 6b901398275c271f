"""Nowcasts with their standard errors."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from nowcast_cli.analysis.percent import Percent
from nowcast_cli.analysis.predictive import with_bands
from nowcast_cli.analysis.questions import Conditioned, Question
from nowcast_cli.spec import Spec
from nowcast_cli.vintages import periods


def nowcast_rows(
    view: Conditioned, questions: Sequence[Question], vintage: int
) -> list[dict[str, Any]]:
    targets, view = view.ask(questions)
    posterior = view.posterior
    means, variances = posterior.mean(targets).tolist(), posterior.variance(targets).tolist()
    return [
        {
            "vintage": periods.iso(vintage),
            "target": question.quantity.name,
            "period": question.label,
            "horizon": horizon_of(question.quantity.frequency, question.period, vintage),
            "nowcast": mean,
            "std": variance**0.5,
            "degrees": view.model.degrees,
        }
        for question, mean, variance in zip(questions, means, variances, strict=True)
    ]


def nowcast_table(spec: Spec, rows: pd.DataFrame) -> pd.DataFrame:
    """An assessment's rows as users get them."""
    table = with_percent(spec, with_bands(rows))
    table["model_nowcast"] = table.pop("model_nowcast")
    return table.drop(columns=["degrees", "model_std"])


def with_percent(spec: Spec, table: pd.DataFrame) -> pd.DataFrame:
    """For the rows that lack it, as those of versions before 0.3.0 do."""
    found = Percent(spec, table["target"]).column(table["nowcast"].to_numpy(float))
    given = table.get("percent", np.nan)
    return table.assign(percent=np.where(np.isnan(given), found, given))


def horizon_of(frequency: str, period: int, vintage: int) -> str:
    if periods.last_day(frequency, period) < vintage:
        return "backcast"
    return "forecast" if periods.first_day(frequency, period) > vintage else "nowcast"
