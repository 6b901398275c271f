"""A bridge by ridge regression: target = intercept + Σ coefficient · regressor + residual."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.errors import NowcastError
from nowcast_cli.models.bridge.posterior import BridgePosterior
from nowcast_cli.models.bridge.regressors import Regressors
from nowcast_cli.models.parts.task import Restore, Task
from nowcast_cli.models.protocol import Fit, Targets, Wrapper
from nowcast_cli.spec import Spec
from nowcast_cli.spec.models.bridge import BridgeSpec
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel

_LEAST_RESIDUAL = 0.25  # the share of the residuals' variance that is never put down to filling


@dataclass(frozen=True)
class Bridge(Wrapper):
    regressors: Regressors
    intercept: float = 0.0
    coefficients: Sequence[float] = ()
    residual_variance: float = 0.0

    def condition(self, panel: Panel) -> "PlainPosterior":
        return PlainPosterior(self, panel)

    def to_json(self) -> dict[str, Any]:
        return {
            "intercept": self.intercept,
            "coefficients": dict(zip(self.regressors.labels, self.coefficients, strict=True)),
            "residual_variance": self.residual_variance,
            "inner": self.inner.to_json(),
        }

    def equation_at(self, steps: Ints) -> Targets:
        """The right-hand side for each quarter."""
        terms = self.regressors.at(steps)
        quarter, regressor = np.divmod(terms.target, len(self.regressors) or 1)
        scaled = terms.coefficient * np.array(self.coefficients)[regressor]
        constant = np.full(len(steps), self.intercept)
        return replace(terms, constant=constant, target=quarter, coefficient=scaled)


class PlainPosterior(BridgePosterior):
    def __init__(self, bridge: Bridge, panel: Panel) -> None:
        inner = bridge.inner.condition(bridge.regressors.padded(panel))
        super().__init__(bridge.regressors, inner, panel)
        self.bridge = bridge

    def variance(self, targets: Targets) -> Floats:
        """That of filling in the months, and that of the regression's residual."""
        bridged = self._split(targets)[0].merged()
        residual = bridged.total(bridged.coefficient) * self.bridge.residual_variance
        return self.inner.variance(self._substituted(targets)) + residual

    def _equation(self, bridged: Targets) -> Targets:
        terms = self.bridge.equation_at(bridged.step)
        return replace(
            terms,
            constant=bridged.total(terms.constant),
            target=bridged.target[terms.target],
            coefficient=terms.coefficient * bridged.coefficient[terms.target],
        )

    def _components(self, bridged: Targets) -> dict[str, Floats]:
        bridge, labels = self.bridge, self.regressors.labels
        whole = self.regressors.padded(self.panel)
        values = self.regressors.values(self.inner, whole, bridged.step) * bridge.coefficients
        return {"intercept": bridged.total(np.full(len(values), bridge.intercept))} | {
            label: bridged.total(part) for label, part in zip(labels, values.T, strict=True)
        }


def fit(model: BridgeSpec, task: Task) -> Fit:
    """Ridge regression on the quarters that involve no excluded or outlying figure."""
    panel, sample, inner = task.panel, task.sample, replace(task, in_bridge=True).fit(model.inner)
    regressors = Regressors.of(task.spec, model)
    bridge, column = Bridge(inner.model, regressors), regressors.columns[0]
    whole, usable = regressors.padded(panel), regressors.padded(sample)
    steps = np.flatnonzero(usable.observed[:, column]) + usable.start
    if model.start:
        steps = steps[steps >= periods.parse(model.start)[1]]
    terms, count = regressors.at(steps), len(regressors)
    left_out = terms.published(whole) & ~terms.published(usable)
    kept = ~np.isin(np.arange(len(steps)), terms.target[left_out] // max(count, 1))
    if kept.sum() < count + 4:
        raise NowcastError(
            f"The bridge equation has {count} regressors but only {kept.sum()} usable quarters "
            f"of {panel.series[column]}. Use fewer regressors or a longer sample."
        )
    posterior, steps = inner.model.as_of(usable).condition(usable), steps[kept]
    design = regressors.values(posterior, usable, steps)
    values = usable.values[steps - usable.start, column]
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


def restore(spec: Spec, model: BridgeSpec, saved: dict[str, Any], inner: Restore) -> Bridge:
    regressors = Regressors.of(spec, model)
    return Bridge(
        inner(spec, model.inner, saved["inner"]),
        regressors,
        intercept=saved["intercept"],
        coefficients=[saved["coefficients"][label] for label in regressors.labels],
        residual_variance=saved["residual_variance"],
    )


def _regress(
    bridge: Bridge, model: BridgeSpec, design: Floats, values: Floats, weight: Floats
) -> tuple[Bridge, Floats]:
    centre, root = weight @ design, np.sqrt(weight)
    spread = np.sqrt(weight @ (design - centre) ** 2)
    for label in np.array(bridge.regressors.labels)[spread <= 1e-12 * np.abs(centre)]:
        raise NowcastError(
            f"The regressor {label} is constant. Remove it, or use an inner factor model."
        )
    penalty = np.sqrt(float(model.ridge)) * np.eye(len(spread))
    rows = np.vstack([root[:, None] * (design - centre) / spread, penalty])
    prior = np.array([one.prior for one in bridge.regressors.listed]) * spread
    right = np.append(root * (values - weight @ values), penalty @ prior)
    slopes = np.linalg.lstsq(rows, right)[0]
    sign = bridge.regressors.signs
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
