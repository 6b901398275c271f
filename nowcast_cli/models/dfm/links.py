"""The errors' equations, grouped so that matrix products handle all series and months at once.

At any knot the error is e = z − λ'g, where z holds the observation and latent errors and g the
factors. A *link* is the AR(1) step to a knot from the one before: e − ρᵈ e₋ ~ N(0, v). It is linear
in the *ends* (z, g, z₋, g₋), and only through those do the data and the unknowns enter.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from nowcast_cli.arrays import Bools, Floats, Ints
from nowcast_cli.gaussian.autoregression import NO_NEIGHBOUR
from nowcast_cli.gaussian.banded import ABSENT
from nowcast_cli.models.dfm.knots import AROUND_PIVOT, Knots
from nowcast_cli.models.dfm.parameters import Structure
from nowcast_cli.models.parts.aggregation import SPAN

_SPARSE_ABOVE = 20  # entries of a table for each one that is used


@dataclass(frozen=True)
class Links:
    """A family of links. Those of one *kind* (a series and a gap) share their coefficients."""

    windows: Ints  # (windows, width) the unknowns that a link can involve
    series: Ints  # (kinds,)
    gap: Ints  # (kinds,)
    count: Floats  # (kinds,)
    columns: Ints  # (kinds or 1, own) those of a window that a kind involves
    pairs: Ints  # (2, pairs) the pairs of columns that any kind involves, each once
    pair_of: Ints  # (kinds, own, own) a kind's pairs, as places in a (kinds, pairs) table
    ends: Floats  # (kinds or 1, 2·(1 + factors), own) the ends, from a kind's columns
    present: Any  # (windows, kinds) dense or sparse: the weight of each link
    data: Any  # (windows, kinds · 2) the observations in z and z₋
    data_squares: Floats  # (kinds, 2, 2) their sums of products

    def quadratic(self, coefficients: Floats) -> tuple[Floats, Floats, float]:
        """(Ω on the pairs, h, c) by window, so that Σ (coefficients · ends)² = x'Ωx − 2h'x + c."""
        kinds, width = len(coefficients), self.windows.shape[1]
        rows = np.zeros((kinds, width))
        rows[np.arange(kinds)[:, None], self.columns] = (coefficients[:, None, :] @ self.ends)[:, 0]
        on_data = coefficients[:, :: coefficients.shape[1] // 2]
        precision = self.present @ (rows.take(self.pairs[0], 1) * rows.take(self.pairs[1], 1))
        linear = self.data @ _outer(-on_data, rows).reshape(-1, width)
        return precision, linear, float(np.vdot(_outer(on_data, on_data), self.data_squares))

    def moments(self, means: Floats, covariances: Floats) -> Floats:
        """Σ E[ends ends'] by kind, from the means on the windows and covariances on the pairs."""
        kinds, to_ends = len(self.series), self.ends.transpose(0, 2, 1)
        squares = covariances + means.take(self.pairs[0], 1) * means.take(self.pairs[1], 1)
        moments: Floats = self.ends @ (self.present.T @ squares).take(self.pair_of) @ to_ends
        cross = (self.data.T @ means).reshape(kinds, 2, -1)
        if len(self.columns) > 1 or self.columns.size < means.shape[1]:
            cross = np.take_along_axis(cross, self.columns[:, None, :], axis=2)
        cross = cross @ to_ends
        z = slice(None, None, moments.shape[1] // 2)
        moments[:, z, :] += cross
        moments[:, :, z] += cross.transpose(0, 2, 1)
        moments[:, z, z] += self.data_squares
        return moments


def group_links(structure: Structure, knots: Knots, observations: Floats) -> list[Links]:
    """Every knot's link, in four families. `observations` (knots,) is the data's part of z."""
    linked = knots.gap != NO_NEIGHBOUR
    latent = knots.latent != ABSENT
    data = np.column_stack([observations, np.roll(observations, 1) * linked])

    quarterly = knots.pivot | (np.roll(knots.pivot, 1) & linked)
    hidden = latent & (np.roll(latent, 1) | ~linked)
    usual_gap = 1 if structure.autoregressive else NO_NEIGHBOUR
    monthly = ~quarterly & ~latent & ~(np.roll(latent, 1) & linked) & (knots.gap == usual_gap)
    families = (
        (_monthly, monthly),
        (_quarterly, quarterly),
        (_hidden, hidden),
        (_irregular, ~(monthly | quarterly | hidden)),
    )
    return [
        build(structure, knots, np.flatnonzero(members), data[members])
        for build, members in families
        if members.any()
    ]


def _monthly(structure: Structure, knots: Knots, members: Ints, data: Floats) -> Links:
    """Observations in consecutive months: nearly all links. One window a month serves them."""
    months, window = np.unique(knots.month[members], return_inverse=True)
    lags = 2 if structure.autoregressive else 1
    windows = np.hstack([knots.factors[months - lag] for lag in range(lags)])
    half = 1 + structure.factors
    ends = np.delete(np.eye(2 * half), [0, half], axis=1)[:, : windows.shape[1]]
    return _tabulate(knots, members, data, windows, window, knots.series[members], ends[None])


def _hidden(structure: Structure, knots: Knots, members: Ints, data: Floats) -> Links:
    """Links between latent errors."""
    before = np.where(knots.gap[members] == NO_NEIGHBOUR, ABSENT, knots.latent[members - 1])
    half = 1 + structure.factors
    windows = np.column_stack([knots.latent[members], before])
    return _one_window_each(knots, members, data, windows, np.eye(2 * half)[:, ::half])


def _irregular(structure: Structure, knots: Knots, members: Ints, data: Floats) -> Links:
    """First observations, and links across gaps."""

    def end(at: Ints, exists: Bools) -> Ints:
        latent = knots.latent[at, None]
        factors = np.where(latent == ABSENT, knots.factors[knots.month[at]], ABSENT)
        return np.where(exists[:, None], np.hstack([latent, factors]), ABSENT)

    linked = knots.gap[members] != NO_NEIGHBOUR
    windows = np.hstack([end(members, np.ones_like(linked)), end(members - 1, linked)])
    return _one_window_each(knots, members, data, windows, np.eye(2 * (1 + structure.factors)))


def _quarterly(structure: Structure, knots: Knots, members: Ints, data: Floats) -> Links:
    """Links into and out of pivots. One window a quarter holds five months of factors, then
    the latent errors of each aggregated series."""
    leaving = ~knots.pivot[members]
    last_month = knots.month[members] - leaving + knots.pivot_lag
    months, window = np.unique(last_month, return_inverse=True)
    kind = 2 * knots.series[members] + leaving
    series = np.unique(knots.series[members])
    columns = [knots.factors[months - lag] for lag in range(SPAN)]
    if structure.autoregressive:
        columns += [knots.errors[months[:, None] - AROUND_PIVOT, one] for one in series]
    windows = np.hstack(columns)

    factors = structure.factors
    ends = []
    for place, one in enumerate(series):
        weights = structure.aggregation[one] / structure.error_aggregation[one, knots.pivot_lag]
        pivot, before, after = np.zeros((3, 1 + factors, windows.shape[1]))
        pivot[1:, : SPAN * factors] = np.kron(weights, np.eye(factors))
        ends.append([pivot, before])
        if structure.autoregressive:
            errors = SPAN * factors + len(AROUND_PIVOT) * place + np.arange(len(AROUND_PIVOT))
            pivot[0, errors] = -weights[AROUND_PIVOT]
            after[0, errors[1]] = before[0, errors[2]] = 1.0
            ends.append([after, pivot])
    stacked = np.reshape(ends, (len(ends), 2 * (1 + factors), -1))
    return _tabulate(knots, members, data, windows, window, kind, stacked)


def _one_window_each(
    knots: Knots, members: Ints, data: Floats, windows: Ints, ends: Floats
) -> Links:
    kind = knots.series[members] * len(knots.factors) + knots.gap[members]
    return _tabulate(knots, members, data, windows, np.arange(len(members)), kind, ends[None])


def _tabulate(
    knots: Knots, members: Ints, data: Floats, windows: Ints, window: Ints, key: Ints, ends: Floats
) -> Links:
    _, first, kind = np.unique(key, return_index=True, return_inverse=True)
    kinds, weight = len(first), knots.weight[members, None]

    def table(values: Floats) -> Any:
        each = values.shape[1]
        at = (window.repeat(each), (each * kind[:, None] + np.arange(each)).ravel())
        shape = (len(windows), each * kinds)
        if len(windows) * kinds > _SPARSE_ABOVE * max(len(members), 500):
            return csr_array((values.ravel(), at), shape=shape)
        dense = np.zeros(shape)
        dense[at] = values.ravel()
        return dense

    squares = [np.bincount(kind, a * b) for a in (weight * data).T for b in data.T]
    used, width = ends.any(axis=1), windows.shape[1]
    columns = np.sort(np.argsort(~used, kind="stable")[:, : used.sum(axis=1).max()])
    across, down = columns[:, :, None], columns[:, None, :]
    codes = np.maximum(across, down) * width + np.minimum(across, down)
    pairs = np.unique(codes)
    return Links(
        windows=windows,
        series=knots.series[members[first]],
        gap=knots.gap[members[first]],
        count=np.bincount(kind).astype(float),
        columns=columns,
        pairs=np.array(np.divmod(pairs, width)),
        pair_of=pairs.searchsorted(codes) + len(pairs) * np.arange(kinds)[:, None, None],
        ends=np.take_along_axis(ends, columns[:, None, :], axis=2),
        present=table(weight),
        data=table(weight * data),
        data_squares=np.column_stack(squares).astype(float).reshape(kinds, 2, 2),
    )


def _outer(left: Floats, right: Floats) -> Floats:
    return left[:, :, None] * right[:, None, :]
