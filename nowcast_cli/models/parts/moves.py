"""What is new in each figure of a series, in standard deviations."""

from dataclasses import dataclass

import numpy as np

from nowcast_cli.arrays import Bools, Floats, Ints
from nowcast_cli.models.parts import robust
from nowcast_cli.models.parts.aggregation import AGGREGATION, SPAN
from nowcast_cli.models.parts.scaling import Scaling
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel

_PERSISTENT = 0.8  # autocorrelation


@dataclass(frozen=True)
class Moves(Scaling):
    """A move is the distance from the series' mean or, if it is persistent, as a survey is, the
    change from the period before."""

    autocorrelation: Floats  # (series,)
    size: Floats  # of a usual move, in standard deviations of the series

    @classmethod
    def fit(cls, sample: Panel) -> "Moves":
        scaling = Scaling(*robust.centre_and_spread(sample.values))
        data = scaling.standardise(sample)
        before = _period_before(data, months_in(sample))
        autocorrelation = robust.correlations(data, before).diagonal()
        size = robust.centre_and_spread(data - before)[1]
        size[autocorrelation <= _PERSISTENT] = 1.0
        return cls(scaling.mean, scaling.std, autocorrelation, size)

    @property
    def scaling(self) -> Scaling:
        return Scaling(self.mean, self.std)

    @property
    def persistent(self) -> Bools:
        return self.autocorrelation > _PERSISTENT

    def made_in(self, panel: Panel) -> Floats:
        data = self.standardise(panel)
        before = np.where(self.persistent, _period_before(data, months_in(panel)), 0.0)
        return (data - before) / self.size

    def since_last(self, panel: Panel) -> tuple[Floats, Floats]:
        """The moves, also across gaps, and the usual size of each in the series' own unit."""
        data, rows = self.standardise(panel), np.arange(len(panel.values))[:, None]
        last = np.maximum.accumulate(np.where(data == data, rows, -1))
        last = np.where(self.persistent, np.vstack([np.full(len(self.size), -1), last[:-1]]), -1)
        before = np.where(last < 0, 0.0, np.take_along_axis(data, last, axis=0))
        size = np.where(last < 0, 1.0, self.size * np.sqrt((rows - last) / months_in(panel)))
        return (data - before) / size, size * self.std

    def by_quarter(self, panel: Panel) -> Floats:
        """(quarters, series) A monthly series' moves as they add up to a quarter's growth."""
        moves, weights = self.made_in(panel), np.array(AGGREGATION["growth"])
        ends = np.flatnonzero((np.arange(panel.start, panel.stop) + 1) % 3 == 0)
        months = np.pad(moves, ((SPAN, 0), (0, 0)), constant_values=np.nan)
        growth = weights @ months[ends[:, None] + SPAN - np.arange(SPAN)] / np.linalg.norm(weights)
        return np.where(months_in(panel) == 1, growth, moves[ends])


def months_in(panel: Panel) -> Ints:
    """(series,) The length of each one's period."""
    return np.array([periods.MONTHS_IN[one] for one in panel.frequencies], dtype=np.int64)


def _period_before(data: Floats, months: Ints) -> Floats:
    before = np.full(data.shape, np.nan)
    for length in set(months.tolist()):
        before[length:, months == length] = data[:-length, months == length]
    return before
