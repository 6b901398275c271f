"""What can be nowcast, and for which periods."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nowcast_cli.errors import NowcastError, suggest
from nowcast_cli.models.protocol import FACTOR, Targets, Term
from nowcast_cli.spec import Spec
from nowcast_cli.spec.series import LOGS
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel
from nowcast_cli.vintages.panel.transforms import TRANSFORMS


@dataclass(frozen=True)
class Quantity:
    """A series, or a weighted sum of its latest periods."""

    name: str
    series: str
    frequency: str
    weights: tuple[float, ...] = (1.0,)  # on the series' last period, the one before, ...
    ahead: int = 1

    def terms(self, panel: Panel, period: int) -> list[Term]:
        column = panel.column(self.series)
        own = panel.frequencies[column]
        last = periods.containing(own, periods.last_day(self.frequency, period))
        return [Term(column, panel.step(own, last - k), w) for k, w in enumerate(self.weights)]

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
        return range(min(ends), max(ends) + 1, 7 if self.frequency == "weekly" else 1)

    def published(self, panel: Panel) -> dict[str, float]:
        """Its value in each period whose figures are all out."""
        column = panel.column(self.series)
        rows = np.flatnonzero(panel.period_ends[:, column])
        values = np.convolve(panel.values[rows, column], self.weights)[: len(rows)]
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
        (Index if spec.is_index(name) else Quantity)(
            name, series, spec.frequency_of(name), _weights(spec, name), spec.ahead
        )
        for name in spec.target
        if (series := spec.series_behind(name)) in panel.series or spec.is_index(name)
    ]


def chosen(spec: Spec, panel: Panel, target: str | None) -> Quantity:
    """One of the spec's targets; by default the first."""
    found = {one.name: one for one in quantities(spec, panel)}
    if target is not None and target not in found:
        raise NowcastError(f"'{target}' is not among the spec's targets. {suggest(target, found)}")
    return found[target or spec.target[0]]


def _weights(spec: Spec, name: str) -> tuple[float, ...]:
    """Growth over a year is the sum of its periods' growth, and the growth of a year's average is
    the average of those sums: exactly so in logs."""
    if name not in spec.derived:
        return (1.0,)
    derived = spec.derived[name]
    count = periods.PER_YEAR[spec.frequency_of(derived.series)]
    annualized = TRANSFORMS[spec.series[derived.series].transform].annualized
    weights = np.ones(count) / (count if annualized else 1)
    if derived.kind.startswith("growth"):
        weights = np.full(1, count if derived.kind == "growth_annualized" else 1.0)
    if spec.series[derived.series].transform in LOGS:
        weights = np.convolve(weights, [100.0, -100.0])
    if derived.kind == "calendar_year":
        weights = np.convolve(weights, np.ones(count) / count)
    return tuple(weights.tolist())


def open_questions(wanted: Sequence[Quantity], panel: Panel, vintage: int) -> list[Question]:
    return [Question(one, period) for one in wanted for period in one.open_periods(panel, vintage)]


def asked_for(wanted: Sequence[Quantity], period: str) -> list[Question]:
    """One period, of each quantity that has such periods."""
    frequency = periods.parse(period)[0]
    fitting = [one for one in wanted if one.frequency.replace("weekly", "daily") == frequency]
    return [Question(one, one.parse_period(period)) for one in fitting or wanted]


def pose(questions: Sequence[Question], panel: Panel) -> tuple[Targets, Panel]:
    """The questions as targets, and the panel stretched to hold them."""
    targets = Targets.of([one.quantity.terms(panel, one.period) for one in questions])
    if not len(targets.step):
        return targets, panel
    return targets, panel.spanning(int(targets.step.min()), int(targets.step.max()) + 1)
