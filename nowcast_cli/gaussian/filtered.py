"""A Gaussian over a grid of steps and columns, given by one filter whose noise changes with time:

    roots[t] ⊙ Σₖ taps[k] x[t−k] ~ N(0, I),    with x = 0 before the first step.

Some cells are known. The precision of the others is banded, as the filter is short.
"""

from functools import cached_property

import numpy as np

from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.gaussian.banded import Band, Factored


def filtered(taps: Floats, grid: Floats) -> Floats:
    """Σₖ taps[k] x[t−k], for one grid or a stack of them."""
    total = grid @ taps[0].T
    for lag, tap in enumerate(taps[1:], 1):
        total[..., lag:, :] += grid[..., :-lag, :] @ tap.T
    return np.asarray(total)


class Filtered:
    def __init__(self, taps: Floats, roots: Floats, unknown: Bools) -> None:
        """`taps` is (lags + 1, columns, columns), and the others are (steps, columns)."""
        self.taps, self.roots, self.unknown = taps, roots, unknown

    def residuals(self, grid: Floats) -> Floats:
        """The left-hand sides."""
        return filtered(self.taps, grid) * self.roots

    def transposed(self, residuals: Floats) -> Floats:
        """The transpose of that linear map."""
        weighted = residuals * self.roots
        total = weighted @ self.taps[0]
        for lag, tap in enumerate(self.taps[1:], 1):
            total[..., :-lag, :] += weighted[..., lag:, :] @ tap
        return np.asarray(total)

    @cached_property
    def precision(self) -> Factored:
        """Of the unknown cells, in the grid's order. Each step adds one dense block."""
        (length, columns, _), steps = self.taps.shape, np.arange(len(self.roots))
        cells = np.flatnonzero(self.unknown)
        oldest = (steps - length + 1) * columns
        first, stop = cells.searchsorted(oldest), cells.searchsorted((steps + 1) * columns)
        band = Band(len(cells), [], least_width=int((stop - first).max()))
        storage, width = np.zeros(band.length), band.width
        stacked = self.taps[::-1].transpose(0, 2, 1).reshape(-1, columns)
        upper = np.triu(np.ones((width, width), dtype=bool))
        for step in np.flatnonzero(stop > first).tolist():
            rows = stacked.take(cells[first[step] : stop[step]] - oldest[step], 0)
            rows *= self.roots[step]
            count, corner = len(rows), first[step] * (width + 1)
            block = storage[corner : corner + count * width].reshape(count, width)
            block[:, :count] += rows.dot(rows.T) * upper[:count, :count]
        return band.factor(storage)
