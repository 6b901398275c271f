"""Faults of real archives that would otherwise turn into a plausible, wrong nowcast.

Each check sets a supply beside `state`: the values known before it, for periods from `start` on.
"""

from functools import lru_cache

import numpy as np

from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.store.supply import Supply

_DAYS_AHEAD = 62  # some surveys appear before their period, but not by more than this
_UNIT_FACTOR = 7.0  # an index moved to a new base year changes by less
_BY_CHANCE = 1e-7  # coarsely rounded figures can match a shifted few of their own
_SHIFTS = (1, -1, 2, -2, 3, -3, 4, -4, 12, -12)
_PROBES = 32  # changes by which a shift is ruled out
_NEIGHBOURS = 5  # their median stands even if two of them are wild as well
_NEARER = 0.5  # a correction at least halves a figure's distance from its neighbours


def find_fault(frequency: str, supply: Supply, state: Floats, start: int) -> str | None:
    """Why the supply should not be stored, if there is a reason."""
    old, new = state[supply.periods - start], supply.values
    revised = np.count_nonzero(np.abs(new - old) > 0)
    fault = _far_ahead(frequency, supply) or _jumps_in_units(frequency, supply, state, start)
    if fault or not revised:
        return fault
    both = ~np.isnan(old + new)
    if 2 * revised > np.count_nonzero(both):
        old_ones, new_ones = old[both], new[both]
        fault = _shifted(old[~np.isnan(old)], old_ones, new_ones) or _rescaled(old_ones, new_ones)
        fault = None if fault and _corrects(supply, state, start) else fault
    if not fault and len(left := left_behind(supply, state, start)) > np.count_nonzero(both):
        return (
            f"the rows from {periods.label(frequency, supply.periods[0])} on are on a new base "
            f"({new[both][0]:g} for {old[both][0]:g}), and joining them to the {len(left)} other "
            "values would make a false jump. Load the whole history (forcing this file "
            "withdraws the other values)"
        )
    return fault


def left_behind(supply: Supply, state: Floats, start: int) -> Ints:
    """The positions in `state` that the supply does not cover, if it is on another base."""
    at = supply.periods - start
    if supply.continues or len(at) == len(state):
        return at[:0]
    old, rest = state[at], ~np.isnan(state)
    rest[at] = False
    others = np.flatnonzero(rest)
    both = ~np.isnan(old + supply.values) & (old != 0)
    if not len(others) or not both.any():
        return at[:0]
    old, new, at = old[both], supply.values[both], at[both]
    before, after = state[others[others < at[0]]], state[others[others > at[-1]]]
    is_rebased = len(before) > 1 and _steps_at_join(before, old, new)
    is_rebased |= len(after) > 0 and _steps_at_join(after[::-1], old[::-1], new[::-1])
    if len(before) + len(after) < len(others):  # a hole in the supply
        is_rebased |= len(old) >= 12 and _steps_at_join(old[:0], old, new)
    return others if is_rebased and not _corrects(supply, state, start) else others[:0]


