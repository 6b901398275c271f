"""Nowcasts with their standard errors."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from nowcast_cli.analysis.percent import Percent
from nowcast_cli.analysis.predictive import with_bands
from nowcast_cli.analysis.questions import Question, conditioned
from nowcast_cli.models.protocol import Model
from nowcast_cli.spec import Spec
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel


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
            "degrees": model.degrees,
        }
        for question, mean, variance in zip(questions, means, variances, strict=True)
    ]


def nowcast_table(spec: Spec, rows: pd.DataFrame) -> pd.DataFrame:
    """Those rows as users get them."""
    return with_percent(spec, with_bands(rows).drop(columns="degrees"))


def with_percent(spec: Spec, table: pd.DataFrame) -> pd.DataFrame:
    """For the rows that lack it, as those of versions before 0.3.0 do."""
    found = Percent(spec, table["target"]).column(table["nowcast"].to_numpy(float))
    given = table.get("percent", np.nan)
    return table.assign(percent=np.where(np.isnan(given), found, given))


def horizon_of(frequency: str, period: int, vintage: int) -> str:
    if periods.last_day(frequency, period) < vintage:
        return "backcast"
    return "forecast" if periods.first_day(frequency, period) > vintage else "nowcast"
