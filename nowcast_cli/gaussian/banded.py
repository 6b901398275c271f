"""A Gaussian whose precision matrix is banded: log-determinant, solves and nearby covariances."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.linalg.blas import dgemm
from scipy.linalg.lapack import dpbtrf, dpbtrs, dtrtri

from nowcast_cli.arrays import Floats, Ints

ABSENT = -1  # pads a window: an unknown that is always zero
_SMALLEST_BLOCK = 24  # below this, calling LAPACK costs more than the arithmetic


class Band:
    """Where each entry of the band is kept. It depends on the windows alone, so build it once.

    A *window* is the unknowns that one equation involves; `windows` holds one (count, width) array
    of their indices for each family of equations. The storage is LAPACK's, and one spare slot.
    """

    def __init__(self, size: int, windows: Sequence[Ints], least_width: int = 0) -> None:
        reach = np.arange(size)
        for family in windows:
            first = np.where(family == ABSENT, size - 1, family).min(axis=1)
            np.maximum.at(reach, first, family.max(axis=1))
        self.width = int((reach - np.arange(size)).max(initial=least_width))
        reach = np.maximum(reach, np.minimum(np.arange(size) + least_width, size - 1))
        self.size, self._reach = size, np.maximum.accumulate(reach)
        self.length = size * (self.width + 1) + 1
        self.diagonal = slice(0, self.length - 1, self.width + 1)

    def slots(self, first: Ints, second: Ints) -> Ints:
        """The place of each pair of unknowns. (i, j) and (j, i) share one."""
        row, column = np.maximum(first, second), np.minimum(first, second)
        return np.where(column == ABSENT, self.length - 1, column * self.width + row)

    def columns(self, storage: Floats) -> Floats:
        """A view of the storage as LAPACK takes it."""
        return storage[:-1].reshape(self.size, self.width + 1).T

    def factor(self, storage: Floats) -> "Factored":
        """Factorise in place. Raises `LinAlgError` unless the matrix is positive definite."""
        storage[-1] = 0.0
        failed = dpbtrf(self.columns(storage), lower=1, overwrite_ab=1)[1]
        if failed:
            raise np.linalg.LinAlgError("the precision matrix is not positive definite")
        return Factored(self, storage, 2.0 * float(np.log(storage[self.diagonal]).sum()))

    @cached_property
    def blocks(self) -> "_Blocks":
        """A few columns at a time, each as far down as its windows reach. So a window that is
        unusually wide costs more only where it lies."""
        step = max(_SMALLEST_BLOCK, self.width // 8)
        strips, parts, start = [], [], 0
        for first in range(0, self.size, step):
            stop = min(first + step, self.size)
            end = int(self._reach[stop - 1]) + 1
            row, column = np.arange(first, end)[:, None], np.arange(first, stop)
            inside = (row >= column) & (row <= column + self.width)
            parts.append(np.where(inside, column * self.width + row, self.length - 1))
            strips.append((start, first, stop, end))
            start += inside.size
        return _Blocks(strips, np.concatenate(parts, axis=None), self.width + step)


@dataclass(frozen=True)
class _Blocks:
    """A strip is a diagonal block of the factor, above the rest of its columns."""

    strips: list[tuple[int, int, int, int]]  # its start in `slots`, its columns, and its last row
    slots: Ints  # where each of their entries is in the band's storage
    height: int  # of the tallest


@dataclass(frozen=True)
class Factored:
    """Ω = L L'."""

    band: Band
    storage: Floats  # of L
    log_determinant: float

    def solve(self, right: Floats) -> Floats:
        """Ω⁻¹ right, for a vector or a matrix of columns."""
        root = self.band.columns(self.storage)
        return np.asarray(dpbtrs(root, right, lower=1)[0]) if right.size else right

    def variances(self) -> Floats:
        """The diagonal of Ω⁻¹."""
        return self.inverse()[self.band.diagonal]

    def inverse(self) -> Floats:
        """Ω⁻¹ on the windows, by the Takahashi recursion. For a block k, the rows r beneath it
        and G = L[r, k] L[k, k]⁻¹:

        Σ[r, k] = −Σ[r, r] G,    Σ[k, k] = (L[k, k] L[k, k]')⁻¹ − G' Σ[r, k].
        """
        blocks, size, item = self.band.blocks, self.band.size, self.storage.itemsize
        work, row = self.storage.take(blocks.slots), 2 * blocks.height
        memory = np.zeros((size + 1) * (row + 1))
        # A square matrix whose rows overlap in memory, except near the diagonal, where it is used.
        inverse = as_strided(memory, (size, size), (row * item, item))
        for start, first, stop, end in reversed(blocks.strips):
            width = stop - first
            strip = work[start : start + width * (end - first)].reshape(-1, width)
            root = dtrtri(strip[:width].T, overwrite_c=1)[0]  # transposed, it is in LAPACK's order
            gain = strip[width:].dot(np.negative(root, root).T)
            inverse[stop:end, first:stop] = beneath = inverse[stop:end, stop:end] @ gain
            inverse[first:stop, stop:end] = beneath.T
            own = gain.T.dot(beneath).T
            inverse[first:stop, first:stop] = dgemm(1.0, root, root, 1.0, own, 0, 1, 1).T
        storage = np.zeros(self.band.length)
        storage[:-1].reshape(size, -1)[:] = memory.reshape(size + 1, -1)[:-1, : self.band.width + 1]
        return storage
