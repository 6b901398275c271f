"""What a backtest shows, in plain sentences."""

import pandas as pd

from nowcast_cli.analysis.past_errors import FEWEST_PERIODS
from nowcast_cli.analysis.record import BENCHMARK, JudgementScore
from nowcast_cli.analysis.scores import ALONE, MAIN
from nowcast_cli.analysis.units import error_unit, period_word
from nowcast_cli.spec import Spec
from nowcast_cli.text import decimals_for, estimate_decimals, number

MODEL_NAMES = {
    MAIN: "This model",
    ALONE: "Without judgement",
    "mean": "Mean",
    "random_walk": "Random walk",
    BENCHMARK: "Autoregression",
}
_FEW = 24  # estimates
_NARROW, _WIDE = 0.795, 0.97  # of outcomes in the 90% band; what prints as 80% is not too narrow
LEVEL, SIGNIFICANT = 0.03, 0.1  # the gap in errors that is none, and the p-value of a clear one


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
        outcome = "beat" if gain > LEVEL else "lost to" if gain < -LEVEL else "was level with"
        side = "less" if gain > 0 else "more"
        sentences = [
            f"The model {outcome} an autoregression, which uses only the past of {name}.",
            f"Its typical error was {error(other['main_rmse'])} against "
            f"{number(other['rmse'], decimals)}, or {abs(gain):.0%} {side}.",
        ]
        if abs(gain) > LEVEL:
            is_clear = other["dm_p_value"] < SIGNIFICANT
            sentences.append(f"That gap {'is unlikely to' if is_clear else 'could'} be chance.")
        sentences += _over_time(scores[scores["target"] == target])
    if alone := rows.get(ALONE):
        sentences.append(
            f"Without the judgement, the error would have been {error(alone['rmse'])}."
        )
    if main["count"] < _FEW:
        return " ".join([*sentences, f"But {main['count']} estimates are too few to judge by."])
    inside = main["coverage_90"]
    width = band_width(inside)
    return " ".join([*sentences, f"The 90% band held {inside:.0%} of outcomes, which is {width}."])


def band_width(inside: float) -> str:
    """From the share of outcomes in the 90% band."""
    if inside < _NARROW:
        return "too narrow"
    return "on the wide side" if inside > _WIDE else "about right"


def on_judgement(spec: Spec, target: str, score: JudgementScore | None, unit: str) -> str:
    if score is None:
        return ""
    decimals, word = estimate_decimals(score.error), period_word(spec.frequency_of(target))
    ours, theirs = (number(one, decimals) for one in (score.error, score.model_error))
    few = " That is too few to judge by." * (score.periods < FEWEST_PERIODS)
    return (
        f"With judgement, the estimate came nearer than the model in {score.helped} of "
        f"{score.periods} {word}{'s' * (score.periods > 1)}. Its typical error in them was "
        f"{f'{ours} {unit}'.strip()}, against {theirs} for the model alone.{few}"
    )


def _over_time(scores: pd.DataFrame) -> list[str]:
    """One crisis can decide the whole, so the stretches are counted too."""
    own = scores[(scores["by"] == "period") & (scores["model"] == BENCHMARK)]
    are_years = all(len({end[:4] for end in one.split("..")}) == 1 for one in own["group"])
    better = f"{(own['main_rmse'] < own['rmse']).sum()} of {len(own)}"
    return [f"It did better in {better} {'years' if are_years else 'sub-periods'}."] * (
        len(own) > 2
    )
