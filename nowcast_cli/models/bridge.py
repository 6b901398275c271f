"""A bridge equation: target = intercept + Σ coefficient · regressor + residual.

Each regressor is a sum of cells, so an unpublished quarter is just another target of the inner
model, which fills in the missing months.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nowcast_cli.arrays import Bools, Floats, Ints
from nowcast_cli.errors import NowcastError
from nowcast_cli.models.parts.aggregation import AGGREGATION
from nowcast_cli.models.protocol import COMMON, Factors, Fit, Model, Posterior, Targets, Term
from nowcast_cli.spec import Spec
from nowcast_cli.spec.models.bridge import BridgeSpec, Regressor
from nowcast_cli.spec.series import CHANGES, SIGNS
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel

_LEAST_RESIDUAL = 0.25  # the share of the residuals' variance that is never put down to filling


@dataclass(frozen=True)
class Bridge(Model):
    inner: Model
    column: int  # of the target
    labels: Sequence[str]
    regressors: Targets  # with steps counted from the quarter's last month
    intercept: float = 0.0
    coefficients: Sequence[float] = ()
    residual_variance: float = 0.0

    @property
    def memory(self) -> int:
        return -int(self.regressors.step.min(initial=0))

    def condition(self, panel: Panel) -> "BridgePosterior":
        return BridgePosterior(self, panel, self.inner.condition(self.padded(panel)))

    def padded(self, panel: Panel) -> Panel:
        return panel.spanning(panel.start - self.memory, panel.stop)

    def parts(self) -> Sequence[tuple[float, Model]]:
        return [(share, replace(self, inner=part)) for share, part in self.inner.parts()]

    def loadings(self) -> dict[str, Floats]:
        return self.inner.loadings()

    def to_json(self) -> dict[str, Any]:
        return {
            "intercept": self.intercept,
            "coefficients": dict(zip(self.labels, self.coefficients, strict=True)),
            "residual_variance": self.residual_variance,
            "inner": self.inner.to_json(),
        }

    def regressors_at(self, steps: Ints) -> Targets:
        """Every regressor for the first quarter, then every one for the second, and so on."""
        one, count = self.regressors, len(steps)
        return Targets(
            np.zeros(count * len(one)),
            np.add.outer(np.arange(count) * len(one), one.target).ravel(),
            np.tile(one.column, count),
            np.add.outer(steps, one.step).ravel(),
            np.tile(one.coefficient, count),
            np.tile(one.view, count),
        )

    def equation_at(self, steps: Ints) -> Targets:
        """The right-hand side for each quarter."""
        terms = self.regressors_at(steps)
        quarter, regressor = np.divmod(terms.target, len(self.labels) or 1)
        scaled = terms.coefficient * np.array(self.coefficients)[regressor]
        constant = np.full(len(steps), self.intercept)
        return replace(terms, constant=constant, target=quarter, coefficient=scaled)


@dataclass(frozen=True)
class BridgePosterior(Posterior):
    bridge: Bridge
    panel: Panel
    inner: Posterior

    def mean(self, targets: Targets) -> Floats:
        return self.inner.mean(self._substituted(targets))

    def variance(self, targets: Targets) -> Floats:
        """That of filling in the months, and that of the regression's residual."""
        bridged = targets.terms(self._is_bridged(targets)).merged()
        residual = bridged.total(bridged.coefficient) * self.bridge.residual_variance
        return self.inner.variance(self._substituted(targets)) + residual

    def weights(self, targets: Targets) -> Floats:
        return self.inner.weights(self._substituted(targets))[:, self.bridge.memory :]

    def filling(self, cells: Targets) -> Floats:
        return self.inner.filling(cells)

    def components(self, targets: Targets) -> dict[str, Floats]:
        bridge, chosen = self.bridge, self._is_bridged(targets)
        bridged = targets.terms(chosen)
        values = self.inner.mean(bridge.regressors_at(bridged.step))
        values = values.reshape(len(bridged.step), len(bridge.labels)) * bridge.coefficients
        parts = {"intercept": bridged.total(np.full(len(values), bridge.intercept))}
        parts |= {
            label: bridged.total(part) for label, part in zip(bridge.labels, values.T, strict=True)
        }
        if not chosen.all():
            parts["outside the equation"] = self.inner.mean(targets.terms(~chosen))
        return parts

    def factors(self) -> Factors:
        found, skip = self.inner.factors(), self.bridge.memory
        return Factors(found.names, found.mean[skip:], found.std[skip:])

    @property
    def interpolates(self) -> bool:
        return self.inner.interpolates

    def _is_bridged(self, targets: Targets) -> Bools:
        is_target = (targets.column == self.bridge.column) & (targets.view == 0)
        return np.asarray(is_target & ~targets.published(self.panel))

    def _substituted(self, targets: Targets) -> Targets:
        chosen = self._is_bridged(targets)
        bridged, rest = targets.terms(chosen), targets.terms(~chosen)
        terms = self.bridge.equation_at(bridged.step)
        return Targets(
            targets.constant + bridged.total(terms.constant),
            np.append(rest.target, bridged.target[terms.target]),
            np.append(rest.column, terms.column),
            np.append(rest.step, terms.step),
            np.append(rest.coefficient, terms.coefficient * bridged.coefficient[terms.target]),
            np.append(rest.view, terms.view),
        )


