"""A model of some series, beside autoregressions for the rest."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.models.parts.task import Restore, Task
from nowcast_cli.models.protocol import (
    FACTOR,
    Discounts,
    Factors,
    Fit,
    Model,
    Posterior,
    Targets,
    Wrapper,
)
from nowcast_cli.models.univariate import Univariate
from nowcast_cli.spec import Spec
from nowcast_cli.spec.models import ModelSpec
from nowcast_cli.spec.models.univariate import UnivariateSpec
from nowcast_cli.vintages.panel import Panel


@dataclass(frozen=True)
class SideBySide(Wrapper):
    own_past: Model
    aside: Bools  # (series,) those of `own_past`

    def condition(self, panel: Panel) -> Posterior:
        return _SideBySidePosterior(self, panel)

    def as_of(self, panel: Panel) -> "SideBySide":
        return replace(self, inner=self.inner.as_of(panel.only(~self.aside)))

    def discounts(self, panel: Panel) -> Discounts:
        found = np.zeros((2, *panel.values.shape))
        found[:, :, ~self.aside] = self.inner.discounts(panel.only(~self.aside))
        return Discounts(*found)

    def outliers(self, panel: Panel) -> Bools:
        found = np.zeros(panel.values.shape, dtype=bool)
        found[:, ~self.aside] = self.inner.outliers(panel.only(~self.aside))
        return found

    def loadings(self) -> dict[str, Floats]:
        place = np.cumsum(~self.aside) - 1
        return {name: own[place] * ~self.aside for name, own in self.inner.loadings().items()}

    def to_json(self) -> dict[str, Any]:
        return {"aside": self.own_past.to_json(), "inner": self.inner.to_json()}


class _SideBySidePosterior(Posterior):
    def __init__(self, model: SideBySide, panel: Panel) -> None:
        self._aside, self._steps = model.aside, len(panel.values)
        self._inner = model.inner.condition(panel.only(~model.aside))
        self._sides = [
            (self._inner, ~model.aside),
            (model.own_past.condition(panel.only(model.aside)), model.aside),
        ]

    def _split(self, targets: Targets) -> list[tuple[Posterior, Bools, Targets]]:
        found = []
        for posterior, columns in self._sides:
            is_inner = posterior is self._inner
            own = targets.terms(np.where(targets.has(FACTOR), is_inner, columns[targets.column]))
            column = np.where(own.has(FACTOR), own.column, (np.cumsum(columns) - 1)[own.column])
            found.append(
                (posterior, columns, replace(own, constant=own.constant * is_inner, column=column))
            )
        return found

    def mean(self, targets: Targets) -> Floats:
        return np.asarray(sum(side.mean(own) for side, _, own in self._split(targets)))

    def variance(self, targets: Targets) -> Floats:
        return np.asarray(sum(side.variance(own) for side, _, own in self._split(targets)))

    def weights(self, targets: Targets) -> Floats:
        found = np.zeros((len(targets), self._steps, len(self._aside)))
        for side, columns, own in self._split(targets):
            found[:, :, columns] = side.weights(own)
        return found

    def filling(self, cells: Targets) -> Floats:
        return np.asarray(sum(side.filling(own) for side, _, own in self._split(cells)))

    def outright(self, targets: Targets) -> Targets:
        found = [(side.outright(own), np.flatnonzero(k)) for side, k, own in self._split(targets)]
        first, second = (replace(own, column=columns[own.column]) for own, columns in found)
        return first + second

    def components(self, targets: Targets) -> dict[str, Floats]:
        return self._inner.components(self._split(targets)[0][2])

    def factors(self) -> Factors:
        return self._inner.factors()


def fit(model: ModelSpec, task: Task, aside: Bools, own_past: UnivariateSpec) -> Fit:
    some = task.only(~aside)
    found = some.fit(model.limited_to(some.spec.series))
    rest = task.only(aside).fit(own_past).model
    return replace(found, model=SideBySide(found.model, rest, aside))


def restore(spec: Spec, model: ModelSpec, saved: dict[str, Any], inner: Restore) -> SideBySide:
    rest = Univariate.of(saved["aside"])
    some = spec.limited_to(spec.series.keys() - rest.series)
    found = inner(some, model.limited_to(some.series), saved["inner"])
    return SideBySide(found, rest, np.isin(sorted(spec.series), rest.series))
