"""A Gaussian whose precision matrix is banded: log-determinant, solves and nearby covariances."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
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

    def factor(self, storage: Floats) -> "Factored":
        """Factorise in place. Raises `LinAlgError` unless the matrix is positive definite."""
        storage[-1] = 0.0
        failed = dpbtrf(storage[:-1].reshape(self.size, -1).T, lower=1, overwrite_ab=1)[1]
        if failed:
            raise np.linalg.LinAlgError("the precision matrix is not positive definite")
        return Factored(self, storage, 2.0 * float(np.log(storage[self.diagonal]).sum()))

    @cached_property
    def blocks(self) -> "_Blocks":
        """Cut so that no window reaches beyond the next block. Blocks differ in size, so a window
        that is unusually wide costs more only where it lies."""
        edges = [0, min(self.size, _SMALLEST_BLOCK)]
        while edges[-1] < self.size:
            needed = int(self._reach[edges[-1] - 1]) + 1
            edges.append(min(self.size, max(needed, edges[-1] + _SMALLEST_BLOCK)))
        strips, parts, start = [], [], 0
        for first, stop, end in zip(edges, edges[1:], [*edges[2:], self.size], strict=False):
            row, column = np.arange(first, end)[:, None], np.arange(first, stop)
            inside = (row >= column) & (row <= column + self.width)
            parts.append(np.where(inside, column * self.width + row, self.length - 1))
            strips.append((start, start + inside.size, stop - first))
            start += inside.size
        return _Blocks(strips, np.concatenate(parts, axis=None))


@dataclass(frozen=True)
class _Blocks:
    """Block column k is one strip: its diagonal block, above the block beneath it."""

    strips: list[tuple[int, int, int]]  # the start, stop and width of each
    slots: Ints  # where each of their entries is in the band's storage


@dataclass(frozen=True)
class Factored:
    """Ω = L L'."""

    band: Band
    storage: Floats  # of L
    log_determinant: float

    def solve(self, right: Floats) -> Floats:
        """Ω⁻¹ right, for a vector or a matrix of columns."""
        root = self.storage[:-1].reshape(self.band.size, -1).T
        return np.asarray(dpbtrs(root, right, lower=1)[0])

    def variances(self) -> Floats:
        """The diagonal of Ω⁻¹."""
        return self.inverse()[self.band.diagonal]

    def inverse(self) -> Floats:
        """Ω⁻¹ on the windows, by the Takahashi recursion. With G = L[k+1, k] L[k, k]⁻¹:

        Σ[k+1, k] = −Σ[k+1, k+1] G,    Σ[k, k] = (L[k, k] L[k, k]')⁻¹ − G' Σ[k+1, k].
        """
        blocks = self.band.blocks
        work, later = self.storage.take(blocks.slots), np.zeros((0, 0))
        for start, stop, width in reversed(blocks.strips):
            strip = work[start:stop].reshape(-1, width)
            own, beneath = strip[:width], strip[width:]
            root = dtrtri(own.T)[0]  # transposed, a block is in LAPACK's order
            gain = beneath.dot(np.negative(root, root).T)
            later.dot(gain, beneath)
            later = gain.T.dot(beneath, own)
            dgemm(1.0, root, root, 1.0, own.T, 0, 1, 1)
        storage = np.zeros(self.band.length)
        storage[blocks.slots] = work
        storage[-1] = 0.0
        return storage
