"""Least squares on a matrix of coefficients under linear restrictions."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag, null_space

from nowcast_cli.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Restriction:
    fixed: Floats  # the value of each fixed coefficient; NaN where it is free
    ties: tuple[Ints, ...] = ()  # disjoint sets of free coefficients (flat indices) that are equal
    equations: tuple[
        Floats, ...
    ] = ()  # each has a weight for every coefficient, and then their sum

    @cached_property
    def free(self) -> Bools:
        return np.isnan(self.fixed)

    @cached_property
    def offset(self) -> Floats:
        return np.where(self.free, 0.0, self.fixed)

    @property
    def sets_scale(self) -> bool:
        """Whether rescaling a factor could break it. Zeros alone survive that."""
        return bool(self.ties or self.equations) or bool(self.offset.any())

    @property
    def can_hold(self) -> bool:
        point = np.append(self._space[0], -1.0)
        return all(abs(one @ point) <= 1e-9 * np.abs(one).sum() for one in self.equations)

    def impose(self, values: Floats) -> Floats:
        """The nearest matrix that obeys the restriction."""
        if self.equations:
            return self.solve(np.eye(values.size), values)
        result = np.where(self.free, values, self.fixed)
        for tie in self.ties:
            result.flat[tie] = result.flat[tie].mean()
        return result

    def solve(self, gram: Floats, cross: Floats) -> Floats:
        """Minimise ½ b' gram b − b' cross, where b is the matrix flattened by rows."""
        offset, basis = self._space
        free = np.linalg.solve(basis.T @ gram @ basis, basis.T @ (cross.ravel() - gram @ offset))
        return np.asarray(offset + basis @ free).reshape(self.fixed.shape)

    def solve_rows(self, grams: Floats, cross: Floats) -> Floats:
        """`solve` where each row is a regression of its own: `grams` is (rows, width, width)."""
        identity = np.eye(cross.shape[1])
        matrices = np.where(self.free[:, :, None], grams, identity)
        solution = np.linalg.solve(matrices, np.where(self.free, cross, self.fixed)[:, :, None])
        result = np.where(self.free, solution[:, :, 0], self.fixed)
        if self.ties or self.equations:
            rows, restriction = self._tied_rows
            result[rows] = restriction.solve(block_diag(*grams[rows]), cross[rows])
        return result

    @cached_property
    def _space(self) -> tuple[Floats, Floats]:
        """One matrix that obeys the restriction, flattened, and the directions that keep it so."""
        label = np.arange(self.fixed.size)
        for tie in self.ties:
            label[tie] = tie[0]
        offset = self.offset.ravel()
        basis = np.equal.outer(label, np.unique(label[self.free.ravel()])).astype(float)
        if not self.equations or not basis.size:
            return offset, basis
        weights, totals = np.hsplit(np.array(self.equations), [-1])
        shift = np.linalg.lstsq(weights @ basis, totals[:, 0] - weights @ offset)[0]
        return offset + basis @ shift, basis @ null_space(weights @ basis)

    @cached_property
    def _tied_rows(self) -> tuple[Ints, "Restriction"]:
        width = self.fixed.shape[1]
        named = [np.flatnonzero(one[:-1]) for one in self.equations]
        rows = np.unique(np.concatenate([*self.ties, *named]) // width)
        kept = np.append(rows[:, None] * width + np.arange(width), self.fixed.size)
        ties = (np.searchsorted(rows, tie // width) * width + tie % width for tie in self.ties)
        return rows, Restriction(
            self.fixed[rows], tuple(ties), tuple(one[kept] for one in self.equations)
        )
