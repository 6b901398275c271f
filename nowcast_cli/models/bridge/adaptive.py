"""A bridge whose errors have a model of their own, so that past errors inform the nowcast.

Its regression takes milliseconds, so it is run again on every vintage. While one vintage's news is
booked the regression is held, and the nowcast is affine in the cells like any other.
"""

import logging
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nowcast_cli.errors import NowcastError, listing
from nowcast_cli.models.bridge.adaptive_posterior import AdaptivePosterior, Judged
from nowcast_cli.models.bridge.errors import Link
from nowcast_cli.models.bridge.regression import FEWEST_PERIODS, Quarters, regress
from nowcast_cli.models.bridge.regressors import Regressors, listed_in
from nowcast_cli.models.parts import robust
from nowcast_cli.models.parts.volatility import given_less_weight
from nowcast_cli.models.protocol import Fit, Model, Wrapper
from nowcast_cli.spec import Spec
from nowcast_cli.spec.models.bridge import BridgeSpec, Regressor
from nowcast_cli.spec.series import CHANGES, LOGS
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel

log = logging.getLogger(__name__)
_SHORT = {"quarters": 20, "years": 12}
_A_LEVEL = 0.8  # the autocorrelation from which the target's change is explained
_AHEAD = 6  # months past the last figure for which gains and variances are judged


@dataclass(frozen=True)
class AdaptiveBridge(Wrapper):
    spec: BridgeSpec
    target: str
    regressors: Regressors
    link: Link
    exclude: tuple[str, ...]
    judged: Judged | None = None

    def condition(self, panel: Panel) -> AdaptivePosterior:
        if self.judged is None:
            return self.as_of(panel).condition(panel)
        return AdaptivePosterior(self.regressors, self.inner, panel, self.judged)

    def as_of(self, panel: Panel) -> "AdaptiveBridge":
        inner, column = self.inner.as_of(panel), self.regressors.column
        used = np.append(self.regressors.terms.column, column)
        last = panel.start + int(np.flatnonzero(panel.observed[:, used].any(axis=1)).max(initial=0))
        horizon = last + max(_AHEAD, self.link.months)
        panel = panel.spanning(panel.start, horizon + 1)
        whole = self.regressors.padded(panel)
        sample = whole.excluding(self.exclude).without_ignored()
        steps = whole.start + np.flatnonzero(whole.period_ends[:, column])
        steps = steps[(steps >= panel.start) & (steps <= horizon)]
        values = sample.values[steps - whole.start, column]
        dropped = whole.observed & ~sample.observed
        left_out = self.regressors.touch(dropped, whole.start, steps).any(axis=1)
        left_out |= dropped[steps - whole.start, column]
        if self.spec.start:
            left_out |= steps < periods.parse(self.spec.start)[1]
        values[left_out] = np.nan
        count = int((~np.isnan(values)).sum())
        if count < FEWEST_PERIODS:
            raise NowcastError(
                f"{self.target} has only {count} usable {self.periods}, too few to estimate "
                "from. Load a longer history, or check sample.start and sample.exclude."
            )
        first = int(steps[~np.isnan(values)][0])
        kept = steps >= first
        design = inner.condition(whole).mean(self.regressors.at(steps[kept]))
        data = Quarters(
            design.reshape(kept.sum(), len(self.regressors)),
            self.regressors.touch(whole.observed, whole.start, steps[kept]) > 0.5,
            values[kept],
            np.mean(
                [inner.volatility(steps[kept] - back) for back in range(self.link.months)], axis=0
            ),
        )
        regression = regress(self.spec, self.regressors, self.link, data)
        judged = Judged(first, steps[left_out], self.exclude, count, regression)
        return replace(self, inner=inner, judged=judged)

    @property
    def adapts(self) -> bool:
        return True

    @property
    def periods(self) -> str:
        return "quarters" if self.link.months == 3 else "years"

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
        numbers = self.judged.first // self.link.months + np.arange(len(found.discount))
        return [
            f"{what} is regressed on {len(effects)} indicators over {self.judged.quarters} "
            f"{self.periods}." + (f" These count most: {', '.join(largest)}." if largest else ""),
            *given_less_weight(
                f"{self.periods.title()} in which {self.target} was hard to explain",
                "quarterly" if self.link.months == 3 else "annual",
                numbers,
                found.discount,
            ),
            *self.inner.summary(),
        ]

    def to_json(self) -> dict[str, Any]:
        """The coefficients are for reading. They follow from the rest and a vintage."""
        listed = dict.fromkeys(self.regressors.listed)
        slopes = self.judged.regression.slopes.tolist() if self.judged else []
        return {
            "target": self.target,
            "regressors": [one.model_dump(exclude_defaults=True) for one in listed],
            "cumulated": self.link.cumulated,
            "coefficients": dict(zip(self.regressors.labels, slopes, strict=False)),
            "inner": self.inner.to_json(),
        }


def fit(spec: Spec, model: BridgeSpec, panel: Panel, sample: Panel, inner: Fit) -> Fit:
    regressors = Regressors.of(spec, model, listed_in(spec, model, sample))
    series = spec.series[sample.series[regressors.column]]
    values = sample.values[sample.period_ends[:, regressors.column], regressors.column, None]
    cumulated = model.regressors == "all" and not (series.transform in CHANGES or series.is_yearly)
    cumulated &= series.transform in LOGS or bool(
        robust.autocorrelations(robust.standardised(values))[0] > _A_LEVEL
    )
    bridge = _assembled(spec, model, inner.model, regressors, cumulated).as_of(panel)
    if bridge.target in map(spec.series_behind, spec.target):
        _warn_of_thin_data(bridge)
    return Fit(bridge, inner.report)


def restore(spec: Spec, model: BridgeSpec, saved: dict[str, Any], inner: Model) -> AdaptiveBridge:
    listed = [Regressor.model_validate(one) for one in saved["regressors"]]
    return _assembled(spec, model, inner, Regressors.of(spec, model, listed), saved["cumulated"])


def _assembled(
    spec: Spec, model: BridgeSpec, inner: Model, regressors: Regressors, cumulated: bool
) -> AdaptiveBridge:
    target = sorted(spec.series)[regressors.column]
    link = Link(periods.MONTHS_IN[spec.frequency_of(target)], cumulated)
    return AdaptiveBridge(inner, model, target, regressors, link, spec.sample.exclude)


def _warn_of_thin_data(bridge: AdaptiveBridge) -> None:
    assert bridge.judged
    names = np.array([one.series for one in bridge.regressors.listed], dtype=str)
    used = set(names[bridge.judged.regression.used])
    if bridge.judged.quarters < _SHORT[bridge.periods]:
        log.warning(
            "%s has only %d usable %s, so the nowcast is rough and its band is wide. "
            "Load a longer history if there is one.",
            bridge.target, bridge.judged.quarters, bridge.periods,
        )  # fmt: skip
    if unused := sorted(set(names) - used):
        log.warning(
            "Not used to explain %s, with which they share too few periods or have the wrong "
            "sign: %s.",
            bridge.target, listing(unused),
        )  # fmt: skip
    if not used:
        log.warning(
            "No indicator informs %s, so its nowcast rests on its own past and its band is wide. "
            "Add indicators whose history overlaps it by %d periods or more.",
            bridge.target,
            FEWEST_PERIODS,
        )
