"""Faults of real archives that would otherwise turn into a plausible, wrong nowcast.

Each check sets a supply beside `state`: the values known before it, for periods from `start` on.
"""

import numpy as np

from nowcast_cli.arrays import Floats
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.store.supply import Supply

_DAYS_AHEAD = 62  # some surveys appear before their period, but not by more than this
_UNIT_FACTOR = 7.0  # an index moved to a new base year changes by less
_SHIFTS = (1, -1, 2, -2, 3, -3, 4, -4, 12, -12)


def find_fault(frequency: str, supply: Supply, state: Floats, start: int) -> str | None:
    """Why the supply should not be stored, if there is a reason."""
    old, new = state[supply.periods - start], supply.values
    revised = np.count_nonzero(np.abs(new - old) > 0)
    fault = _far_ahead(frequency, supply) or _jumps_in_units(frequency, supply, state, start)
    if fault or not revised:
        return fault
    both = ~np.isnan(old + new)
    if 2 * revised > np.count_nonzero(both):
        fault = _shifted(old[~np.isnan(old)], old[both], new[both]) or _rescaled(
            old[both], new[both]
        )
    if not fault and is_rebased(supply, state, start):
        older = np.count_nonzero(~np.isnan(state[: supply.periods[0] - start]))
        if older > np.count_nonzero(both):
            return (
                f"the rows from {periods.label(frequency, supply.periods[0])} on are on a new base "
                f"({new[both][0]:g} for {old[both][0]:g}), and joining them to the {older} older "
                "values would make a false jump. Load the whole history (forcing this file "
                "withdraws the older values)"
            )
    return fault


def is_rebased(supply: Supply, state: Floats, start: int) -> bool:
    """Whether the supply moves a recent stretch to another base and leaves older values behind.

    A new base multiplies every value by nearly the same factor. It matters if the step that this
    leaves at the join stands out from the series' usual changes.
    """
    first = supply.periods[0] - start
    if supply.continues or first == 0:
        return False
    older = state[:first][~np.isnan(state[:first])]
    old = state[supply.periods - start]
    both = ~np.isnan(old + supply.values) & (old != 0)
    if len(older) < 2 or not both.any():
        return False
    old, new = old[both], supply.values[both]
    level = np.append(older[-36:], old[:36])
    usual_change = np.abs(np.diff(level)).mean()
    if np.abs(level).min() < 5 * usual_change or not np.median(np.abs(np.diff(level))):
        return False  # a rate or a balance, which has no base
    factor = new[:12] / old[:12] - 1
    steady = np.abs(factor - factor[0]).max() < 0.25 * abs(factor[0])
    # Ordinary revisions also shift the last few levels alike, so a short stretch needs more.
    threshold = 1.0 if len(old) >= 6 else 4.0 if len(old) >= 3 else 10.0
    return bool(steady and abs(new[0] - old[0]) > threshold * usual_change)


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
    rough = len(old) > 2 and np.median(np.abs(np.diff(old, 2))) > 1e-9 * np.abs(old).max()
    for shift in _SHIFTS:
        moved, original = (new[shift:], old[:-shift]) if shift > 0 else (new[:shift], old[-shift:])
        if len(moved) < 3 or len(known) < 6:
            continue
        # Changes, because a trend in a new base also looks shifted; medians, so that ordinary
        # revisions in the same file do not hide the shift.
        apart, unshifted = (
            np.median(np.abs(np.diff(gap))) for gap in (moved - original, new - old)
        )
        if np.mean(moved == original) > 0.8 or (
            len(moved) >= 12 and apart < 0.1 * unshifted and rough
        ):
            way = "later" if shift > 0 else "earlier"
            return (
                f"its history is the stored one, shifted {abs(shift)} period(s) {way}. "
                "Check that the dates line up with the values"
            )
    return None


def _rescaled(old: Floats, new: Floats) -> str | None:
    usable = (old != 0) & (new != 0)
    if not usable.any():
        return None
    ratios = np.abs(new[usable] / old[usable])
    ratio = float(np.median(ratios))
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
