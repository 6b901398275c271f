"""Each series' two errors, integrated out.

Their sum e has autocovariances that fall geometrically from lag one on, whether the series is
monthly or a quarterly mean and whatever is missing. So e − a e₋ has a tridiagonal covariance, and
the precision matrix W of e has a closed form that fades away from its diagonal:

    W[s, t] = left[s] · carry[s+1] ⋯ carry[t−1] · right[t]
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.linalg.lapack import dpttrf, dpttrs, dtbtrs

from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.gaussian.autoregression import NO_NEIGHBOUR, decay

_LEAST_DEPTH = 6  # leaves room for the M-step to try errors that fade more slowly


class Group:
    """The series of one frequency. Its arrays are (series, periods)."""

    def __init__(self, columns: Ints, rows: Ints, span: int, values: Floats) -> None:
        used = ~np.isnan(values).all(axis=0)  # an excluded stretch would only widen the band
        self.columns, self.rows, self.span, values = columns, rows[used], span, values[:, used]
        self.seen, self.values = ~np.isnan(values), np.nan_to_num(values)
        self.count = self.seen.sum(axis=1)
        self.series, period = np.nonzero(self.seen)
        follows = np.diff(self.series, prepend=-1) == 0
        self.places = np.flatnonzero(self.seen)
        # Observations that share a series and a gap share their coefficients.
        gap = np.where(follows, np.diff(self.rows[period], prepend=0) // span, NO_NEIGHBOUR)
        kinds, self.kind = np.unique(self.series * (len(rows) + 1) + gap, return_inverse=True)
        self.kind_series, self.kind_gap = np.divmod(kinds, len(rows) + 1)
        since_first = self.seen.cumsum(axis=1) > 0
        until_last = self.seen[:, ::-1].cumsum(axis=1)[:, ::-1] > 0
        self.gaps = since_first & until_last & ~self.seen

    def spread(self, values: Floats) -> Floats:
        """One value for each observation, as a table with zeros elsewhere."""
        table = np.zeros(self.seen.size)
        table[self.places] = values
        return table.reshape(self.seen.shape)


def _differenced(errors: Floats, span: int, gap: Ints) -> tuple[Floats, Floats, Floats]:
    """a, and the variance of e − a e₋ and its covariance with the one before."""
    persistence, variance, noise = errors
    apart = np.abs(np.subtract.outer(np.arange(span), np.arange(span))).ravel()
    stationary = variance / (1 - persistence**2)
    own = stationary * (persistence[:, None] ** apart).mean(axis=1) + noise
    overlap = (persistence[:, None] ** np.arange(span)).mean(axis=1) ** 2
    across = stationary * overlap * decay(persistence, (span * (gap - 1) + 1) * (gap > 0))
    step = decay(persistence, span * gap)
    return step, own * (1 + step**2) - 2 * step * across, across - step * own


class Precision:
    def __init__(self, group: Group, errors: Floats) -> None:
        """`errors` holds the persistence, variance and noise of the group's series."""
        self._group = group
        by_kind = _differenced(errors[:, group.kind_series], group.span, group.kind_gap)
        self._step, diagonal, beside = (one.take(group.kind) for one in by_kind)
        diagonal, beside = np.append(diagonal, [1.0, 1.0]), np.append(beside[1:], [0.0, 0.0])
        self._pivots, self._lower, failed = dpttrf(diagonal, beside)
        if failed:
            raise np.linalg.LinAlgError("an error's covariance is not positive definite")
        logs = np.log(self._pivots[:-2])
        self.log_determinant = np.bincount(group.series, logs, len(group.columns))  # of W⁻¹

    @cached_property
    def _tables(self) -> tuple[Floats, Floats, Floats, Floats]:
        """W's diagonal, and its left, carry and right."""
        carry = -self._lower[:-1]
        left = carry - np.append(self._step, 0.0)[1:]
        band = np.ones((2, len(self._pivots)), order="F")
        band[0, 1:] = -(self._lower**2)
        own, spread = 1 / self._pivots, self._group.spread
        later = left * dtbtrs(band, own[:, None], diag="U")[0][1:-1, 0]
        middle, right = own[:-2] + left * later, own[:-2] + carry * later
        return spread(middle), spread(left), spread(carry), spread(right)

    def depths(self, negligible: Floats | float) -> Ints:
        """By series, the number of diagonals beyond which W has faded to nothing."""
        fading = np.abs(self._tables[2]).max(axis=1).clip(1e-30, 1 - 1e-9)
        gaps = self._group.gaps.sum(axis=1)
        depth = np.maximum(np.log(negligible) / np.log(fading) + 3, _LEAST_DEPTH) + gaps
        return np.asarray(np.minimum(depth, len(self._group.rows)), np.int64)

    def diagonals(self, depths: Ints) -> Iterator[tuple[Ints, Floats]]:
        """For d = 0, 1, …: the series that reach so far, and their W[s, s+d] + W[s+d, s]."""
        order = np.argsort(-depths, kind="stable")
        middle, left, carry, right = (one[order] for one in self._tables)
        yield order, middle
        running, carry = 2 * left, carry + self._group.gaps[order]
        counts = (depths > np.arange(1, depths.max())[:, None]).sum(axis=1)
        for apart, count in enumerate(counts.tolist(), 1):
            running = running[:count, :-1]
            yield order[:count], running * right[:count, apart:]
            running = running * carry[:count, apart:]

    def times(self, table: Floats) -> Floats:
        """W times each series' row."""
        solved = dpttrs(self._pivots, self._lower, self._changes(table)[:, None], overwrite_b=1)[0][
            :-2, 0
        ]
        solved[:-1] -= self._step[1:] * solved[1:]
        return self._group.spread(solved)

    def surprises(self, table: Floats) -> Floats:
        """Each error less its forecast from the series' earlier errors."""
        band = np.array([np.ones(len(self._pivots)), np.append(self._lower, 0.0)])
        return self._group.spread(dtbtrs(band, self._changes(table)[:, None], "L")[0][:-2, 0])

    def _changes(self, table: Floats) -> Floats:
        changes = np.append(table.take(self._group.places), [0.0, 0.0])
        changes[1:-2] -= self._step[1:] * changes[:-3]
        return changes

    def gram(self, regressors: Floats) -> Floats:
        """(series, regressors, regressors) X'WX, for regressors that all series share."""
        changes = np.zeros((len(regressors), len(self._pivots)))
        changes[:, :-2] = regressors.take(self._group.places % regressors.shape[1], axis=1)
        changes[:, 1:-2] -= self._step[1:] * changes[:, :-3]
        solved = dpttrs(self._pivots, self._lower, changes.T)[0]
        edges = pairwise([0, *self._group.count.cumsum().tolist()])
        return np.array([changes[:, first:stop] @ solved[first:stop] for first, stop in edges])
