"""Where two supplies meet: on the same day, or one after another from different origins."""

from dataclasses import dataclass, replace

import numpy as np

from nowcast_cli.arrays import Bools, Floats, Ints
from nowcast_cli.vintages.store.guards import left_behind
from nowcast_cli.vintages.store.history import History
from nowcast_cli.vintages.store.supply import Supply

_LATEST = 12  # shared values that show whether two histories are the same one


@dataclass(frozen=True)
class Clash:
    """The periods for which two supplies of one day give different figures."""

    earlier: Supply
    later: Supply
    periods: Ints
    old: Floats
    new: Floats


def clash_of(later: Supply, earlier: Supply) -> Clash | None:
    shared, mine, theirs = np.intersect1d(later.periods, earlier.periods, True, return_indices=True)
    new, old = later.values[mine], earlier.values[theirs]
    differ = _differ(new, old)
    return Clash(earlier, later, shared[differ], old[differ], new[differ]) if differ.any() else None


def completed(earlier: Supply, later: Supply) -> Supply:
    """Two downloads of one day as one. A figure beats a blank, and the later figure the earlier."""
    if _is_on_another_base(later, _with_figures(earlier)):
        return later
    both = later.over(earlier)
    values = both.values.copy()
    at = both.periods.searchsorted(earlier.periods)
    values[at] = np.where(
        _differ(values[at], earlier.values) | np.isnan(earlier.values), values[at], earlier.values
    )
    return replace(both, values=values)


def overlaid(earlier: Supply, later: Supply) -> Supply:
    """A service's second answer of a day, whose blanks are withdrawals."""
    return later if _is_on_another_base(later, earlier) else later.over(earlier)


def corrected(old: Supply, supply: Supply) -> Supply:
    """A whole file replaces the stored vintage; one with only some rows corrects those rows."""
    lacking = np.count_nonzero(~np.isin(old.periods, supply.periods))
    # One of two stored rows is a part, but a lone row in place of another is the whole.
    is_part = lacking > len(supply.periods) or 2 * len(supply.periods) <= len(old.periods)
    is_part |= old.periods[0] < supply.periods[0] and supply.periods[-1] < old.periods[-1]
    return supply.over(old) if is_part and not _is_on_another_base(supply, old) else supply


def unspliced(history: History, incoming: dict[int, Supply]) -> dict[int, Supply]:
    """The supplies to store, so that no archive goes on from figures that are not its own.

    An archive's vintage lists only what changed. If another origin has put in a different history
    since its vintage before, it is given its own whole history instead.
    """
    stored = {cover.vintage: cover for cover in history.coverage}
    continues = [one.continues for one in stored.values()] + [
        one.continues for one in incoming.values()
    ]
    if not stored or not any(continues):
        return incoming
    result, own = dict(incoming), None
    days = sorted(day for day in stored.keys() | incoming.keys() if day >= min(incoming))
    for day, before in zip(days, [None, *days], strict=False):
        known = Supply(day, *history.as_of(day))
        if supply := incoming.get(day):
            own = supply.over(own) if own and supply.continues else supply
            meets = day in stored or (before in stored and before not in incoming)
            if supply.continues and meets and _are_two_histories(own, known):
                result[day] = replace(own, continues=False)
        elif own and before in incoming and stored[day].continues:
            theirs = Supply(day, *history.as_of(before))
            if _are_two_histories(own, theirs):
                result[day] = replace(known, origin="the stored archive")
    return result


def _are_two_histories(one: Supply, other: Supply) -> bool:
    one, other = _with_figures(one), _with_figures(other)
    _, mine, theirs = np.intersect1d(one.periods, other.periods, True, return_indices=True)
    differ = _differ(one.values[mine], other.values[theirs])
    return not len(differ) or max(differ.mean(), differ[-_LATEST:].mean()) > 0.5


def _with_figures(supply: Supply) -> Supply:
    given = ~np.isnan(supply.values)
    return replace(supply, periods=supply.periods[given], values=supply.values[given])


def _differ(one: Floats, other: Floats) -> Bools:
    # The same figures differ in the last bits between a workbook and its CSV.
    return np.asarray(~np.isclose(one, other, rtol=1e-12, atol=0) & ~np.isnan(one + other))


def _is_on_another_base(supply: Supply, old: Supply) -> bool:
    supply, every = _with_figures(supply), np.append(supply.periods, old.periods)
    start = int(every.min())
    state = np.full(every.max() + 1 - start, np.nan)
    state[old.periods - start] = old.values
    return bool(len(left_behind(supply, state, start)))
