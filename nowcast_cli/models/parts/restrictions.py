"""Least squares on a matrix of coefficients of which some are fixed and some are equal."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from nowcast_cli.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Restriction:
    fixed: Floats  # the value of each fixed coefficient; NaN where it is free
    ties: tuple[Ints, ...] = ()  # disjoint sets of free coefficients (flat indices) that are equal

    @cached_property
    def free(self) -> Bools:
        return np.isnan(self.fixed)

    @cached_property
    def offset(self) -> Floats:
        return np.where(self.free, 0.0, self.fixed)

    @property
    def sets_scale(self) -> bool:
        """Whether rescaling a factor could break it. Zeros alone survive that."""
        return bool(self.ties) or bool(self.offset.any())

    def impose(self, values: Floats) -> Floats:
        """The nearest matrix that obeys the restriction."""
        result = np.where(self.free, values, self.fixed)
        for tie in self.ties:
            result.flat[tie] = result.flat[tie].mean()
        return result

    def solve(self, gram: Floats, cross: Floats) -> Floats:
        """Minimise ½ b' gram b − b' cross, where b is the matrix flattened by rows."""
        basis, offset = self._basis, self.offset.ravel()
        free = np.linalg.solve(basis.T @ gram @ basis, basis.T @ (cross.ravel() - gram @ offset))
        return np.asarray(offset + basis @ free).reshape(self.fixed.shape)

    def solve_rows(self, grams: Floats, cross: Floats) -> Floats:
        """`solve` where each row is a regression of its own: `grams` is (rows, width, width)."""
        identity = np.eye(cross.shape[1])
        matrices = np.where(self.free[:, :, None], grams, identity)
        solution = np.linalg.solve(matrices, np.where(self.free, cross, self.fixed)[:, :, None])
        result = np.where(self.free, solution[:, :, 0], self.fixed)
        if self.ties:
            rows, restriction = self._tied_rows
            result[rows] = restriction.solve(block_diag(*grams[rows]), cross[rows])
        return result

    @cached_property
    def _basis(self) -> Floats:
        label = np.arange(self.fixed.size)
        for tie in self.ties:
            label[tie] = tie[0]
        return np.equal.outer(label, np.unique(label[self.free.ravel()])).astype(float)

    @cached_property
    def _tied_rows(self) -> tuple[Ints, "Restriction"]:
        width = self.fixed.shape[1]
        rows = np.unique(np.concatenate(self.ties) // width)
        ties = (np.searchsorted(rows, tie // width) * width + tie % width for tie in self.ties)
        return rows, Restriction(self.fixed[rows], tuple(ties))
