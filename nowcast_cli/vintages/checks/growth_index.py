"""Indices on which an earlier period is 100, so that they are growth and not a level."""

import numpy as np

from nowcast_cli.arrays import Floats
from nowcast_cli.spec.series import Published
from nowcast_cli.vintages.checks.finding import Finding, Subject
from nowcast_cli.vintages.checks.forms import ranks
from nowcast_cli.vintages.checks.modelling import trends
from nowcast_cli.vintages.checks.usual import usual_size

_FEWEST, _FEWEST_YEARS = 24, 5  # in which a flat level can be told from growth
_YEARLY_MEDIAN = 97, 130  # of a yearly index: from slow decline to high inflation
# Each change of a yearly rate is undone a year later, for a correlation of -0.5. Seasonal
# adjustment and the business cycle leave up to half of that in an ordinary index.
_UNDONE, _UNDONE_IF_ANCHORED = (-0.22, 2.5), (-0.28, 3.5)  # a correlation, and standard errors
_OVERLAP = 0.2  # the least correlation of two yearly rates in a row, which share most of a year
_CLIPPED = 5.0  # usual changes, so that a crisis and its echo count, but not alone
_ON_BASE = 0.05  # points from 100, within which a base year's rounded figures average
# Growth is hardly correlated with the growth before, and a level nearly fully. A flat and noisy
# level lies between, so the more memory, the less yearly growth (in logs) the figures may imply.
_MEMORY_AND_GROWTH = (0.15, 0.35), (0.55, 0.1), (0.8, 0.05)
_STEADY = 0.85, 0.015  # memory and growth a period, for figures as steady as inflation
_MOSTLY, _NEARLY_ALL = 0.75, 0.85  # above 100: of the years of any growth, and of such figures


def growth_index(one: Subject) -> Finding | None:
    in_a_row = np.sum(np.diff(one.period) == 1)
    if in_a_row < max(_FEWEST, _FEWEST_YEARS * one.per_year) or one.values.min() <= 0:
        return None
    if not _YEARLY_MEDIAN[0] < np.median(one.values) < _YEARLY_MEDIAN[1]:
        return None
    growth = np.log(one.values / 100)
    form: Published
    if _is_yearly(one, growth):
        form, base = "previous_year_100", "the same period a year before"
        sign = "each move is undone a year later"
    elif _is_chained(one, growth):
        form, base = "previous_period_100", "the period before"
        sign = "comes straight back after each move"
    else:
        return None
    return one.found(
        "growth_index",
        f"stays near 100 from {one.label(0)} to {one.label(-1)}, and {sign}, so it looks like "
        "growth and not like a level.",
        f"If 100 stands for {base}, add {{keys}}.",
        published=form,
    )


def _is_yearly(one: Subject, growth: Floats) -> bool:
    changes = np.diff(np.interp(np.arange(one.period[0], one.period[-1] + 1), one.period, growth))
    if not (bound := _CLIPPED * usual_size(changes)):
        return False
    rises = trends(one) and one.values[-1] > one.values[0]  # a rate may fall, as inflation did
    if rises or _correlation(ranks(growth), 1) < _OVERLAP:
        return False
    forms = ranks(changes), changes.clip(-bound, bound)
    echo = np.mean([_correlation(form, one.per_year) for form in forms])
    # An ordinary index has a base year, and a survey an average of 100. Either needs more proof.
    means = 100 * np.expm1(_yearly_means(one, growth))
    is_anchored = np.abs(means).min() < _ON_BASE or (means > 0).mean() < _MOSTLY
    least, errors = _UNDONE_IF_ANCHORED if is_anchored else _UNDONE
    return bool(echo < min(least, -errors / np.sqrt(len(changes))))


def _is_chained(one: Subject, growth: Floats) -> bool:
    means = _yearly_means(one, growth)
    memory = _correlation(ranks(growth), 1) + 1 / np.sqrt(len(growth))  # short samples understate
    implied = usual_size(means) * one.per_year
    limits = [*_MEMORY_AND_GROWTH]
    if (growth >= 0).mean() > _NEARLY_ALL:
        limits.append((_STEADY[0], _STEADY[1] * one.per_year))
    return bool(np.ptp(growth)) and any(memory < most and implied < top for most, top in limits)


def _yearly_means(one: Subject, values: Floats) -> Floats:
    year = np.unique(one.period // one.per_year, return_inverse=True)[1]
    counts = np.bincount(year)
    return np.asarray((np.bincount(year, values) / counts)[counts == counts.max()])


def _correlation(values: Floats, lag: int) -> float:
    centred = values - values.mean()
    return float(centred[lag:] @ centred[:-lag] / (centred @ centred + 1e-300))
