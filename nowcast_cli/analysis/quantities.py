"""What can be nowcast, and for which periods."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nowcast_cli.errors import NowcastError
from nowcast_cli.models.protocol import Targets, Term
from nowcast_cli.spec import Spec
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel


@dataclass(frozen=True)
class Quantity:
    """A series, or a weighted sum of its latest periods."""

    name: str
    series: str
    frequency: str
    weights: tuple[float, ...] = (1.0,)  # on the series' last period, the one before, ...

    def terms(self, panel: Panel, period: int) -> list[Term]:
        column = panel.column(self.series)
        own = panel.frequencies[column]
        last = periods.containing(own, periods.last_day(self.frequency, period))
        return [Term(column, panel.step(own, last - k), w) for k, w in enumerate(self.weights)]

    def open_periods(self, panel: Panel, vintage: int) -> range:
        """From the first unpublished period through the one after the vintage's own."""
        current = periods.containing(self.frequency, vintage)
        seen = np.flatnonzero(panel.observed[:, panel.column(self.series)])
        first = (
            panel.period(self.frequency, panel.start + int(seen[-1]) + 1) if len(seen) else current
        )
        return range(first, max(first, current + 1) + 1)

    def parse_period(self, text: str) -> int:
        frequency, period = periods.parse(text)
        if frequency != self.frequency:
            example = periods.label(
                self.frequency,
                periods.containing(self.frequency, periods.last_day(frequency, period)),
            )
            raise NowcastError(
                f"{self.name} is {self.frequency}: write its period as {example}, not {text}."
            )
        return period


@dataclass(frozen=True)
class Question:
    """One quantity in one period."""

    quantity: Quantity
    period: int

    @property
    def label(self) -> str:
        return periods.label(self.quantity.frequency, self.period)


def quantities(spec: Spec, panel: Panel) -> list[Quantity]:
    """The spec's targets, as far as the panel holds their series."""
    return [
        Quantity(name, name, panel.frequencies[panel.column(name)])
        for name in spec.target
        if name in panel.series
    ]


def open_questions(wanted: Sequence[Quantity], panel: Panel, vintage: int) -> list[Question]:
    return [Question(one, period) for one in wanted for period in one.open_periods(panel, vintage)]


def pose(questions: Sequence[Question], panel: Panel) -> tuple[Targets, Panel]:
    """The questions as targets, and the panel stretched to hold them."""
    targets = Targets.of([one.quantity.terms(panel, one.period) for one in questions])
    if not len(targets.step):
        return targets, panel
    return targets, panel.spanning(int(targets.step.min()), int(targets.step.max()) + 1)
