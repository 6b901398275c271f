"""A project of artificial data, with the truth beside it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from nowcast_cli.errors import NowcastError
from nowcast_cli.models.simulation import Draw, FactorDesign, simulate_factors
from nowcast_cli.pipeline.starting import SPEC_FILE, inline
from nowcast_cli.vintages import periods

__all__ = ["FactorDesign", "factor_project"]
_LAST_MONTH = periods.parse("2019-12")[1]


def factor_project(design: FactorDesign, seed: int) -> dict[str, bytes]:
    count = design.factors * (design.factor_lags + 1)
    if count >= design.series:
        raise NowcastError(
            f"{count} factors need more than {design.series} series. Raise --series."
        )
    draw = simulate_factors(design, np.random.default_rng(seed))
    names = [f"y{k + 1:0{len(str(design.series))}}" for k in range(design.series)]
    months = periods.labels("monthly", np.arange(1 - design.months, 1) + _LAST_MONTH)
    model = {
        "blocks": {"global": {"factors": count, "lags": 1}},
        "idiosyncratic": "ar1" if design.alpha else "iid",
    }
    series = {
        name: {"frequency": "monthly", "transform": "level", "release": {"lag_days": 10}}
        for name in names
    }
    return _project(draw, months, names[0], model, series)


def _project(
    draw: Draw,
    dates: list[str],
    target: str,
    model: Mapping[str, object],
    series: Mapping[str, object],
) -> dict[str, bytes]:
    index = pd.Index(dates, name="date")
    factors = [f"factor_{k + 1}" for k in range(draw.factors.shape[1])]
    truth = pd.DataFrame(np.hstack([draw.factors, draw.signal]), index, [*factors, *series])
    lines = [
        "name: simulated",
        f"target: {target}",
        "data: {vintages: data}",
        f"model: {inline(model)}",
    ]
    lines += ["series:", *(f"  {name}: {inline(keys)}" for name, keys in series.items())]
    return {
        SPEC_FILE: "\n".join([*lines, ""]).encode(),
        f"data/{periods.iso(periods.parse_day(dates[-1]) + 15)}.csv": pd.DataFrame(
            draw.data, index, [*series]
        )
        .to_csv()
        .encode(),
        "truth.csv": truth.to_csv().encode(),
    }
