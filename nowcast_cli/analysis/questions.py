"""From the spec's targets to questions, and from those to the sums of cells that a model takes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nowcast_cli.analysis.curves import Curve, Growth, Level
from nowcast_cli.analysis.quantities import Index, Quantity
from nowcast_cli.analysis.units import target_form
from nowcast_cli.arrays import Floats
from nowcast_cli.errors import NowcastError, suggest
from nowcast_cli.models.protocol import Model, Posterior, Targets
from nowcast_cli.spec import Spec
from nowcast_cli.spec.series import PLAIN
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel
from nowcast_cli.vintages.panel.transforms import TRANSFORMS


@dataclass(frozen=True)
class Question:
    """One quantity in one period or, if it is made of a total, what one part contributes to it."""

    quantity: Quantity
    period: int
    part: str | None = None

    @property
    def label(self) -> str:
        return periods.label(self.quantity.frequency, self.period)


def quantities(spec: Spec, panel: Panel) -> list[Quantity]:
    """The spec's targets, as far as the panel holds their series."""
    return [
        quantity_of(spec, name)
        for name in spec.target
        if spec.series_behind(name) in panel.series or spec.is_index(name)
    ]


def quantity_of(spec: Spec, name: str) -> Quantity:
    """Of a series or a derived target."""
    series, frequency = spec.series_behind(name), spec.frequency_of(name)
    about = name, series, frequency, (1.0,), spec.ahead
    if name not in spec.derived or spec.series[series].transform in PLAIN:
        return Index(*about) if spec.is_index(name) else Quantity(*about)
    kind, own = spec.derived[name].kind, spec.frequency_of(series)
    transform, form = TRANSFORMS[spec.series[series].transform], target_form(spec, name)
    if kind == "level":
        return Level(*about, transform=transform, own_frequency=own)
    if transform.yearly and kind == "year_on_year":
        return Quantity(*about)
    count = periods.PER_YEAR[own]
    later, earlier = _compared(kind, count)
    if transform.base == "growth" or (transform.base == "log" and len(earlier) > 1):
        return Growth(
            *about, transform=transform, own_frequency=own, later=later, earlier=earlier, form=form
        )
    # A difference of levels, or of their logs, is a sum of cells.
    backs = np.arange(earlier.stop)
    weights = np.isin(backs, later) / len(later) - np.isin(backs, earlier) / len(earlier)
    weights = weights.cumsum()[:-1] if transform.differences else weights
    weights *= form.scale / transform.scale * count ** float(form.annualized - transform.annualized)
    return Quantity(name, series, frequency, tuple(weights.tolist()), spec.ahead)


def _compared(kind: str, year: int) -> tuple[range, range]:
    """The periods whose average levels are compared, counted back from the last."""
    return {
        "year_on_year": (range(1), range(year, year + 1)),
        "calendar_year": (range(year), range(year, 2 * year)),
        "carry_over": (range(year, year + 1), range(year, 2 * year)),
        "quarterly_average": (range(3), range(3, 6)),
    }.get(kind, (range(1), range(1, 2)))


def chosen(spec: Spec, panel: Panel, target: str | None) -> Quantity:
    """One of the spec's targets; by default the first."""
    found = {one.name: one for one in quantities(spec, panel)}
    if target is not None and target not in found:
        raise NowcastError(f"'{target}' is not among the spec's targets. {suggest(target, found)}")
    return found[target or spec.target[0]]


def open_questions(wanted: Sequence[Quantity], panel: Panel, vintage: int) -> list[Question]:
    return [Question(one, period) for one in wanted for period in one.open_periods(panel, vintage)]


def asked_for(wanted: Sequence[Quantity], period: str) -> list[Question]:
    """One period, of each quantity that has such periods."""
    frequency = periods.parse(period)[0]
    fitting = [one for one in wanted if periods.written_as(one.frequency) == frequency]
    return [Question(one, one.parse_period(period)) for one in fitting or wanted]


def pose(questions: Sequence[Question], panel: Panel) -> tuple[Targets, Panel]:
    """The questions' cells as targets, and the panel stretched to hold them."""
    targets = Targets.of([one.quantity.terms(panel, one.period) for one in questions])
    if not len(targets.step):
        return targets, panel
    return targets, panel.spanning(int(targets.step.min()), int(targets.step.max()) + 1)


def are_plain(questions: Sequence[Question]) -> bool:
    """Whether `pose` gives their targets, whatever the model."""
    return not any(isinstance(one.quantity, Curve) or one.part for one in questions)


def straightened(
    questions: Sequence[Question], panel: Panel, start: Posterior, end: Posterior | None = None
) -> Targets:
    """The questions as targets, with each curve as the line that is exact under both posteriors.

    The parts share a curve by the line from zero, and its move by the line of that move.
    """
    posed = pose(questions, panel)[0]
    cells = Targets.cells(posed.step, posed.column, posed.view)
    first = start.mean(cells)
    targets = _lines(questions, panel, posed, first, first if end is None else end.mean(cells))
    if not any(one.part for one in questions):
        return targets
    from_zero = _shared(questions, start, _lines(questions, panel, posed, first, 0 * first))
    targets = _shared(questions, start, targets)
    return replace(targets, constant=targets.constant + start.mean(from_zero) - start.mean(targets))


def _lines(
    questions: Sequence[Question], panel: Panel, posed: Targets, start: Floats, end: Floats
) -> Targets:
    constant, coefficient, found = posed.constant.copy(), posed.coefficient.copy(), {}
    for k, one in enumerate(questions):
        if isinstance(one.quantity, Curve):
            own, key = posed.target == k, (one.quantity, one.period)
            if key not in found:
                found[key] = one.quantity.chord(panel, one.period, start[own], end[own])
            constant[k], coefficient[own] = found[key]
    return replace(posed, constant=constant, coefficient=coefficient)


def _shared(questions: Sequence[Question], posterior: Posterior, targets: Targets) -> Targets:
    """With a part's contribution in the place of each total that is asked about so."""
    asked = np.array([one.part or "" for one in questions])
    totals = np.array([one.quantity.series if one.part else "" for one in questions])
    found = replace(
        targets.terms((asked == "")[targets.target]), constant=targets.constant * (asked == "")
    )
    for total in sorted({*totals.tolist()} - {""}):
        own = targets.terms((totals == total)[targets.target])
        for part, share in posterior.by_part(own, total).items():
            found += share.terms.terms((asked == part)[share.terms.target])
    return found


class Conditioned:
    """A model's view of one panel, worked out once for every question within its steps."""

    def __init__(self, model: Model, panel: Panel) -> None:
        self.model, self.panel = model, panel

    @cached_property
    def posterior(self) -> Posterior:
        return self.model.condition(self.panel)

    def covering(self, panel: Panel) -> "Conditioned":
        """On at least the steps of that panel."""
        if self.panel.start <= panel.start and panel.stop <= self.panel.stop:
            return self
        return Conditioned(self.model, self.panel.spanning(panel.start, panel.stop))

    def ask(self, questions: Sequence[Question]) -> tuple[Targets, "Conditioned"]:
        """The questions as targets, and a view that holds them."""
        targets, panel = pose(questions, self.panel)
        view = self.covering(panel)
        if not are_plain(questions):
            targets = straightened(questions, view.panel, view.posterior)
        return targets, view

    def means(self, questions: Sequence[Question]) -> Floats:
        targets, view = self.ask(questions)
        return view.posterior.mean(targets)
