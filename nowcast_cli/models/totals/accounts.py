"""Forecast reconciliation (Wickramasuriya, Athanasopoulos and Hyndman, 2019), period by period.

The members' nowcasts m have errors with the covariance Σ. What is known of them exactly is that
each identity holds, and that each published figure is what it is: G x = g. So

    x = m − Σ G′ (G Σ G′)⁻¹ (G m − g).
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from nowcast_cli.arrays import Bools, Floats, Ints
from nowcast_cli.models.protocol import Posterior, Targets
from nowcast_cli.vintages.panel import Panel
from nowcast_cli.vintages.panel.totals import Identity

_LONGEST = 24  # periods that are reconciled behind the newest figure, if a part has stopped
_HORIZONS = 3  # periods past the newest figure that have a covariance of their own
_LEAST = 1e-8  # of a member's past variance, so that a withdrawn figure has some


class Blend(NamedTuple):
    """(members, members) Each reconciled figure of one period, as weights on these."""

    nowcasts: Floats  # of the inner model
    published: Floats
    earlier: Floats  # the reconciled figures of the period that it is compared with


@dataclass(frozen=True)
class Accounts:
    """The totals of one frequency, on one vintage."""

    identities: Mapping[str, Identity]  # each after those of its parts
    columns: Ints  # of the members
    first: int  # the first step that is reconciled; all members are out before it
    covariance: Callable[[int], Floats]  # by step
    _blends: dict[object, Blend] = field(default_factory=dict)

    @property
    def calendar(self) -> Identity:
        return next(iter(self.identities.values()))

    @property
    def defined(self) -> Ints:
        """The columns of the totals that their parts define."""
        return np.array([one.total for one in self.identities.values() if one.rest is None], int)

    def with_slopes(self, identities: Mapping[str, Identity]) -> "Accounts":
        return replace(self, identities={k: identities[k] for k in self.identities}, _blends={})

    def open_in(self, panel: Panel) -> Bools:
        """(steps, series) The members' cells that are reconciled."""
        cells = panel.period_ends & ~panel.observed
        cells[: self.first - panel.start] = False
        return cells & np.isin(np.arange(len(panel.series)), self.columns)

    def blend(self, step: int, observed: Bools | None) -> Blend:
        """Given which members are out. With None, the totals are only summed."""
        key = step, None if observed is None else observed.tobytes()
        if key not in self._blends:
            self._blends[key] = Blend(*np.hsplit(self._solved(step, observed), 3))
        return self._blends[key]

    def summary(self) -> list[str]:
        """How much a published total's own nowcast counts, the next time that it is needed."""
        found, unknown = [], np.zeros(len(self.columns), dtype=bool)
        steps = self.calendar.steps
        for name, one in self.identities.items():
            if one.rest is not None:
                at, step = self._at(one.total), steps[self.calendar.row(self.first)]
                own = self.blend(int(step), unknown).nowcasts[at, at].clip(0, 1)
                found.append(
                    f"{name} is {1 - own:.0%} the sum of its parts and {own:.0%} its own nowcast."
                )
        return found

    def _at(self, columns: Ints | int) -> Ints:
        return np.asarray(self.columns.searchsorted(columns))

    def _solved(self, step: int, observed: Bools | None) -> Floats:
        """Every row is a figure, as weights on the three parts of a `Blend`."""
        count = len(self.columns)
        figures, published, earlier = np.vsplit(np.eye(3 * count), 3)
        figures = figures.copy()

        def summed(one: Identity) -> Floats:
            parts = self._at(one.parts)
            changes = figures[parts] - one.differenced[:, None] * earlier[parts]
            rest = 0.0 if one.rest is None else figures[self._at(one.rest)]
            return np.asarray(one.slopes[one.row(step)] @ changes + rest)

        defined = [one for one in self.identities.values() if one.rest is None]
        for one in defined:
            figures[self._at(one.total)] = summed(one)
        if observed is None:
            return figures
        is_given = observed & ~np.isin(self.columns, self.defined)
        gaps = [*(figures - published)[is_given]]
        for one in self.identities.values():
            at, are_out = self._at(one.total), observed[self._at(one.parts)].all()
            if one.rest is None and observed[at] and not are_out:  # a scenario assumes it
                gaps.append(figures[at] - published[at])
            elif one.rest is not None and not (
                are_out and observed[[at, self._at(one.rest)]].all()
            ):
                gaps.append(figures[at] - summed(one))
        if len(gaps) > is_given.sum() or (gaps and not observed.all()):
            rows, covariance = np.array(gaps), self.covariance(step)
            spread = np.sqrt(((rows[:, :count] @ covariance) * rows[:, :count]).sum(axis=1))
            rows /= spread[:, None]
            pull = covariance @ rows[:, :count].T
            inverse = np.linalg.pinv(rows[:, :count] @ pull, 1e-13, hermitian=True)
            figures -= figures[:, :count] @ pull @ inverse @ rows
        figures[is_given] = published[is_given]
        for one in defined:
            figures[self._at(one.total)] = summed(one)
        return figures


def accounts_of(
    identities: Mapping[str, Identity], panel: Panel, base: Posterior, shrinkage: float
) -> tuple[Accounts, ...]:
    by_frequency: dict[str, dict[str, Identity]] = {}
    for name, one in identities.items():
        by_frequency.setdefault(panel.frequencies[one.total], {})[name] = one
    return tuple(_accounts(own, panel, base, shrinkage) for own in by_frequency.values())


def _accounts(
    identities: Mapping[str, Identity], panel: Panel, base: Posterior, shrinkage: float
) -> Accounts:
    every = list(identities.values())
    members = {k for one in every for k in (one.total, one.rest, *one.parts) if k is not None}
    columns, steps = np.array(sorted(members)), every[0].steps
    observed = panel.observed[steps - panel.start][:, columns]
    newest = int(np.flatnonzero(observed.any(axis=1)).max(initial=0))
    closed = int(np.flatnonzero(observed.all(axis=1)).max(initial=-1))
    last = int(steps[min(newest + _HORIZONS, len(steps) - 1)])
    past = np.nan_to_num(panel.values[:, columns] ** 2).sum(axis=0) / observed.sum(axis=0).clip(
        min=1
    )
    kept = 1 - shrinkage * (1 - np.eye(len(columns)))

    @cache
    def covariance(step: int) -> Floats:
        return np.asarray(_covariance(base, step, columns) * kept + np.diag(_LEAST * past + 1e-30))

    first = int(steps[max(closed + 1, newest - _LONGEST)])
    return Accounts(identities, columns, first, lambda step: covariance(min(step, last)))


def _covariance(posterior: Posterior, step: int, columns: Ints) -> Floats:
    """From the variances of the cells, and of each pair's sum."""
    pairs: Sequence[Ints] = np.triu_indices(len(columns))
    left, right = (Targets.cells(np.full(len(one), step), columns[one]) for one in pairs)
    sums = np.zeros((len(columns), len(columns)))
    sums[pairs[0], pairs[1]] = sums[pairs[1], pairs[0]] = posterior.variance(left + right)
    own = sums.diagonal() / 4
    return np.asarray((sums - own - own[:, None]) / 2)
