"""A bridge whose errors have a model of their own, so that past errors inform the nowcast.

Its regression takes milliseconds, so it is run again on every vintage. While one vintage's news is
booked the regression is held, and the nowcast is affine in the cells like any other.
"""

import logging
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from nowcast_cli.arrays import Bools, Floats, Ints
from nowcast_cli.errors import NowcastError, listing
from nowcast_cli.models.bridge.errors import Link
from nowcast_cli.models.bridge.posterior import BridgePosterior
from nowcast_cli.models.bridge.regression import FEWEST_QUARTERS, Quarters, Regression, regress
from nowcast_cli.models.bridge.regressors import Regressors, listed_in
from nowcast_cli.models.parts import robust
from nowcast_cli.models.parts.volatility import given_less_weight
from nowcast_cli.models.protocol import Fit, Model, Targets, Wrapper
from nowcast_cli.spec import Spec
from nowcast_cli.spec.models.bridge import BridgeSpec, Regressor
from nowcast_cli.spec.series import CHANGES, LOGS, YEARLY
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel

log = logging.getLogger(__name__)
_SHORT = 20  # quarters
_A_LEVEL = 0.8  # the autocorrelation from which the target's change is explained
_AHEAD = 6  # months past the last figure for which gains and variances are judged
_SLOPES_WANDER = 0.3  # the standard error of what the indicators say, as a share of it


@dataclass(frozen=True)
class Judged:
    """The regression on one vintage."""

    first: int  # the last month of its first quarter
    left_out: Ints  # the same for quarters that touch an excluded or ignored figure
    quarters: int
    regression: Regression


@dataclass(frozen=True)
class AdaptiveBridge(Wrapper):
    spec: BridgeSpec
    target: str
    regressors: Regressors
    link: Link
    exclude: tuple[str, ...]
    judged: Judged | None = None

    def condition(self, panel: Panel) -> "AdaptivePosterior":
        return AdaptivePosterior(self if self.judged else self.as_of(panel), panel)

    def as_of(self, panel: Panel) -> "AdaptiveBridge":
        inner, column = self.inner.as_of(panel), self.regressors.column
        used = np.append(self.regressors.terms.column, column)
        last = panel.start + int(np.flatnonzero(panel.observed[:, used].any(axis=1)).max(initial=0))
        lead = 3 * (self.link.quarters - 1)
        panel = panel.spanning(panel.start - lead, last + _AHEAD + 1)
        whole = self.regressors.padded(panel)
        sample = whole.excluding(self.exclude).without_ignored()
        steps = whole.start + np.flatnonzero(whole.period_ends[:, column])
        steps = steps[(steps >= panel.start) & (steps <= last + _AHEAD)]
        values = sample.values[steps - whole.start, column]
        dropped = whole.observed & ~sample.observed
        left_out = self.regressors.touch(dropped, whole.start, steps).any(axis=1)
        left_out |= dropped[steps - whole.start, column]
        if self.spec.start:
            left_out |= steps < periods.parse(self.spec.start)[1]
        values[left_out] = np.nan
        count = int((~np.isnan(values)).sum())
        if count < FEWEST_QUARTERS:
            raise NowcastError(
                f"{self.target} has only {count} usable quarters, too few to estimate from. Load "
                "a longer history, or check sample.start and sample.exclude."
            )
        first = int(steps[~np.isnan(values)][0]) - lead
        kept = steps >= first
        design = inner.condition(whole).mean(self.regressors.at(steps[kept]))
        data = Quarters(
            design.reshape(kept.sum(), len(self.regressors)),
            self.regressors.touch(whole.observed, whole.start, steps[kept]) > 0.5,
            values[kept],
            np.mean([inner.volatility(steps[kept] - back) for back in range(3)], axis=0),
        )
        regression = regress(self.spec, self.regressors, self.link, data)
        return replace(self, inner=inner, judged=Judged(first, steps[left_out], count, regression))

    @property
    def adapts(self) -> bool:
        return True

    def summary(self) -> list[str]:
        if not self.judged:
            return self.inner.summary()
        found, names = self.judged.regression, [one.series for one in self.regressors.listed]
        effects = dict.fromkeys(np.array(names)[found.used].tolist(), 0.0)
        for name, effect in zip(names, np.abs(found.slopes) * found.spread, strict=True):
            if effect:
                effects[name] += effect
        largest = sorted(effects, key=lambda name: -effects[name])[:5]
        what = f"The change in {self.target}" if self.link.cumulated else self.target
        quarters = (self.judged.first + 3 * np.arange(len(found.discount))) // 3
        return [
            f"{what} is regressed on {len(effects)} indicators over {self.judged.quarters} "
            "quarters." + (f" These count most: {', '.join(largest)}." if largest else ""),
            *given_less_weight(
                f"Quarters in which {self.target} was hard to explain",
                "quarterly",
                quarters,
                found.discount,
            ),
            *self.inner.summary(),
        ]

    def to_json(self) -> dict[str, Any]:
        """The coefficients are for reading. They follow from the rest and a vintage."""
        listed = dict.fromkeys(self.regressors.listed)
        slopes = self.judged.regression.slopes.tolist() if self.judged else []
        return {
            "regressors": [one.model_dump(exclude_defaults=True) for one in listed],
            "cumulated": self.link.cumulated,
            "coefficients": dict(zip(self.regressors.labels, slopes, strict=False)),
            "inner": self.inner.to_json(),
        }


