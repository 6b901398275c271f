"""A Gaussian whose precision matrix is banded: log-determinant, solves and nearby covariances.

Each equation involves a *window* of unknowns. The band is cut into blocks so that no window reaches
beyond the next block. Blocks differ in size, so a window that is unusually wide costs more only
where it lies.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from nowcast_cli.arrays import Floats, Ints

ABSENT = -1  # pads a window: an unknown that is always zero
_SMALLEST_BLOCK = 20  # below this, calling LAPACK costs more than the arithmetic


class Band:
    """Where each entry of the band is kept. It depends on the windows alone, so build it once.

    `windows` holds one (count, width) array of unknowns' indices per family of windows.
    Block column k is stored as one strip: its diagonal block, above the block beneath it.
    """

    def __init__(self, size: int, windows: Sequence[Ints]) -> None:
        self.size = size
        edges = _block_edges(size, windows)
        widths = np.diff(edges)
        heights = widths + np.append(widths[1:], 0)
        offsets = np.append(0, np.cumsum(widths * heights))
        self.length = int(offsets[-1]) + 1  # of the storage; absent unknowns share its last slot
        self._strips = list(zip(offsets.tolist(), heights.tolist(), widths.tolist(), strict=False))
        self.starts: list[int] = edges[:-1].tolist()

        block = np.repeat(np.arange(len(widths)), widths)
        self._stride = widths[block]
        self._origin = offsets[block] + np.arange(size) - edges[block] * (1 + self._stride)
        self.diagonal = self._origin + np.arange(size) * self._stride

    def slots(self, first: Ints, second: Ints) -> Ints:
        """The place of each pair of unknowns. (i, j) and (j, i) share one."""
        row, column = np.maximum(first, second), np.minimum(first, second)
        slots = self._origin[column] + row * self._stride[column]
        return np.where(column == ABSENT, self.length - 1, slots)

    def strips(self, storage: Floats) -> list[Floats]:
        """Views of `storage`, one per block column."""
        return [storage[at : at + h * w].reshape(h, w) for at, h, w in self._strips]

    def factor(self, storage: Floats) -> "Factored":
        """Factorise in place. Raises `LinAlgError` unless the matrix is positive definite."""
        strips = self.strips(storage)
        pivots = []
        update = None
        for strip in strips:
            width = strip.shape[1]
            schur, beneath = strip[:width], strip[width:]
            if update is not None:
                schur -= update
            root, failed = dpotrf(schur.T, 0, 1, 0)
            if failed:
                raise np.linalg.LinAlgError("the precision matrix is not positive definite")
            inverse_root = dtrtri(root, 0, 0, 1)[0]
            pivots.append(inverse_root.diagonal())
            whitened = beneath.dot(inverse_root)
            update = whitened.dot(whitened.T)
            inverse_root.dot(inverse_root.T, schur)
            whitened.dot(inverse_root.T, beneath)
        return Factored(self, strips, -2.0 * float(np.log(np.concatenate(pivots)).sum()))


@dataclass(frozen=True)
class Factored:
    """A block LDL' factorisation. Strip k is S⁻¹ above G = C S⁻¹, where S is the Schur
    complement of block k and C the block beneath it."""

    band: Band
    strips: list[Floats]
    log_determinant: float

    def solve(self, right: Floats) -> Floats:
        """Ω⁻¹ right, for a vector or a matrix of columns."""
        result = np.array(right, order="C")
        steps = []
        for start, strip in zip(self.band.starts, self.strips, strict=True):
            height, width = strip.shape
            own, after = result[start : start + width], result[start + width : start + height]
            both = strip.dot(own)
            own[...] = both[:width]
            after -= both[width:]
            steps.append((own, strip[width:].T, after))
        for own, gain, after in reversed(steps):
            own -= gain.dot(after)
        return result

    def variances(self) -> Floats:
        """The diagonal of Ω⁻¹."""
        return np.asarray(self.inverse()[self.band.diagonal])

    def inverse(self) -> Floats:
        """Ω⁻¹ inside the band, by the Takahashi recursion:

        Σ[k+1, k] = −Σ[k+1, k+1] G,    Σ[k, k] = S⁻¹ − G' Σ[k+1, k].
        """
        storage = np.zeros(self.band.length)
        later = np.zeros((0, 0))
        for strip, result in zip(self.strips[::-1], self.band.strips(storage)[::-1], strict=True):
            width = strip.shape[1]
            gain = strip[width:]
            cross = later.dot(gain)
            np.negative(cross, result[width:])
            later = np.add(strip[:width], gain.T.dot(cross), result[:width])
        return storage


def _block_edges(size: int, windows: Sequence[Ints]) -> Ints:
    reach = np.arange(size)
    for family in windows:
        first = np.where(family == ABSENT, size - 1, family).min(axis=1)
        np.maximum.at(reach, first, family.max(axis=1))
    reach = np.maximum.accumulate(reach)
    edges = [0, min(size, _SMALLEST_BLOCK)]
    while edges[-1] < size:
        needed = int(reach[edges[-1] - 1]) + 1
        edges.append(min(size, max(needed, edges[-1] + _SMALLEST_BLOCK)))
    return np.array(edges)
