"""What every bridge does with a question: it puts its equation in the place of each unpublished
quarter, and asks the inner model."""

from abc import abstractmethod
from dataclasses import replace

import numpy as np

from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.models.bridge.regressors import Regressors
from nowcast_cli.models.protocol import Factors, Posterior, Targets
from nowcast_cli.vintages.panel import Panel


class BridgePosterior(Posterior):
    def __init__(self, regressors: Regressors, inner: Posterior, panel: Panel) -> None:
        """`inner` is conditioned on the panel as the regressors pad it."""
        self.regressors, self.inner, self.panel = regressors, inner, panel

    @abstractmethod
    def _equation(self, bridged: Targets) -> Targets:
        """Those terms as sums of the regressors' cells, and a constant."""

    def _past(self, bridged: Targets) -> Targets:
        """What the published quarters add to that."""
        return bridged.emptied()

    @abstractmethod
    def _components(self, bridged: Targets) -> dict[str, Floats]: ...

    def mean(self, targets: Targets) -> Floats:
        return self.inner.mean(self._substituted(targets))

    def weights(self, targets: Targets) -> Floats:
        return self.inner.weights(self._substituted(targets))[:, self.regressors.memory :]

    def filling(self, cells: Targets) -> Floats:
        return self.inner.filling(cells)

    def outright(self, targets: Targets) -> Targets:
        """A lag of the target among the regressors is the inner model's to predict."""
        bridged, rest = self._split(targets)
        equation = self._equation(bridged)
        others = equation.terms(~np.isin(equation.column, self.regressors.columns))
        return self.inner.outright(rest + self._past(bridged) + others)

    def components(self, targets: Targets) -> dict[str, Floats]:
        bridged, rest = self._split(targets)
        parts = self._components(bridged)
        if len(rest.step):
            parts["outside the equation"] = self.inner.mean(rest)
        return parts

    def factors(self) -> Factors:
        found, skip = self.inner.factors(), self.regressors.memory
        return Factors(found.names, found.mean[skip:], found.std[skip:])

    def _is_bridged(self, targets: Targets) -> Bools:
        is_target = (targets.column[:, None] == self.regressors.columns).any(axis=1) & (
            targets.view == 0
        )
        return np.asarray(is_target & ~targets.published(self.panel))

    def _split(self, targets: Targets) -> tuple[Targets, Targets]:
        chosen = self._is_bridged(targets)
        return replace(targets.terms(chosen), constant=np.zeros(len(targets))), targets.terms(
            ~chosen
        )

    def _substituted(self, targets: Targets) -> Targets:
        bridged, rest = self._split(targets)
        return rest + self._equation(bridged) + self._past(bridged)
