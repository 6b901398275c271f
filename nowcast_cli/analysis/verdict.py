"""What a backtest shows, in plain sentences."""

import pandas as pd

from nowcast_cli.analysis.record import BENCHMARK
from nowcast_cli.analysis.scores import MAIN
from nowcast_cli.analysis.units import error_unit
from nowcast_cli.spec import Spec
from nowcast_cli.text import decimals_for, number

MODEL_NAMES = {
    MAIN: "This model",
    "mean": "Mean",
    "random_walk": "Random walk",
    BENCHMARK: "Autoregression",
}
_FEW = 24  # estimates
_LEVEL, _SIGNIFICANT = 0.03, 0.1


def verdict(spec: Spec, scores: pd.DataFrame, target: str) -> str:
    """On the estimates from each period's first day to its release."""
    name = spec.name_of(target)
    own = scores[(scores["target"] == target) & (scores["by"] == "summary")]
    group = "current" if (own["group"] == "current").any() else "all"
    rows = {row["model"]: row for row in own[own["group"] == group].to_dict("records")}
    if MAIN not in rows:
        return f"No estimate of {name} could be scored, as none of its periods has been published."
    main, other = rows[MAIN], rows.get(BENCHMARK)
    decimals, unit = (
        decimals_for(main["rmse"], 2 + (main["rmse"] >= 1)),
        error_unit(spec, target),
    )

    def error(value: float) -> str:
        return f"{number(value, decimals)} {unit}".strip()

    sentences = [f"The model's typical error for {name} was {error(main['rmse'])}."]
    if other and other["rmse"] > 0:
        gain = 1 - other["main_rmse"] / other["rmse"]
        outcome = "beat" if gain > _LEVEL else "lost to" if gain < -_LEVEL else "was level with"
        side = "less" if gain > 0 else "more"
        sentences = [
            f"The model {outcome} an autoregression, which uses only the past of {name}.",
            f"Its typical error was {error(other['main_rmse'])} against "
            f"{number(other['rmse'], decimals)}, or {abs(gain):.0%} {side}.",
        ]
        if abs(gain) > _LEVEL:
            is_clear = other["dm_p_value"] < _SIGNIFICANT
            sentences.append(f"That gap {'is unlikely to' if is_clear else 'could'} be chance.")
        sentences += _over_time(scores[scores["target"] == target])
    if main["count"] < _FEW:
        return " ".join([*sentences, f"But {main['count']} estimates are too few to judge by."])
    inside = main["coverage_90"]
    width = "too narrow" if inside < 0.8 else "on the wide side" if inside > 0.97 else "about right"
    return " ".join([*sentences, f"The 90% band held {inside:.0%} of outcomes, which is {width}."])


def _over_time(scores: pd.DataFrame) -> list[str]:
    """One crisis can decide the whole, so the stretches are counted too."""
    own = scores[(scores["by"] == "period") & (scores["model"] == BENCHMARK)]
    are_years = all(len({end[:4] for end in one.split("..")}) == 1 for one in own["group"])
    better = f"{(own['main_rmse'] < own['rmse']).sum()} of {len(own)}"
    return [f"It did better in {better} {'years' if are_years else 'sub-periods'}."] * (
        len(own) > 2
    )