def fit(spec: Spec, model: BridgeSpec, panel: Panel, sample: Panel, inner: Fit) -> Fit:
    """Ridge regression on the quarters that involve no excluded or outlying figure."""
    bridge = _unfitted(spec, model, inner.model)
    whole, usable = bridge.padded(panel), bridge.padded(sample)
    steps = np.flatnonzero(usable.observed[:, bridge.column]) + usable.start
    if model.start:
        steps = steps[steps >= periods.parse(model.start)[1]]
    terms, shape = bridge.regressors_at(steps), (len(steps), len(bridge.labels))
    left_out = terms.published(whole) & ~terms.published(usable)
    kept = ~np.isin(np.arange(len(steps)), terms.target[left_out] // max(shape[1], 1))
    if kept.sum() < shape[1] + 4:
        raise NowcastError(
            f"The bridge equation has {shape[1]} regressors but only {kept.sum()} usable quarters "
            f"of {panel.series[bridge.column]}. Use fewer regressors or a longer sample."
        )
    posterior, steps = inner.model.condition(usable), steps[kept]
    terms = bridge.regressors_at(steps)
    design = posterior.mean(terms).reshape(len(steps), -1)
    values = usable.values[steps - usable.start, bridge.column]
    bridge, residuals = _regress(bridge, model, design, values, _fading(steps, model.half_life))

    # Where an indicator did not exist yet, a residual holds the error of filling it in. A nowcast's
    # variance counts that error already.
    filling = posterior.variance(bridge.equation_at(steps))
    weight = _fading(steps, model.residual_half_life or model.half_life)
    gross = float(weight @ residuals**2)
    variance = max(gross - float(weight @ filling), _LEAST_RESIDUAL * gross)
    return Fit(replace(bridge, residual_variance=variance), inner.report)


def _fading(steps: Ints, half_life: float | None) -> Floats:
    weight = 0.5 ** ((steps[-1] - steps) / 12 / (half_life or np.inf))
    return np.asarray(weight / weight.sum())


def restore(spec: Spec, model: BridgeSpec, saved: dict[str, Any], inner: Model) -> Bridge:
    bridge = _unfitted(spec, model, inner)
    return replace(
        bridge,
        intercept=saved["intercept"],
        coefficients=[saved["coefficients"][label] for label in bridge.labels],
        residual_variance=saved["residual_variance"],
    )


def _regress(
    bridge: Bridge, model: BridgeSpec, design: Floats, values: Floats, weight: Floats
) -> tuple[Bridge, Floats]:
    centre, root = weight @ design, np.sqrt(weight)
    spread = np.sqrt(weight @ (design - centre) ** 2)
    for label in np.array(bridge.labels)[spread <= 1e-12 * np.abs(centre)]:
        raise NowcastError(
            f"The regressor {label} is constant. Remove it, or use an inner factor model."
        )
    penalty = np.sqrt(model.ridge) * np.eye(len(spread))
    rows = np.vstack([root[:, None] * (design - centre) / spread, penalty])
    prior = np.array([one.prior for one in model.regressors]) * spread
    right = np.append(root * (values - weight @ values), penalty @ prior)
    slopes = np.linalg.lstsq(rows, right)[0]
    sign = np.array([SIGNS[one.sign] for one in model.regressors])
    if (slopes * sign < 0).any():
        from scipy.optimize import lsq_linear  # slow to import

        bounds = np.where(sign > 0, 0, -np.inf), np.where(sign < 0, 0, np.inf)
        slopes = lsq_linear(rows, right, bounds, method="bvls").x
    # Leave-one-out residuals, since those in the sample flatter a forecast.
    leverage = weight + (rows * np.linalg.pinv(rows).T).sum(axis=1)[: len(values)]
    residuals = (right - rows @ slopes)[: len(values)] / (1 - leverage).clip(min=0.05)
    intercept = float(weight @ values - centre @ (slopes / spread))
    return replace(
        bridge, intercept=intercept, coefficients=(slopes / spread).tolist()
    ), residuals / root


def _unfitted(spec: Spec, model: BridgeSpec, inner: Model) -> Bridge:
    names = sorted(spec.series)
    candidates = [model.target] if model.target else map(spec.series_behind, spec.target)
    target = next((name for name in candidates if spec.series[name].frequency == "quarterly"), None)
    if target is None:
        raise NowcastError("A bridge equation explains a quarterly series. Name one as the target.")
    for one in model.regressors:
        if one.series == target and not (one.lag or one.common):
            raise NowcastError(
                f"{target} cannot explain itself. Give that regressor a `lag`, or `common: true`."
            )
    regressors = Targets.of(
        [_terms(spec, one, names.index(one.series)) for one in model.regressors]
    )
    return Bridge(inner, names.index(target), [one.label for one in model.regressors], regressors)


def _terms(spec: Spec, regressor: Regressor, column: int) -> list[Term]:
    series = spec.series[regressor.series]
    how = regressor.aggregation or ("growth" if series.transform in CHANGES else "mean")
    weights = np.array(AGGREGATION["last" if series.frequency == "quarterly" else how])
    if how == "growth" and series.frequency != "quarterly":
        weights /= 3  # the growth of the quarter's average over the quarter before
    if regressor.difference:
        weights = np.convolve(weights, [1, 0, 0, -1])
    return [
        Term(column, -k - 3 * regressor.lag, w, COMMON * regressor.common)
        for k, w in enumerate(weights)
        if w
    ]
