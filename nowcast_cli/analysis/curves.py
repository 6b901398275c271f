"""Quantities that are made of a series' levels, and so are curves in the model's cells.

Between two sets of values, a curve has a straight line that is exact at both. With that line, news
adds up as it does for any sum of cells.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nowcast_cli.analysis.quantities import Quantity
from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.errors import NowcastError
from nowcast_cli.models.protocol import Term
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel
from nowcast_cli.vintages.panel.transforms import Numbers, Transform

_NODES = 12  # at which the slopes along a line are averaged
_STEP = 1e-30  # an imaginary one, which gives a derivative without rounding


@dataclass(frozen=True, kw_only=True)
class Curve(Quantity):
    transform: Transform  # of the series
    own_frequency: str

    @property
    @abstractmethod
    def backs(self) -> Sequence[int]:
        """The levels that it is made of, counted back from its last period."""

    @abstractmethod
    def of_levels(self, levels: Numbers) -> Numbers:
        """From (..., backs)."""

    @property
    def is_anchored(self) -> bool:
        return self._lag > 0

    def terms(self, panel: Panel, period: int) -> list[Term]:
        column, cells = panel.column(self.series), self._links(panel, period)[1]
        return [Term(column, panel.step(self.own_frequency, one)) for one in cells]

    def published(self, panel: Panel) -> dict[str, float]:
        known, levels = panel.levels[self.series]
        if not len(known):
            return {}
        reach = max(self.backs)
        last = np.arange(known[0], known[-1] + min(self.backs) + 1)
        path = np.full(reach + len(last), np.nan)
        path[reach + known - known[0]] = levels
        windows = sliding_window_view(path, reach + 1)[:, reach - np.array(self.backs)]
        steps = panel.step(self.own_frequency, last)
        period = panel.period(self.frequency, steps)
        whole = (panel.step(self.frequency, period) == steps) & (steps >= panel.start)
        whole &= ~np.isnan(windows).any(axis=1)
        labels = periods.labels(self.frequency, period[whole])
        return dict(zip(labels, self.of_levels(windows[whole]).tolist(), strict=True))

    def chord(self, panel: Panel, period: int, start: Floats, end: Floats) -> tuple[float, Floats]:
        """The constant and coefficients that are exact at both of these values of its terms."""
        anchors, _, links = self._links(panel, period)

        def value(cells: Numbers) -> Numbers:
            return self.of_levels(self._levels(anchors, links, cells))

        move = end - start
        places, weights = _quadrature(_NODES if move.any() else 1)
        nudged = (start + places[:, None] * move)[:, None] + 1j * _STEP * np.eye(len(start))
        slopes = weights @ value(nudged).imag / _STEP
        first, last = value(np.array([start, end]))
        if abs(missed := last - first - slopes @ move) > 1e-12 * (1 + abs(last)):
            slopes += missed * move / (move @ move)
        return float(first - slopes @ start), slopes

    @property
    def _lag(self) -> int:
        return self.transform.memory(periods.PER_YEAR[self.own_frequency])

    def _links(self, panel: Panel, period: int) -> tuple[Floats, list[int], Bools]:
        """Each level's starting point, the periods of the cells, and which of those lead to it."""
        last = periods.containing(self.own_frequency, periods.last_day(self.frequency, period))
        anchors, chains = zip(*(self._chain(panel, last, back) for back in self.backs), strict=True)
        cells = sorted({one for chain in chains for one in chain})
        links = np.array([[one in chain for one in cells] for chain in chains], dtype=bool)
        return np.array(anchors), cells, links

    def _chain(self, panel: Panel, last: int, back: int) -> tuple[float, range]:
        period, lag = last - back, self._lag
        if not lag:
            return 1.0, range(period, period + 1)
        if not self.is_anchored:
            return 1.0, range(last - max(self.backs) + 1, period + 1)
        known, levels = panel.levels[self.series]
        usable = np.flatnonzero((known <= period) & ((period - known) % lag == 0))
        if not len(usable):
            label = periods.label(self.own_frequency, period)
            raise NowcastError(
                f"{self.series} has no level before {label}. Ask for a later period."
            )
        return float(levels[usable[-1]]), range(known[usable[-1]] + lag, period + 1, lag)

    def _levels(self, anchors: Floats, links: Bools, cells: Numbers) -> Numbers:
        if self.transform.base == "level":
            return np.asarray(anchors + cells @ links.T)
        ratios = self.transform.ratio(cells, periods.PER_YEAR[self.own_frequency])
        return np.asarray(anchors * np.where(links, ratios[..., None, :], 1.0).prod(axis=-1))


class Level(Curve):
    """A series in its published unit: its last known level, carried on by the changes since."""

    backs = (0,)

    def of_levels(self, levels: Numbers) -> Numbers:
        return levels[..., 0]


@dataclass(frozen=True, kw_only=True)
class Growth(Curve):
    """The growth of one average of levels over another."""

    later: range  # counted back from its last period
    earlier: range
    form: Transform  # in which it is given

    @property
    def backs(self) -> Sequence[int]:
        return [*self.later, *self.earlier]

    @property
    def is_anchored(self) -> bool:
        """Changes on the period before give every ratio of levels by themselves."""
        return self._lag > 1

    def of_levels(self, levels: Numbers) -> Numbers:
        later, earlier = np.split(levels, [len(self.later)], axis=-1)
        ratio = later.mean(axis=-1) / earlier.mean(axis=-1)
        return self.form.growth(ratio, periods.PER_YEAR[self.own_frequency])


@cache
def _quadrature(count: int) -> tuple[Floats, Floats]:
    """Gauss and Legendre's, from 0 to 1."""
    places, weights = np.polynomial.legendre.leggauss(count)
    return (places + 1) / 2, weights / 2
