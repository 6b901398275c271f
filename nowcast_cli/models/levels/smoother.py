"""The E-step. With the errors integrated out, the factors are the only unknowns."""

from dataclasses import dataclass

import numpy as np

from nowcast_cli.arrays import Bools, Floats, Ints
from nowcast_cli.gaussian.banded import Band, Factored
from nowcast_cli.models.levels.errors import Group, Precision
from nowcast_cli.models.levels.parameters import (
    PRESAMPLE,
    START_STD,
    Parameters,
    stationary_part,
)
from nowcast_cli.models.parts.dynamics import whitened_rows

_NEGLIGIBLE = 1e-11
_DEPTH_STEP = 6  # periods; the band's width moves in these steps, so that it is seldom rebuilt


@dataclass(frozen=True)
class Solution:
    parameters: Parameters
    loglik: float
    mean: Floats  # of the unknowns
    precision: Factored
    errors: list[Precision]  # by group
    depths: list[Ints]


class Smoother:
    """Standardised data (months, series; NaN is missing), arranged once for many passes."""

    def __init__(
        self, data: Floats, quarterly: Bools, quarter_ends: Bools, factors: int, lags: int
    ) -> None:
        months = max(PRESAMPLE + len(data), lags + 2)
        self.index = index = np.arange(months * factors).reshape(months, factors)
        kinds = (~quarterly, np.ones(len(data), bool), 1), (quarterly, quarter_ends, 3)
        self.groups = [
            Group(
                np.flatnonzero(columns), np.flatnonzero(rows), span, data[np.ix_(rows, columns)].T
            )
            for columns, rows, span in kinds
            if not np.isnan(data[np.ix_(rows, columns)]).all()
        ]
        # (periods, span, factors) the unknowns behind each period of a group
        self.cells = [index[PRESAMPLE + g.rows[:, None] - np.arange(g.span)] for g in self.groups]
        stacked = np.hstack([index[lags + 1 - lag : months - lag] for lag in range(lags + 2)])
        self.windows = [index[:1], index[lags::-1].reshape(1, -1), stacked]
        self._depths: list[int] = []

    def factor_rows(self, parameters: Parameters) -> list[tuple[Ints, Floats, Floats]]:
        """Windows, whitened rows and their constants: for the start, the first months, the VAR."""
        count = parameters.factors
        start = np.diag(np.append(1 / START_STD, np.ones(count - 1)))  # the rest are never used
        found = [(self.windows[0], start, np.zeros(count))]
        for windows, rows in zip(self.windows[1:], whitened_rows(parameters), strict=True):
            to_stationary, is_trend = stationary_part(count, rows.shape[1] // count)
            found.append((windows, rows @ to_stationary, -parameters.drift * rows @ is_trend))
        return found

    def solve(self, parameters: Parameters) -> Solution:
        errors = [Precision(group, parameters.errors[:, group.columns]) for group in self.groups]
        # A series with little say in the factors can be cut off sooner.
        say = (parameters.loadings[:, 1:] ** 2).sum(axis=1) / parameters.size + 1e-300
        say = (say / say.sum()).clip(min=1e-4)
        depths = [
            one.depths(_NEGLIGIBLE / say[g.columns])
            for one, g in zip(errors, self.groups, strict=True)
        ]
        self._widen([int(one.max()) for one in depths])
        precision, right = np.zeros(self._band.length), np.zeros(self.index.size)
        rows = self.factor_rows(parameters)
        for windows, own, constants in rows:
            products = np.tile((own.T @ own).ravel(), len(windows))
            np.add.at(precision, self.slots(windows).ravel(), products)
            np.add.at(right, windows.ravel(), np.tile(-constants @ own, len(windows)))
        for k, group in enumerate(self.groups):
            intercept, loadings = np.hsplit(parameters.loadings[group.columns], [1])
            averaged = np.tile(loadings, group.span) / group.span
            products = (averaged[:, :, None] * averaged[:, None, :]).reshape(len(loadings), -1)
            sums = [w.T @ products[active] for active, w in errors[k].diagonals(depths[k])]
            flat = np.concatenate(sums, axis=None)
            np.add.at(precision, self.pairs[k][: len(flat)], flat)
            pull = errors[k].times(group.values - intercept).T @ averaged
            right[self.cells[k].reshape(pull.shape)] += pull
        precision *= 0.5  # (i, j) and (j, i) share a slot
        precision[self._band.diagonal] *= 2.0

        factored = self._band.factor(precision)
        mean = factored.solve(right)
        loss = factored.log_determinant + 2 * np.log(START_STD)
        for windows, own, constants in rows:
            loss += ((mean[windows] @ own.T + constants) ** 2).sum()
        for windows, own in zip(self.windows[1:], whitened_rows(parameters), strict=True):
            loss -= 2 * len(windows) * np.log(own.diagonal()).sum()
        for k, group in enumerate(self.groups):
            residuals = self.residuals(k, parameters, mean)
            loss += np.vdot(residuals, errors[k].times(residuals))
            loss += errors[k].log_determinant.sum() + group.count.sum() * np.log(2 * np.pi)
        return Solution(parameters, -0.5 * loss, mean, factored, errors, depths)

    def regressors(self, k: int, mean: Floats) -> Floats:
        """(1 + factors, periods) A constant, and the factors' means over each period of a group."""
        return np.vstack([np.ones(len(self.cells[k])), mean[self.cells[k]].mean(axis=1).T])

    def residuals(self, k: int, parameters: Parameters, mean: Floats) -> Floats:
        group = self.groups[k]
        return group.values - parameters.loadings[group.columns] @ self.regressors(k, mean)

    def slots(self, windows: Ints) -> Ints:
        return self._band.slots(windows[:, :, None], windows[:, None, :])

    def covariances(
        self, solution: Solution, reach: list[Ints]
    ) -> tuple[list[Floats], list[list[Floats]]]:
        """Summed over each family of the VAR's windows; and for each group and distance, the
        (periods, factors²) covariances of the factors' means over two periods."""
        if solution.precision.band is not self._band:  # another solution has come between
            solution = self.solve(solution.parameters)
        inverse, count = solution.precision.inverse(), self.index.shape[1]
        found = []
        for group, pairs, depths in zip(self.groups, self.pairs, reach, strict=True):
            ends = (len(group.rows) - np.arange(depths.max())).cumsum()
            table = inverse.take(pairs[: ends[-1] * (group.span * count) ** 2])
            if group.span > 1:
                table = table.reshape(-1, group.span, count * group.span * count).sum(axis=1)
                table = table.reshape(-1, group.span, count).sum(axis=1) / group.span**2
            found.append(np.split(table.reshape(-1, count**2), ends[:-1]))
        return [inverse[self.slots(one)].sum(axis=0) for one in self.windows[1:]], found

    def _widen(self, needed: list[int]) -> None:
        """Lay out the band for errors that tie each group's periods so many apart."""
        pairs = zip(needed, self._depths, strict=False)
        if self._depths and all(has - 2 * _DEPTH_STEP < needs <= has for needs, has in pairs):
            return
        self._depths = [-(-one // _DEPTH_STEP) * _DEPTH_STEP for one in needed]
        flats = [cells.reshape(len(cells), -1) for cells in self.cells]
        reaches = [
            np.hstack([flat, flat.take(np.arange(len(flat)) + depth - 1, axis=0, mode="clip")])
            for flat, depth in zip(flats, self._depths, strict=True)
        ]
        self._band = Band(self.index.size, [*reaches, self.windows[2]])
        self.pairs: list[Ints] = []  # by group: the slots of its periods 0, 1, … apart
        for flat, depth in zip(flats, self._depths, strict=True):
            distances = range(min(depth, len(flat)))
            slots = [
                self._band.slots(flat[: len(flat) - d, :, None], flat[d:, None]) for d in distances
            ]
            self.pairs.append(np.concatenate(slots, axis=None))
