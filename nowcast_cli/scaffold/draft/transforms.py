"""The transform that makes a series steady, judged from its words and then from its figures."""

import numpy as np

from nowcast_cli.arrays import Floats
from nowcast_cli.scaffold.draft.vocabulary import says
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.checks.finding import Subject
from nowcast_cli.vintages.checks.modelling import trends

_SMALL = 30  # rates of interest, unemployment and growth seldom stay above this


def is_growth(text: str, values: Floats, entry: str = "growth") -> bool:
    """Whether it is called a rate of growth, and could be one."""
    return says(entry, text) and bool(np.median(np.abs(values)) < _SMALL or values.min() < 0)


def suggested_transform(one: Subject, text: str, kind: str | None) -> str:
    """`one` is adjusted for seasons already, and `kind` is its topic's."""
    values, per_year = one.values, periods.PER_YEAR[one.frequency]
    is_positive, is_small = bool(values.min() > 0), bool(np.median(np.abs(values)) < _SMALL)
    if len(values) < 3 or not np.ptp(values):
        return "level"
    if is_growth(text, values) or is_growth(text, values, "yearly_growth"):
        return "level"
    if kind == "survey" and not trends(one):
        return "level"
    is_jumpy = _spread(np.diff(values)) > 0.75 * _spread(values)
    if is_jumpy and (is_small or not is_positive):
        return "level"  # growth, whatever it is called
    if (kind == "rate" and is_small) or (
        kind != "quantity" and one.series.unit == "%" and is_positive
    ):
        return "diff"
    memory = _memory(values, min(per_year, len(values) // 3))
    if not is_positive:
        is_smooth = np.mean(np.diff(values) ** 2) * per_year < 0.15 * values.var()
        return "diff" if trends(one) or memory > 0.85 or (is_smooth and is_small) else "level"
    comes_near_zero = values[len(values) // 3 :].min() < 0.15 * np.median(values)
    if is_small and comes_near_zero and memory < 0.5:
        return "level"  # growth that has not been negative yet
    is_around_fifty = 45 < np.median(values) < 58 and values.max() < 75 and memory < 0.5
    if kind == "quantity" and not is_around_fifty:
        return "log_diff"
    if not one.series.is_dated and _is_like_a_survey(values, memory) and not trends(one):
        return "level"
    grows = trends(one) and values[-1] > 2 * values[0]
    return "diff" if is_small and not grows else "log_diff"


def _spread(values: Floats) -> float:
    return float(np.subtract(*np.quantile(values, [0.85, 0.15])))


def _memory(values: Floats, lag: int) -> float:
    """About its correlation with a year before."""
    lag = max(lag, 1)
    return float(1 - np.mean((values[lag:] - values[:-lag]) ** 2) / (2 * values.var()))


def _is_like_a_survey(values: Floats, memory: float) -> bool:
    """A share, such as a PMI or capacity in use, or an index whose long-run average is 100."""
    is_share = 30 < np.median(values) < 90 and values.max() < 100
    return bool(memory < 0.65 and (is_share or abs(values.mean() - 100) < 2))
