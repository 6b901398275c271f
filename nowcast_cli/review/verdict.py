"""A review's findings in plain sentences. The first says whether the model earns its keep."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from nowcast_cli.analysis.past_errors import FEWEST_PERIODS
from nowcast_cli.analysis.record import JudgementScore
from nowcast_cli.analysis.scores import MAIN
from nowcast_cli.analysis.units import error_unit, period_word, unit_of
from nowcast_cli.analysis.verdict import LEVEL, SIGNIFICANT, band_width, on_judgement
from nowcast_cli.review.errors import autocorrelation
from nowcast_cli.spec import Spec
from nowcast_cli.text import estimate_decimals, in_a_row, typeset

if TYPE_CHECKING:
    from nowcast_cli.review.review import Review

_BENCHMARKS = {
    "ar": "an autoregression",
    "mean": "the target's own mean",
    "random_walk": "a random walk",
}
_SURE = 0.05  # the p-value below which a bias is called one
_FALLS = 0.1  # the least fall in the error that counts as learning from the data
_DOMINANT = 0.5  # share


def verdict(spec: Spec, review: "Review") -> list[str]:
    word, rows = period_word(spec.frequency_of(review.target)), _summary(review.scores)
    if MAIN not in rows:
        return [
            f"The model cannot be scored, as no figure of {spec.name_of(review.target)} was "
            "published for the periods that were replayed.",
            *_leaning(spec, review),
        ]
    unit, decimals = error_unit(spec, review.target), estimate_decimals(rows[MAIN]["rmse"])

    def size(value: float) -> str:
        return f"{typeset(abs(value), decimals)} {unit}".strip()

    found = [f"{_standing(rows, 'The model')} Its typical error was {size(rows[MAIN]['rmse'])}."]
    if MAIN in (calm := _summary(review.calm_scores)):
        subject = f"Without the {len(review.crises)} {word}s of crisis, it"
        found.append(
            f"{_standing(calm, subject)} Its typical error then was {size(calm[MAIN]['rmse'])}."
        )
    if (count := int(review.bias["periods"].max())) < FEWEST_PERIODS:
        cure = "Replay more with --from and --to" + ", or --pseudo" * (not review.backtest.pseudo)
        return [*found, f"But {count} {word}{'s' * (count > 1)} cannot settle that. {cure}."]
    when = " in calm times" * bool(review.crises)
    found += _learning(review.calm_scores if calm else review.scores, word, when)
    inside = rows[MAIN]["coverage_90"]
    found.append(f"The 90% band held {inside:.0%} of outcomes, which is {band_width(inside)}.")
    if MAIN in calm:
        found[-1] += f" In calm times it held {calm[MAIN]['coverage_90']:.0%}."
    own = review.bias[review.bias["group"] == "current"].iloc[-1]
    found.append(
        f"It is biased{when}: its estimates were too {'high' if own['bias'] > 0 else 'low'} by "
        f"{size(own['bias'])} on average."
        if own["p_value"] < _SURE
        else f"It shows no clear bias{when}."
    )
    correlation, pairs = autocorrelation(review.residuals)
    if abs(correlation) * pairs**0.5 > 2:
        way = "the same" if correlation > 0 else "the opposite"
        found.append(
            f"A miss tends to be followed by one in {way} direction, which it could learn from."
        )
    found += _leaning(spec, review)
    score = JudgementScore.of(review.judged)
    found += filter(
        None, [on_judgement(spec, review.target, score, unit_of(spec, review.target).of_moves)]
    )
    flattered = "The replay used revised figures, so live estimates will be somewhat less accurate."
    return found + [flattered] * review.backtest.pseudo


def _summary(scores: pd.DataFrame) -> dict[str, dict[Any, Any]]:
    return {row["model"]: row for row in scores[scores["group"] == "current"].to_dict("records")}


def _standing(rows: dict[str, dict[Any, Any]], subject: str) -> str:
    """Against the best of the benchmarks."""
    ratios = {
        k: rows[k]["main_rmse"] / rows[k]["rmse"]
        for k in _BENCHMARKS
        if rows.get(k, {}).get("rmse")
    }
    if not ratios:
        return f"{subject} has no simple benchmark at this frequency."
    best = max(ratios, key=ratios.__getitem__)
    gap, name = ratios[best] - 1, _BENCHMARKS[best]
    chance = "is unlikely to" if rows[best]["dm_p_value"] < SIGNIFICANT else "could"
    if gap > LEVEL:
        others = [_BENCHMARKS[k] for k in ratios if k != best and ratios[k] > 1 + LEVEL]
        also = f" It also loses to {in_a_row(others)}." * bool(others)
        return (
            f"{subject} loses to a simple benchmark: it erred {gap:.0%} more than {name}, a gap "
            f"that {chance} be chance.{also}"
        )
    if gap > -LEVEL:
        more = f": it erred {gap:.0%} more" * (round(gap, 2) > 0)
        return f"{subject} is no better than a simple benchmark, {name}{more}."
    return (
        f"{subject} beats every simple benchmark: it erred {-gap:.0%} less than the best of them, "
        f"{name}, a gap that {chance} be chance."
    )


def _learning(scores: pd.DataFrame, word: str, when: str) -> list[str]:
    own = scores[scores["model"] == MAIN].set_index("group")["rmse"]
    first = next((group for group in own.index if "(0)" in group), None)
    if first is None or "last" not in own or not own[first]:
        return []
    if (fall := 1 - own["last"] / own[first]) < _FALLS:
        return [f"Its error hardly falls through the {word}{when}, so the data tell it little."]
    return [f"From the {word}'s start to its release, its error falls by {fall:.0%}{when}."]


def _leaning(spec: Spec, review: "Review") -> list[str]:
    top, own = review.indicators[:3], spec.series_behind(review.target)
    names = [
        f"{'the past of ' * (name == own)}{spec.name_of(name)} ({share:.0%})"
        for name, share in zip(top["series"], top["share"], strict=True)
        if share >= 0.05
    ]
    if not top["share"].any():
        return ["Today's estimate leans on no recent figure at all."]
    if top["share"].iloc[0] > _DOMINANT:
        return [f"Today it leans mostly on one series, {names[0]}."]
    spread = "Today it spreads its weight widely: no series has over 5%."
    return [f"Today it leans most on {in_a_row(names)}." if names else spread]
