"""What the daily model is. For a series observed on day t, over a period of D days:

    x[t] = ρ₁ x[t−1] + … + ρₚ x[t−p] + N(0, 1)
    y[t] = Σⱼ wⱼ (trend(t−j) + β x[t−j]) + γ · (its last few values) + N(0, σ² Σⱼ wⱼ²)

where w is one on the last day (a stock), one on every day (a flow), or 1/D. For a daily series:

    y[t] = trend(t) + Σⱼ βⱼ x[t−j] + e[t],      e[t] = γ₁ e[t−1] + … + N(0, σ²)

The functions here also take complex numbers, which gives their derivatives exactly.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from nowcast_cli.arrays import Floats
from nowcast_cli.spec import Series
from nowcast_cli.spec.models.daily import DailySpec
from nowcast_cli.spec.series import SIGNS

TREND_DAYS = 1000.0  # the unit of time in a trend, as in the paper
_LARGEST_CORRELATION = 0.99999
_SMALLEST_STD = 1e-6  # of a standardised series' daily error


class Measurement(NamedTuple):
    """One series' parameters."""

    loadings: Floats  # on the factor's lags 0, 1, …
    trend: Floats
    lags: Floats
    std: Any


@dataclass(frozen=True)
class Indicator:
    """Everything about one series that is not estimated."""

    name: str
    frequency: str
    aggregation: str
    trend: int
    lags: int
    days: int  # of the distributed lag
    degree: int
    sign: int
    first: int  # the day of its first observation

    @classmethod
    def of(cls, name: str, series: Series, model: DailySpec, first: int) -> "Indicator":
        spread = series.distributed_lag
        return cls(
            name,
            series.frequency,
            "last" if series.frequency == "daily" else series.aggregation or "last",
            model.trend if series.trend is None else series.trend,
            model.series_lags if series.lags is None else series.lags,
            spread.days if spread else 0,
            spread.degree if spread else 0,
            SIGNS[series.sign],
            first,
        )

    @property
    def is_daily(self) -> bool:
        return self.frequency == "daily"

    @property
    def size(self) -> int:
        """Of its coordinates: the loadings' polynomial, the trend, the lags and log σ."""
        return self.degree + self.trend + self.lags + 3

    @cached_property
    def basis(self) -> Floats:
        """(days + 1, degree + 1) Orthogonal polynomials that sum to 1, 0, 0, …"""
        powers = np.vander(np.linspace(-1, 1, self.days + 1), self.degree + 1, increasing=True)
        basis, triangle = np.linalg.qr(powers)
        return np.asarray(basis * np.sign(triangle.diagonal()) / np.sqrt(self.days + 1), float)

    def unpack(self, coordinates: Floats) -> Measurement:
        shape, rest = coordinates[: self.degree + 1], coordinates[self.degree + 1 :]
        trend, lags, log_std = rest[: self.trend + 1], rest[self.trend + 1 : -1], rest[-1]
        if self.sign:
            shape = np.append(self.sign * np.exp(shape[0]), shape[1:])
        if self.is_daily:
            lags = predictors(lags)[-1][0]
        return Measurement(self.basis @ shape, trend, lags, np.exp(log_std) + _SMALLEST_STD)


@dataclass(frozen=True)
class Structure:
    lags: int  # of the factor
    indicators: Sequence[Indicator]
    origin: int  # the day on which time is zero

    def split(self, coordinates: Floats) -> list[Floats]:
        """The factor's coordinates, then each series'."""
        return np.split(
            coordinates, np.cumsum([self.lags, *(i.size for i in self.indicators)])[:-1]
        )


def correlations(coordinates: Floats) -> Floats:
    return _LARGEST_CORRELATION * np.tanh(coordinates)


def predictors(coordinates: Floats) -> list[tuple[Floats, Any]]:
    """For a stationary autoregression with unit shocks: the coefficients and error variance of the
    best prediction from 0, 1, …, p earlier values (Durbin and Levinson). The coordinates are
    artanh of the partial autocorrelations, so any values will do."""
    partial = correlations(coordinates)
    found = [(partial[:0], 1 / np.prod(1 - partial**2))]
    for one in partial:
        coefficients, variance = found[-1]
        longer = np.append(coefficients - one * coefficients[::-1], one)
        found.append((longer, variance * (1 - one**2)))
    return found


def derivatives(function: Callable[[Any], Any], at: Floats) -> Floats:
    """(outputs, inputs) by complex steps, which suffer no cancellation."""
    steps = at + 1e-30j * np.eye(len(at))
    return np.array([function(step).imag / 1e-30 for step in steps]).T
