"""What makes up the level of a nowcast."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from nowcast_cli.analysis.assessment import Assessment
from nowcast_cli.analysis.questions import Question


def contribution_table(assessment: Assessment, questions: Sequence[Question]) -> pd.DataFrame:
    """Each way of splitting (`by`) sums to the nowcast.

    A series contributes through its distance from its average, less any discount. `baseline` is
    the nowcast if every series were at its average. A model with parts of its own, such as
    regressors, lists those too. Any `judgement` is one more row of each split.
    """
    targets, view = assessment.model.ask(questions)
    model, panel, posterior = view.model, view.panel, view.posterior
    by_series = np.zeros((len(targets), len(panel.series)))
    for share, part in (parts := model.parts(targets)):
        values = np.nan_to_num(panel.values - part.discounts(panel).total)
        average = values.sum(axis=0) / np.maximum(panel.observed.sum(axis=0), 1)
        weights = (part.condition(panel) if len(parts) > 1 else posterior).weights(targets)
        by_series += share[:, None] * (weights * (values - average) * panel.observed).sum(axis=1)
    baseline = posterior.mean(targets) - by_series.sum(axis=1)
    components = posterior.components(targets)
    # A level, or a change on a year before, starts from figures that are already out.
    carried = posterior.mean(targets) - sum(components.values())
    if components and np.abs(carried).max() > 1e-9:
        components["carried over"] = carried
    splits = {
        "series": [("baseline", baseline), *zip(panel.series, by_series.T, strict=True)],
        "component": list(components.items()),
    }
    if effects := assessment.effects(questions):
        for split in filter(None, splits.values()):
            split.append(("judgement", np.sum([*effects.values()], axis=0)))
    rows = [
        (question.quantity.name, question.label, by, name, own[k])
        for k, question in enumerate(questions)
        for by, split in splits.items()
        for name, own in split
    ]
    return pd.DataFrame(rows, columns=["target", "period", "by", "name", "contribution"])
