"""`sample.outliers`: no weight in estimation, full weight while fresh, and none once settled."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.models.parts import robust
from nowcast_cli.models.parts.records import plain
from nowcast_cli.models.protocol import Discounts, Model, Posterior, Wrapper
from nowcast_cli.spec import Spec
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel


@dataclass(frozen=True)
class Fences:
    low: Floats  # (series,)
    high: Floats

    @classmethod
    def of(cls, sample: Panel, threshold: float) -> "Fences":
        """So many robust standard deviations around each series' median."""
        median, spread = robust.median_and_deviation(sample.values)
        return cls(median - threshold * spread, median + threshold * spread)

    def outside(self, panel: Panel) -> Bools:
        return (panel.values < self.low) | (panel.values > self.high)

    def around(self, model: Model, spec: Spec) -> "Screened":
        names, target = sorted(spec.series), spec.series_behind(spec.target[0])
        return Screened(model, self, names.index(target) if target in names else None)


@dataclass(frozen=True)
class Screened(Wrapper):
    fences: Fences
    target: int | None  # the column whose publication settles a period; None for an index
    ignored: tuple[tuple[int, int], ...] = ()

    def outliers(self, panel: Panel) -> Bools:
        return self.fences.outside(panel)

    def as_of(self, panel: Panel) -> "Screened":
        """An outlier is settled once it is in no unpublished period of the target. A quarter's
        growth reaches two months into the quarter before."""
        if self.target is None:
            return super().as_of(panel)
        published = np.flatnonzero(panel.observed[:, self.target]).max(initial=-1)
        frequency = panel.frequencies[self.target]
        reach = (periods.MONTHS_IN.get(frequency, 1) - 1) * (panel.clock == "monthly")
        row, column = np.nonzero(self.outliers(panel))
        settled = row <= published - reach * (np.array(panel.frequencies)[column] != frequency)
        cells = tuple(
            zip((row[settled] + panel.start).tolist(), column[settled].tolist(), strict=True)
        )
        return replace(self, inner=self.inner.as_of(replace(panel, ignored=cells)), ignored=cells)

    def condition(self, panel: Panel) -> Posterior:
        return self.inner.condition(replace(panel, ignored=self.ignored))

    def discounts(self, panel: Panel) -> Discounts:
        return self.inner.discounts(replace(panel, ignored=self.ignored))

    def state_space(self) -> dict[str, Any]:
        return self.inner.state_space()

    def to_json(self) -> dict[str, Any]:
        return self.inner.to_json() | {"outlier_fences": plain(self.fences)}
