"""A bridge whose errors have a model of their own, so that past errors inform the nowcast.

A fit settles each equation's scaling and variances. The slopes and the fat tails follow from those
and a vintage in a few milliseconds. They are held while the next vintage's news is booked, so the
nowcast is affine in the cells like any other.
"""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

import numpy as np

from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.errors import NowcastError, listing
from nowcast_cli.models.bridge.adaptive_posterior import AdaptivePosterior
from nowcast_cli.models.bridge.equation import FEWEST_PERIODS, Equation, first_equation
from nowcast_cli.models.bridge.errors import Errors
from nowcast_cli.models.bridge.quarters import Filled, Span
from nowcast_cli.models.bridge.regression import Regressing, Regression
from nowcast_cli.models.bridge.regressors import Regressors, listed_in
from nowcast_cli.models.parts import robust
from nowcast_cli.models.parts.hyperparameters import Hyperparameters
from nowcast_cli.models.parts.moves import Moves
from nowcast_cli.models.parts.records import plain, restored
from nowcast_cli.models.parts.task import Restore, Task
from nowcast_cli.models.parts.volatility import given_less_weight
from nowcast_cli.models.protocol import Fit, LessWeight, Model, Targets, Wrapper
from nowcast_cli.spec import Spec
from nowcast_cli.spec.models.bridge import BridgeSpec, Regressor
from nowcast_cli.spec.series import CHANGES, LOGS
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel

log = logging.getLogger(__name__)
_SHORT = {"months": 36, "quarters": 20, "years": 12}


@dataclass(frozen=True)
class AdaptiveBridge(Wrapper):
    regressors: Regressors
    errors: Sequence[Errors]  # by target, as the equations are
    span: Span
    equations: Sequence[Equation]
    correlation: Floats  # (targets, targets) R
    vintage: Panel | None = None
    _regressions: list[Regression] = field(default_factory=list)  # on that vintage, once needed

    def condition(self, panel: Panel) -> AdaptivePosterior:
        if self.vintage is None:
            return self.as_of(panel).condition(panel)
        filled = Filled(self.regressors, self.inner, self.span, panel)
        # The months are filled in only once if the panel is the vintage itself.
        regressions = self.regressions(filled if panel.has_data_of(self.vintage) else None)
        return AdaptivePosterior(filled, regressions, self.correlation)

    def as_of(self, panel: Panel) -> "AdaptiveBridge":
        return replace(self, inner=self.inner.as_of(panel), vintage=panel, _regressions=[])

    def regressions(self, filled: Filled | None = None) -> list[Regression]:
        if self.vintage and not self._regressions:
            filled = filled or Filled(self.regressors, self.inner, self.span, self.vintage)
            if lacking := [
                *compress(self.regressors.targets, (np.isnan(one).all() for one in filled.values))
            ]:
                raise NowcastError(
                    f"{listing(lacking)} has no figures here, and this model's equation is run on "
                    "them at every vintage. Keep its history."
                )
            data = filled.quarters()
            found = [
                Regressing(errors, data, values, self.regressors.signs).update(equation)
                for errors, equation, values in zip(
                    self.errors, self.equations, data.values, strict=True
                )
            ]
            # A target that is not out has the fat tail of one that is, as far as they are alike.
            shared = (self.correlation[:, :, None] ** 2 * [one.tails for one in found]).max(axis=1)
            for one, tails, values in zip(found, shared, data.values, strict=True):
                tails = np.where(values == values, one.tails, tails)
                self._regressions.append(replace(one, tails=tails))
        return self._regressions

    def parts(self, targets: Targets) -> Sequence[tuple[Floats, Model]]:
        self.regressions()  # on the whole inner model, before it is taken apart
        return super().parts(targets)

    @property
    def adapts(self) -> bool:
        return True

    def less_weight(self) -> list[LessWeight]:
        pairs = zip(self.regressors.targets, self.regressions(), strict=False)
        return [one for pair in pairs for one in self._hard(*pair)] + self.inner.less_weight()

    def _hard(self, target: str, regression: Regression) -> list[LessWeight]:
        numbers = self.span.first // self.span.months + np.arange(len(regression.tails))
        what = f"{self.span.word.title()} in which {target} was hard to explain"
        return given_less_weight(what, self.span.frequency, numbers, regression.tails, target)

    def summary(self) -> list[str]:
        word, names = self.span.word, np.array([one.series for one in self.regressors.listed], str)
        found = []
        for target, one in zip(self.regressors.targets, self.regressions(), strict=False):
            used = sorted(set(names[one.equation.used]))
            largest = sorted(used, key=lambda name: -np.abs(one.slopes[names == name]).sum())[:5]
            what = f"The change in {target}" if one.equation.cumulated else target
            found.append(
                f"{what} is regressed on {len(used)} indicators over "
                f"{np.isfinite(one.surprises).sum()} {word}."
                + f" These count most: {', '.join(largest)}."
                * bool(largest)
            )
            found += map(str, self._hard(target, one))
        return found + self.inner.summary()

    def to_json(self) -> dict[str, Any]:
        """The coefficients, in the series' own units, are for reading. They follow from the rest
        and a vintage. Those of the first target stand at the top."""
        targets, labels = self.regressors.targets, self.regressors.labels
        coefficients = {
            target: dict(compress(zip(labels, slopes.tolist(), strict=True), own))
            for target, one in zip(targets, self.regressions(), strict=False)
            for slopes in [one.slopes * one.equation.scale / one.equation.spread]
            for own in [self.regressors.of_target(target, one.errors.keys)]
        }
        shared = [owner is None for owner in self.regressors.owners]
        listed = dict.fromkeys(compress(self.regressors.listed, shared))
        return {
            "target": targets[0],
            "regressors": [one.model_dump(exclude_defaults=True) for one in listed],
            "cumulated": self.equations[0].cumulated,
            "coefficients": coefficients.get(targets[0], {}),
            "coefficients_by_target": coefficients,
            "first": self.span.first,
            "since": self.span.since.tolist(),
            "equations": dict(zip(targets, map(plain, self.equations), strict=True)),
            "correlation": self.correlation.tolist(),
            "hyperparameters": plain(self.errors[0].hyper),
            "inner": self.inner.to_json(),
        }


