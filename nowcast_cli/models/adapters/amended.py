"""A model under judgement, which is not shown some figures and knows nothing of some shifts.

A shift is taken out of a published figure before the inner model sees it, and is put into any
answer about its cell. A published figure is always answered as it was published.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.models.parts.translated import Translated
from nowcast_cli.models.protocol import Posterior, Targets, Wrapper
from nowcast_cli.vintages.panel import Cell, Panel


@dataclass(frozen=True)
class Amended(Wrapper):
    hidden: Collection[Cell] = ()
    shifts: Mapping[Cell, float] = field(default_factory=dict)

    def seen(self, panel: Panel) -> Panel:
        values = panel.values - panel.table(self.shifts)
        return replace(panel, values=values).without(self.hidden)

    def as_of(self, panel: Panel) -> "Amended":
        return replace(self, inner=self.inner.as_of(self.seen(panel)))

    def condition(self, panel: Panel) -> Posterior:
        return _Amended(self.inner.condition(self.seen(panel)), panel, panel.table(self.shifts))


@dataclass
class _Amended(Translated):
    inner: Posterior
    panel: Panel
    shifts: Floats  # (steps, series)

    def _asked(self, targets: Targets) -> Targets:
        is_out: Bools = targets.published(self.panel)
        cell = targets.step - self.panel.start, targets.column
        known = np.where(is_out, self.panel.values[cell], self.shifts[cell] * (targets.view == 0))
        return replace(targets.terms(~is_out), constant=targets.constant + targets.total(known))

    def weights(self, targets: Targets) -> Floats:
        found, out = self.inner.weights(self._asked(targets)), targets.published(self.panel)
        own = targets.terms(out)
        np.add.at(found, (own.target, own.step - self.panel.start, own.column), own.coefficient)
        return found
