"""The daily model's equations on one panel, and its exact likelihood and gradient.

The unknowns are the factor on every day and each missing value, weekends included. A series' first
few values have no lags to explain them, so they have a wide distribution around its mean.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from nowcast_cli.arrays import Bools, Floats, Ints
from nowcast_cli.gaussian.equations import Equation, Solved, System
from nowcast_cli.models.daily.parameters import (
    TREND_DAYS,
    Indicator,
    Structure,
    derivatives,
    predictors,
)
from nowcast_cli.models.daily.stretches import end_coefficients, sum_coefficients
from nowcast_cli.models.parts.scaling import Scaling
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel

WIDE = 10.0  # standard deviations of the series, for its first values
_LONGEST_PERIOD = 92


def scaling_for(structure: Structure, scaling: Scaling) -> Scaling:
    """A flow's mean grows with its days, so a constant cannot be taken from it."""
    is_flow = np.array([one.aggregation == "sum" for one in structure.indicators])
    return Scaling(np.where(is_flow, 0.0, scaling.mean), scaling.std)


class Likelihood:
    """The variables are a (days, 2 + series) grid: the factor, the standardised series, and the
    factor's sum over the stretch that ends that day."""

    def __init__(
        self, structure: Structure, scaling: Scaling, panel: Panel, forecasts: bool = False
    ) -> None:
        """The likelihood is the same without the values after a series' last, and often without
        most days of the factor. Only `forecasts` need those."""
        self.structure, self.panel = structure, panel
        self.scaling = scaling_for(structure, scaling)
        reach = max(one.days + one.lags for one in structure.indicators)
        self.presample = max(reach, _LONGEST_PERIOD, structure.lags)
        room = (self.presample, 0), (1, 1)
        known = np.pad(self.scaling.standardise(panel), room, constant_values=np.nan)
        exists = np.pad(panel.period_ends, room)
        if not forecasts:
            exists &= np.logical_or.accumulate(~np.isnan(known[::-1]))[::-1]
        self.grid = np.arange(known.size).reshape(known.shape)
        has_days = any(one.is_daily for one in structure.indicators)
        self.cuts = None if forecasts or has_days or structure.lags > 1 else self._cuts(exists)
        exists[slice(None) if self.cuts is None else self.cuts, 0] = True
        if self.cuts is not None:
            exists[self.cuts[1:][np.diff(self.cuts) > 1], -1] = True

        # Each equation has the coordinates that it depends on, and its coefficients from them.
        self.parts: list[tuple[Equation, int, Callable[[Floats], Floats]]] = []
        self._add_factor()
        centres = (scaling.mean - self.scaling.mean) / scaling.std
        for column, one in enumerate(structure.indicators, 1):
            self._add_series(one, column, np.flatnonzero(exists[:, column]), centres[column - 1])
        equations = [equation for equation, _, _ in self.parts]
        self.system = System(equations, known.ravel(), (exists & np.isnan(known)).ravel())

    def solve(self, coordinates: Floats) -> tuple[float, Solved]:
        """The log-likelihood, and the solution that it comes from."""
        groups = self.structure.split(coordinates)
        coefficients = [function(groups[group]) for _, group, function in self.parts]
        solved, jacobian = self.system.solve(coefficients), 0.0
        for one, own in zip(self.system.equations, coefficients, strict=True):
            jacobian += np.log(
                own[0] * np.broadcast_to(one.weights[:, 0], len(one.variables))
            ).sum()
        return solved.log_density + float(jacobian), solved

    def slopes(self, coordinates: Floats, solved: Solved) -> Floats:
        """The gradient is that of the expected log-likelihood of the complete data."""
        groups = self.structure.split(coordinates)
        gradient = np.zeros(len(coordinates))
        places = self.structure.split(gradient)
        moments = self.system.moments(solved)
        for (_, group, function), (means, covariance) in zip(self.parts, moments, strict=True):
            own = function(groups[group])
            slope = -means.T @ (means @ own) - covariance @ own
            slope[0] += len(means) / own[0]
            places[group] += slope @ derivatives(function, groups[group])
        return gradient

    def information(self, coordinates: Floats) -> Floats:
        """The curvature that the likelihood would have if the factor were observed, roughly."""
        groups = self.structure.split(coordinates)
        places = self.structure.split(np.arange(len(coordinates), dtype=float))
        total = np.zeros((len(coordinates),) * 2)
        moments = self.system.moments(self.solve(coordinates)[1])
        for (_, group, function), (means, covariance) in zip(self.parts, moments, strict=True):
            jacobian, at = derivatives(function, groups[group]), places[group].astype(int)
            moved = means @ jacobian
            total[np.ix_(at, at)] += moved.T @ moved + jacobian.T @ covariance @ jacobian
        return total

    def variables(self, factor: Floats) -> Floats:
        """Their values, given the factor's daily path."""
        values = np.full(self.grid.shape, np.nan)
        values[:, 0] = factor
        values[self.presample :, 1:-1] = self.scaling.standardise(self.panel)
        if self.cuts is not None:
            values[self.cuts[1:], -1] = np.diff(factor.cumsum()[self.cuts])
        return values.ravel()

    def _cuts(self, exists: Bools) -> Ints:
        """The days on which a period ends, and those before one begins."""
        found = []
        for column, one in enumerate(self.structure.indicators, 1):
            ends = np.flatnonzero(exists[:, column])
            found += [ends, ends - period_days(one, ends - self.presample + self.panel.start)]
        return np.unique(np.concatenate(found))

    def _add_stretches(self, cuts: Ints) -> None:
        factor, total = self.grid[:, 0], self.grid[:, -1]
        self.parts.append((_plain(factor[cuts[:1], None]), 0, partial(_factor_coefficients, 0)))
        for days in np.unique(np.diff(cuts)).tolist():
            ends = cuts[1:][np.diff(cuts) == days]
            own = np.column_stack([total[ends], factor[ends], factor[ends - days]])
            self.parts.append((_plain(own[:, 1:]), 0, partial(end_coefficients, days)))
            self.parts += [(_plain(own), 0, partial(sum_coefficients, days))] * (days > 1)

    def _on_factor(self, days: Ints, weights: Floats) -> tuple[Ints, Floats]:
        """The variables and weights that give each period's weighted sum of the factor."""
        if self.cuts is None:
            return self.grid[days[:, None] - np.arange(weights.shape[1]), 0], weights
        last = self.cuts.searchsorted(days)
        counts = last - self.cuts.searchsorted(days - np.count_nonzero(weights, axis=1))
        back = np.arange(counts.max())
        at = last[:, None] - np.minimum(back, counts[:, None] - 1)
        column = np.where(self.cuts[at] - self.cuts[at - 1] > 1, -1, 0)
        return self.grid[self.cuts[at], column], weights[:, :1] * (back < counts[:, None])

    def _add_factor(self) -> None:
        if self.cuts is not None:
            return self._add_stretches(self.cuts)
        lags, factor = self.structure.lags, self.grid[:, 0]
        for order in range(lags + 1):
            days = np.arange(order, len(factor) if order == lags else order + 1)
            equation = _filter([_lagged(factor, days, order)], np.zeros((len(days), 0)))
            self.parts.append((equation, 0, partial(_factor_coefficients, order)))

    def _add_series(self, one: Indicator, column: int, ends: Ints, centre: float) -> None:
        cells, factor = self.grid[:, column], self.grid[:, 0]
        early = int(ends.searchsorted(one.first - self.panel.start + self.presample)) + one.lags
        if len(first := cells[ends[:early], None]):
            equation = Equation(
                first, np.ones((1, 1)), np.zeros(1, int), np.full(first.shape, centre)
            )
            self.parts.append((equation, column, lambda own: np.array([1, -1]) / WIDE + 0 * own[0]))
        if not len(days := ends[early:]):
            return
        own = _lagged(cells[ends], np.arange(early, len(ends)), one.lags)
        if one.is_daily:
            trends = [self._powers(one, days - lag) for lag in range(one.lags + 1)]
            equation = _filter([own, _lagged(factor, days, one.days + one.lags)], np.hstack(trends))
        else:
            weights = period_weights(one, days - self.presample + self.panel.start)
            back = np.arange(weights.shape[1])
            trend = np.einsum("ij,ijk->ik", weights, self._powers(one, days[:, None] - back))
            scale = 1 / np.sqrt((weights**2).sum(axis=1, keepdims=True))
            variables, weights = self._on_factor(days, weights)
            equation = Equation(
                np.hstack([own, variables]),
                scale * np.hstack([np.ones(own.shape), weights]),
                np.minimum(np.arange(one.lags + 1 + weights.shape[1]), one.lags + 1),
                scale * trend,
            )
        self.parts.append((equation, column, partial(_series_coefficients, one)))

    def _powers(self, one: Indicator, days: Ints) -> Floats:
        time = (days - self.presample + self.panel.start - self.structure.origin) / TREND_DAYS
        return np.asarray(time[..., None] ** np.arange(one.trend + 1))


