"""Growth at an annual rate, given to the inner model in logs.

Such a rate is far from a straight line in its indicators: a fall of 10% is −34%, and the rebound is
+52%. A model would take that curve for shocks, and expect them to reverse. So each cell is tied to
its log by the line that touches the curve at its figure, or at its estimate if it is not out.
"""

from dataclasses import dataclass, replace

import numpy as np

from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.models.parts.translated import Rescaled
from nowcast_cli.models.protocol import Discounts, Posterior, Targets, Wrapper
from nowcast_cli.vintages.panel import Panel
from nowcast_cli.vintages.panel.transforms import TRANSFORMS

_AHEAD = {"monthly": 36, "daily": 366}  # steps that have a line of their own


def in_logs(panel: Panel, columns: Bools) -> Panel:
    values = panel.values.copy()
    values[:, columns] = TRANSFORMS["log_diff"].growth(1 + values[:, columns] / 100, 1)
    return replace(panel, values=values)


@dataclass(frozen=True)
class InLogs(Wrapper):
    columns: Bools
    touching: Panel | None = None  # the logs at which the lines touch

    def condition(self, panel: Panel) -> Posterior:
        if self.touching is None:
            return self.as_of(panel).condition(panel)
        return Rescaled(self.inner.condition(self._on_lines(panel)), panel, *self._lines(panel))

    def as_of(self, panel: Panel) -> "InLogs":
        inner = self.inner.as_of(logs := in_logs(panel, self.columns))
        whole = logs.spanning(logs.start, logs.stop + _AHEAD[logs.clock])
        is_later = ~np.logical_or.accumulate(whole.observed[::-1])[::-1]
        row, column = np.nonzero(whole.period_ends & is_later & self.columns)
        estimates = inner.condition(whole).mean(Targets.cells(row + whole.start, column))
        values = whole.values.copy()
        values[row, column] = estimates
        return replace(self, inner=inner, touching=replace(whole, values=values))

    @property
    def adapts(self) -> bool:
        return True

    def discounts(self, panel: Panel) -> Discounts:
        found, slopes = self.inner.discounts(self._on_lines(panel)), self._lines(panel)[1]
        return Discounts(found.own * slopes, found.total * slopes)

    def outliers(self, panel: Panel) -> Bools:
        return self.inner.outliers(in_logs(panel, self.columns))

    def _lines(self, panel: Panel) -> tuple[Floats, Floats]:
        """(steps, series) Their offsets and slopes."""
        held = (self.touching or in_logs(panel, self.columns)).spanning(panel.start, panel.stop)
        logs = np.nan_to_num(held.since(panel.start).values[: len(panel.values)]) * self.columns
        slopes = np.exp(logs / 100)
        return 100 * (slopes - 1) - slopes * logs, slopes

    def _on_lines(self, panel: Panel) -> Panel:
        """Without rounding, so that the inner model knows its own vintage and saves its work."""
        offsets, slopes = self._lines(panel)
        values, exact = (panel.values - offsets) / slopes, in_logs(panel, self.columns).values
        return replace(panel, values=np.where(np.abs(values - exact) < 1e-12, exact, values))
