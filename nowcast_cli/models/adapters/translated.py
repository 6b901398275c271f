"""The posterior of a model that sees the panel in another form."""

from abc import abstractmethod

from nowcast_cli.arrays import Floats
from nowcast_cli.models.protocol import Factors, Posterior, Targets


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

    @property
    def interpolates(self) -> bool:
        return self.inner.interpolates
