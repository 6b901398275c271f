"""An adaptive bridge's view of a panel, with its regression held."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nowcast_cli.arrays import Bools, Floats, Ints
from nowcast_cli.models.bridge.posterior import BridgePosterior
from nowcast_cli.models.bridge.regression import Regression
from nowcast_cli.models.bridge.regressors import Regressors
from nowcast_cli.models.protocol import Model, Targets
from nowcast_cli.vintages.panel import Panel

# Set so that bands cover as often early in a quarter as late, and most of a crisis too.
_FILLING_DOUBT = 1.0  # the inner model takes its own coefficients as known; this allows for them
_ERRORS = 0.85
_LARGE = 2.0  # a squared move of the target, in usual variances
_UNREST = (0.4, 0.2, 0.06)  # of the excess over that, in its quarter and the next two
_UNREST_OF_YEARS = (0.1, 0.02)


@dataclass(frozen=True)
class Judged:
    """The regression on one vintage."""

    first: int  # the last month of its first quarter
    left_out: Ints  # the same for quarters that touch an excluded or ignored figure
    exclude: tuple[str, ...]
    quarters: int
    regression: Regression


class AdaptivePosterior(BridgePosterior):
    """A quarter is its equation, plus what the published quarters' errors say of its own."""

    def __init__(self, regressors: Regressors, inner: Model, panel: Panel, judged: Judged) -> None:
        self._first, self._found = judged.first, judged.regression
        early = max(panel.start - self._first, 0)
        self._given = slice(early, early + len(panel.values))
        panel = panel.spanning(self._first, self._first + 1)
        super().__init__(regressors, inner, panel)
        self._steps = steps = np.arange(self._first, panel.stop, self._found.errors.link.months)
        sample = panel.excluding(judged.exclude).without_ignored()
        self._values = sample.values[steps - panel.start, self.regressors.column]
        self._known = ~np.isnan(self._values) & ~np.isin(steps, judged.left_out)
        self._gains = self._found.gains[np.arange(len(steps)).clip(max=len(self._found.gains) - 1)]
        self._covariance = self._found.errors.over(len(steps)).covariance()
        self._figures = self._found.errors.link.figures(np.eye(len(steps)))
        self._terms = self.regressors.at(steps)

    def mean(self, targets: Targets) -> Floats:
        """What the substituted targets would give, at a fraction of the cost."""
        bridged, rest = self._split(targets)
        return np.asarray(sum(self._components(bridged).values(), self.inner.mean(rest)))

    def variance(self, targets: Targets) -> Floats:
        """That of filling in the months, of the errors and the slopes, and of unrest."""
        bridged, rest = self._split(targets)
        equation = self._equation(bridged, self._unpublished)
        filling = self.inner.variance(equation)
        with_rest = self.inner.variance(rest + equation) if len(rest.step) else filling
        found, asked = self._found, self._by_quarter(bridged)
        design = self._figures @ self._deviations
        covariance = found.scale**2 * self._covariance + (design * found.doubt) @ design.T
        net = asked - self._on_known(asked, covariance)
        errors = _ERRORS * found.widening * (net @ covariance * net).sum(axis=1)
        unrest = (asked @ self._figures) ** 2 @ self._unrest() * found.follows_unrest
        return np.asarray(with_rest + _FILLING_DOUBT * filling + errors + unrest)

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

    def _unrest(self) -> Floats:
        """(quarters,) The variance that comes with a large move in the target, in the quarter or
        in the two before. The indicators stand in for a quarter that is not out."""
        found, link = self._found, self._found.errors.link
        said = self._deviations @ found.slopes
        values = np.diff(self._values, prepend=np.nan) if link.cumulated else self._values
        moves = np.where(np.isnan(values), said, values - found.mean)
        excess = (moves**2 - _LARGE * found.scale**2).clip(min=0.0)
        return np.asarray(
            np.convolve(excess, _UNREST if link.months == 3 else _UNREST_OF_YEARS)[: len(moves)]
            * ~self._known
        )

    def _is_bridged(self, targets: Targets) -> Bools:
        return super()._is_bridged(targets) & (targets.step >= self._first)

    def _by_quarter(self, bridged: Targets) -> Floats:
        asked = np.zeros((len(bridged), len(self._steps)))
        np.add.at(
            asked, (bridged.target, self._steps.searchsorted(bridged.step)), bridged.coefficient
        )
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
