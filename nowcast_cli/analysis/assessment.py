"""What one fitted model makes of one day, without judgement and with it.

An update, a report and a backtest all take their figures from here, so they cannot disagree.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from nowcast_cli.analysis.corrections import WildFigures
from nowcast_cli.analysis.judgement import assumed, at_work, hidden, shifts
from nowcast_cli.analysis.nowcasts import nowcast_rows
from nowcast_cli.analysis.questions import Conditioned, Question, open_questions, pose, quantities
from nowcast_cli.arrays import Floats
from nowcast_cli.models.adapters.amended import Amended
from nowcast_cli.models.adapters.rebased import on_new_bases
from nowcast_cli.models.protocol import Model
from nowcast_cli.spec import Spec
from nowcast_cli.spec.judgement import Judgement
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Cell, Panel
from nowcast_cli.vintages.panel.bases import new_bases
from nowcast_cli.vintages.panel.totals import with_figures


class Panels(Protocol):
    def __call__(self, spec: Spec, day: int, bases: Mapping[str, float] | None = None, /) -> Panel:
        """The data as they were known on a day."""


@dataclass(frozen=True, eq=False)
class Fitted:
    """A model with the data that it came from."""

    spec: Spec  # the one it was fitted with
    model: Model
    vintage: int
    panels: Panels
    refit: Callable[[Panel], Model]
    _refitted: dict[frozenset[Cell], Model] = field(default_factory=dict)

    @cached_property
    def sample(self) -> Panel:
        return self.panels(self.spec, self.vintage)

    @cached_property
    def _wild(self) -> WildFigures:
        return WildFigures.of(self.sample.excluding(self.spec.sample.exclude))

    def corrected_by(self, day: int) -> list[str]:
        """The wild figures that have bent its parameters, and have been corrected since."""
        if day <= self.vintage or not self._wild.cells.any():
            return []
        return self._wild.corrected_in(self.panels(self.spec, day))

    def new_bases(self, panel: Panel) -> dict[str, float]:
        """The series of a panel that have another base year than they had in the sample."""
        return new_bases(self.spec, self.sample, panel)

    def on(self, panel: Panel, ignored: frozenset[Cell] = frozenset()) -> Model:
        """Ready for one vintage. An ignored figure must not bend the parameters either."""
        model = self.model
        if learnt := frozenset(filter(self.sample.has, ignored)):
            if learnt not in self._refitted:
                self._refitted[learnt] = self.refit(self.sample.without(learnt))
            model = self._refitted[learnt]
        model = on_new_bases(model, self.spec, self.new_bases(panel))
        if ignored:
            model = model.inside(lambda inner: Amended(inner, ignored))
        return model.as_of(panel)


class Assessment:
    """`model` is the model alone, and `final` has the judgement too. With `whole_years`, each is
    conditioned so far ahead that it serves every table of the day."""

    def __init__(
        self, spec: Spec, fitted: Fitted, day: int, judgement: Sequence[Judgement] = (),
        panel: Panel | None = None, whole_years: bool = False,
    ) -> None:  # fmt: skip
        self.spec, self.fitted, self.day = spec, fitted, day
        self.panel = panel = panel or fitted.panels(fitted.spec, day)
        self.judgement = at_work(spec, panel, judgement)
        self.quantities = quantities(spec, panel)
        self.questions = open_questions(self.quantities, panel, day)
        reach = pose(self.questions, panel)[1]
        if whole_years:
            last = max(reach.stop - 1, periods.containing(panel.clock, day))
            stop = panel.step("annual", panel.period("annual", last)) + 1
            reach = reach.spanning(reach.start, stop)
        self.model = Conditioned(fitted.on(panel), reach)
        if whole_years:
            # A model keeps work from its first conditioning. So that must be this one, or the last
            # digits of what is issued would depend on which table was asked for first.
            _ = self.model.posterior
        self._views: dict[tuple[Judgement, ...], Conditioned] = {(): self.model}

    @property
    def final(self) -> Conditioned:
        return self._under(self.judgement)

    def ignores(self, series: str, period: str) -> bool:
        """Whether the judgement leaves that figure out."""
        cells = hidden(self.fitted.spec, self.panel, self.judgement)
        row, column = (np.array([*cells], np.int64).reshape(-1, 2) - [self.panel.start, 0]).T
        names = (self.panel.series[one] for one in column)
        return (series, period) in zip(names, self.panel.labels(row, column), strict=True)

    def rows(self, questions: Sequence[Question]) -> list[dict[str, Any]]:
        """The final estimates, with the model's own as `model_nowcast` and `model_std`. An assumed
        figure is not a known one, so it may widen a band and never narrows it."""
        sure = tuple(one for one in self.judgement if one.kind != "value")
        found = {
            entries: nowcast_rows(self._under(entries), questions, self.day)
            for entries in {(), sure, self.judgement}
        }
        return [
            final
            | {"std": max(final["std"], unassumed["std"])}
            | {"model_nowcast": own["nowcast"], "model_std": own["std"]}
            for own, unassumed, final in zip(
                found[()], found[sure], found[self.judgement], strict=True
            )
        ]

    def effects(self, questions: Sequence[Question]) -> dict[Judgement, Floats]:
        """What each entry adds to the estimates under the entries before it. So they add up to
        the whole of the judgement, and a new entry leaves those of the others as they were."""
        if not self.judgement:
            return {}
        counts = range(len(self.judgement) + 1)
        means = [self._under(self.judgement[:count]).means(questions) for count in counts]
        return dict(zip(self.judgement, np.diff(means, axis=0), strict=True))

    def _under(self, entries: tuple[Judgement, ...]) -> Conditioned:
        if entries not in self._views:
            on_data = tuple(one for one in entries if one.kind != "add")
            self._views[entries] = (
                self._on_data(entries)
                if on_data == entries
                else self._shifted(self._under(on_data), entries)
            )
        return self._views[entries]

    def _on_data(self, entries: Sequence[Judgement]) -> Conditioned:
        panel = with_figures(self.fitted.spec, self.panel, assumed(self.spec, self.panel, entries))
        model = self.fitted.on(panel, hidden(self.fitted.spec, self.panel, entries))
        return Conditioned(model, panel.spanning(self.model.panel.start, self.model.panel.stop))

    def _shifted(self, view: Conditioned, entries: Sequence[Judgement]) -> Conditioned:
        moved = view.model.footprint(view.panel, shifts(self.spec, view, entries))

        def amended(inner: Model) -> Model:
            found = Amended(inner, shifts=moved)
            return found.as_of(view.panel.trimmed()) if any(map(view.panel.has, moved)) else found

        return Conditioned(view.model.inside(amended), view.panel)
