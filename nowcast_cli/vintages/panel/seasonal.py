"""Seasonal adjustment by robust regression on a series' changes:

    change[t] = drift[t] + season[t] + calendar effects[t] + irregular[t].

A season is the weighted mean of its month's (or quarter's) changes in the years around it. Far
outliers get no weight there, so a crisis or a break stays in the adjusted series, whole.
"""

from functools import lru_cache

import numpy as np

from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.workdays import calendar_effects

FEWEST_YEARS = 3
_WIDTHS = (2.5, 8.0)  # years; the one that best predicts left-out changes is used
_ROUNDS = 4
_NO_WEIGHT = 6.0  # robust standard deviations
_DAYS_PRIOR = 0.5  # the standard deviation of an elasticity to a count of days


def adjusted(frequency: str, countries: tuple[str, ...], period: Ints, values: Floats) -> Floats:
    """In logs if all values are positive. It takes `FEWEST_YEARS` of them."""
    return _adjusted(frequency, countries, period.tobytes(), values.tobytes())


@lru_cache(512)  # one run builds the same vintage's panel several times
def _adjusted(frequency: str, countries: tuple[str, ...], *content: bytes) -> Floats:
    period, values = np.frombuffer(content[0], np.int64), np.frombuffer(content[1])
    in_logs, span = (values > 0).all(), np.arange(period[0], period[-1] + 1)
    levels = np.full(len(span), np.nan)
    levels[period - period[0]] = np.log(values) if in_logs else values
    effects = calendar_effects(countries, frequency, span)
    pattern = _pattern(levels, effects, periods.PER_YEAR[frequency])[period - period[0]]
    return np.asarray(values / np.exp(pattern) if in_logs else values - pattern)


def _pattern(levels: Floats, effects: Floats, per_year: int) -> Floats:
    """What the seasons and the calendar add to each level."""
    changes, design = np.diff(levels, prepend=np.nan), np.diff(effects, axis=0, prepend=effects[:1])
    seen, changes = ~np.isnan(changes), np.nan_to_num(changes)
    years = _by_year(np.where(seen, changes, np.nan), per_year, np.nan)
    usual = np.nanmedian(np.where(np.isnan(years).all(axis=0), 0.0, years), axis=0)
    irregular = changes - np.resize(usual, len(changes))
    size = np.abs(np.diff(levels[~np.isnan(levels)])).mean()  # of a usual change
    width, slopes = _WIDTHS[1], np.zeros(design.shape[1])
    for _ in range(_ROUNDS):
        spread = max(
            1.48 * np.median(np.abs(irregular[seen])), 0.5 * np.abs(irregular[seen]).mean()
        )
        far = (irregular / (_NO_WEIGHT * spread + 1e-300)).clip(-1, 1)
        weights = seen * ((1 - far**2) ** 2 + 1e-6)
        if design.shape[1]:
            both = np.column_stack([changes, design])
            both -= np.column_stack([_seasons(one, weights, per_year, width) for one in both.T])
            prior = np.where(np.arange(len(slopes)) < 3, max(_DAYS_PRIOR, 10 * size), 2 * size)
            gram = (both.T * weights) @ both
            ridge = np.diag((spread / (prior + 1e-300)) ** 2 + 1e-12)
            slopes = np.linalg.solve(gram[1:, 1:] + ridge, gram[1:, 0])
        rest = changes - design @ slopes
        misses = {one: rest - _seasons(rest, weights, per_year, one, own=0.0) for one in _WIDTHS}
        width = min(misses, key=lambda one: weights @ misses[one] ** 2)
        irregular = misses[width]
    seasons = _seasons(rest, weights, per_year, width)
    pattern = _centred(_centred(seasons, per_year).cumsum(), per_year)
    return np.asarray(pattern + (effects - effects.mean(axis=0)) @ slopes)


def _seasons(
    values: Floats, weights: Floats, per_year: int, width: float, own: float = 1.0
) -> Floats:
    """`own` is the weight of each value in its own season, against a neighbour's."""
    sums, weights = _by_year(values * weights, per_year), _by_year(weights, per_year)
    apart = np.abs(np.subtract.outer(np.arange(len(sums)), np.arange(len(sums))))
    kernel = np.where(apart == 0, own, np.exp(-0.5 * (apart / width) ** 2) + 1e-3)
    return np.asarray((kernel @ sums) / (kernel @ weights + 1e-300)).ravel()[: len(values)]


def _by_year(values: Floats, per_year: int, fill: float = 0.0) -> Floats:
    return np.append(values, np.full(-len(values) % per_year, fill)).reshape(-1, per_year)


def _centred(values: Floats, per_year: int) -> Floats:
    """Less the average of the year around each."""
    window = np.convolve(np.ones(per_year), [0.5, 0.5]) / per_year
    return values - np.pad(np.convolve(values, window, "valid"), per_year // 2, "edge")
