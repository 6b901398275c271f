"""Series that add up to another, as the parts of GDP or of a price index do."""

from collections.abc import Iterator, Sequence
from itertools import islice, product
from typing import Any

import numpy as np

from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.scaffold.draft.entry import Entry
from nowcast_cli.spec.series import GROWTH_RATES
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.checks.selection import forward_selection

_RECENT, _FEWEST = 60, 16  # periods
_MOST_PARTS = 10  # every choice of their signs is tried
_MOST_TOTALS = 40  # series of a frequency; with more, only the target is tried as a total
_LEVEL_MISS = 0.02  # of the total's level, which chain-linking and inventories may leave over
_CHANGE_MISS, _EXACT = 0.75, 0.15  # of its usual change: beside such a level, and without one
_EARNS, _ROUNDING = 0.96, 0.03  # what one more part must leave of the error, and of so little
# Small parts, such as the change in inventories, may join if they explain much of the changes.
_SMALL_PARTS, _SMALL_EARNS = 3, 0.7


def draft_totals(entries: Sequence[Entry], target: Entry) -> tuple[dict[str, Any], list[str]]:
    """The target's total with any among its parts, and notes. A part is nowcast and is no longer an
    indicator, so a sum among the other series is only pointed out."""
    totals: dict[str, Any] = {}
    free = [one for one in entries if one is not target and _is_plain(one)]
    waiting = [target] * _is_plain(target)
    while waiting:
        whole = waiting.pop()
        if whole.keys["transform"] in GROWTH_RATES and (found := _total(whole, free)):
            totals[whole.id] = found
            parts = [one for one in free if one.id in (*found["add"], *found.get("subtract", ()))]
            for one in parts:
                grows = one.offer.values.min() > 0
                one.keys["transform"] = whole.keys["transform"] if grows else "level"
            free, waiting = [one for one in free if one not in parts], waiting + parts
    _adjust_alike([one for one in entries if one not in free and _is_plain(one)] * bool(totals))
    notes = [f"{_said(name, one)}, so it is drafted as a total." for name, one in totals.items()]
    return totals, notes + list(_other_sums(free))


def _adjust_alike(members: Sequence[Entry]) -> None:
    """Adjusted and unadjusted series do not add up. The model follows monthly seasons by itself."""
    if any("seasonal" in one.keys for one in members):
        for one in members:
            one.keys["seasonal"] = "adjust"
            if one.frequency == "monthly":
                del one.keys["seasonal"]


def _is_plain(entry: Entry) -> bool:
    is_regular = entry.frequency in periods.MONTHS_IN
    return is_regular and not entry.keys.keys() & {"published", "joint_months", "stopped"}


def _other_sums(entries: Sequence[Entry]) -> Iterator[str]:
    told: set[str] = set()
    for whole in sorted(entries, key=lambda one: -one.offer.values[-1]):
        alike = [one for one in entries if one.frequency == whole.frequency and one is not whole]
        if len(alike) < _MOST_TOTALS and whole.id not in told:
            found = _total(whole, alike, exactly=True)
            if found and not told & (parts := {*found["add"], *found.get("subtract", ())}):
                told |= {whole.id, *parts}
                yield f"{_said(whole.id, found)}. To nowcast it by part, list it under `totals`."


def _said(name: str, total: dict[str, Any]) -> str:
    if total["weights"] == "estimated":
        return f"{name} is a weighted average of {', '.join(total['add'])}"
    return f"{name} is " + " - ".join([" + ".join(total["add"]), *total.get("subtract", ())])


def _total(whole: Entry, entries: Sequence[Entry], exactly: bool = False) -> dict[str, Any] | None:
    """On the recent periods that the candidates have. Parts may come out after the total."""
    span = whole.offer.periods[-_RECENT - 2 : -2]
    alike = [one for one in entries if one.frequency == whole.frequency]
    starts = [
        one.offer.periods[0] for one in alike if np.isin(span[-_FEWEST:], one.offer.periods).all()
    ]
    span = span[span >= max(starts, default=0)]
    alike = [one for one in alike if np.isin(span, one.offer.periods).all()]
    if len(alike) < 2 or len(span) < _FEWEST or whole.offer.values.min() <= 0:
        return None
    total, *rows = (
        one.offer.values[one.offer.periods.searchsorted(span)] for one in (whole, *alike)
    )
    levels, ids = np.array(rows).T, np.array([one.id for one in alike])
    positive = (levels > 0).all(axis=0)
    signs, summed = _signs(total, levels)
    chosen, averaged = _averaged(total, levels[:, positive])
    is_average = averaged < _EXACT and averaged + _ROUNDING < 0.5 * summed
    if summed < (_EXACT if exactly else _CHANGE_MISS) and not is_average:
        found = {"add": ids[signs > 0].tolist(), "subtract": ids[signs < 0].tolist()}
        return {key: own for key, own in found.items() if own} | {"weights": "levels"}
    if is_average:
        return {"add": ids[positive][sorted(chosen)].tolist(), "weights": "estimated"}
    return None


