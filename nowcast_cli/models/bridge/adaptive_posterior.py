"""An adaptive bridge's view of a panel, with its regressions held."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from nowcast_cli.arrays import Bools, Floats, Ints
from nowcast_cli.models.bridge.errors import JointErrors, figures
from nowcast_cli.models.bridge.posterior import BridgePosterior
from nowcast_cli.models.bridge.quarters import Filled
from nowcast_cli.models.bridge.regression import Regression
from nowcast_cli.models.protocol import COMMON, Targets


class AdaptivePosterior(BridgePosterior):
    """A quarter is its equation, plus what the published quarters' errors say of its own.
    Arrays are by target and then by quarter, and errors are in the targets' own units."""

    def __init__(
        self, filled: Filled, regressions: Sequence[Regression], correlation: Floats
    ) -> None:
        super().__init__(filled.regressors, filled.inner, filled.panel)
        self._filled, self._regressions = filled, regressions
        self._correlation, self._known = correlation, filled.values == filled.values
        self._designs = [
            one.equation.design(one.errors, filled.design, filled.volatility) for one in regressions
        ]
        self._usual = np.array([one.equation.usual(len(filled.steps)) for one in regressions])

    def mean(self, targets: Targets) -> Floats:
        """What the substituted targets would give, at a fraction of the cost."""
        bridged, rest = self._split(targets)
        others = self.inner.mean(rest) if len(rest.step) else rest.constant
        return np.asarray(sum(self._components(bridged).values(), others))

    def variance(self, targets: Targets) -> Floats:
        """That of filling in the months, and that of the errors and the slopes."""
        bridged, rest = self._split(targets)
        equation = self._equation(bridged, self._filled.terms(unpublished=True))
        filling = self.inner.variance(equation)
        found = self.inner.variance(rest + equation) if len(rest.step) else filling.copy()
        some, asked = self._by_quarter(bridged)
        found[some] += self._predictive.variance(asked[0])
        return np.asarray(found + (self._regressions[0].errors.hyper.filling - 1) * filling)

    def weights(self, targets: Targets) -> Floats:
        return super().weights(targets)[:, self._filled.given]

    def _covariance(self, one: Regression, filled: Bools | bool) -> Floats:
        shocks = one.shocks(self._filled.volatility, filled)
        return one.errors.covariance(shocks, one.equation.noise, one.equation.cumulated)

    @cached_property
    def _joint(self) -> JointErrors:
        """A target may come out before its indicators do, so its surprise has their error too."""
        own = [one.equation.scale**2 * self._covariance(one, True) for one in self._regressions]
        return JointErrors(own, self._correlation, self._known)

    @cached_property
    def _predictive(self) -> JointErrors:
        """With the slopes integrated out, and with more doubt after a large move."""
        own, parts = [], (self._regressions, self._designs, self._known)
        moves = self._filled.values - self._usual
        for one, design, known, values in zip(*parts, moves, strict=True):
            equation = one.equation
            path = np.where(known, values / equation.scale, design @ one.slopes)
            covariance = self._covariance(one, known) + equation.of_slopes(design)
            covariance += one.unrest(path)
            own.append(equation.scale**2 * one.widening() * covariance)
        return JointErrors(own, self._correlation, self._known)

    def _is_bridged(self, targets: Targets) -> Bools:
        """The common part of a target is its equation without the errors."""
        is_common = (targets.view == COMMON) & np.isin(targets.column, self.regressors.columns)
        is_covered = targets.step >= self._filled.steps[0]
        return np.asarray((super()._is_bridged(targets) | is_common) & is_covered)

    def _by_quarter(self, bridged: Targets) -> tuple[Ints, Floats]:
        """The sums that have such terms, and their coefficients (2, sums, targets, quarters) on
        the figures and on the common parts."""
        some, number = np.unique(bridged.target, return_inverse=True)
        target = (bridged.column[:, None] == self.regressors.columns).argmax(axis=1)
        at = 1 * bridged.common, number, target, self._filled.steps.searchsorted(bridged.step)
        asked = np.zeros((2, len(some), *self._known.shape))
        np.add.at(asked, at, bridged.coefficient)
        return some, asked

    def _asked(self, bridged: Targets) -> tuple[Ints, Floats, Floats]:
        """Those sums, their coefficients on the equations, and the known errors' weights."""
        some, asked = self._by_quarter(bridged)
        return some, asked.sum(axis=0), self._joint.weights(asked[0])

    def _equation(self, bridged: Targets, terms: Targets | None = None) -> Targets:
        terms = self._filled.terms() if terms is None else terms
        some, asked, on_known = self._asked(bridged)
        net, constant = asked - on_known, np.zeros(len(bridged))
        constant[some] = (net * self._usual).sum(axis=(1, 2))
        weights = np.zeros((len(some), *self._filled.design.shape))
        for one, own in zip(self._regressions, net.swapaxes(0, 1), strict=True):
            equation = one.equation
            on_growth = figures(own.T[::-1], equation.cumulated)[::-1].T
            slopes = one.slopes * equation.scale / equation.spread
            gains = equation.gains(one.errors, self._filled.volatility)
            slopes = slopes * gains[:, None] * self._filled.counts
            weights += on_growth[:, :, None] * slopes
            constant[some] -= on_growth @ (slopes @ equation.centre)
        weights = weights.reshape(len(some), self._filled.design.size)[:, terms.target]
        column, step, view = (
            np.tile(one, len(some)) for one in (terms.column, terms.step, terms.view)
        )
        coefficient = (weights * terms.coefficient).ravel()
        return Targets(constant, some.repeat(len(terms.step)), column, step, coefficient, view)

    def _past(self, bridged: Targets) -> Targets:
        some, _, on_known = self._asked(bridged)
        number, target, quarter = at = np.nonzero(on_known)
        cells = self.regressors.columns[target], self._filled.steps[quarter]
        return Targets(np.zeros(len(bridged)), some[number], *cells, on_known[at], 0 * number)

    def _components(self, bridged: Targets) -> dict[str, Floats]:
        """Each regressor counts from its average, so `intercept` is the target's usual value."""
        some, asked, on_known = self._asked(bridged)
        pairs = zip(self._regressions, self._designs, strict=True)
        effects = np.array([design * one.slopes * one.equation.scale for one, design in pairs])
        errors = np.where(self._known, self._filled.values - self._usual - effects.sum(axis=2), 0.0)
        found = np.zeros((len(self.regressors) + 2, len(bridged)))
        found[0, some] = np.tensordot(asked, self._usual)
        found[1:-1, some] = np.tensordot(asked, effects).T
        found[-1, some] = np.tensordot(on_known, errors)
        parts: dict[str, Floats] = {}
        for label, own in zip(
            ["intercept", *self.regressors.labels, "past errors"], found, strict=True
        ):
            parts[label] = parts.get(label, 0.0) + own  # several equations may have it
        return parts
