"""What can be nowcast, and for which periods. `curves.py` has what is not a sum of cells."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nowcast_cli.models.protocol import FACTOR, Term
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel


@dataclass(frozen=True)
class Quantity:
    """A series, or a weighted sum of its latest periods."""

    name: str
    series: str
    frequency: str
    weights: tuple[float, ...] = (1.0,)  # on the series' last period, the one before, ...
    ahead: int = 1

    @property
    def is_anchored(self) -> bool:
        """Whether it starts from published levels, which are no cells."""
        return False

    def terms(self, panel: Panel, period: int) -> list[Term]:
        column = panel.column(self.series)
        own = panel.frequencies[column]
        last = periods.containing(own, periods.last_day(self.frequency, period))
        return [Term(column, panel.step(own, last - k), w) for k, w in enumerate(self.weights) if w]

    def open_periods(self, panel: Panel, vintage: int) -> Sequence[int]:
        """From the first unpublished period to `ahead` after the vintage's own."""
        current = periods.containing(self.frequency, vintage)
        seen = np.flatnonzero(panel.observed[:, panel.column(self.series)])
        if self.frequency == "weekly":
            current += (panel.week_ends[panel.column(self.series)] - current) % 7
            first = panel.start + int(seen[-1]) + 7 if len(seen) else current
            return range(first, max(first, current + 7 * self.ahead) + 1, 7)
        first = (
            panel.period(self.frequency, panel.start + int(seen[-1]) + 1) if len(seen) else current
        )
        return range(first, max(first, current + self.ahead) + 1)

    def headline(self, panel: Panel, vintage: int) -> int:
        """The period that people ask about: the next to be published."""
        return self.open_periods(panel, vintage)[0]

    def periods_between(self, old: tuple[Panel, int], new: tuple[Panel, int]) -> Sequence[int]:
        """Those that were open at either vintage, or at any time between."""
        ends = [*self.open_periods(*old), *self.open_periods(*new)]
        return range(min(ends), max(ends) + 1, periods.stride(self.frequency))

    def published(self, panel: Panel) -> dict[str, float]:
        """Its value in each period whose figures are all out."""
        column = panel.column(self.series)
        rows = np.flatnonzero(panel.period_ends[:, column])
        values = np.convolve(
            np.where(panel.published, panel.values, np.nan)[rows, column], self.weights
        )[: len(rows)]
        steps = rows + panel.start
        period = panel.period(self.frequency, steps)
        whole = (panel.step(self.frequency, period) == steps) & ~np.isnan(values)
        whole[: len(self.weights) - 1] = False
        return dict(
            zip(periods.labels(self.frequency, period[whole]), values[whole].tolist(), strict=True)
        )

    def parse_period(self, text: str) -> int:
        return periods.parse_as(self.frequency, text, self.name)


class Index(Quantity):
    """The daily model's factor. It is never published."""

    def terms(self, panel: Panel, period: int) -> list[Term]:
        return [Term(0, period, view=FACTOR)]

    def open_periods(self, panel: Panel, vintage: int) -> Sequence[int]:
        """The vintage's own day, and month ends: days that successive vintages have in common."""
        months = periods.containing("monthly", vintage) + np.arange(-1, self.ahead)
        return sorted({vintage, *periods.last_day("monthly", months).tolist()})

    def headline(self, panel: Panel, vintage: int) -> int:
        return vintage

    def periods_between(self, old: tuple[Panel, int], new: tuple[Panel, int]) -> Sequence[int]:
        return sorted({*self.open_periods(*old), *self.open_periods(*new)})

    def published(self, panel: Panel) -> dict[str, float]:
        return {}
