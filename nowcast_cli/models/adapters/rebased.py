"""A model that was fitted before some of its series moved to a new base year."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.models.adapters.translated import Translated
from nowcast_cli.models.protocol import FACTOR, Discounts, Model, Posterior, Targets, Wrapper
from nowcast_cli.spec import Spec
from nowcast_cli.spec.series import LOGS
from nowcast_cli.vintages.panel import Panel


def on_new_bases(model: Model, spec: Spec, factors: dict[str, float]) -> Model:
    if not factors:
        return model
    names = sorted(spec.series)
    factor = np.array([factors.get(name, 1.0) for name in names])
    in_logs = np.array([spec.series[name].transform in LOGS for name in names])
    return Rebased(model, np.where(in_logs, 1.0, factor), np.log(factor) * in_logs)


@dataclass(frozen=True)
class Rebased(Wrapper):
    """A cell is `shift` + `scale` · what it would be on the old base."""

    scale: Floats  # (series,)
    shift: Floats

    def on_old_base(self, panel: Panel) -> Panel:
        return replace(panel, values=(panel.values - self.shift) / self.scale)

    def condition(self, panel: Panel) -> Posterior:
        return _RebasedPosterior(self, panel)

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

    def to_json(self) -> dict[str, Any]:
        return self.inner.to_json()


class _RebasedPosterior(Translated):
    def __init__(self, model: Rebased, panel: Panel) -> None:
        self._model, self.inner = model, model.inner.condition(model.on_old_base(panel))

    def _asked(self, targets: Targets) -> Targets:
        is_cell = ~targets.has(FACTOR)
        return replace(
            targets,
            constant=targets.constant + targets.total(self._model.shift[targets.column] * is_cell),
            coefficient=targets.coefficient * self._model.scale[targets.column] ** is_cell,
        )

    def weights(self, targets: Targets) -> Floats:
        return self.inner.weights(self._asked(targets)) / self._model.scale

    def outright(self, targets: Targets) -> Targets:
        own = self.inner.outright(self._asked(targets))
        return replace(own, coefficient=own.coefficient / self._model.scale[own.column])
