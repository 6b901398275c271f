"""Each series' two errors, integrated out.

Their sum e has autocovariances that fall geometrically from lag one on, whether the series is
monthly or a quarterly mean and whatever is missing. So e − a e₋ has a tridiagonal covariance, and
the precision matrix W of e has a closed form that fades away from its diagonal:

    W[s, t] = left[s] · carry[s+1] ⋯ carry[t−1] · right[t]
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg.lapack import dpttrf, dpttrs, dtbtrs

from nowcast_cli.arrays import Floats, Ints

_NEGLIGIBLE = 1e-15
_LEAST_DEPTH = 12  # leaves room for the M-step to try errors that fade more slowly


class Group:
    """The series of one frequency. Its arrays are (series, periods)."""

    def __init__(self, columns: Ints, rows: Ints, span: int, data: Floats) -> None:
        self.columns, self.rows, self.span = columns, rows, span
        values = data[np.ix_(rows, columns)].T
        self.seen, self.values = ~np.isnan(values), np.nan_to_num(values)
        self.count = self.seen.sum(axis=1)
        self.series, period = np.nonzero(self.seen)
        self.follows = np.diff(self.series, prepend=-1) == 0
        # Observations that share a series and a gap share their coefficients.
        gap = np.where(self.follows, np.diff(period, prepend=0), 1)
        kinds, self.kind = np.unique(self.series * (len(rows) + 1) + gap, return_inverse=True)
        self.kind_series, self.kind_gap = np.divmod(kinds, len(rows) + 1)
        since_first = self.seen.cumsum(axis=1) > 0
        until_last = self.seen[:, ::-1].cumsum(axis=1)[:, ::-1] > 0
        self.gaps = since_first & until_last & ~self.seen

    def spread(self, values: Floats) -> Floats:
        """One value for each observation, as a table with zeros elsewhere."""
        table = np.zeros(self.seen.shape)
        table[self.seen] = values
        return table


class Precision:
    def __init__(self, group: Group, errors: Floats) -> None:
        """`errors` holds the persistence, variance and noise of the group's series."""
        self._group, span = group, group.span
        persistence, variance, noise = errors[:, group.kind_series]
        apart = np.abs(np.subtract.outer(np.arange(span), np.arange(span))).ravel()
        stationary = variance / (1 - persistence**2)
        own = stationary * (persistence[:, None] ** apart).mean(axis=1) + noise
        overlap = (persistence[:, None] ** np.arange(span)).mean(axis=1) ** 2
        across = stationary * overlap * persistence ** (span * (group.kind_gap - 1) + 1)
        step = persistence ** (span * group.kind_gap)

        self._step = step[group.kind] * group.follows
        own, across = own[group.kind], across[group.kind] * group.follows
        diagonal = np.append(own * (1 + self._step**2) - 2 * self._step * across, [1.0, 1.0])
        beside = np.append(across - self._step * own, [0.0, 0.0])[1:]
        self._pivots, self._lower, failed = dpttrf(diagonal, beside)
        if failed:
            raise np.linalg.LinAlgError("an error's covariance is not positive definite")
        logs = np.log(self._pivots[:-2])
        self.log_determinant = np.bincount(group.series, logs, len(group.columns))  # of W⁻¹

        carry = -self._lower[:-1]
        left = carry - np.append(self._step, 0.0)[1:]
        band = np.array([np.append(0.0, -(self._lower**2)), np.ones(len(diagonal))])
        later = dtbtrs(band, 1 / self._pivots[:, None])[0][1:-1, 0]
        self._middle = group.spread(1 / self._pivots[:-2] + left**2 * later)
        self._right = group.spread(1 / self._pivots[:-2] + carry * left * later)
        self._left, self._carry = group.spread(left), group.spread(carry)

    def depths(self) -> Ints:
        """By series, the number of diagonals beyond which W is lost in rounding."""
        fading = np.abs(self._carry).max(axis=1).clip(1e-30, 1 - 1e-9)
        gaps = self._group.gaps.sum(axis=1)
        depth = np.maximum(np.log(_NEGLIGIBLE) / np.log(fading) + 3, _LEAST_DEPTH) + gaps
        return np.asarray(np.minimum(depth, len(self._group.rows)), np.int64)

    def diagonals(self, depths: Ints) -> Iterator[tuple[Ints, Floats]]:
        """For d = 0, 1, …: the series that reach so far, and their W[s, s+d] + W[s+d, s]."""
        order = np.argsort(-depths, kind="stable")
        yield order, self._middle[order]
        passing = self._group.gaps
        running, right = 2 * self._left[order], self._right[order]
        carry = (self._carry + passing)[order]
        counts = (depths > np.arange(1, depths.max())[:, None]).sum(axis=1)
        for apart, count in enumerate(counts.tolist(), 1):
            running = running[:count, :-1]
            yield order[:count], running * right[:count, apart:]
            running = running * carry[:count, apart:]

    def times(self, table: Floats) -> Floats:
        """W times each series' row."""
        errors = table[self._group.seen]
        changes = np.append(errors - self._step * np.roll(errors, 1), [0.0, 0.0])
        solved = dpttrs(self._pivots, self._lower, changes[:, None])[0][:-2, 0]
        return self._group.spread(solved - np.roll(self._step * solved, -1))
