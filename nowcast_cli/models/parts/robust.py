"""Centres, spreads and correlations that a crisis does not carry away."""

import numpy as np

from nowcast_cli.arrays import Bools, Floats

_QUARTILES_APART = 1.349  # standard deviations, in a normal distribution
_FENCE = 4.0  # robust standard deviations from the median
_TRIMMED = 0.02  # of the figures at each end, so that a typo cannot raise a spread's floor
CLIPPED = 3.0  # standard deviations, in a correlation
_FEWEST_PAIRS = 8
_CHANCE, _MOST_LUCK = 9.0, 0.9  # three standard errors, and the most of a square put down to them
_SHARING_ROUNDS = 5
_COPY_POWER = 12  # of a likeness, so that a correlation of 0.97 makes half a copy
_LEAST_OWN = 0.02  # of a variance: what even an exact copy is taken to have of its own


def median_and_deviation(values: Floats, trimmed: float = 0.0) -> tuple[Floats, Floats]:
    """Each column's median, and its standard deviation as its quartiles give it."""
    values = np.where(np.isnan(values).all(axis=0), 0.0, values)
    # Many times quicker than `np.nanpercentile`.
    ordered, count = np.sort(values, axis=0), (values == values).sum(axis=0)
    place = np.outer([trimmed, 0.25, 0.5, 0.75, 1 - trimmed], count - 1)
    below, above = (
        np.take_along_axis(ordered, side(place).astype(int), axis=0) for side in (np.floor, np.ceil)
    )
    low, lower, median, upper, high = below + (above - below) * (place % 1)
    # A series that seldom moves has little or no gap between its quartiles.
    least = 0.5 * np.nansum(np.abs(values.clip(low, high) - median), axis=0) / count
    deviation = np.maximum((upper - lower) / _QUARTILES_APART, least)
    return median, np.where(upper > lower, deviation, moments(values)[1])


def centre_and_spread(values: Floats) -> tuple[Floats, Floats]:
    """The mean and standard deviation of each column, with its extremes pulled in."""
    median, deviation = median_and_deviation(values, _TRIMMED)
    return moments(values.clip(median - _FENCE * deviation, median + _FENCE * deviation))


def is_extreme(values: Floats) -> Bools:
    """Which of some figures lie beyond the fence that `centre_and_spread` pulls them in to."""
    (median,), (deviation,) = median_and_deviation(values[:, None])
    return np.asarray(np.abs(values - median) > _FENCE * deviation)


def moments(values: Floats, weights: Floats | float = 1.0) -> tuple[Floats, Floats]:
    """Each column's mean and standard deviation. An empty column gets 0, and a constant one its
    size or else 1, so that dividing is always safe."""
    seen = values == values
    values, weights = np.where(seen, values, 0.0), seen * weights
    total = weights.sum(axis=0) + 1e-300
    mean = (weights * values).sum(axis=0) / total
    spread = np.sqrt((weights * (values - mean) ** 2).sum(axis=0) / total)
    constant = spread <= 1e-9 * np.abs(mean)
    return mean, np.where(constant, np.where(mean == 0, 1.0, np.abs(mean)), spread)


def correlations(left: Floats, right: Floats) -> Floats:
    """Between standardised columns, where both exist. A short overlap counts for less."""
    seen_left, seen_right = 1.0 * (left == left), 1.0 * (right == right)
    left, right = (np.where(one == one, one, 0.0).clip(-CLIPPED, CLIPPED) for one in (left, right))
    squares = ((left**2).T @ seen_right) * (seen_left.T @ right**2)
    trust = (seen_left.T @ seen_right / _FEWEST_PAIRS).clip(max=1.0)
    return np.asarray(trust * (left.T @ right) / np.sqrt(squares + 1e-300))


def beyond_chance(left: Floats, right: Floats, chance: float = _CHANCE) -> Floats:
    """Those correlations, less what chance would give: a square of `chance` over their pairs."""
    found = correlations(left, right)
    luck = (chance / ((1.0 * (left == left)).T @ (right == right) + 1e-9)).clip(max=_MOST_LUCK)
    return np.asarray(np.sign(found) * np.sqrt((found**2 - luck).clip(min=0.0) / (1 - luck)))


def likeness(values: Floats) -> Floats:
    """(columns, columns) The squared correlations beyond chance."""
    return np.where(np.eye(values.shape[1]), 1.0, beyond_chance(values, values) ** 2)


def shares(values: Floats) -> Floats:
    """Each column's part in the one voice that its near copies have together: 1 if it has none.
    So adding more copies changes nothing."""
    voice, copies = np.ones(values.shape[1]), likeness(values) ** _COPY_POWER
    for _ in range(_SHARING_ROUNDS):
        voice /= copies @ voice
    return voice


def toward_diagonal(correlation: Floats, pull: Floats | float) -> Floats:
    """Each variable gives up a share of what it has in common with the others. The share is small
    for one that nearly repeats another, since so high a correlation is not chance."""
    unit = np.eye(len(correlation))
    own = (1 - ((correlation * (1 - unit)) ** 2).max(axis=1, initial=0.0)).clip(min=_LEAST_OWN)
    kept = np.sqrt(1 - pull * own)
    return np.asarray(np.where(unit, 1.0, correlation * np.outer(kept, kept)))