def period_days(one: Indicator, last_day: Ints) -> Ints:
    """How many of each period's days count."""
    first_day = periods.first_day(one.frequency, periods.containing(one.frequency, last_day))
    return np.where(one.aggregation == "last", 1, last_day - first_day + 1)


def period_weights(one: Indicator, last_day: Ints) -> Floats:
    """(periods, lags) The weight of each of a period's days, from its last one back."""
    length = period_days(one, last_day)[:, None]
    inside = np.arange(length.max()) < length
    return np.asarray(inside / (length if one.aggregation == "mean" else 1))


def _factor_coefficients(order: int, coordinates: Floats) -> Any:
    coefficients, variance = predictors(coordinates)[order]
    return np.append(1, -coefficients) / np.sqrt(variance)


def _series_coefficients(one: Indicator, coordinates: Floats) -> Any:
    loadings, trend, lags, std = one.unpack(coordinates)
    own = np.append(1, -lags)
    if one.is_daily:  # the error's filter applies to everything on the right too
        loadings, trend = np.convolve(own, loadings), np.outer(own, trend).ravel()
    return np.concatenate([own, -loadings, -trend]) / std


def _lagged(variables: Ints, at: Ints, lags: int) -> Ints:
    return variables.take(at[:, None] - np.arange(lags + 1))


def _plain(variables: Ints) -> Equation:
    rows, width = variables.shape
    return Equation(variables, np.ones((1, width)), np.arange(width), np.zeros((rows, 0)))


def _filter(parts: list[Ints], exogenous: Floats) -> Equation:
    variables = np.hstack(parts)
    columns = np.arange(variables.shape[1])
    taps = [part.shape[1] for part in parts]
    return Equation(variables, np.ones((1, len(columns))), columns, exogenous, taps)
