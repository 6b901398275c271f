"""A model that was fitted before some of its series moved to a new base year."""

from dataclasses import dataclass, replace

import numpy as np

from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.models.parts.translated import Rescaled
from nowcast_cli.models.protocol import Discounts, Model, Posterior, Wrapper
from nowcast_cli.spec import Spec
from nowcast_cli.spec.series import LOGS
from nowcast_cli.vintages.panel import Panel


def on_new_bases(model: Model, spec: Spec, factors: dict[str, float]) -> Model:
    if not factors:
        return model
    names = sorted(spec.series)
    factor = np.array([factors.get(name, 1.0) for name in names])
    in_logs = np.array([spec.series[name].transform in LOGS for name in names])
    scale, shift = np.where(in_logs, 1.0, factor), np.log(factor) * in_logs
    return model.inside(lambda inner: Rebased(inner, scale, shift))


@dataclass(frozen=True)
class Rebased(Wrapper):
    """A cell is `shift` + `scale` · what it would be on the old base."""

    scale: Floats  # (series,)
    shift: Floats

    def on_old_base(self, panel: Panel) -> Panel:
        return replace(panel, values=(panel.values - self.shift) / self.scale)

    def condition(self, panel: Panel) -> Posterior:
        inner = self.inner.condition(self.on_old_base(panel))
        return Rescaled(inner, panel, self.shift, self.scale)

    def as_of(self, panel: Panel) -> "Rebased":
        return replace(self, inner=self.inner.as_of(self.on_old_base(panel)))

    @property
    def adapts(self) -> bool:
        return self.inner.adapts or bool(self.inner.ignored)

    def outliers(self, panel: Panel) -> Bools:
        return self.inner.outliers(self.on_old_base(panel))

    def discounts(self, panel: Panel) -> Discounts:
        found = self.inner.discounts(self.on_old_base(panel))
        return Discounts(found.own * self.scale, found.total * self.scale)
