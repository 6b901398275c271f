"""Centres, spreads and correlations that a crisis does not carry away."""

import numpy as np

from nowcast_cli.arrays import Floats

_MEDIAN_DEVIATION = 0.6745  # in standard deviations of a normal distribution
_FENCE = 4.0  # robust standard deviations from the median
_CLIPPED = 3.0  # standard deviations, in a correlation
_FEWEST_PAIRS = 8


def centre_and_spread(values: Floats) -> tuple[Floats, Floats]:
    """The mean and standard deviation of each column, with its extremes pulled in. An empty
    column gets 0, and a constant one its size or else 1, so that dividing is always safe."""
    values = np.where(np.isnan(values).all(axis=0), 0.0, values)
    median = _median(values)
    distance = np.abs(values - median)
    # A series that seldom moves has no median deviation.
    typical = np.maximum(_median(distance) / _MEDIAN_DEVIATION, 0.5 * np.nanmean(distance, axis=0))
    clipped = values.clip(median - _FENCE * typical, median + _FENCE * typical)
    mean, spread = np.nanmean(clipped, axis=0), np.nanstd(clipped, axis=0)
    constant = spread <= 1e-9 * np.abs(mean)
    return mean, np.where(constant, np.where(mean == 0, 1.0, np.abs(mean)), spread)


def standardised(values: Floats) -> Floats:
    centre, spread = centre_and_spread(values)
    return (values - centre) / spread


def correlations(left: Floats, right: Floats) -> Floats:
    """Between standardised columns, where both exist. A short overlap counts for less."""
    seen_left, seen_right = 1.0 * ~np.isnan(left), 1.0 * ~np.isnan(right)
    left, right = (np.nan_to_num(one).clip(-_CLIPPED, _CLIPPED) for one in (left, right))
    squares = ((left**2).T @ seen_right) * (seen_left.T @ right**2)
    trust = (seen_left.T @ seen_right / _FEWEST_PAIRS).clip(max=1.0)
    return np.asarray(trust * (left.T @ right) / np.sqrt(squares + 1e-300))


def autocorrelations(values: Floats) -> Floats:
    """Of each standardised column with its value a row before."""
    return correlations(values[1:], values[:-1]).diagonal()


def shares(values: Floats) -> Floats:
    """How much of its own each standardised column has to say: 1, or 1/k among k copies."""
    return np.asarray(1 / (correlations(values, values) ** 2).sum(axis=1).clip(min=1.0))


def _median(values: Floats) -> Floats:
    """Many times quicker than `np.nanmedian`."""
    ordered, count = np.sort(values, axis=0), (~np.isnan(values)).sum(axis=0)
    middle = np.take_along_axis(ordered, np.stack([(count - 1) // 2, count // 2]), axis=0)
    return np.asarray(middle.mean(axis=0))
