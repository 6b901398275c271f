"""The posterior of a model that sees the panel in another form."""

from abc import abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from nowcast_cli.arrays import Floats
from nowcast_cli.models.protocol import FACTOR, Factors, Posterior, Targets
from nowcast_cli.vintages.panel import Panel


class Translated(Posterior):
    inner: Posterior

    @abstractmethod
    def _asked(self, targets: Targets) -> Targets:
        """The same questions, in the inner model's cells."""

    def mean(self, targets: Targets) -> Floats:
        return self.inner.mean(self._asked(targets))

    def variance(self, targets: Targets) -> Floats:
        return self.inner.variance(self._asked(targets))

    def filling(self, cells: Targets) -> Floats:
        return self.inner.filling(self._asked(cells))

    def components(self, targets: Targets) -> dict[str, Floats]:
        return self.inner.components(self._asked(targets))

    def factors(self) -> Factors:
        return self.inner.factors()


@dataclass
class Rescaled(Translated):
    """A cell is its `shift`, plus its `scale` times what the inner model has."""

    inner: Posterior
    panel: Panel
    shift: Floats  # by cell or by series, as the scale is
    scale: Floats | float = 1.0

    def _at(self, table: Floats | float, terms: Targets) -> Floats:
        rows = (terms.step - self.panel.start).clip(min=0)  # a regressor may reach further back
        return np.asarray(np.broadcast_to(table, self.panel.values.shape)[rows, terms.column])

    def _shifts(self, cells: Targets) -> Floats:
        return self._at(self.shift, cells)

    def _asked(self, targets: Targets) -> Targets:
        cells, coefficient = (
            targets.terms(is_cell := ~targets.has(FACTOR)),
            targets.coefficient.copy(),
        )
        coefficient[is_cell] *= self._at(self.scale, cells)
        constant = targets.constant + cells.total(self._shifts(cells))
        return replace(targets, constant=constant, coefficient=coefficient)

    def weights(self, targets: Targets) -> Floats:
        return self.inner.weights(self._asked(targets)) / self.scale

    def outright(self, targets: Targets) -> Targets:
        own = self.inner.outright(self._asked(targets))
        return replace(own, coefficient=own.coefficient / self._at(self.scale, own))
