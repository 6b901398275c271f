"""The one place that knows every kind of model. Each is imported when it is first used."""

from dataclasses import replace
from typing import Any

import numpy as np

from nowcast_cli.models.parts.outliers import Fences, Screened
from nowcast_cli.models.parts.size import require_feasible
from nowcast_cli.models.protocol import Fit, Model, Progress
from nowcast_cli.spec import Spec
from nowcast_cli.spec.models import ModelSpec
from nowcast_cli.spec.models.auto import AutoSpec
from nowcast_cli.spec.models.bridge import BridgeSpec
from nowcast_cli.spec.models.bvar import BvarSpec
from nowcast_cli.spec.models.daily import DailySpec
from nowcast_cli.spec.models.dfm import FactorModelSpec
from nowcast_cli.spec.models.levels import LevelsSpec
from nowcast_cli.spec.models.pool import PoolSpec
from nowcast_cli.spec.models.univariate import UnivariateSpec
from nowcast_cli.vintages.panel import Panel


def fit_model(spec: Spec, panel: Panel, progress: Progress | None = None) -> Fit:
    require_feasible(spec, [spec.model], len(panel.values))
    if columns := spec.yearly_columns():
        from nowcast_cli.models.adapters import yearly

        changes = yearly.as_changes(panel, columns, yearly.sums_in(panel, columns))
        found = fit_model(yearly.in_changes(spec, columns), changes, progress)
        return replace(found, model=yearly.Yearly(found.model, columns))
    sample = panel.excluding(spec.sample.exclude)
    fences = Fences.of(sample, spec.sample.outliers) if spec.sample.outliers else None
    if fences:
        sample = sample.keeping(~fences.outside(sample))
    result = _fit(spec, panel, sample, progress)
    return Fit(_screened(spec, result.model, fences), result.report) if fences else result


def _fit(spec: Spec, panel: Panel, sample: Panel, progress: Progress | None) -> Fit:
    done: dict[str, Fit] = {}  # a model that occurs twice in the spec is fitted once

    def fit(model: ModelSpec) -> Fit:
        key = model.model_dump_json()
        if key not in done:
            done[key] = fit_anew(model)
        return done[key]

    def fit_anew(model: ModelSpec) -> Fit:
        match model:
            case FactorModelSpec() | BvarSpec() | LevelsSpec() if spec.annual:
                from nowcast_cli.models.adapters import annual

                own = spec.model_copy(update={"model": model})
                return annual.fit(own, panel, sample, lambda s, p: _fit(s, p, p, progress))
            case FactorModelSpec(is_adaptive=True):
                from nowcast_cli.models.dfm import adaptive as adaptive_dfm

                return adaptive_dfm.fit(spec, model, sample, progress)
            case FactorModelSpec():
                from nowcast_cli.models.dfm import model as dfm

                return dfm.fit(spec, model, sample, progress)
            case UnivariateSpec():
                from nowcast_cli.models import univariate

                return univariate.fit(model, sample)
            case BvarSpec():
                from nowcast_cli.models.bvar import model as bvar

                return bvar.fit(spec, model, sample)
            case DailySpec():
                from nowcast_cli.models.daily import model as daily

                return daily.fit(spec, model, sample, progress)
            case LevelsSpec():
                from nowcast_cli.models.levels import model as levels

                return levels.fit(spec, model, sample, progress)
            case PoolSpec():
                from nowcast_cli.models.pool import model as pool

                fits = [fit(member) for member in model.models()]
                return pool.combine(spec, model, panel, fits, fit_model)
            case BridgeSpec(is_adaptive=True):
                from nowcast_cli.models.bridge import adaptive

                return adaptive.fit(spec, model, panel, sample, fit(model.inner))
            case BridgeSpec():
                from nowcast_cli.models.bridge import plain

                return plain.fit(spec, model, panel, sample, fit(model.inner))
            case AutoSpec():
                return fit(model.written_out(spec.quarterly_targets))

    return fit(spec.model)


def restore_model(spec: Spec, saved: dict[str, Any]) -> Model:
    if "yearly_as_changes" in saved and (columns := spec.yearly_columns()):
        from nowcast_cli.models.adapters import yearly

        return yearly.Yearly(restore_model(yearly.in_changes(spec, columns), saved), columns)
    model = _restore(spec, spec.model, saved)
    if fences := saved.get("outlier_fences"):
        return _screened(spec, model, Fences(np.array(fences["low"]), np.array(fences["high"])))
    return model


def _restore(spec: Spec, model: ModelSpec, saved: dict[str, Any]) -> Model:
    match model:
        case FactorModelSpec() | BvarSpec() | LevelsSpec() if spec.annual:
            from nowcast_cli.models.adapters import annual

            return annual.restore(spec.model_copy(update={"model": model}), saved, restore_model)
        case FactorModelSpec(is_adaptive=True):
            from nowcast_cli.models.dfm import adaptive as adaptive_dfm

            return adaptive_dfm.restore(spec, model, saved)
        case FactorModelSpec():
            from nowcast_cli.models.dfm import model as dfm

            return dfm.restore(spec, model, saved)
        case UnivariateSpec():
            from nowcast_cli.models import univariate

            return univariate.restore(saved)
        case BvarSpec():
            from nowcast_cli.models.bvar import model as bvar

            return bvar.restore(spec, model, saved)
        case DailySpec():
            from nowcast_cli.models.daily import model as daily

            return daily.restore(spec, model, saved)
        case LevelsSpec():
            from nowcast_cli.models.levels import model as levels

            return levels.restore(saved)
        case PoolSpec():
            from nowcast_cli.models.pool import model as pool

            members = zip(model.models(), saved["members"], strict=True)
            return pool.restore(saved, [_restore(spec, *member) for member in members])
        case BridgeSpec():
            from nowcast_cli.models.bridge import adaptive, plain

            restore = adaptive.restore if model.is_adaptive else plain.restore
            return restore(spec, model, saved, _restore(spec, model.inner, saved["inner"]))
        case AutoSpec():
            return _restore(spec, model.written_out(spec.quarterly_targets), saved)


def _screened(spec: Spec, model: Model, fences: Fences) -> Screened:
    names, target = sorted(spec.series), spec.series_behind(spec.target[0])
    return Screened(model, fences, names.index(target) if target in names else None)
