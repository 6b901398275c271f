"""Steps in a level that come from a change of method, and not from the economy."""

from collections.abc import Iterator, Sequence

import numpy as np

from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.errors import listing
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.checks.finding import Finding, Subject
from nowcast_cli.vintages.panel.published import break_positions

_STEP = 10.0  # robust standard deviations
_ALONE = 3.0  # times any other change near it
_CALM = 3  # changes that must follow it; until then it may be the start of a crisis
_LARGE = 0.1  # of the level; a smaller step must be twice as rare
_SHARED, _CRISIS = 4.0, 0.2  # a large change in this share of the other series is a crisis


def steps(subjects: Sequence[Subject]) -> Iterator[Finding]:
    scores = {one.name: _scores(one) for one in subjects}
    wild = {one.name: _months(one, np.abs(scores[one.name]) > _SHARED) for one in subjects}
    for one in subjects:
        sizes, per_year = np.abs(scores[one.name]), periods.PER_YEAR[one.frequency]
        found = []
        for at in np.flatnonzero(sizes[:-_CALM] > _STEP).tolist():
            reach = max(2 * per_year, _CALM)
            near = np.append(sizes[max(at - reach, 0) : at], sizes[at + 1 : at + 1 + reach])
            before, after = one.values[at : at + 2]
            is_large = abs(after - before) > _LARGE * abs(before) or sizes[at] > 2 * _STEP
            if is_large and sizes[at] > _ALONE * near.max():
                own = set(_months(one, np.arange(len(sizes)) == at))
                others = [not own.isdisjoint(wild[name]) for name in wild if name != one.name]
                found += [at + 1] * (sum(others) <= _CRISIS * len(others))
        if found:
            at = found[-1]
            yield one.found(
                "breaks",
                f"steps from {one.values[at - 1]:g} to {one.values[at]:g} in {one.label(at)}, "
                f"{sizes[at - 1]:.0f} times its usual change, and stays there.",
                _fix(one, found),
                one.label(at),
            )


def flagged(one: Subject, flags: Sequence[int]) -> Finding | None:
    """The office's own marks, less those that the spec declares."""
    marked = set(np.flatnonzero(np.isin(one.period, flags)).tolist()) - {0}
    found = sorted(marked - set(break_positions(one.series, one.frequency, one.period)))
    if not found:
        return None
    evidence = f"is flagged by its office with a break in {listing(map(one.label, found))}."
    return one.found("breaks", evidence, _fix(one, found), one.label(found[-1]))


def _fix(one: Subject, positions: list[int]) -> str:
    listed = ", ".join([*one.series.breaks, *map(one.label, positions)])
    return f"If its method changed, add `breaks: [{listed}]`."


def _scores(one: Subject) -> Floats:
    """Each change in robust standard deviations. A series that seldom moves has no usual change."""
    changes = np.diff(np.log(one.values) if (one.values > 0).all() else one.values)
    if len(changes) < 12 or (changes == 0).mean() > 0.25:
        return np.zeros(len(changes))
    changes = (changes - np.median(changes) * np.diff(one.period)) / np.sqrt(np.diff(one.period))
    spread = np.quantile(np.abs(changes), 0.8) / 1.28
    return np.asarray(changes / spread if spread > 1e-9 * np.abs(changes).max() else 0 * changes)


def _months(one: Subject, changes: Bools) -> list[int]:
    """Those of the periods that these changes lead into."""
    first = periods.first_day(one.frequency, one.period[1:][changes])
    months = periods.containing("monthly", first)[:, None]
    return list((months + np.arange(periods.MONTHS_IN[one.frequency])).ravel().tolist())