def _corrects(supply: Supply, state: Floats, start: int) -> bool:
    """Whether all that it changes is brought into line with the larger part that it leaves alone.
    A new base or unit does the opposite."""
    changes = np.abs(supply.values - state[supply.periods - start]) > 0
    at, new = supply.periods[changes] - start, supply.values[changes]
    rest = np.setdiff1d(np.flatnonzero(~np.isnan(state)), at, assume_unique=True)
    if not 0 < len(at) < len(rest):
        return False
    width = min(_NEIGHBOURS, len(rest))
    first = (rest.searchsorted(at) - width // 2).clip(0, len(rest) - width)
    usual = np.median(state[rest[first[:, None] + np.arange(width)]], axis=1)
    return bool((np.abs(new - usual) < _NEARER * np.abs(state[at] - usual)).all())


def _steps_at_join(beside: Floats, old: Floats, new: Floats) -> bool:
    """A new base multiplies every value by nearly the same factor. It matters if the step that
    this leaves at the join stands out from the series' usual changes."""
    usual_change = _usual_change(np.append(beside[-36:], old[:36]))
    factor = new / old - 1
    steady = np.abs(factor[:12] - factor[0]).max() < 0.25 * abs(factor[0])
    # Ordinary revisions also shift the last few levels alike, so a short stretch needs more.
    threshold = 1.0 if len(old) >= 6 else 4.0 if len(old) >= 3 else 10.0
    if len(old) >= 24 and np.ptp(factor) < 0.25 * abs(factor[0]):
        threshold = 0.25
    return bool(steady and abs(new[0] - old[0]) > threshold * usual_change)


def _usual_change(level: Floats) -> float:
    """Infinite for a rate or a balance, which has no base."""
    moves = np.abs(np.diff(level))
    has_base = np.abs(level).min() >= 5 * moves.mean() and np.median(moves)
    return float(moves.mean()) if has_base else np.inf


def blind_join(frequency: str, supply: Supply, state: Floats, start: int) -> str | None:
    """Figures from another origin that share no period with the stored ones, and start far off."""
    given, known = ~np.isnan(supply.values), np.flatnonzero(~np.isnan(state))
    at, values = supply.periods[given] - start, supply.values[given]
    if len(known) < 6 or not len(at) or np.isin(at, known).any():
        return None
    end, near = (0, known[-36:]) if at[0] > known[0] else (-1, known[:36][::-1])
    usual, last = _usual_change(state[near]), state[near[-1]]
    distance = abs(at[end] - near[-1]) / np.abs(np.diff(near)).mean()
    if abs(values[end] - last) <= (5 + distance) * usual:
        return None
    return (
        f"it has {values[end]:g} for {periods.label(frequency, at[end] + start)} beside the stored "
        f"{last:g} from another origin, and no shared period shows that they have the same base. "
        "Take the whole history from one of them"
    )


def _far_ahead(frequency: str, supply: Supply) -> str | None:
    days = periods.MONTHS_IN.get(frequency, 0) * 30.436875 or 1.0
    allowed = (supply.vintage + _DAYS_AHEAD) / days
    if supply.periods[-1] <= allowed:
        return None
    ahead = supply.periods[(supply.periods > allowed) & ~np.isnan(supply.values)]
    if not len(ahead):
        return None
    return (
        f"it has a value for {periods.label(frequency, ahead[-1])}, long after the vintage's date. "
        "Correct the period or the date"
    )


def _shifted(known: Floats, old: Floats, new: Floats) -> str | None:
    if len(known) < 6 or len(new) < 4:
        return None
    # Changes, because a trend in a new base also looks shifted; medians, so that ordinary
    # revisions in the same file do not hide the shift.
    before, after = old[1:] - old[:-1], new[1:] - new[:-1]
    limit = 0.1 * _median(np.abs(after - before))
    for shift in _likely_shifts(before, after, limit):
        moved, original = (new[shift:], old[:-shift]) if shift > 0 else (new[:shift], old[-shift:])
        if len(moved) < 3:
            continue
        same = moved == original
        is_exact = same.mean() > 0.8
        is_exact &= len(moved) >= 24 or _coincidence(known) ** same.sum() < _BY_CHANCE
        is_rough = _median(np.abs(np.diff(before))) > 1e-9 * np.abs(old).max()
        is_near = len(moved) >= 12 and _median(np.abs(np.diff(moved - original))) < limit
        if is_exact or (is_near and is_rough):
            way = "later" if shift > 0 else "earlier"
            return (
                f"its history is the stored one, shifted {abs(shift)} period(s) {way}. "
                "Check that the dates line up with the values"
            )
    return None


def _likely_shifts(before: Floats, after: Floats, limit: float) -> list[int]:
    """In a long history, a few of its changes rule out nearly every shift. A true one fits half."""
    if len(after) < _PROBES + 2 * max(_SHIFTS):
        return [*_SHIFTS]
    at, origins = _probes(len(after))
    fits = (np.abs(after[at] - before[origins]) <= limit).sum(axis=1).tolist()
    return [shift for shift, count in zip(_SHIFTS, fits, strict=True) if 4 * count > len(at)]


@lru_cache(1024)
def _probes(count: int) -> tuple[Ints, Ints]:
    """Evenly spread positions, and for each shift where they would have come from."""
    at = np.linspace(max(_SHIFTS), count - 1 - max(_SHIFTS), _PROBES).astype(np.int64)
    return at, at - np.array(_SHIFTS)[:, None]


def _coincidence(values: Floats) -> float:
    """The chance that two of them are the same."""
    counts = np.unique(values, return_counts=True)[1]
    return float(counts @ (counts - 1) / (len(values) * (len(values) - 1)))


def _median(values: Floats) -> float:
    """NumPy's takes ten times as long on so few, and the guards ask for it in every vintage."""
    ordered, count = np.sort(values), len(values)
    return float(ordered[(count - 1) // 2] + ordered[count // 2]) / 2 if count else 0.0


def _rescaled(old: Floats, new: Floats) -> str | None:
    usable = (old != 0) & (new != 0)
    if not usable.any():
        return None
    ratios = np.abs(new[usable] / old[usable])
    ratio = _median(ratios)
    # A few small growth rates can be revised many times over, but not all by the same factor.
    convincing = len(ratios) >= 12 or (len(ratios) >= 2 and ratios.max() < 1.2 * ratios.min())
    if convincing and not 1 / _UNIT_FACTOR < ratio < _UNIT_FACTOR:
        return f"its values are {ratio:.4g} times the stored ones. Check the units"
    return None


def _jumps_in_units(frequency: str, supply: Supply, state: Floats, start: int) -> str | None:
    """The latest value alone is in other units, in a series that is otherwise steady."""
    given = np.flatnonzero(supply.values == supply.values)
    if not len(given):
        return None
    period, value = supply.periods[given[-1]], supply.values[given[-1]]
    recent = [x for x in state[: period - start][-18:].tolist() if x == x]
    if len(recent) < 4 or not 0 < max(recent) < 1.3 * min(recent) or value <= 0:
        return None
    if 1 / 50 < value / recent[-1] < 50:
        return None
    return (
        f"its value for {periods.label(frequency, period)} is {value:g}, after {recent[-1]:g}. "
        "Check the units"
    )
