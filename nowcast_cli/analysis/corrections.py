"""Wild figures that a model has learnt from, and that a later vintage puts right."""

from dataclasses import dataclass

import numpy as np

from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.models.parts.robust import median_and_deviation
from nowcast_cli.vintages.panel import Panel

# In robust standard deviations. A crisis has figures as wild, but revisions leave them wild.
_WILD, _ORDINARY = 15.0, 4.0


@dataclass(frozen=True)
class WildFigures:
    sample: Panel
    cells: Bools  # (steps, series)
    median: Floats
    deviation: Floats

    @classmethod
    def of(cls, sample: Panel) -> "WildFigures":
        median, deviation = median_and_deviation(sample.values)
        return cls(sample, np.abs(sample.values - median) > _WILD * deviation, median, deviation)

    def corrected_in(self, panel: Panel) -> list[str]:
        """Those that are now ordinary or withdrawn, each as "series (period)"."""
        start, stop = self.sample.start, self.sample.stop
        panel = panel.spanning(start, stop)
        now = panel.values[start - panel.start : stop - panel.start]
        is_odd = np.abs(now - self.median) > _ORDINARY * self.deviation
        rows, columns = np.nonzero(self.cells & ~is_odd)
        labels = zip(columns, self.sample.labels(rows, columns), strict=True)
        return [f"{self.sample.series[column]} ({period})" for column, period in labels]
