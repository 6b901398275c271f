"""Annual series beside a model of months and quarters.

Each gets a bridge equation of its own on the other series. Until that applies, it follows its own
past, so the model of the others need not know of it.
"""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.errors import listing
from nowcast_cli.models import univariate
from nowcast_cli.models.bridge import adaptive
from nowcast_cli.models.bridge.regression import FEWEST_PERIODS
from nowcast_cli.models.protocol import FACTOR, Factors, Fit, Model, Posterior, Targets, Wrapper
from nowcast_cli.spec import Spec
from nowcast_cli.spec.models.auto import adaptive_bridge
from nowcast_cli.spec.models.bridge import BridgeSpec
from nowcast_cli.spec.models.univariate import UnivariateSpec
from nowcast_cli.vintages.panel import Panel

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class SideBySide(Wrapper):
    own_past: Model
    annual: Bools  # (series,)

    def condition(self, panel: Panel) -> Posterior:
        return _SideBySidePosterior(self, panel)

    def as_of(self, panel: Panel) -> "SideBySide":
        return replace(self, inner=self.inner.as_of(panel.only(~self.annual)))

    def loadings(self) -> dict[str, Floats]:
        place = np.cumsum(~self.annual) - 1
        return {name: own[place] * ~self.annual for name, own in self.inner.loadings().items()}

    def to_json(self) -> dict[str, Any]:
        return {"annual": self.own_past.to_json(), "inner": self.inner.to_json()}


class _SideBySidePosterior(Posterior):
    def __init__(self, model: SideBySide, panel: Panel) -> None:
        self._annual, self._steps = model.annual, len(panel.values)
        self._inner = model.inner.condition(panel.only(~model.annual))
        self._sides = [
            (self._inner, ~model.annual),
            (model.own_past.condition(panel.only(model.annual)), model.annual),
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
        found = np.zeros((len(targets), self._steps, len(self._annual)))
        for side, columns, own in self._split(targets):
            found[:, :, columns] = side.weights(own)
        return found

    def factors(self) -> Factors:
        return self._inner.factors()

    @property
    def interpolates(self) -> bool:
        return self._inner.interpolates


def fit(spec: Spec, panel: Panel, sample: Panel, fit_others: Callable[[Spec, Panel], Fit]) -> Fit:
    annual, names = np.isin(sample.series, spec.annual), np.array(sample.series)
    own_past = univariate.fit(UnivariateSpec(kind="ar"), sample.only(annual))
    if annual.all():
        return own_past
    found = fit_others(spec.limited_to(set(names[~annual])), sample.only(~annual))
    found = replace(found, model=SideBySide(found.model, own_past.model, annual))
    targets = [name for name in spec.annual if name in map(spec.series_behind, spec.target)]
    if not targets:
        log.warning("An annual series informs annual targets only: %s.", listing(spec.annual))
    counts = dict(zip(sample.series, sample.observed.sum(axis=0), strict=True))
    indicators = [
        name for name in spec.annual if name not in targets and counts[name] >= FEWEST_PERIODS
    ]
    for name in [*indicators, *targets]:
        found = adaptive.fit(spec, _bridge(name), panel, sample, found)
    return found


def restore(
    spec: Spec, saved: dict[str, Any], restore_others: Callable[[Spec, dict[str, Any]], Model]
) -> Model:
    annual = np.isin(sorted(spec.series), spec.annual)
    if annual.all():
        return univariate.restore(saved)
    if "annual" not in saved:
        inner = restore(spec, saved["inner"], restore_others)
        return adaptive.restore(spec, _bridge(saved["target"]), saved, inner)
    others = restore_others(spec.limited_to(spec.series.keys() - spec.annual), saved["inner"])
    return SideBySide(others, univariate.restore(saved["annual"]), annual)


def _bridge(target: str) -> BridgeSpec:
    return adaptive_bridge(target, UnivariateSpec(kind="ar"))
