"""The one place that knows every kind of model, and the adapters that go around it."""

from dataclasses import replace
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np

from nowcast_cli.models.adapters import crises, outliers, seasons, yearly
from nowcast_cli.models.parts import hyperparameters
from nowcast_cli.models.parts.records import restored
from nowcast_cli.models.parts.task import Task
from nowcast_cli.models.protocol import Fit, Model, Progress
from nowcast_cli.spec import Spec
from nowcast_cli.spec.models import ModelSpec
from nowcast_cli.spec.size import require_feasible
from nowcast_cli.vintages.panel import Panel

# Each has a `fit` and a `restore`, and is imported when it is first used.
_MODULES = {
    "auto": "auto",
    "dfm": "dfm.model",
    "bvar": "bvar.model",
    "bridge": "bridge.plain",
    "daily": "daily.model",
    "levels": "levels.model",
    "pool": "pool.model",
    **dict.fromkeys(("ar", "mean", "random_walk"), "univariate"),
}
_ADAPTIVE = {"dfm": "dfm.adaptive", "bridge": "bridge.adaptive"}
_MONTHS_AND_QUARTERS = ("dfm", "bvar", "levels")


def fit_model(spec: Spec, panel: Panel, progress: Progress | None = None) -> Fit:
    require_feasible(spec, [spec.model], len(panel.values))
    if spec.totals:
        from nowcast_cli.models.totals import model as totals

        return totals.fit(spec, panel, partial(fit_model, progress=progress))
    if columns := spec.yearly_columns():
        changes = yearly.as_changes(panel, columns, yearly.sums_in(panel, columns))
        found = fit_model(yearly.in_changes(spec, columns), changes, progress)
        return replace(found, model=yearly.Yearly(found.model, columns))
    if (strength := seasons.strength_in(spec, panel)).any():
        found = _fit_sample(spec, seasons.Pattern.of(panel, strength).removed(panel), progress)
        return replace(found, model=seasons.Seasonal(found.model, strength, panel.series))
    return _fit_sample(spec, panel, progress)


def _fit_sample(spec: Spec, panel: Panel, progress: Progress | None) -> Fit:
    sample = panel.excluding(spec.sample.exclude)
    fences = outliers.Fences.of(sample, spec.sample.outliers) if spec.sample.outliers else None
    if fences:
        sample = sample.keeping(~fences.outside(sample))
    progress, hyper = progress or (lambda _: None), hyperparameters.shipped()
    found = Task(spec, panel, sample, progress, hyper, _fit, fit_model).fit(spec.model)
    return replace(found, model=fences.around(found.model, spec)) if fences else found


def restore_model(spec: Spec, saved: dict[str, Any]) -> Model:
    if spec.totals:
        from nowcast_cli.models.totals import model as totals

        return totals.restore(spec, saved, restore_model)
    if "yearly_as_changes" in saved and (columns := spec.yearly_columns()):
        return yearly.Yearly(restore_model(yearly.in_changes(spec, columns), saved), columns)
    model = _restore(spec, spec.model, saved)
    if fences := saved.get("outlier_fences"):
        model = restored(outliers.Fences, fences).around(model, spec)
    if strength := saved.get("seasons"):
        model = seasons.Seasonal(model, np.array(strength), tuple(sorted(spec.series)))
    return model


def _fit(model: ModelSpec, task: Task) -> Fit:
    # `auto` first chooses its indicators.
    if model.is_adaptive and not task.moves and model.kind != "auto":
        return crises.fit(model, task)
    found: Fit = _module(task.spec, model).fit(model, task)
    return found


def _restore(spec: Spec, model: ModelSpec, saved: dict[str, Any]) -> Model:
    module = crises if "crises" in saved else _module(spec, model)
    found: Model = module.restore(spec, model, saved, _restore)
    return found


def _module(spec: Spec, model: ModelSpec) -> ModuleType:
    name = (_MODULES | _ADAPTIVE if model.is_adaptive else _MODULES)[model.kind]
    if spec.annual and model.kind in _MONTHS_AND_QUARTERS:
        name = "adapters.annual"
    return import_module(f"nowcast_cli.models.{name}")
