"""The monthly series' VAR, with a Minnesota prior: x[t] = Σₖ transition[k] x[t−1−k] + shocks.

It is fitted to each series' `Moves`. The level of a persistent series is one more regressor, so
that the series returns to its mean. A target such as inflation, whose pace lasts for years, has
its own fading average of the last twelve months as another.
"""

from dataclasses import dataclass

import numpy as np

from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.gaussian.autoregression import companion
from nowcast_cli.gaussian.regression import Shrunk, shrunk
from nowcast_cli.models.parts import robust
from nowcast_cli.models.parts.hyperparameters import Hyperparameters
from nowcast_cli.models.parts.moves import Moves
from nowcast_cli.models.parts.start import with_lags
from nowcast_cli.spec.models.bvar import BvarSpec
from nowcast_cli.vintages.panel import Panel

_SHRINKAGES = (1 / 3, 1, 3, 9)  # those tried, as multiples of the usual one
_EQUATIONS_TRIED = 12
_TREND = (_FADING := 0.5 ** (np.arange(12) / 3)) / _FADING.sum()  # it halves in three months
_FIRMNESS = 0.4  # the standard deviation of a trend's persistence, over its distance from 1
_MOST_LASTING = 0.9
_LEAST_SHOCK = 0.05  # of a move's variance
_LARGEST_ROOT = 0.99


@dataclass(frozen=True)
class MonthlyVar:
    transition: Floats  # (lags + 1, series, series), or twelve lags with a trend
    shocks: Floats  # their covariance in a calm month
    shrinkage: float


def fit_monthly(
    sample: Panel,
    moves: Moves,
    variances: Floats,
    model: BvarSpec,
    hyper: Hyperparameters,
    may_trend: Bools,
) -> MonthlyVar:
    """`variances` are those of the sample's months."""
    values, count, lags = moves.made_in(sample), len(sample.series), model.lags
    slow, shares = np.flatnonzero(moves.persistent), robust.shares(values)
    # A missing figure counts as its average.
    past = [*with_lags(np.nan_to_num(values), lags + 1).swapaxes(0, 1)[1:]]
    past.append(with_lags(np.nan_to_num(moves.standardise(sample)[:, slow]), 2)[:, 1])
    tried = np.flatnonzero(may_trend & ~moves.persistent)
    past.append(_TREND @ with_lags(np.nan_to_num(values[:, tried]), len(_TREND) + 1)[:, 1:])
    # Prices rise by much more than their noise, and a pace of that size does not stay put.
    lasting = (1 - 1 / (1 + 2 * (moves.mean / moves.std)[tried] ** 2)).clip(max=_MOST_LASTING)
    root = np.sqrt(0.5 ** (np.arange(len(values))[::-1] / 12 / hyper.half_life) / variances)
    design, seen = np.hstack(past) * root[:, None], ~np.isnan(values)
    gram = design.T @ design
    source = np.append(np.tile(np.arange(count), lags), slow)
    lag = np.append(np.arange(1, lags + 1).repeat(count), np.ones(len(slow)))
    own = hyper.own_lag / np.where(np.arange(len(source)) < lags * count, lag, lags)

    def equation(series: int, others: float) -> Shrunk:
        prior = np.where(source == series, own, others * shares[source] / lag)
        prior = np.append(prior, (hyper.own_lag + lasting**2) * (tried == series))
        rows, absent = seen[:, series], design[~seen[:, series]]
        products = gram - absent.T @ absent if len(prior) < rows.sum() else None
        left, right = design[rows], values[rows, series] * root[rows]
        for expected in lasting[tried == series]:  # a prior on the sum of its own coefficients
            row = (np.append(source, tried) == series) / (_FIRMNESS * (1 - expected))
            left, right, products = (
                np.vstack([left, row]),
                np.append(right, expected * row.max()),
                None,
            )
        return shrunk(left, right, prior, products)

    if (shrinkage := model.shrinkage) is None:
        # Chosen by what they hold, so that the ids of the series cannot matter.
        ranked = np.lexsort((np.nan_to_num(np.abs(values)).sum(axis=0), shares))
        some = ranked[:: -(-count // _EQUATIONS_TRIED) or 1]
        choices = [hyper.other_lag * multiple for multiple in _SHRINKAGES]
        shrinkage = max(choices, key=lambda one: sum(equation(k, one).evidence for k in some))
    slopes = np.array([equation(series, shrinkage).slopes for series in range(count)])
    slopes = slopes.reshape(count, design.shape[1])
    residuals = np.nan_to_num(values * root[:, None] - design @ slopes.T)
    # In a wild month the weighted residuals have the calm variance, so only age discounts a row.
    spread = np.sqrt((root**2 * variances) @ seen)
    shocks = residuals.T @ residuals / np.outer(spread, spread)
    size = np.sqrt(shocks.diagonal().clip(min=_LEAST_SHOCK))
    pull = hyper.diagonal + (1 - hyper.diagonal) * count / (count + 2 * seen.sum(axis=0))
    correlation = robust.toward_diagonal(shocks / np.outer(size, size), pull)
    shocks = correlation * np.outer(size * moves.size, size * moves.size)
    transition = _in_levels(slopes[:, : len(source)], moves, lags)
    if (on_trends := slopes[tried, len(source) :].diagonal()).any():
        transition = np.pad(transition, ((0, max(len(_TREND) - lags - 1, 0)), (0, 0), (0, 0)))
        transition[: len(_TREND), tried, tried] += np.outer(_TREND, on_trends)
    return MonthlyVar(_stable(transition), shocks, shrinkage)


def _in_levels(slopes: Floats, moves: Moves, lags: int) -> Floats:
    count, slow = len(slopes), moves.persistent
    on_moves = slopes[:, : lags * count].reshape(count, lags, count).swapaxes(0, 1) / moves.size
    transition = np.zeros((lags + 1, count, count))
    transition[:-1] += on_moves
    transition[1:] -= on_moves * slow
    transition[0][:, slow] += slopes[:, lags * count :]
    transition *= moves.size[:, None]
    transition[0] += np.diag(slow)
    return transition


def _stable(transition: Floats) -> Floats:
    """The largest root is found from a high power, which is far quicker than eigenvalues."""
    needed = np.abs(transition[::-1]).sum(axis=1).cumsum(axis=0)[::-1].ravel() > 0
    power, log_size, doublings = companion(np.hstack(list(transition)))[needed][:, needed], 0.0, 9
    for _ in range(doublings):
        size = np.linalg.norm(power) + 1e-300
        power, log_size = (power / size) @ (power / size), 2 * (log_size + np.log(size))
    root = np.exp((log_size + np.log(np.linalg.norm(power) + 1e-300)) / 2**doublings)
    damping = (_LARGEST_ROOT / max(root, _LARGEST_ROOT)) ** np.arange(1, len(transition) + 1)
    return np.asarray(transition * damping[:, None, None])
