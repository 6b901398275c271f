"""Artificial data from the papers' Monte Carlo designs."""

from dataclasses import dataclass

import numpy as np

from nowcast_cli.arrays import Floats


@dataclass(frozen=True)
class FactorDesign:
    """Bańbura and Modugno (2010), section 3."""

    series: int = 25
    months: int = 100
    factors: int = 1
    rho: float = 0.7  # the factors' persistence
    alpha: float = 0.0  # the errors' persistence
    tau: float = 0.0  # the correlation of neighbouring series' errors
    factor_lags: int = 0  # of the factors in the observation equation
    noise_share: tuple[float, float] = (0.1, 0.9)  # drawn for each series from this range
    missing: float = 0.0  # the share of cells, chosen at random


@dataclass(frozen=True)
class Draw:
    data: Floats  # (steps, series)
    factors: Floats  # (steps, factors)
    signal: Floats  # (steps, series) what an ideal estimate of each series would find


def simulate_factors(design: FactorDesign, rng: np.random.Generator) -> Draw:
    lags, months = design.factor_lags, design.months
    loadings = rng.normal(size=(design.series, design.factors * (lags + 1)))
    path = _stationary_ar1(design.rho, rng.normal(size=(months + lags, design.factors)))
    factors = np.hstack([path[lags - lag : lags - lag + months] for lag in range(lags + 1)])
    share = rng.uniform(*design.noise_share, design.series)
    variance = share / (1 - share) * (loadings**2).sum(axis=1) / (1 - design.rho**2)
    across = _stationary_ar1(design.tau, rng.normal(size=(design.series, months))).T
    shocks = across * np.sqrt((1 - design.tau**2) * (1 - design.alpha**2) * variance)
    common = factors @ loadings.T
    data = common + _stationary_ar1(design.alpha, shocks)
    data.flat[rng.choice(data.size, round(design.missing * data.size), replace=False)] = np.nan
    return Draw(data, factors, common)


def _stationary_ar1(persistence: float, shocks: Floats) -> Floats:
    path = shocks.copy()
    path[0] /= np.sqrt(1 - persistence**2)
    for step in range(1, len(path)):
        path[step] += persistence * path[step - 1]
    return path
