"""What can be nowcast, and for which periods."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import exprel

from nowcast_cli.arrays import Floats
from nowcast_cli.errors import NowcastError, suggest
from nowcast_cli.models.protocol import FACTOR, Model, Posterior, Targets, Term
from nowcast_cli.spec import Spec
from nowcast_cli.spec.series import LOGS
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel
from nowcast_cli.vintages.panel.transforms import TRANSFORMS, Transform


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


@dataclass(frozen=True, kw_only=True)
class Level(Quantity):
    """A series in its published unit: its last known level, carried on by the changes since.
    That is a curve in the cells, so `straightened` gives its terms their coefficients."""

    transform: Transform

    def terms(self, panel: Panel, period: int) -> list[Term]:
        column, since = panel.column(self.series), self._anchor(panel, period)[1]
        return [Term(column, panel.step(self.frequency, one)) for one in since]

    def published(self, panel: Panel) -> dict[str, float]:
        period, levels = panel.levels[self.series]
        inside = panel.step(self.frequency, period) >= panel.start
        labels = periods.labels(self.frequency, period[inside])
        return dict(zip(labels, levels[inside].tolist(), strict=True))

    def chord(self, panel: Panel, period: int, start: Floats, end: Floats) -> tuple[float, Floats]:
        """The constant and coefficients that are exact at both of these values of its terms."""
        level, form = self._anchor(panel, period)[0], self.transform
        if form.base == "level":
            return level, np.ones(len(start))
        times = periods.PER_YEAR[self.frequency] if form.annualized else 1
        logs, slopes = start / form.scale, np.full(len(start), 1 / form.scale)
        if form.base == "growth":
            ratios = (1 + np.array([start, end]) / form.scale).clip(min=1e-6)
            logs = np.log(ratios[0])
            slopes /= ratios[0] * exprel(np.log(ratios[1]) - logs)
        level *= np.exp(logs.sum() / times)
        slopes *= level * exprel(slopes @ (end - start) / times) / times
        return float(level - slopes @ start), slopes

    def _anchor(self, panel: Panel, period: int) -> tuple[float, Sequence[int]]:
        lag = self.transform.memory(periods.PER_YEAR[self.frequency])
        if not lag:
            return 1.0, [period]
        known, levels = panel.levels[self.series]
        usable = np.flatnonzero((known <= period) & ((period - known) % lag == 0))
        if not len(usable):
            label = periods.label(self.frequency, period)
            raise NowcastError(
                f"{self.series} has no level before {label}. Ask for a later period."
            )
        return float(levels[usable[-1]]), range(known[usable[-1]] + lag, period + 1, lag)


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
        _quantity(spec, name)
        for name in spec.target
        if spec.series_behind(name) in panel.series or spec.is_index(name)
    ]


def _quantity(spec: Spec, name: str) -> Quantity:
    series, frequency = spec.series_behind(name), spec.frequency_of(name)
    if name in spec.derived and spec.derived[name].kind == "level":
        transform = TRANSFORMS[spec.series[series].transform]
        if transform == TRANSFORMS["level"]:
            return Quantity(name, series, frequency, ahead=spec.ahead)
        return Level(name, series, frequency, ahead=spec.ahead, transform=transform)
    kind = Index if spec.is_index(name) else Quantity
    return kind(name, series, frequency, _weights(spec, name), spec.ahead)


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
    fitting = [one for one in wanted if periods.written_as(one.frequency) == frequency]
    return [Question(one, one.parse_period(period)) for one in fitting or wanted]


def pose(questions: Sequence[Question], panel: Panel) -> tuple[Targets, Panel]:
    """The questions as targets, and the panel stretched to hold them."""
    targets = Targets.of([one.quantity.terms(panel, one.period) for one in questions])
    if not len(targets.step):
        return targets, panel
    return targets, panel.spanning(int(targets.step.min()), int(targets.step.max()) + 1)


def are_curved(questions: Sequence[Question]) -> bool:
    return any(isinstance(one.quantity, Level) for one in questions)


def straightened(
    questions: Sequence[Question], panel: Panel, start: Posterior, end: Posterior | None = None
) -> Targets:
    """The questions as targets, with each level as the line that is exact under both posteriors."""
    targets = pose(questions, panel)[0]
    constant, coefficient = targets.constant.copy(), targets.coefficient.copy()
    for k, one in enumerate(questions):
        if isinstance(one.quantity, Level):
            own = targets.target == k
            cells = Targets.cells(targets.step[own], targets.column[own])
            ends = start.mean(cells), (end or start).mean(cells)
            constant[k], coefficient[own] = one.quantity.chord(panel, one.period, *ends)
    return replace(targets, constant=constant, coefficient=coefficient)


def conditioned(
    model: Model, panel: Panel, questions: Sequence[Question]
) -> tuple[Targets, Panel, Posterior]:
    """The questions as targets, the panel stretched to hold them, and the model's view of it."""
    targets, panel = pose(questions, panel)
    posterior = model.condition(panel)
    if are_curved(questions):
        targets = straightened(questions, panel, posterior)
    return targets, panel, posterior
