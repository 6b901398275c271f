"""Crises and wild figures, for any model with the keys for them.

The inner model is told each month's volatility, and is given each figure without the part of its
move that lies beyond the bound. That part is put back in any answer about the series itself.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.errors import listing
from nowcast_cli.models.parts import robust
from nowcast_cli.models.parts.aggregation import SPAN
from nowcast_cli.models.parts.hyperparameters import Hyperparameters
from nowcast_cli.models.parts.moves import Moves, months_in
from nowcast_cli.models.parts.records import plain, restored
from nowcast_cli.models.parts.task import Restore, Task
from nowcast_cli.models.parts.translated import Rescaled
from nowcast_cli.models.parts.volatility import Crowd, Volatility, given_less_weight, say_of, tail
from nowcast_cli.models.protocol import Discounts, Fit, LessWeight, Posterior, Targets, Wrapper
from nowcast_cli.spec import Spec
from nowcast_cli.spec.models import ModelSpec
from nowcast_cli.vintages.panel import Panel


@dataclass(frozen=True)
class Times:
    """How one vintage is judged."""

    vintage: Panel
    volatility: Volatility
    cuts: Floats  # (steps, series) what is taken from each figure's own move
    persistent: Bools  # (series,) whether later figures are lower by the same amount

    def discounts(self, panel: Panel) -> Discounts:
        """On the steps of any panel."""
        rows = np.arange(panel.start, panel.stop) - self.vintage.start
        near = rows.clip(0, len(self.cuts) - 1)
        own = self.cuts[near] * (rows == near)[:, None]
        carried = self.cuts.cumsum(axis=0)[near] * (rows >= 0)[:, None]
        return Discounts(own, np.where(self.persistent, carried, own))

    def counted(self, panel: Panel) -> Panel:
        """As the inner model sees it."""
        values = panel.values - self.discounts(panel).total
        return replace(panel, values=values, volatility=self.volatility)


@dataclass(frozen=True)
class Roles:
    explained: Bools  # (series,) the quarterly and annual targets
    leeway: Floats  # (series,) multiplies the bound
    say: Floats  # (series,) on the times, in which those targets have none
    weighting: bool  # whether the inner model heeds the volatility
    discounting: bool


@dataclass(frozen=True)
class Judge:
    hyper: Hyperparameters
    moves: Moves
    roles: Roles

    def __call__(self, panel: Panel) -> Times:
        (moves, size), months = self.moves.since_last(panel), months_in(panel)
        crowd = Crowd(moves, self.roles.say, self.hyper)
        bounds = crowd.bounds()
        for back in range(1, months.max()):  # a period has the widest bound of its months
            longer = months > back
            bounds[1:, longer] = np.maximum(bounds[1:, longer], bounds[:-1, longer])
        volatility = crowd.volatility(panel.start, bounds)
        bounds *= np.where(_belied(moves[:, self.roles.explained]), 1.0, self.roles.leeway)
        moves = np.where(moves == moves, moves, 0.0) * self.roles.discounting
        cuts = (moves - moves / np.sqrt(tail(moves**2, bounds))) * size
        return Times(panel, volatility, cuts, self.moves.persistent)


def _belied(targets: Floats) -> Bools:
    """(months, 1) Where the targets' moves are out for all that a month enters, and were calm."""
    largest = np.pad(np.nan_to_num(np.abs(targets)).max(axis=1, initial=0.0), (0, SPAN - 1))
    calm = sliding_window_view(largest, SPAN).max(axis=1) < robust.CLIPPED
    settled = np.arange(len(calm)) < np.flatnonzero(largest).max(initial=0) - 1
    return np.asarray(calm & settled)[:, None]


@dataclass(kw_only=True)
class _Uncut(Rescaled):
    own: Floats  # what was cut from a figure's own move is no part of what others explain

    def _shifts(self, cells: Targets) -> Floats:
        return super()._shifts(cells) - self._at(self.own, cells) * cells.common


@dataclass(frozen=True)
class Crises(Wrapper):
    judge: Judge
    times: Times | None = None

    def condition(self, panel: Panel) -> Posterior:
        if self.times is None:
            return self.as_of(panel).condition(panel)
        counted = self.inner.condition(self.times.counted(panel))
        own, total = self.times.discounts(panel)
        return _Uncut(counted, panel, total, own=own)

    def as_of(self, panel: Panel) -> "Crises":
        times = self.judge(panel)
        return replace(self, inner=self.inner.as_of(times.counted(panel)), times=times)

    def discounts(self, panel: Panel) -> Discounts:
        return self.judge(panel).discounts(panel)

    @property
    def adapts(self) -> bool:
        return True

    @property
    def degrees(self) -> float:
        return self.judge.hyper.degrees if self.judge.roles.discounting else self.inner.degrees

    def less_weight(self) -> list[LessWeight]:
        return self.inner.less_weight() + self._wild_months()

    def _wild_months(self) -> list[LessWeight]:
        if self.times is None or not self.judge.roles.weighting:
            return []
        steps = np.arange(self.times.vintage.start, self.times.vintage.stop)
        what = "Months in which the indicators were wild"
        return given_less_weight(what, "monthly", steps, self.times.volatility(steps))

    def summary(self) -> list[str]:
        if self.times is None:
            return self.inner.summary()
        panel, (row, column) = self.times.vintage, np.nonzero(self.times.cuts)
        cut = [
            f"{panel.series[k]} {p}" for k, p in zip(column, panel.labels(row, column), strict=True)
        ]
        said = f"Figures far outside their series' past were discounted: {listing(cut[::-1])}."
        return [*self.inner.summary(), *map(str, self._wild_months())] + [said] * bool(cut)

    def to_json(self) -> dict[str, Any]:
        judge = self.judge
        own = {"hyperparameters": judge.hyper, "moves": judge.moves, "crises": judge.roles}
        return self.inner.to_json() | {key: plain(one) for key, one in own.items()}


def fit(model: ModelSpec, task: Task) -> Fit:
    task.progress("volatility and outliers")
    sample, moves = task.sample, Moves.fit(task.sample)
    explained = task.is_target & (months_in(sample) > 1)
    quarters = moves.by_quarter(sample)
    # A target's own equation weighs its surprises, so only an absurd figure of it is cut, or of a
    # series that all but is the target, such as monthly GDP.
    usual = np.where(np.abs(quarters) < robust.CLIPPED, quarters, np.nan)
    alike = robust.likeness(usual)[:, explained].max(axis=1, initial=0.0)
    leeway = 1 + (task.hyper.bound - 1) * alike**6
    say = say_of(quarters) * ~explained * sample.observed.any(axis=0)
    weighting = any(part.weighs_months for part in model.parts())
    roles = Roles(explained, leeway, say, weighting, model.discounts and not task.in_bridge)
    judge = Judge(task.hyper, moves, roles)
    times = judge(task.panel)
    panel, sample = times.counted(task.panel), times.counted(sample)
    found = replace(task, panel=panel, sample=sample, moves=moves, done={}).fit(model)
    return replace(found, model=Crises(found.model, judge, times))


def restore(spec: Spec, model: ModelSpec, saved: dict[str, Any], inner: Restore) -> Crises:
    hyper, rest = restored(Hyperparameters, saved["hyperparameters"]), dict(saved)
    judge = Judge(hyper, restored(Moves, saved["moves"]), restored(Roles, rest.pop("crises")))
    return Crises(inner(spec, model, rest), judge)
