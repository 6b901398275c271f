"""For models that count from a fixed first step, for a trend or for want of a stationary start."""

from collections.abc import Callable

import numpy as np

from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.models.parts.scaling import Scaling
from nowcast_cli.models.protocol import FACTOR, Factors, Posterior, Targets
from nowcast_cli.vintages.panel import Panel


class FromOrigin(Posterior):
    """Cells before the origin, such as history supplied after the fit, tell nothing of others,
    and the model knows no more of them than their series' mean and spread."""

    def __init__(
        self, panel: Panel, origin: int, scaling: Scaling, condition: Callable[[Panel], Posterior]
    ) -> None:
        self._panel, self._origin, self._scaling = panel, origin, scaling
        self.inner = condition(panel.since(origin))

    def mean(self, targets: Targets) -> Floats:
        return self.inner.mean(self._later(targets)) + self._early_mean(targets)

    def variance(self, targets: Targets) -> Floats:
        early = targets.terms(
            (targets.step < self._origin) & ~targets.published(self._panel)
        ).merged()
        spread = np.where(early.has(FACTOR), 1.0, self._scaling.std[early.column])
        own = early.total(early.coefficient * spread**2)
        return self.inner.variance(self._later(targets)) + own

    def weights(self, targets: Targets) -> Floats:
        later = self.inner.weights(self._later(targets))
        weights = self._aligned(later.swapaxes(0, 1), 0.0).swapaxes(0, 1)
        early = targets.terms((targets.step < self._origin) & targets.published(self._panel))
        at = early.target, early.step - self._panel.start, early.column
        np.add.at(weights, at, early.coefficient)
        return weights

    def components(self, targets: Targets) -> dict[str, Floats]:
        parts = self.inner.components(self._later(targets))
        if parts and (targets.step < self._origin).any():
            parts["before the sample"] = self._early_mean(targets)
        return parts

    def factors(self) -> Factors:
        found = self.inner.factors()
        return Factors(
            found.names, *(self._aligned(one, np.nan) for one in (found.mean, found.std))
        )

    def _later(self, targets: Targets) -> Targets:
        return targets.terms(targets.step >= self._origin)

    def _early_mean(self, targets: Targets) -> Floats:
        early = targets.terms(targets.step < self._origin)
        usual = np.where(early.has(FACTOR), 0.0, self._scaling.mean[early.column])
        known = self._panel.values[early.step - self._panel.start, early.column]
        return early.total(np.where(early.published(self._panel), known, usual))

    def _aligned(self, rows: Floats, fill: float) -> Floats:
        """Rows that start at the origin, on the panel's steps."""
        extra = self._origin - self._panel.start
        padding = np.full((max(extra, 0), *rows.shape[1:]), fill)
        return np.concatenate([padding, rows[max(-extra, 0) :]])[: len(self._panel.values)]


class FromRestart(Posterior):
    """A VAR forgets all that came before a stretch of months with no missing figure. So each
    question is answered from the last such `restart` before it, which is exact and far quicker."""

    def __init__(
        self, panel: Panel, restarts: Ints, memory: int, since: Callable[[int], Posterior]
    ) -> None:
        """The first restart is the model's origin, and `memory` is the length of a stretch."""
        self._panel, self._restarts, self._memory, self._since = panel, restarts, memory, since
        self._solved: tuple[int, Posterior] | None = None

    def _for(self, targets: Targets) -> Posterior:
        first = targets.step[~targets.published(self._panel)].min(initial=self._panel.stop)
        last = max(int(self._restarts.searchsorted(first - self._memory, "right")) - 1, 0)
        if self._solved is None or last < self._solved[0]:
            self._solved = last, self._since(int(self._restarts[last]))
        return self._solved[1]

    def mean(self, targets: Targets) -> Floats:
        return self._for(targets).mean(targets)

    def variance(self, targets: Targets) -> Floats:
        return self._for(targets).variance(targets)

    def weights(self, targets: Targets) -> Floats:
        return self._for(targets).weights(targets)