class AdaptivePosterior(BridgePosterior):
    """A quarter is its equation, plus what the published quarters' errors say of its own."""

    def __init__(self, bridge: AdaptiveBridge, panel: Panel) -> None:
        assert bridge.judged
        self._first, self._found = bridge.judged.first, bridge.judged.regression
        early = max(panel.start - self._first, 0)
        self._given = slice(early, early + len(panel.values))
        panel = panel.spanning(self._first, self._first + 1)
        super().__init__(bridge.regressors, bridge.inner, panel)
        self._steps = steps = np.arange(self._first, panel.stop, 3)
        sample = panel.excluding(bridge.exclude).without_ignored()
        self._values = sample.values[steps - panel.start, self.regressors.column]
        self._known = ~np.isnan(self._values) & ~np.isin(steps, bridge.judged.left_out)
        self._gains = self._found.gains[np.arange(len(steps)).clip(max=len(self._found.gains) - 1)]
        self._covariance = self._found.errors.over(len(steps)).covariance()
        self._figures = bridge.link.figures(np.eye(len(steps)))
        self._terms = self.regressors.at(steps)

    def mean(self, targets: Targets) -> Floats:
        """What the substituted targets would give, at a fraction of the cost."""
        bridged, rest = self._split(targets)
        return np.asarray(sum(self._components(bridged).values(), self.inner.mean(rest)))

    def variance(self, targets: Targets) -> Floats:
        """That of filling in the months, of the errors, and of the slopes."""
        bridged, rest = self._split(targets)
        filling = self.inner.variance(rest + self._equation(bridged, self._unpublished))
        found, asked = self._found, self._by_quarter(bridged)
        design = self._figures @ self._deviations
        covariance = found.scale**2 * self._covariance + (design * found.doubt) @ design.T
        net = asked - self._on_known(asked, covariance)
        said = (asked @ self._figures * (self._steps > self._steps[self._known].max(initial=0)))
        wander = said**2 @ (_SLOPES_WANDER * self._deviations @ found.slopes) ** 2
        return np.asarray(filling + found.widening * (net @ covariance * net).sum(axis=1) + wander)

    def weights(self, targets: Targets) -> Floats:
        return super().weights(targets)[:, self._given]

    @cached_property
    def _deviations(self) -> Floats:
        """(quarters, regressors) What the slopes multiply."""
        design = self.inner.mean(self._terms).reshape(self._gains.shape)
        return np.asarray(self._gains * (design - self._found.centre))

    @cached_property
    def _unpublished(self) -> Targets:
        return self._terms.terms(~self._terms.published(self.regressors.padded(self.panel)))

    def _is_bridged(self, targets: Targets) -> Bools:
        return super()._is_bridged(targets) & (targets.step >= self._first)

    def _by_quarter(self, bridged: Targets) -> Floats:
        asked = np.zeros((len(bridged), len(self._steps)))
        np.add.at(asked, (bridged.target, (bridged.step - self._first) // 3), bridged.coefficient)
        return asked

    def _on_known(self, asked: Floats, covariance: Floats) -> Floats:
        """(targets, quarters) The weights of the known quarters' errors in those asked for."""
        weights, known, some = np.zeros(asked.shape), self._known, asked.any(axis=1)
        among, across = covariance[np.ix_(known, known)], covariance[known] @ asked[some].T
        weights[np.ix_(some, known)] = np.linalg.solve(among, across).T
        return weights

    def _equation(self, bridged: Targets, terms: Targets | None = None) -> Targets:
        terms, found = self._terms if terms is None else terms, self._found
        asked = self._by_quarter(bridged)
        net = asked - self._on_known(asked, self._covariance)
        weights, slopes = net @ self._figures, self._gains * found.slopes
        some = np.flatnonzero(asked.any(axis=1))
        scaled = (weights[some, :, None] * slopes).reshape(len(some), slopes.size)
        return Targets(
            weights @ (found.mean - slopes @ found.centre) + found.base * net.sum(axis=1),
            some.repeat(len(terms.step)),
            np.tile(terms.column, len(some)),
            np.tile(terms.step, len(some)),
            (scaled[:, terms.target] * terms.coefficient).ravel(),
            np.tile(terms.view, len(some)),
        )

    def _past(self, bridged: Targets) -> Targets:
        weights = self._on_known(self._by_quarter(bridged), self._covariance)
        target, quarter = np.nonzero(weights)
        column, view = np.full(len(target), self.regressors.column), np.zeros(len(target), np.int64)
        terms = target, column, self._steps[quarter], weights[target, quarter], view
        return Targets(np.zeros(len(bridged)), *terms)

    def _components(self, bridged: Targets) -> dict[str, Floats]:
        """Each regressor counts from its average, so `intercept` is the target's usual value."""
        found, asked = self._found, self._by_quarter(bridged)
        usual = found.base + found.mean * self._figures.sum(axis=1)
        effects = self._figures @ self._deviations * found.slopes
        errors = np.where(self._known, self._values - usual - effects.sum(axis=1), 0.0)
        return (
            {"intercept": asked @ usual}
            | dict(zip(self.regressors.labels, (asked @ effects).T, strict=True))
            | {"past errors": self._on_known(asked, self._covariance) @ errors}
        )


def fit(spec: Spec, model: BridgeSpec, panel: Panel, sample: Panel, inner: Fit) -> Fit:
    regressors = Regressors.of(spec, model, listed_in(spec, model, sample))
    transform = spec.series[sample.series[regressors.column]].transform
    values = sample.values[sample.period_ends[:, regressors.column], regressors.column, None]
    cumulated = model.regressors == "all" and transform not in (*CHANGES, *YEARLY)
    cumulated &= transform in LOGS or bool(
        robust.autocorrelations(robust.standardised(values))[0] > _A_LEVEL
    )
    bridge = _assembled(spec, model, inner.model, regressors, cumulated).as_of(panel)
    _warn_of_thin_data(bridge)
    return Fit(bridge, inner.report)


def restore(spec: Spec, model: BridgeSpec, saved: dict[str, Any], inner: Model) -> AdaptiveBridge:
    listed = [Regressor.model_validate(one) for one in saved["regressors"]]
    return _assembled(spec, model, inner, Regressors.of(spec, model, listed), saved["cumulated"])


def _assembled(
    spec: Spec, model: BridgeSpec, inner: Model, regressors: Regressors, cumulated: bool
) -> AdaptiveBridge:
    target = sorted(spec.series)[regressors.column]
    link = Link(4 if spec.series[target].transform in YEARLY else 1, cumulated)
    return AdaptiveBridge(inner, model, target, regressors, link, spec.sample.exclude)


def _warn_of_thin_data(bridge: AdaptiveBridge) -> None:
    assert bridge.judged
    names = np.array([one.series for one in bridge.regressors.listed], dtype=str)
    used = set(names[bridge.judged.regression.used])
    if bridge.judged.quarters < _SHORT:
        log.warning(
            "%s has only %d usable quarters, so the nowcast is rough and its band is wide. "
            "Load a longer history if there is one.",
            bridge.target, bridge.judged.quarters,
        )  # fmt: skip
    if unused := sorted(set(names) - used):
        log.warning(
            "Not used to explain %s, with which they share too few quarters or have the wrong "
            "sign: %s.",
            bridge.target, listing(unused),
        )  # fmt: skip
    if not used:
        log.warning(
            "No indicator informs %s, so its nowcast rests on its own past and its band is wide. "
            "Add indicators whose history overlaps it by two years or more.",
            bridge.target,
        )