def _signs(total: Floats, levels: Floats) -> tuple[Floats, float]:
    """Of the series in the sum that best has both the total's level and its changes, and the share
    of a usual change that it misses. Every choice is tried among the likeliest large series."""
    both = np.column_stack([-total, levels])
    changes = np.diff(both, axis=0) / total[:-1, None]
    blocks = both / total[:, None] / _LEVEL_MISS, changes / (changes[:, 0].std() + 1e-300)
    products = np.array([one.T @ one / len(one) for one in blocks])

    def errors(choices: Floats, columns: Ints) -> Floats:
        """(2, choices)"""
        own = products[:, columns][:, :, columns]
        return np.asarray(np.sqrt(((choices @ own) * choices).sum(axis=2).clip(min=0.0)))

    def best(choices: Floats, columns: Ints, earns: float, on_levels: float) -> Floats:
        costs = np.array([on_levels, 1.0]) @ errors(choices, columns) + _ROUNDING
        found = np.zeros(len(every))
        found[columns] = choices[(costs / earns ** np.abs(choices).sum(axis=1)).argmin()]
        return found

    every, size = np.arange(both.shape[1]), np.abs(both / total[:, None]).mean(axis=0)
    is_copy = errors(np.eye(len(every)) + (every == 0), every).max(axis=0) < 1
    large = np.flatnonzero((size > _LEVEL_MISS / 2) & (size < 3) & ~is_copy & (every > 0))
    stacked = np.vstack(blocks)
    large = large[_forward(stacked[:, 0], stacked[:, large])[0]]
    signs = best(
        np.array([*product([1.0], *[(0, 1, -1)] * len(large))]), np.append(0, large), _EARNS, 1.0
    )
    for _ in range(_SMALL_PARTS):
        steps = np.eye(len(every))[signs == 0]
        signs = best(np.vstack([signs, signs + steps, signs - steps]), every, _SMALL_EARNS, 0.0)
    (level,), (change,) = errors(signs[None], every)
    return signs[1:], float(change) if level < 1 and np.abs(signs[1:]).sum() > 1 else np.inf


def _averaged(total: Floats, levels: Floats) -> tuple[list[int], float]:
    """The series whose growth rates average to the total's, with weights that add up to one, and
    the share of a usual change that they miss."""
    growth, parts = total[1:] / total[:-1] - 1, levels[1:] / levels[:-1] - 1
    order, errors = _forward(growth, parts)
    errors = (errors + _ROUNDING * growth.std()) / _EARNS ** np.arange(len(errors))
    chosen = order[: int(errors.argmin()) + 1] if order else []
    while len(chosen) > 1:
        weights = np.linalg.lstsq(parts[:, chosen], growth)[0]
        if weights.min() > 0.01:
            is_average = abs(weights.sum() - 1) < 0.05 and weights.max() < 0.95
            miss = (growth - parts[:, chosen] @ weights).std() / (growth.std() + 1e-300)
            return chosen, float(miss) if is_average else np.inf
        del chosen[weights.argmin()]
    return [], np.inf


def _forward(values: Floats, columns: Floats) -> tuple[list[int], Floats]:
    """The columns in the order in which they explain most, and the error after each."""
    both = np.column_stack([values, columns])
    both /= np.linalg.norm(both, axis=0) + 1e-300
    steps = [*islice(forward_selection(0, both.T @ both), _MOST_PARTS)]
    left = np.array([share for _, share in steps]).clip(min=0.0)
    return [best - 1 for best, _ in steps], np.sqrt(left * np.mean(values**2))
