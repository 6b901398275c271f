"""The one place that knows every kind of model. Each is imported when it is first used."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from nowcast_cli.arrays import Bools
from nowcast_cli.models import auto
from nowcast_cli.models.adapters.crises import Crises, Judge
from nowcast_cli.models.parts import hyperparameters
from nowcast_cli.models.parts.hyperparameters import Hyperparameters
from nowcast_cli.models.parts.moves import Moves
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
    result = _Fitting(spec, panel, sample, progress or (lambda _: None)).fit(spec.model)
    return Fit(_screened(spec, result.model, fences), result.report) if fences else result


@dataclass(frozen=True)
class _Fitting:
    """The data to fit a model to, and what the models around it have settled."""

    spec: Spec
    panel: Panel
    sample: Panel
    progress: Progress
    hyper: Hyperparameters = field(default_factory=lambda: hyperparameters.shipped())
    moves: Moves | None = None  # once crises have been judged
    in_bridge: bool = False  # which takes each figure whole, unless it discounts it itself
    done: dict[str, Fit] = field(default_factory=dict)  # what occurs twice is fitted once

    def fit(self, model: ModelSpec) -> Fit:
        key = f"{model.model_dump_json()} {self.in_bridge}"
        if key not in self.done:
            self.done[key] = self._fit_anew(model)
        return self.done[key]

    def _fit_anew(self, model: ModelSpec) -> Fit:
        spec, panel, sample, progress = self.spec, self.panel, self.sample, self.progress
        moves, hyper = self.moves, self.hyper
        match model:
            case AutoSpec() if not moves and (aside := auto.crowded_out(spec, sample)).any():
                from nowcast_cli.models import univariate
                from nowcast_cli.models.adapters.side_by_side import SideBySide

                found = self._only(~aside).fit(model)
                progress(f"{aside.sum()} autoregressions")
                own_past = univariate.fit(UnivariateSpec(kind="ar", lags=1), sample.only(aside))
                return replace(found, model=SideBySide(found.model, own_past.model, aside, "aside"))
            case _ if model.is_adaptive and not moves:
                return self._with_crises(model)
            case AutoSpec():
                return self.fit(auto.written_out(spec, hyper))
            case FactorModelSpec() | BvarSpec() | LevelsSpec() if spec.annual:
                from nowcast_cli.models.adapters import annual

                def fit_on(columns: Bools) -> Fit:
                    some = replace(self, panel=sample)._only(columns)
                    return some.fit(model.limited_to(some.spec.series))

                return annual.fit(spec, panel, sample, hyper, fit_on)
            case FactorModelSpec() if model.is_adaptive and moves:
                from nowcast_cli.models.dfm import adaptive as adaptive_dfm

                return adaptive_dfm.fit(spec, model, sample, moves.scaling, hyper, progress)
            case FactorModelSpec():
                from nowcast_cli.models.dfm import model as dfm

                return dfm.fit(spec, model, sample, progress)
            case UnivariateSpec():
                from nowcast_cli.models import univariate

                return univariate.fit(model, sample)
            case BvarSpec():
                from nowcast_cli.models.bvar import model as bvar

                assert moves
                return bvar.fit(spec, model, sample, moves, hyper, progress)
            case DailySpec():
                from nowcast_cli.models.daily import model as daily

                return daily.fit(spec, model, sample, progress)
            case LevelsSpec():
                from nowcast_cli.models.levels import model as levels

                return levels.fit(spec, model, sample, progress)
            case PoolSpec():
                from nowcast_cli.models.pool import model as pool

                members = model.models()
                fits = [
                    self._saying(f"model {number} of {len(members)}").fit(member)
                    for number, member in enumerate(members, 1)
                ]
                return pool.combine(spec, model, panel, fits, fit_model)
            case BridgeSpec():
                from nowcast_cli.models.bridge import adaptive, plain

                inner = replace(self, in_bridge=True).fit(model.inner)
                progress("the bridge equations")
                if model.is_adaptive and moves:
                    return adaptive.fit(spec, model, panel, sample, inner, moves, hyper)
                return plain.fit(spec, model, panel, sample, inner)

    def _with_crises(self, model: ModelSpec) -> Fit:
        self.progress("volatility and outliers")
        judge = Judge.fit(self.spec, model, self.sample, self.hyper, self.in_bridge)
        times, moves = judge(self.panel), judge.moves
        panel, sample = times.counted(self.panel), times.counted(self.sample)
        found = replace(self, panel=panel, sample=sample, moves=moves, done={}).fit(model)
        return replace(found, model=Crises(found.model, judge, times))

    def _only(self, columns: Bools) -> "_Fitting":
        panel, sample = self.panel.only(columns), self.sample.only(columns)
        spec, moves = (
            self.spec.limited_to(set(panel.series)),
            self.moves and self.moves.only(columns),
        )
        return replace(self, spec=spec, panel=panel, sample=sample, moves=moves, done={})

    def _saying(self, what: str) -> "_Fitting":
        return replace(self, progress=lambda text: self.progress(f"{what}, {text}"))


def restore_model(spec: Spec, saved: dict[str, Any]) -> Model:
    if "yearly_as_changes" in saved and (columns := spec.yearly_columns()):
        from nowcast_cli.models.adapters import yearly

        return yearly.Yearly(restore_model(yearly.in_changes(spec, columns), saved), columns)
    model = _restore(spec, spec.model, saved)
    if fences := saved.get("outlier_fences"):
        return _screened(spec, model, Fences(np.array(fences["low"]), np.array(fences["high"])))
    return model


def _restore(
    spec: Spec, model: ModelSpec, saved: dict[str, Any], hyper: Hyperparameters | None = None
) -> Model:
    """`hyper` is given once crises have been judged."""
    match model:
        case AutoSpec() if "aside" in saved:
            from nowcast_cli.models import univariate
            from nowcast_cli.models.adapters.side_by_side import SideBySide

            own_past = univariate.restore(saved["aside"])
            used = spec.limited_to(spec.series.keys() - own_past.series)
            aside = np.isin(sorted(spec.series), own_past.series)
            return SideBySide(_restore(used, model, saved["inner"]), own_past, aside, "aside")
        case _ if model.is_adaptive and not hyper:
            judge = Judge.from_json(saved)
            return Crises(_restore(spec, model, saved, judge.hyper), judge)
        case AutoSpec():
            assert hyper
            return _restore(spec, auto.written_out(spec, hyper), saved, hyper)
        case FactorModelSpec() | BvarSpec() | LevelsSpec() if spec.annual:
            from nowcast_cli.models.adapters import annual

            return annual.restore(
                spec,
                saved,
                lambda some, own: _restore(some, model.limited_to(some.series), own, hyper),
            )
        case FactorModelSpec() if model.is_adaptive and hyper:
            from nowcast_cli.models.dfm import adaptive as adaptive_dfm

            return adaptive_dfm.restore(spec, model, saved, hyper)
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
            return pool.restore(saved, [_restore(spec, *one, hyper) for one in members])
        case BridgeSpec():
            from nowcast_cli.models.bridge import adaptive, plain

            restore = adaptive.restore if model.is_adaptive else plain.restore
            return restore(spec, model, saved, _restore(spec, model.inner, saved["inner"], hyper))


def _screened(spec: Spec, model: Model, fences: Fences) -> Screened:
    names, target = sorted(spec.series), spec.series_behind(spec.target[0])
    return Screened(model, fences, names.index(target) if target in names else None)
