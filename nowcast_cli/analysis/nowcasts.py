"""Nowcasts with their standard errors and bands."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np
import pandas as pd

from nowcast_cli.analysis.quantities import Question, pose
from nowcast_cli.models.protocol import Model
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel

BANDS = {percent: NormalDist().inv_cdf(0.5 + percent / 200) for percent in (68, 90)}


def nowcast_table(
    model: Model, panel: Panel, questions: Sequence[Question], vintage: int
) -> pd.DataFrame:
    """vintage, target, period, horizon, nowcast, std"""
    targets, panel = pose(questions, panel)
    posterior = model.condition(panel)
    ahead = [one.period - periods.containing(one.quantity.frequency, vintage) for one in questions]
    return pd.DataFrame(
        {
            "vintage": periods.iso(vintage),
            "target": [one.quantity.name for one in questions],
            "period": [one.label for one in questions],
            "horizon": [("nowcast", "forecast", "backcast")[np.sign(k)] for k in ahead],
            "nowcast": posterior.mean(targets),
            "std": np.sqrt(posterior.variance(targets)),
        }
    )


def with_bands(table: pd.DataFrame) -> pd.DataFrame:
    bands = {
        f"{side}_{percent}": table["nowcast"] + sign * width * table["std"]
        for percent, width in BANDS.items()
        for side, sign in (("lower", -1), ("upper", 1))
    }
    return table.assign(**bands)
