"""The posterior of a model that sees the panel in another form."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace

from nowcast_cli.arrays import Floats
from nowcast_cli.models.protocol import FACTOR, Factors, Posterior, Targets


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
    """A cell is its `shift`, plus its series' `scale` times what the inner model has."""

    inner: Posterior
    shift: Callable[[Targets], Floats]
    scale: Floats

    def _asked(self, targets: Targets) -> Targets:
        cells = targets.terms(is_cell := ~targets.has(FACTOR))
        constant = targets.constant + cells.total(self.shift(cells))
        coefficient = targets.coefficient * self.scale[targets.column] ** is_cell
        return replace(targets, constant=constant, coefficient=coefficient)

    def weights(self, targets: Targets) -> Floats:
        return self.inner.weights(self._asked(targets)) / self.scale

    def outright(self, targets: Targets) -> Targets:
        own = self.inner.outright(self._asked(targets))
        return replace(own, coefficient=own.coefficient / self.scale[own.column])
