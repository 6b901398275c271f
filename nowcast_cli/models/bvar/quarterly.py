"""The unseen months z of a quarterly series, given the monthly columns x that come before it:

    z[t] = slopes[0] · x[t] + slopes[1] · x[t−1] + u[t],    u[t] = persistence · u[t−1] + noise.

Only sums of z are published. So this is a regression of those on the same sums of x, with the
errors that such sums have (Chow and Lin, 1971), shrunk as the marginal likelihood prefers.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.gaussian.autoregression import cholesky
from nowcast_cli.gaussian.regression import shrunk
from nowcast_cli.models.parts import robust

_PERSISTENCES = (-0.5, 0.0, 0.5, 0.9, 0.98)
_SIGNALS = (0.1, 0.3, 1.0, 3.0)  # the prior variance of what all the regressors explain


@dataclass(frozen=True)
class Months:
    slopes: Floats  # (2, columns)
    persistence: float
    std: float  # of the noise in a calm month


def fit_months(
    values: Floats, columns: Floats, persistent: Bools, aggregation: Floats, variances: Floats
) -> Months:
    """`values` (months,) and `columns` (months, columns) are standardised; those have no gap."""
    seen, months = np.flatnonzero(~np.isnan(values)), np.arange(len(values))
    sums = (
        np.subtract.outer(seen, months)[:, :, None] == np.arange(len(aggregation))
    ) @ aggregation
    changes = np.diff(columns[:, persistent], axis=0, prepend=0.0)
    design = sums @ np.hstack([columns, changes])
    spread = robust.centre_and_spread(design)[1]
    shares = robust.shares(design / spread)
    prior = shares / shares.sum() / spread**2
    volatility = np.sqrt(np.abs(sums) @ variances / np.abs(aggregation).sum())

    best: tuple[float, Floats, float, float] = -np.inf, prior, 0.0, 1.0
    for persistence in _PERSISTENCES:
        errors = sums @ (persistence**months)[np.abs(months - months[:, None])] @ sums.T
        size = errors.diagonal().max()
        root = cholesky(errors / size) * volatility[:, None]
        rows = solve_triangular(root, np.column_stack([values[seen], design]), lower=True)
        for signal in _SIGNALS:
            found = shrunk(rows[:, 1:], rows[:, 0], signal * prior)
            evidence = found.evidence - np.log(root.diagonal()).sum()
            if evidence > best[0]:
                best = evidence, found.slopes, persistence, found.noise / size
    _, found_slopes, persistence, variance = best
    slopes = np.zeros((2, columns.shape[1]))
    slopes[0] = found_slopes[: columns.shape[1]]
    slopes[:, persistent] += np.outer([1, -1], found_slopes[columns.shape[1] :])
    return Months(slopes, persistence, float(np.sqrt(variance * (1 - persistence**2))))
