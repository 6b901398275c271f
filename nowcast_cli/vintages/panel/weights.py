"""A total's weights: the scale of those that are given, and the estimation of the others."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.spec.totals import ESTIMATED, LEVELS, Weight

_SCALES = (1.0, 100.0, 1000.0)  # fractions, percent and per mille
_HALF_LIVES = (3.0, 12.0, 48.0)  # periods, for each weight
_RIDGE = 1e-9  # keeps parts that move alike apart


def as_fractions(weights: Floats, rules: Sequence[Weight], grows: Bools) -> Floats:
    """(periods, parts) Numbers and series of shares each get the scale that brings the sum nearest
    to one. A flow has no share in that sum, so its weight stays as it is."""
    numbers = grows & [not isinstance(rule, str) for rule in rules]
    series = grows & ~numbers & [rule not in (LEVELS, ESTIMATED) for rule in rules]
    counted = weights[-1] * (grows & [rule != ESTIMATED for rule in rules])
    choices = [first**numbers * second**series for first, second in product(_SCALES, _SCALES)]
    return np.asarray(weights / min(choices, key=lambda one: abs((counted / one).sum() - 1)))


def fewest_periods(count: int) -> int:
    return 2 * count + 4


def estimated(total: Floats, parts: Floats) -> Floats:
    """(periods, parts) The slopes of a regression on the periods before each. A period's weight
    fades, at the pace that had foreseen the total best until then. So no later figure changes a
    period's weights, except in the first few, which borrow the first estimate."""
    known = (total == total) & (parts == parts).all(axis=1)
    both = np.column_stack([parts, total])[known]
    count, fewest = parts.shape[1], fewest_periods(parts.shape[1])
    doublings = np.arange(len(both)) / (count * np.array(_HALF_LIVES))[:, None]
    products = 2 ** doublings.clip(max=900)[:, :, None, None] * both[:, :-1, None] * both[:, None]
    sums = products.cumsum(axis=1)[:, np.arange(len(both)).clip(min=fewest - 1)]
    gram = sums[..., :-1] + (_RIDGE * sums[..., :-1] + 1e-300) * np.eye(count)
    slopes = np.linalg.solve(gram, sums[..., -1:])[..., 0]  # (paces, periods, parts), up to each
    misses = (both[1:, -1] - (slopes[:, :-1] * both[1:, :-1]).sum(axis=2)) ** 2
    misses[:, : fewest - 1] = 0.0
    best = np.append(0, misses.cumsum(axis=1).argmin(axis=0))
    latest = (known.cumsum() - known - 1).clip(min=0)
    return np.asarray(slopes[best[latest], latest])
