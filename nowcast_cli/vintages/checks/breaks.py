"""Steps in a level that come from a change of method, and not from the economy."""

from collections.abc import Sequence

import numpy as np

from nowcast_cli.errors import listing
from nowcast_cli.vintages.checks.finding import Finding, Subject
from nowcast_cli.vintages.checks.usual import JUMP, Company, scores
from nowcast_cli.vintages.panel.published import break_positions

_ALONE = 3.0  # times any other change near it
_SETTLED = 3  # changes that must follow it; until then it may be the start of a crisis
_WITNESSES = 2  # calm series that make up for those, since a target does not move on its own
_FRESH_JUMP = 7.0  # usual changes, for such a target: its latest figure weighs most in the nowcast
_LARGE = 0.1  # of the level; a smaller step must be twice as rare


def step(one: Subject, company: Company, is_target: bool) -> Finding | None:
    sizes, reach, found = scores(one), max(2 * one.per_year, _SETTLED), []
    for at in np.flatnonzero(sizes > _FRESH_JUMP).tolist():
        near = np.append(sizes[max(at - reach, 0) : at], sizes[at + 1 : at + 1 + reach])
        before, after = one.values[at : at + 2]
        is_large = abs(after - before) > _LARGE * abs(before) or sizes[at] > 2 * JUMP
        is_fresh = at + _SETTLED >= len(sizes)
        counts = is_target if is_fresh else sizes[at] > JUMP
        if counts and is_large and sizes[at] > _ALONE * near.max():
            found += [at + 1] * company.is_calm(one, at + 1, _WITNESSES * is_fresh)
    if not found:
        return None
    at = found[-1]
    sequel = "while the other series are calm" if at + _SETTLED > len(sizes) else "and stays there"
    evidence = (
        f"steps from {one.values[at - 1]:g} to {one.values[at]:g} in {one.label(at)}, "
        f"{sizes[at - 1]:.0f} times its usual change, {sequel}."
    )
    return _broken(one, evidence, found)


def flagged(one: Subject, flags: Sequence[int]) -> Finding | None:
    """The office's own marks, less those that the spec declares."""
    marked = set(np.flatnonzero(np.isin(one.period, flags)).tolist()) - {0}
    found = sorted(marked - set(break_positions(one.series, one.frequency, one.period)))
    if not found:
        return None
    evidence = f"is flagged by its office with a break in {listing(map(one.label, found))}."
    return _broken(one, evidence, found)


def _broken(one: Subject, evidence: str, positions: list[int]) -> Finding:
    advice = "If its method, base or unit changed, add {keys}."
    breaks = [*one.series.breaks, *map(one.label, positions)]
    return one.found("breaks", evidence, advice, breaks[-1], breaks=breaks)
