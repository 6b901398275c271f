"""A Gaussian given by equations whose pattern is fixed and whose few coefficients vary.

Each equation reads  Σₖ cₖ · featureₖ ~ N(0, 1)  in every one of its rows. So the precision matrix
is a fixed sparse map of the products cₖcₗ, and that map's transpose gives the exact gradient.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csr_array, hstack

from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.gaussian.banded import ABSENT, Band, Factored


@dataclass(frozen=True)
class Equation:
    """A feature is a weighted sum of variables. The exogenous features come after those."""

    variables: Ints  # (rows, width)
    weights: Floats  # (rows or 1, width)
    feature: Ints  # (width,) the feature that each column belongs to, in rising order
    exogenous: Floats  # (rows, features)
    # For a filter: how many lags 0, 1, … of each sequence of variables its columns hold. It has
    # one row for each step in time, unit weights, and a feature for each column.
    taps: Sequence[int] = ()

    @property
    def count(self) -> int:
        """Of the features that are not exogenous."""
        return int(self.feature[-1]) + 1

    def features(self, values: Floats) -> Floats:
        own = values[self.variables]
        if not self.taps:
            starts = self.feature.searchsorted(np.arange(self.count))
            own = np.add.reduceat(own * self.weights, starts, axis=1)
        return np.hstack([own, self.exogenous])


@dataclass(frozen=True)
class Solved:
    rows: Any  # sparse (rows, variables)
    constants: Floats  # (rows,) the exogenous part of each
    precision: Factored
    values: Floats  # (variables,) with the unknowns at their means
    log_density: float  # of the known values, short of the rows' Jacobian


class System:
    def __init__(self, equations: Sequence[Equation], known: Floats, is_unknown: Any) -> None:
        """Unknown variables must lie near those that they share an equation with."""
        self.equations, self._known = equations, np.where(is_unknown, 0.0, known)
        self.unknowns = np.flatnonzero(is_unknown)
        self.number = np.full(len(known), ABSENT)
        self.number[self.unknowns] = np.arange(len(self.unknowns))
        windows = [self.number[one.variables] for one in equations]
        self._band = band = Band(len(self.unknowns), windows)
        maps = [
            _filter_map(band, one, window) if one.taps else _product_map(band, one, window)
            for one, window in zip(equations, windows, strict=True)
        ]
        self._to_band = hstack([one.tocsc() for one in maps], format="csc")
        widths = np.concatenate([np.full(len(one), one.shape[1]) for one in windows])
        self._starts = np.append(0, widths.cumsum()).astype(np.int32)
        self._columns = np.concatenate([one.variables.ravel() for one in equations], dtype=np.int32)

    def solve(self, coefficients: Sequence[Floats]) -> Solved:
        pairs = list(zip(self.equations, coefficients, strict=True))
        entries = np.concatenate(
            [
                np.broadcast_to(one.weights * c[one.feature], one.variables.shape)
                for one, c in pairs
            ],
            axis=None,
        )
        shape = len(self._starts) - 1, len(self._known)
        rows = csr_array((entries, self._columns, self._starts), shape=shape)
        constants = np.concatenate([one.exogenous @ c[one.count :] for one, c in pairs])
        tables = [_products(one, c[: one.count]) for one, c in pairs]
        precision = self._band.factor(self._to_band @ np.concatenate(tables, axis=None))

        values = self._known.copy()
        right = rows.T @ (rows @ values + constants)
        values[self.unknowns] = -precision.solve(right[self.unknowns])
        residuals = rows @ values + constants
        observations = len(residuals) - len(self.unknowns)
        loss = observations * np.log(2 * np.pi) + precision.log_determinant + residuals @ residuals
        return Solved(rows, constants, precision, values, -0.5 * float(loss))

    def moments(self, solved: Solved) -> list[tuple[Floats, Floats]]:
        """For each equation, its features' means by row, and their covariance summed over rows."""
        inverse = solved.precision.inverse()
        inverse[self._band.diagonal] *= 0.5  # what lies off the diagonal occurs twice
        sums, found = self._to_band.T @ inverse, []
        for one in self.equations:
            table, sums = sums[: one.count**2], sums[one.count**2 :]
            table = table.reshape(one.count, one.count)
            if one.taps:
                table = _along_diagonals(table[::-1, ::-1], one.taps[::-1])[::-1, ::-1]
            covariance = np.zeros((one.count + one.exogenous.shape[1],) * 2)
            covariance[: one.count, : one.count] = table + table.T
            found.append((one.features(solved.values), covariance))
        return found


def _products(equation: Equation, coefficients: Floats) -> Floats:
    table = np.outer(coefficients, coefficients)
    return _along_diagonals(table, equation.taps) if equation.taps else table


def _along_diagonals(table: Floats, taps: Sequence[int]) -> Floats:
    """Running sums down each diagonal, within the block of each pair of sequences."""
    continues = np.concatenate([np.arange(count) > 0 for count in taps])
    total = table.copy()
    for row in np.flatnonzero(continues):
        total[row, 1:] += total[row - 1, :-1] * continues[1:]
    return total


def _product_map(band: Band, equation: Equation, windows: Ints) -> Any:
    """(slots, features²) What each product of coefficients adds to the lower triangle."""
    weights = np.broadcast_to(equation.weights, windows.shape)
    row, column = np.nonzero((windows != ABSENT) & (weights != 0))
    count = equation.count
    both = windows[row, column] * count + equation.feature[column]
    spread = csr_array((weights[row, column], (row, both)), (len(windows), band.size * count))
    gram = (spread.T @ spread).tocoo()
    (first, k), (second, m) = np.divmod(gram.row, count), np.divmod(gram.col, count)
    lower = first >= second
    at = band.slots(first[lower], second[lower]), (k * count + m)[lower]
    return coo_array((gram.data[lower], at), (band.length, count**2))


def _filter_map(band: Band, equation: Equation, windows: Ints) -> Any:
    """The same for the running sums of `_products`.

    Two variables meet in a run of rows, and both move on by one column from each row to the next.
    So their entry is a stretch of one diagonal of the products: a running sum, less an earlier
    one where the first row cuts the run short.
    """
    count, rows = equation.count, len(windows)
    edges = np.cumsum([0, *equation.taps])
    is_oldest = np.isin(np.arange(count), edges[1:] - 1)
    is_newest = np.isin(np.arange(count), edges[:-1])

    def meetings(row: slice, chosen: Any, shift: int, sign: float) -> tuple[Floats, Ints, Ints]:
        k, m = np.nonzero(chosen)
        first, second = windows[row, k], windows[row, m]
        lower = (first >= second) & (second != ABSENT)
        product = np.broadcast_to((k - shift) * count + m - shift, lower.shape)[lower]
        return np.full(len(product), sign), band.slots(first[lower], second[lower]), product

    ending, opening = is_oldest[:, None] | is_oldest, is_newest[:, None] | is_newest
    parts = [
        meetings(slice(None), ending, 0, 1.0),
        meetings(slice(rows - 1, None), ~ending, 0, 1.0),
        meetings(slice(1), ~opening, 1, -1.0),
    ]
    signs, slots, products = map(np.concatenate, zip(*parts, strict=True))
    return coo_array((signs, (slots, products)), (band.length, count**2))
