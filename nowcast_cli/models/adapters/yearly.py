"""Series that are given as changes on a year before.

Such a figure is the sum of a year of one-period changes, in logs if it is a percentage. So the
inner model is given those changes, and a question about a figure becomes one about their sum.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.linalg import solve_banded

from nowcast_cli.arrays import Bools, Floats, Ints
from nowcast_cli.models.parts.translated import Translated
from nowcast_cli.models.protocol import FACTOR, Discounts, Posterior, Targets, Wrapper
from nowcast_cli.spec import Spec
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel

_HALF_LIFE = 10  # years, of a change's weight in its season's mean
_AHEAD = 60  # months
_LEAST_RATIO = 0.05  # to the level of a year before


@dataclass(frozen=True)
class Sums:
    """One series on one vintage: figure[t] = offset[t] + slope[t] · Σ changes in the year to t,
    counting only those from its first figure on. Each line touches the exact curve at the figure,
    or at its estimate if it is not out."""

    column: int
    first: int  # the step of the first figure
    spacing: int
    is_percent: bool
    figures: Floats  # with gaps interpolated
    seen: Bools
    earlier: Floats  # the changes before the first figure, which the figures do not reveal
    ahead: Floats  # the estimated sums for the periods after the last figure

    @classmethod
    def of(cls, panel: Panel, column: int, is_percent: bool) -> "Sums":
        spacing = periods.MONTHS_IN[panel.frequencies[column]]
        rows = np.flatnonzero(panel.observed[:, column])
        span = np.arange(rows[0], rows[-1] + 1, spacing)
        figures = np.interp(span, rows, panel.values[rows, column])
        found = figures, np.isin(span, rows), np.zeros(12 // spacing - 1), np.zeros(0)
        return cls(
            column, panel.start + int(rows[0]), spacing, is_percent, *found
        ).without_seasons()

    @property
    def count(self) -> int:
        return 12 // self.spacing

    def steps(self, stop: int) -> Ints:
        return self.first + self.spacing * np.arange(stop)

    def without_seasons(self, explained: Floats | float = 0.0) -> "Sums":
        """Wrong earlier changes would come back in every year, like seasons."""
        rest = self.changes(self.figures) - explained
        season, age = np.arange(len(rest)) % self.count, np.arange(len(rest))[::-1] / self.count
        usual = np.array([np.median(rest[season == k]) for k in range(season.max() + 1)])
        apart = rest - usual[season]
        limit, weights = 4 * np.median(np.abs(apart)), 0.5 ** (age / _HALF_LIFE)
        usual += np.bincount(season, weights * apart.clip(-limit, limit)) / np.bincount(
            season, weights
        )
        if len(usual) < self.count:
            return replace(self, earlier=np.full(self.count - 1, self.figures[0] / self.count))
        return replace(self, earlier=self.earlier - (usual - usual.mean())[1:])

    def lines(self, at: Ints) -> tuple[Floats, Floats]:
        """The offsets and slopes of some periods, counted from the first."""
        ratio = (1 + self.figures / 100).clip(min=_LEAST_RATIO)
        ratio = np.append(ratio, np.exp(self.ahead / 100)) ** self.is_percent
        offset = np.append(self.figures, 100 * (ratio[len(self.figures) :] - 1))
        offset = (offset - 100 * ratio * np.log(ratio)) * self.is_percent
        near = at.clip(0, len(ratio) - 1)
        before = np.append(self.earlier[::-1].cumsum()[::-1], 0.0)[at.clip(0, self.count - 1)]
        return offset[near] + ratio[near] * before * (at >= 0), ratio[near]

    def changes(self, figures: Floats) -> Floats:
        offset, slope = self.lines(np.arange(len(figures)))
        return self._unsummed((figures - offset) / slope)

    def per_figure(self, weights: Floats) -> Floats:
        """From weights on the changes, (targets, periods), to those on the figures."""
        back = self._unsummed(weights.T[::-1])[::-1].T
        return np.asarray(back / self.lines(np.arange(weights.shape[1]))[1])

    def _unsummed(self, sums: Floats) -> Floats:
        if not sums.size:
            return sums
        return np.asarray(solve_banded((self.count - 1, 0), np.ones((self.count, len(sums))), sums))

    def usable(self, panel: Panel) -> Floats:
        """The figures that give changes, from the first on. A held figure stands in for a gap,
        but not for one that was taken from the end; a new one counts if no gap precedes it."""
        whole, held = panel.since(self.first), len(self.figures)
        given = whole.spanning(self.first, self.steps(held + 1)[-1] + 1).values[
            :: self.spacing, self.column
        ]
        given = np.append(given, np.nan)
        last = np.flatnonzero(~np.isnan(given[:held])).max(initial=-1)
        if last < held - 1:
            stop = last + 1 + int(self.seen[last + 1 :].argmax())
        else:
            stop = held + int(np.isnan(given[held:]).argmax())
        given[:held] = np.where(np.isnan(given[:held]), self.figures, given[:held])
        return given[:stop]


def in_changes(spec: Spec, columns: dict[int, bool]) -> Spec:
    """The spec as the inner model has it."""
    names, plain = sorted(spec.series), {"transform": "diff", "published": None}
    changed = {names[k]: spec.series[names[k]].model_copy(update=plain) for k in columns}
    return spec.model_copy(update={"series": spec.series | changed})


def sums_in(panel: Panel, columns: dict[int, bool]) -> list[Sums]:
    return [
        Sums.of(panel, k, percent) for k, percent in columns.items() if panel.observed[:, k].any()
    ]


def as_changes(panel: Panel, columns: dict[int, bool], sums: list[Sums]) -> Panel:
    values = panel.values.copy()
    values[:, list(columns)] = np.nan
    for one in sums:
        changes = one.changes(one.usable(panel))
        rows = one.steps(len(changes)) - panel.start
        inside = (rows >= 0) & (rows < len(values))
        values[rows[inside], one.column] = changes[inside]
    return replace(panel, values=values)


@dataclass(frozen=True)
class Yearly(Wrapper):
    columns: dict[int, bool]
    sums: list[Sums] | None = None

    def condition(self, panel: Panel) -> Posterior:
        if self.sums is None:
            return self.as_of(panel).condition(panel)
        return _YearlyPosterior(self, self.sums, panel)

    def as_of(self, panel: Panel) -> "Yearly":
        sums = sums_in(panel, self.columns)
        whole = panel.spanning(panel.start, panel.stop + _AHEAD)
        if quarterly := [one for one in sums if one.spacing == 3]:
            # What the other series explain of a quarter is no season, which sharpens the guess.
            changes = as_changes(panel, self.columns, sums)
            others = ~np.isin(np.arange(len(panel.series)), [one.column for one in quarterly])
            blind = self.inner.as_of(changes).condition(changes.keeping(others))
            sums = [
                one.without_seasons(blind.mean(_cells(one, one.steps(len(one.figures)))))
                if one.spacing == 3
                else one
                for one in sums
            ]
        inner = self.inner.as_of(as_changes(panel, self.columns, sums))
        posterior = inner.condition(as_changes(whole, self.columns, sums))
        for k, one in enumerate(sums):
            steps = np.arange(one.first, whole.stop, one.spacing)
            path = np.append(one.earlier, posterior.mean(_cells(one, steps)))
            totals = np.convolve(path, np.ones(one.count), "valid")
            sums[k] = replace(one, ahead=totals[len(one.figures) :] * one.is_percent)
        return replace(self, inner=inner, sums=sums)

    @property
    def adapts(self) -> bool:
        return True

    def outliers(self, panel: Panel) -> Bools:
        changes = as_changes(panel, self.columns, sums_in(panel, self.columns))
        return self.inner.outliers(changes) & panel.observed

    def discounts(self, panel: Panel) -> Discounts:
        """What is cut from a change is missing from a year of figures."""
        sums = self.sums or sums_in(panel, self.columns)
        own, total = map(np.copy, self.inner.discounts(as_changes(panel, self.columns, sums)))
        for one in sums:
            rows = np.flatnonzero(panel.period_ends[:, one.column])
            slope = one.lines((rows + panel.start - one.first) // one.spacing)[1]
            yearly = np.convolve(total[rows, one.column], np.ones(one.count))[: len(rows)]
            own[rows, one.column] *= slope
            total[rows, one.column] = slope * yearly
        return Discounts(own, total)

    def state_space(self) -> dict[str, Any]:
        return self.inner.state_space()

    def to_json(self) -> dict[str, Any]:
        return self.inner.to_json() | {"yearly_as_changes": True}


def _cells(sums: Sums, steps: Ints) -> Targets:
    return Targets.cells(steps, np.full(len(steps), sums.column))


class _YearlyPosterior(Translated):
    def __init__(self, model: Yearly, sums: list[Sums], panel: Panel) -> None:
        self._panel, self._sums, self._columns = panel, sums, list(model.columns)
        self._start = min([panel.start, *(one.first for one in sums)])
        whole = panel.spanning(self._start, panel.stop)
        changes = as_changes(whole, model.columns, sums)
        self._used, self.inner = changes.observed, model.inner.condition(changes)

    def _aside(self, targets: Targets) -> Bools:
        """The terms that are published figures, but give no change."""
        unused = ~self._used[targets.step - self._start, targets.column]
        return np.isin(targets.column, self._columns) & targets.published(self._panel) & unused

    def _asked(self, targets: Targets) -> Targets:
        aside = targets.terms(is_aside := self._aside(targets))
        known = aside.total(self._panel.values[aside.step - self._panel.start, aside.column])
        rest = replace(targets.terms(~is_aside), constant=targets.constant + known)
        summed = np.isin(rest.column, [one.column for one in self._sums]) & ~rest.has(FACTOR)
        asked = rest.terms(~summed)
        for one in self._sums:
            own = rest.terms(summed & (rest.column == one.column))
            at = -((one.first - own.step) // one.spacing)
            offset, slope = one.lines(at)
            # Before the first figure, the year's earlier changes may lie before the panel too.
            counts = np.where(at < 0, 1, np.minimum(at + 1, one.count))
            scale = own.coefficient * slope * np.where(at < 0, one.count, 1)
            term, back = np.nonzero(np.arange(one.count) < counts[:, None])
            steps = (own.step[term] - one.spacing * back).clip(min=self._start)
            parts = own.target[term], own.column[term], steps, scale[term], own.view[term]
            asked += Targets(own.total(offset), *parts)
        return asked

    def variance(self, targets: Targets) -> Floats:
        """A figure in a gap is as uncertain as a usual move of its series."""
        doubt = np.zeros(len(self._panel.series))
        for one in self._sums:
            doubt[one.column] = np.mean(np.diff(one.figures, prepend=one.figures[0]) ** 2)
        used = self._used[targets.step - self._start, targets.column]
        gaps = targets.terms(used & (targets.view == 0) & ~targets.published(self._panel))
        return super().variance(targets) + gaps.total(gaps.coefficient * doubt[gaps.column])

    def weights(self, targets: Targets) -> Floats:
        return self._on_figures(self.inner.weights(self._asked(targets)), targets)

    def outright(self, targets: Targets) -> Targets:
        own = self.inner.outright(self._asked(targets))
        own, direct = (
            own.terms(own.step >= self._start),
            np.zeros((len(targets), *self._used.shape)),
        )
        np.add.at(direct, (own.target, own.step - self._start, own.column), own.coefficient)
        direct = self._on_figures(direct, targets)
        target, row, column = at = np.nonzero(np.abs(direct) > 1e-12)
        return Targets(
            targets.constant, target, column, row + self._panel.start, direct[at], 0 * row
        )

    def _on_figures(self, weights: Floats, targets: Targets) -> Floats:
        found = np.where(np.isin(np.arange(weights.shape[2]), self._columns), 0.0, weights)
        for one in self._sums:
            rows = np.flatnonzero(self._used[:, one.column])
            found[:, rows, one.column] = one.per_figure(weights[:, rows, one.column])
        aside = targets.terms(self._aside(targets))
        np.add.at(found, (aside.target, aside.step - self._start, aside.column), aside.coefficient)
        return found[:, self._panel.start - self._start :]
