"""Crises and wild figures, for any model with the keys for them.

The inner model is told each month's volatility, and is given each figure without the part of its
move that lies beyond the bound. That part is put back in any answer about the series itself.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.errors import listing
from nowcast_cli.models.adapters.translated import Translated
from nowcast_cli.models.parts.hyperparameters import Hyperparameters
from nowcast_cli.models.parts.moves import Moves, months_in
from nowcast_cli.models.parts.records import arrays, plain
from nowcast_cli.models.parts.volatility import Crowd, Volatility, given_less_weight, say_of, tail
from nowcast_cli.models.protocol import FACTOR, Discounts, Posterior, Targets, Wrapper
from nowcast_cli.spec import Spec
from nowcast_cli.spec.models.kind import Kind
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
class Judge:
    hyper: Hyperparameters
    moves: Moves
    explained: Bools  # (series,) the quarterly and annual targets
    say: Floats  # (series,) on the times, in which those have none
    weighting: bool  # whether the inner model heeds the volatility
    discounting: bool

    @classmethod
    def fit(
        cls, spec: Spec, model: Kind, sample: Panel, hyper: Hyperparameters, in_bridge: bool
    ) -> "Judge":
        moves = Moves.fit(sample)
        is_target = np.isin(sample.series, [*map(spec.series_behind, spec.target)])
        explained = is_target & (months_in(sample) > 1)
        say = say_of(moves.by_quarter(sample)) * ~explained * sample.observed.any(axis=0)
        weighting = any(part.weighs_months for part in model.parts())
        return cls(hyper, moves, explained, say, weighting, model.discounts and not in_bridge)

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> "Judge":
        hyper, moves = Hyperparameters(**saved["hyperparameters"]), Moves.from_json(saved["moves"])
        return cls(hyper, moves, **arrays(saved["crises"]))

    def to_json(self) -> dict[str, Any]:
        own = plain(self, but=("hyper", "moves"))
        return {"hyperparameters": plain(self.hyper), "moves": self.moves.to_json(), "crises": own}

    def __call__(self, panel: Panel) -> Times:
        moves, months = self.moves.of(panel), months_in(panel)
        crowd = Crowd(moves, self.say, self.hyper)
        bounds = crowd.bounds()
        for back in range(1, months.max()):  # a period has the widest bound of its months
            longer = months > back
            bounds[1:, longer] = np.maximum(bounds[1:, longer], bounds[:-1, longer])
        # A target's own equation weighs its surprises, so only an absurd figure is cut.
        bounds[:, self.explained] *= self.hyper.bound
        moves = np.where(moves == moves, moves, 0.0) * self.discounting
        cuts = (moves - moves / np.sqrt(tail(moves**2, bounds))) * self.moves.size
        volatility = crowd.volatility(panel.start, bounds)
        return Times(panel, volatility, cuts * self.moves.scaling.std, self.moves.persistent)


@dataclass(frozen=True)
class Crises(Wrapper):
    judge: Judge
    times: Times | None = None

    def condition(self, panel: Panel) -> Posterior:
        if self.times is None:
            return self.as_of(panel).condition(panel)
        counted = self.inner.condition(self.times.counted(panel))
        return _CrisesPosterior(counted, panel.start, self.times.discounts(panel))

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
        return self.judge.hyper.degrees if self.judge.discounting else self.inner.degrees

    def summary(self) -> list[str]:
        if self.times is None:
            return self.inner.summary()
        panel, (row, column) = self.times.vintage, np.nonzero(self.times.cuts)
        cut = [
            f"{panel.series[k]} {p}" for k, p in zip(column, panel.labels(row, column), strict=True)
        ]
        said = f"Figures far outside their series' past were discounted: {listing(cut[::-1])}."
        steps = np.arange(panel.start, panel.stop)
        what, variances = "Months in which the indicators were wild", self.times.volatility(steps)
        wild = given_less_weight(what, "monthly", steps, variances) * self.judge.weighting
        return self.inner.summary() + wild + [said] * bool(cut)

    def to_json(self) -> dict[str, Any]:
        return self.inner.to_json() | self.judge.to_json()


class _CrisesPosterior(Translated):
    def __init__(self, inner: Posterior, start: int, discounts: Discounts) -> None:
        self.inner, self._start, self._discounts = inner, start, discounts

    def _asked(self, targets: Targets) -> Targets:
        at = targets.step - self._start, targets.column * ~targets.has(FACTOR)
        cut = self._discounts.total[at] - self._discounts.own[at] * targets.common
        return replace(
            targets, constant=targets.constant + targets.total(cut * ~targets.has(FACTOR))
        )

    def weights(self, targets: Targets) -> Floats:
        return self.inner.weights(targets)

    def outright(self, targets: Targets) -> Targets:
        return self.inner.outright(targets)
