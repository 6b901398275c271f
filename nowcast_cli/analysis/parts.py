"""A total by its parts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from nowcast_cli.analysis.questions import Conditioned, Question, quantity_of
from nowcast_cli.spec import Spec
from nowcast_cli.spec.totals import REST, is_plain
from nowcast_cli.vintages import periods

NO_TOTAL = "No target is a total. Describe one under `totals`, and name it under `target`."
TEXT, NUMBERS = ["vintage", "target", "period", "part"], ["growth", "std", "weight", "contribution"]


def by_part(spec: Spec, questions: Sequence[Question]) -> list[Question]:
    """What each part contributes, for the questions about a total or its derived growth. What
    starts from the total's published levels cannot be shared out."""
    return [
        replace(one, part=part)
        for one in questions
        if (name := one.quantity.series) in spec.totals and not one.quantity.is_anchored
        for part in (*spec.totals[name].parts, *[REST] * (not spec.is_made(name)))
    ]


def part_name(spec: Spec, part: str) -> str:
    return "Rest" if part == REST else spec.name_of(part)


def parts_table(
    spec: Spec, view: Conditioned, questions: Sequence[Question], vintage: int
) -> pd.DataFrame:
    """The rows of `parts.csv`. A part's `growth` is its own figure, by the same measure as the
    target's. That of the rest is its contribution, at a weight of 1."""
    if not (shares := by_part(spec, questions)):
        return pd.DataFrame(columns=TEXT + NUMBERS)
    own = [_own_figure(spec, one) for one in shares]
    wholes = [replace(one, part=None) for one in shares]
    targets, view = view.ask([*shares, *own, *wholes])
    posterior, count = view.posterior, len(shares)
    contribution, growth, _ = posterior.mean(targets).reshape(3, count)
    std = np.sqrt(posterior.variance(targets.between(count, 2 * count)))
    weight = np.zeros(count)
    for total in {one.quantity.series for one in shares}:
        is_own = np.array([one.quantity.series == total for one in shares])
        cells = targets.between(2 * count, 3 * count)
        for part, found in posterior.by_part(cells.terms(is_own[cells.target]), total).items():
            chosen = is_own & [one.part == part for one in shares]
            weight[chosen] = found.weight[chosen]
    labels = [(periods.iso(vintage), one.quantity.name, one.label, one.part) for one in shares]
    figures = dict(zip(NUMBERS, (growth, std, weight, contribution), strict=True))
    return pd.DataFrame(labels, columns=TEXT).assign(**figures)


def _own_figure(spec: Spec, question: Question) -> Question:
    """A level has no growth over a longer stretch, so its contribution stands for it there."""
    name, part = question.quantity.name, question.part
    if part not in spec.series or (name in spec.derived and is_plain(spec.series[part])):
        return question
    if name not in spec.derived:
        return Question(quantity_of(spec, part), question.period)
    derived = {name: spec.derived[name].model_copy(update={"series": part})}
    return Question(
        quantity_of(spec.model_copy(update={"derived": derived}), name), question.period
    )
