"""A total's weights: the scale of those that are given, and the estimation of the others."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.spec.totals import ESTIMATED, LEVELS, Weight

_SCALES = (1.0, 100.0, 1000.0)  # fractions, percent and per mille
_HALF_LIVES = (2.0, 8.0, 32.0)  # periods, for each weight
_RIDGE = 1e-9  # keeps parts that move alike apart


def as_fractions(weights: Floats, rules: Sequence[Weight], grows: Bools) -> Floats:
    """(periods, parts) Numbers and series of shares each get the scale that brings the sum nearest
    to one. A flow has no share in that sum, so its weight stays as it is."""
    numbers = grows & [not isinstance(rule, str) for rule in rules]
    series = grows & ~numbers & [rule not in (LEVELS, ESTIMATED) for rule in rules]
    counted = weights[-1] * (grows & [rule != ESTIMATED for rule in rules])
    choices = [first**numbers * second**series for first, second in product(_SCALES, _SCALES)]
    return np.asarray(
        weights / min(choices, key=lambda one: abs(np.log(abs((counted / one).sum()) + 1e-9)))
    )


def fewest_periods(count: int) -> int:
    return 2 * count + 4


def estimated(total: Floats, parts: Floats, relative_levels: Floats) -> Floats:
    """(periods, parts) From a regression on the periods before each.

    Weights are either fixed, or move with their parts' levels, as those of a basket do. A period's
    say fades at one of several paces. Of these ways, each period takes the one that had foreseen
    the total best until then. So no later figure changes a period's weights, except in the first
    few, which borrow the first estimate.
    """
    known = (total == total) & (parts == parts).all(axis=1)
    count, fewest = parts.shape[1], fewest_periods(parts.shape[1])
    moving = np.repeat([np.ones(parts.shape), relative_levels], len(_HALF_LIVES), axis=0)
    design, total = (parts * moving)[:, known], total[known]  # (ways, periods, parts)
    doublings = np.arange(len(total)) / (count * np.tile(_HALF_LIVES, 2))[:, None]
    weighted, enough = (
        design * 2 ** doublings.clip(max=900)[..., None],
        np.arange(len(total)).clip(min=fewest - 1),
    )
    gram = (weighted[..., None] * design[:, :, None]).cumsum(axis=1)[:, enough]
    right = (weighted * total[:, None]).cumsum(axis=1)[:, enough, :, None]
    slopes = np.linalg.solve(gram + (_RIDGE * gram + 1e-300) * np.eye(count), right)[..., 0]
    misses = (total[1:] - (slopes[:, :-1] * design[:, 1:]).sum(axis=2)) ** 2
    misses[:, : fewest - 1] = 0.0
    latest = (known.cumsum() - known - 1).clip(min=0)
    way = np.append(0, misses.cumsum(axis=1).argmin(axis=0))[latest]
    return np.asarray(slopes[way, latest] * moving[way, np.arange(len(way))])
