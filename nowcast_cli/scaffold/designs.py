"""Artificial data from the papers' Monte Carlo designs."""

from dataclasses import dataclass

import numpy as np

from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.vintages import periods

DAILY_PERSISTENCE = 0.99
DAILY_TRUTH = {  # the constant, loading, trend per 1000 days and error variance
    "daily": (0.9, -0.03, -0.2, 0.005),
    "monthly": (0.4, 0.001, 0.03, 0.0001),
    "quarterly": (-0.003, 0.001, 0.02, 0.00001),
}
_GROWTH_TRANSITION = np.array(
    [
        [0.70, 0.00, 0.00, 0.00, 0.00],
        [0.00, 0.90, 0.00, 0.00, 0.00],
        [0.26, -0.51, 0.38, 0.48, 0.14],
        [0.11, -0.69, 0.43, 0.54, 0.03],
        [0.00, 0.90, 0.00, 0.00, 1.00],
    ]
)
_GROWTH_INTERCEPT = np.array([0.0, 0.0003, 0.1229, 0.1665, 0.0003])
_GROWTH_SHOCKS = np.array([0.1, 0.01, 0.01, 0.01])
_BURN_IN = 100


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


def simulate_daily(days: Ints, rng: np.random.Generator) -> Draw:
    """Aruoba, Diebold and Scotti, section 3.1: a series with no weekends, a monthly stock and a
    quarterly flow. The days must cover whole quarters."""
    factor = _stationary_ar1(DAILY_PERSISTENCE, rng.normal(size=(len(days), 1)))
    constant, loading, trend, variance = np.array(list(DAILY_TRUTH.values())).T
    signal = constant + loading * factor + trend * np.arange(len(days))[:, None] / 1000
    values = signal + np.sqrt(variance) * rng.normal(size=signal.shape)
    data = np.full(values.shape, np.nan)
    working = np.is_busday(days.astype("datetime64[D]"))
    data[working, 0] = values[working, 0]
    month_ends, quarter_ends = (
        np.flatnonzero(periods.containing(one, days) < periods.containing(one, days + 1))
        for one in ("monthly", "quarterly")
    )
    data[month_ends, 1] = values[month_ends, 1]
    data[quarter_ends, 2] = np.diff(values[:, 2].cumsum()[quarter_ends], prepend=0.0)
    return Draw(data, factor, signal)


def simulate_growth(series: int, months: int, quarterly: int, rng: np.random.Generator) -> Draw:
    """Hengge and Leonard, equation 9: the five states of a growth model, seen through random
    loadings with unit noise. The first series are three-month means; their signal is the whole
    monthly value. The paper does not give its shocks' sizes, so those are assumed."""
    states = np.zeros((_BURN_IN + months, 5))
    for step, shock in enumerate(rng.normal(size=(len(states) - 1, 4)) * _GROWTH_SHOCKS, 1):
        carried = _GROWTH_INTERCEPT + _GROWTH_TRANSITION @ states[step - 1]
        states[step] = carried + np.append(shock, 0.0) + shock[1] * np.array([0, 0, 1, 1, 1])
    states = states[_BURN_IN:]
    monthly = states @ rng.normal(size=(5, series)) + rng.normal(size=(months, series))
    data = monthly.copy()
    data[:, :quarterly] = np.nan
    whole = monthly[: months // 3 * 3, :quarterly]
    data[2::3, :quarterly] = whole.reshape(months // 3, 3, -1).mean(axis=1)
    return Draw(data, states, monthly)


def _stationary_ar1(persistence: float, shocks: Floats) -> Floats:
    path = shocks.copy()
    path[0] /= np.sqrt(1 - persistence**2)
    for step in range(1, len(path)):
        path[step] += persistence * path[step - 1]
    return path
