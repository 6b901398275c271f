"""Steps in a level that come from a change of method, and not from the economy."""

from collections.abc import Sequence

import numpy as np

from nowcast_cli.errors import listing
from nowcast_cli.vintages.checks.finding import Finding, Subject
from nowcast_cli.vintages.checks.usual import JUMP, Company, scores
from nowcast_cli.vintages.panel.published import break_positions

_ALONE = 3.0  # times any other change near it
_SETTLED = 3  # changes that must follow it; until then it may be the start of a crisis
_LARGE = 0.1  # of the level; a smaller step must be twice as rare
# A target does not move on its own, so its step counts at once if the others are surely calm. No
# crisis begins with a rise, but in 2020Q2 some economies fell by an eighth with few other signs.
_FRESH_RISE, _FRESH_FALL = 7.0, 0.15  # in usual changes, and of the level


def step(one: Subject, company: Company, is_target: bool) -> Finding | None:
    sizes, reach, found = scores(one), max(2 * one.per_year, _SETTLED), []
    for at in np.flatnonzero(sizes > _FRESH_RISE).tolist():
        near = np.append(sizes[max(at - reach, 0) : at], sizes[at + 1 : at + 1 + reach])
        before, after = one.values[at : at + 2]
        is_fresh = at + _SETTLED >= len(sizes)
        jump = _FRESH_RISE if is_fresh and after > before else JUMP
        share = _FRESH_FALL if is_fresh and after < before else _LARGE
        is_large = abs(after - before) > share * abs(before) or sizes[at] > 2 * JUMP
        if is_large and sizes[at] > max(jump, _ALONE * near.max()) and (is_target or not is_fresh):
            found += [at + 1] * company.is_calm(one, at + 1, surely=is_fresh)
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