def fit(model: BridgeSpec, task: Task) -> Fit:
    assert task.moves
    return around(replace(task, in_bridge=True).fit(model.inner), model, task, task.moves)


def around(inner: Fit, model: BridgeSpec, task: Task, moves: Moves) -> Fit:
    task.progress("the bridge equations")
    spec, panel, sample, hyper = task.spec, task.panel, task.sample, task.hyper
    regressors = Regressors.of(spec, model, listed_in(spec, model, sample, moves))
    outliers = np.argwhere(panel.observed & ~sample.observed) + np.array([panel.start, 0])
    panel = replace(
        panel, ignored=tuple(map(tuple, outliers.tolist())) * bool(spec.sample.outliers)
    )
    steps = panel.start + np.flatnonzero(sample.observed[:, regressors.columns].any(axis=1))
    steps = steps[steps >= periods.parse(model.start)[1]] if model.start else steps
    span = Span.fit(spec, regressors, panel, int(steps.min(initial=panel.stop)))
    filler = inner.model.as_of(panel)
    panel = panel.spanning(panel.start, panel.stop + span.months - 1)  # to the last period's end
    data = Filled(regressors, filler, span, panel).quarters(to_the_end=True)
    given, found = np.array([one.prior for one in regressors.listed]), []
    for target, column, values in zip(
        regressors.targets, regressors.columns, data.values, strict=True
    ):
        if (count := np.isfinite(values).sum()) < FEWEST_PERIODS:
            raise NowcastError(
                f"{target} has only {count} usable {span.word}, too few to estimate "
                "from. Load a longer history, or check sample.start and sample.exclude."
            )
        series, errors = spec.series[target], Errors(model.keys_for(target), hyper, span.months)
        own = regressors.of_target(target, errors.keys)
        is_level = errors.keys.regressors == "all" and not (
            series.transform in CHANGES or series.is_yearly
        )
        cumulated = is_level and (series.transform in LOGS or bool(moves.persistent[column]))
        first = first_equation(errors, data, values, cumulated, own, given)
        found.append(Regressing(errors, data, values, regressors.signs).estimate(first))
        if target in map(spec.series_behind, spec.target):
            _warn_of_thin_data(target, found[-1], regressors, own, span.word)
    each, equations = [one.errors for one in found], [one.equation for one in found]
    bridge = AdaptiveBridge(filler, regressors, each, span, equations, _correlation(found, hyper))
    return Fit(replace(bridge, vintage=panel), inner.report)


def restore(spec: Spec, model: BridgeSpec, saved: dict[str, Any], inner: Restore) -> AdaptiveBridge:
    regressors = Regressors.of(spec, model, [*map(Regressor.model_validate, saved["regressors"])])
    span = Span.of(spec, regressors, saved["first"], saved["since"])
    hyper = Hyperparameters(**saved["hyperparameters"])
    errors = [Errors(model.keys_for(name), hyper, span.months) for name in regressors.targets]
    equations = [restored(Equation, saved["equations"][name]) for name in regressors.targets]
    filler, correlation = inner(spec, model.inner, saved["inner"]), np.array(saved["correlation"])
    return AdaptiveBridge(filler, regressors, errors, span, equations, correlation)


def _correlation(regressions: Sequence[Regression], hyper: Hyperparameters) -> Floats:
    """Of the targets' surprises. Each pair has its own quarters, so the whole may need mending."""
    surprises = np.transpose([one.surprises for one in regressions])
    sizes, vectors = np.linalg.eigh(robust.correlations(surprises, surprises))
    root = vectors * np.sqrt(sizes.clip(min=0.0))
    root /= np.linalg.norm(root, axis=1, keepdims=True) + 1e-300
    return robust.toward_diagonal(root @ root.T, hyper.diagonal)


def _warn_of_thin_data(
    target: str, found: Regression, regressors: Regressors, own: Bools, word: str
) -> None:
    names = np.array([one.series for one in regressors.listed], dtype=str)
    used, count = set(names[found.equation.used]), np.isfinite(found.surprises).sum()
    if count < _SHORT[word]:
        log.warning(
            "%s has only %d usable %s, so the nowcast is rough and its band is wide. "
            "Load a longer history if there is one.",
            target, count, word,
        )  # fmt: skip
    if unused := sorted(set(names[own]) - used):
        log.warning(
            "Not used to explain %s, with which they share too few periods or have the wrong "
            "sign: %s.",
            target, listing(unused),
        )  # fmt: skip
    if not used:
        log.warning(
            "No indicator informs %s, so its nowcast rests on its own past and its band is wide. "
            "Add indicators whose history overlaps it by %d periods or more.",
            target, FEWEST_PERIODS,
        )  # fmt: skip
