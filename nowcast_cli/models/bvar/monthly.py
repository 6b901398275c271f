"""The monthly series' VAR, with a Minnesota prior: x[t] = Σₖ transition[k] x[t−1−k] + shocks.

It is fitted to each series' `Moves`. The level of a persistent series is one more regressor, so
that the series returns to its mean.
"""

from dataclasses import dataclass

import numpy as np

from nowcast_cli.arrays import Floats
from nowcast_cli.gaussian.autoregression import companion
from nowcast_cli.gaussian.regression import Shrunk, shrunk
from nowcast_cli.models.parts.volatility import Moves

_OWN, _OWN_LEVEL = 0.16, 0.05  # prior variances
_SHRINKAGES = (0.002, 0.006, 0.018, 0.054)  # the same, for other series
_EQUATIONS_TRIED = 12
_HALF_LIFE = 180  # months
_TO_DIAGONAL = 0.1
_LARGEST_ROOT = 0.99


@dataclass(frozen=True)
class MonthlyVar:
    transition: Floats  # (lags + 1, series, series)
    shocks: Floats  # their covariance in a calm month
    shrinkage: float


def fit_monthly(
    data: Floats, moves: Moves, variances: Floats, lags: int, shrinkage: float | None
) -> MonthlyVar:
    """`data` is standardised, (months, series), and `variances` are those of its months."""
    values, count = moves.of(data), data.shape[1]
    slow = np.flatnonzero(moves.persistent)
    past = [_lagged(values, lag) for lag in range(1, lags + 1)]
    root = np.sqrt(0.5 ** (np.arange(len(data))[::-1] / _HALF_LIFE) / variances)
    design = np.hstack([*past, _lagged(data[:, slow], 1)]) * root[:, None]
    source = np.append(np.tile(np.arange(count), lags), slow)
    decay = np.append(1 / np.arange(1, lags + 1).repeat(count), np.ones(len(slow)))
    own = np.append(_OWN * decay[: lags * count], np.full(len(slow), _OWN_LEVEL))
    seen = ~np.isnan(values)

    def equation(series: int, others: float) -> Shrunk:
        prior = np.where(source == series, own, others * decay * moves.shares[source])
        rows = seen[:, series]
        return shrunk(design[rows], (values[:, series] * root)[rows], prior)

    if shrinkage is None:
        # Chosen by what they hold, so that the ids of the series cannot matter.
        ranked = np.lexsort((np.nan_to_num(np.abs(values)).sum(axis=0), moves.shares))
        tried = ranked[:: -(-count // _EQUATIONS_TRIED) or 1]
        shrinkage = max(_SHRINKAGES, key=lambda one: sum(equation(k, one).evidence for k in tried))
    slopes = np.array([equation(series, shrinkage).slopes for series in range(count)])
    slopes = slopes.reshape(count, len(source))
    residuals = np.nan_to_num(values * root[:, None] - design @ slopes.T)
    # In a wild month the weighted residuals have the calm variance, so only age discounts a row.
    spread = np.sqrt((root**2 * variances) @ seen)
    shocks = residuals.T @ residuals / np.outer(spread, spread)
    shocks = (1 - _TO_DIAGONAL) * shocks + np.diag(_TO_DIAGONAL * shocks.diagonal().clip(min=0.05))
    transition = _stable(_in_levels(slopes, moves, lags))
    return MonthlyVar(transition, shocks * np.outer(moves.scale, moves.scale), shrinkage)


def _lagged(values: Floats, lag: int) -> Floats:
    """A missing figure counts as its average."""
    return np.nan_to_num(np.pad(values, ((lag, 0), (0, 0)))[: len(values)])


def _in_levels(slopes: Floats, moves: Moves, lags: int) -> Floats:
    count, slow = len(slopes), moves.persistent
    on_moves = slopes[:, : lags * count].reshape(count, lags, count).swapaxes(0, 1) / moves.scale
    transition = np.zeros((lags + 1, count, count))
    transition[:-1] += on_moves
    transition[1:] -= on_moves * slow
    transition[0][:, slow] += slopes[:, lags * count :]
    transition *= moves.scale[:, None]
    transition[0] += np.diag(slow)
    return transition


def _stable(transition: Floats) -> Floats:
    """The largest root is found from a high power, which is far quicker than eigenvalues."""
    power, log_size, doublings = companion(np.hstack(list(transition))), 0.0, 9
    for _ in range(doublings):
        size = np.linalg.norm(power) + 1e-300
        power, log_size = (power / size) @ (power / size), 2 * (log_size + np.log(size))
    root = np.exp((log_size + np.log(np.linalg.norm(power) + 1e-300)) / 2**doublings)
    damping = (_LARGEST_ROOT / max(root, _LARGEST_ROOT)) ** np.arange(1, len(transition) + 1)
    return np.asarray(transition * damping[:, None, None])
