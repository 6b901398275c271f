"""The posterior of any model whose equations are sparse and whitened: R x + D y + k ~ N(0, I).

x are the unknowns and y the standardised cells. Then x | y ~ N(−Ω⁻¹R'(D y + k), Ω⁻¹), Ω = R'R.
A target c'x + d'y has the weights d − D'R Ω⁻¹c: one more solve, however many cells there are.
"""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.models.parts.scaling import Scaling
from nowcast_cli.models.protocol import FACTOR, Posterior, Targets
from nowcast_cli.vintages.panel import Panel

Sparse = Any
_TARGETS_AT_ONCE = 128  # bounds the memory of asking about every cell
_SMALL = 50_000  # entries


def sparse(values: Floats | float, rows: Ints, columns: Ints, shape: tuple[int, int]) -> Sparse:
    """A matrix from entries that broadcast together. Repeats add up; zeros may be out of range."""
    data, row, column = np.broadcast_arrays(values, rows, columns)
    used = data != 0
    data, row, column = data[used], row[used], column[used].astype(np.int32)
    # SciPy's own way from coordinates to rows costs more than the algebra that follows.
    order, starts = row.argsort(kind="stable"), np.zeros(shape[0] + 1, np.int32)
    np.bincount(row, minlength=shape[0]).cumsum(out=starts[1:])
    return csr_array((data[order], column[order], starts), shape=shape)


def matrix(values: Floats | float, rows: Ints, columns: Ints, shape: tuple[int, int]) -> Sparse:
    """The same, but dense if it is so small that a sparse matrix would cost more to set up."""
    if shape[0] * shape[1] > _SMALL:
        return sparse(values, rows, columns, shape)
    data, place = np.broadcast_arrays(values, rows * shape[1] + columns)
    used = data != 0
    return np.bincount(place[used], data[used], shape[0] * shape[1]).reshape(shape).astype(float)


def _dense(product: Sparse) -> Floats:
    return np.asarray(product if isinstance(product, np.ndarray) else product.toarray())


class LinearPosterior(Posterior):
    def __init__(
        self,
        panel: Panel,
        scaling: Scaling,
        on_unknowns: Sparse,
        on_cells: Sparse,
        solve: Callable[[Floats], Floats],
        constants: Floats | float = 0.0,
    ) -> None:
        self.panel, self.scaling = panel, scaling
        self._rows, self._data_rows, self._solve_once = on_unknowns, on_cells, solve
        self._cells = np.nan_to_num(scaling.standardise(panel)).ravel()
        self.unknowns = np.zeros(on_unknowns.shape[1])
        known = on_cells @ self._cells + constants
        transposed = on_unknowns.T
        for _ in range(3):  # each round corrects the last from the equations' own residuals
            self.unknowns -= solve(transposed @ (on_unknowns @ self.unknowns + known))

    @abstractmethod
    def _express(self, terms: Targets) -> tuple[Sparse, Sparse]:
        """The mean of each unobserved term's standardised cell, as (terms, unknowns) and
        (terms, cells) matrices."""

    def _standardised(self, terms: Targets) -> Floats:
        """Those means as numbers."""
        on_unknowns, on_cells = self._express(terms)
        return np.asarray(on_unknowns @ self.unknowns + on_cells @ self._cells)

    def _noise(self, terms: Targets) -> Floats:
        """The variance of each target that remains when the unknowns are known."""
        return np.zeros(len(terms))

    def _level(self, terms: Targets) -> Floats:
        """What standardising took from each term's cell."""
        return np.where(terms.has(FACTOR), 0.0, self.scaling.mean[terms.column])

    def _scale(self, terms: Targets) -> Floats:
        return np.where(terms.has(FACTOR), 1.0, self.scaling.std[terms.column])

    def mean(self, targets: Targets) -> Floats:
        seen, unseen = self._split(targets)
        values = self._level(unseen) + self._scale(unseen) * self._standardised(unseen)
        known = self.panel.values[seen.step - self.panel.start, seen.column]
        return targets.constant + seen.total(known) + unseen.total(values)

    def variance(self, targets: Targets) -> Floats:
        terms = self._split(targets)[1]
        uncertain, number = np.unique(terms.target, return_inverse=True)
        terms = replace(terms, constant=np.zeros(len(uncertain)), target=number)
        result = np.zeros(len(targets))
        for first in range(0, len(uncertain), _TARGETS_AT_ONCE):
            some = terms.between(first, first + _TARGETS_AT_ONCE)
            on_unknowns = _dense(self._summing(some) @ self._express(some)[0]).T
            spread = np.einsum("ij,ij->j", on_unknowns, self._solve_once(on_unknowns))
            result[uncertain[first : first + _TARGETS_AT_ONCE]] = spread + self._noise(some)
        return result.clip(min=0.0)

    def weights(self, targets: Targets) -> Floats:
        seen, unseen = self._split(targets)
        summing = self._summing(unseen)
        on_unknowns, on_cells = (_dense(summing @ part) for part in self._express(unseen))
        through_unknowns = self._data_rows.T @ (self._rows @ self._solve(on_unknowns.T))
        weights = (on_cells - through_unknowns.T).reshape(-1, *self.panel.values.shape)
        weights /= self.scaling.std
        np.add.at(
            weights, (seen.target, seen.step - self.panel.start, seen.column), seen.coefficient
        )
        return np.asarray(weights)

    def _solve(self, right: Floats) -> Floats:
        """With one round of refinement, which keeps news adding up when an error is tiny."""
        rough = self._solve_once(right)
        return rough + self._solve_once(right - self._rows.T @ (self._rows @ rough))

    def _split(self, targets: Targets) -> tuple[Targets, Targets]:
        published = targets.published(self.panel)
        return targets.terms(published), targets.terms(~published)

    def _summing(self, terms: Targets) -> Sparse:
        weight = terms.coefficient * self._scale(terms)
        return matrix(weight, terms.target, np.arange(len(weight)), (len(terms), len(weight)))
