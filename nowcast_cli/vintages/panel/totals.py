"""The arithmetic of totals. In each period

    total = Σ slope · (a part's figure) + rest.

Simple growth rates add up, with the parts' shares as their weights. Log changes and annual rates
do not, so each slope also converts from the part's form and into the total's, by the straight line
from zero that is exact at that period's figures. A part that is given as a level counts by its
change, unless the total is a level too.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from nowcast_cli.arrays import Bools, Floats, Ints
from nowcast_cli.errors import NowcastError, listing
from nowcast_cli.spec import Spec
from nowcast_cli.spec.totals import ESTIMATED, LEVELS, inside_out, is_plain, rest_of
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import weights as weighing
from nowcast_cli.vintages.panel.panel import Cell, Panel
from nowcast_cli.vintages.panel.published import Figures
from nowcast_cli.vintages.panel.transforms import Transform, form_of

_NEARLY_ZERO = 1e-7  # a growth rate below which a line from zero is the tangent there


@dataclass(frozen=True)
class Identity:
    """One total in each period of a panel."""

    total: int  # the columns
    parts: Ints
    rest: int | None
    steps: Ints
    earlier: Ints  # (periods,) the step that each is compared with
    differenced: Bools  # (parts,) which count by their change since then
    weights: Floats  # (periods, parts) as users know them, and negative for a subtracted part
    slopes: Floats
    contributions: Floats  # NaN where a part has no figure

    def row(self, step: int) -> int:
        """That of the period which holds a step, or else the nearest."""
        return min(int(self.steps.searchsorted(step)), len(self.steps) - 1)


def with_totals(
    spec: Spec, panel: Panel, estimates: Floats | None = None
) -> tuple[Panel, dict[str, Identity]]:
    """The panel with the series that its totals make, and each total's identity. `estimates` are
    its values with the open periods filled in, so that each of those has weights of its own."""
    values = (panel.values if estimates is None else estimates).copy()
    filled, found = replace(panel, values=values, levels=(levels := dict(panel.levels))), {}
    for name in inside_out(spec.totals):
        adding = _Adding(spec, name, filled, filled if estimates is None else panel)
        found[name] = identity = adding.identity()
        rows, summed = identity.steps - panel.start, identity.contributions.sum(axis=1)
        if identity.rest is None:
            values[rows, identity.total], levels[name] = summed, adding.made_levels(summed)
            shared = [(step, identity.total) for step in identity.steps[adding.is_bridged].tolist()]
            filled = replace(filled, bridged=(*filled.bridged, *shared))
        else:
            rest = np.where(adding.is_bridged, np.nan, values[rows, identity.total] - summed)
            values[rows, identity.rest] = rest
            levels[rest_of(name)] = adding.period[rest == rest], rest[rest == rest]
    return filled, found


def with_figures(spec: Spec, panel: Panel, figures: Mapping[Cell, float]) -> Panel:
    """With assumed figures, and what the totals make of them. One for a made series counts only
    where the others leave that open."""
    made = {cell: x for cell, x in figures.items() if spec.is_made(panel.series[cell[1]])}
    panel = panel.assuming({cell: x for cell, x in figures.items() if cell not in made})
    panel = with_totals(spec, panel)[0]
    return panel.assuming({cell: x for cell, x in made.items() if not panel.has(cell)})


class _Adding:
    """One total's figures by period: as `panel` has them, and as they were `published`."""

    def __init__(self, spec: Spec, name: str, panel: Panel, published: Panel) -> None:
        self.spec, self.name, self.total, self.panel = spec, name, spec.totals[name], panel
        self.frequency, self.form = spec.frequency_of(name), form_of(spec.series[name])
        self.per_year, self.steps = periods.PER_YEAR[self.frequency], panel.steps_of(name)
        self.period, self.rows = panel.period(self.frequency, self.steps), self.steps - panel.start
        self.lag = self.form.lag(self.per_year) * periods.stride(self.frequency)
        parts = self.total.parts
        self.columns = np.array([*map(panel.column, parts)])
        self.forms = [form_of(spec.series[part]) for part in parts]
        self.signs = np.array([1.0 if part in self.total.add else -1.0 for part in parts])
        self.grows = np.array([form.is_growth for form in self.forms])
        self.differenced = np.array([is_plain(spec.series[part]) for part in parts])
        self.differenced &= not is_plain(spec.series[name])
        members = [panel.column(name), *self.columns]
        in_gaps = panel.observed & ~panel.published  # which hold only a share of a change
        self.is_bridged = in_gaps[self.rows][:, members].any(axis=1)
        self.is_published = published.published[self.rows][:, members].all(axis=1)
        self.levels = [*map(self._levels, parts)]

    def identity(self) -> Identity:
        figures = self.panel.values[self.rows][:, self.columns]
        before = np.column_stack([_latest(one, self.period - self.lag) for one in self.levels])
        figures = figures - before * self.differenced
        # What a unit of each figure adds to the total's simple growth or change, at a weight of 1.
        rates = np.column_stack([*map(self._rate, self.forms, figures.T)])
        rates *= np.where(self.grows, 1.0, 0.01) if self.form.is_growth else before**self.grows
        weights = self._weights(before, figures * rates)
        slopes = weights * rates
        if self.form.is_growth:
            growth = np.nansum(slopes * figures, axis=1)
            if not self.spec.is_made(self.name):
                own = self.panel.values[self.rows, self.panel.column(self.name)]
                growth = np.where(own == own, self.form.ratio(own, self.per_year) - 1, growth)
            own = self.form.growth(1 + growth, self.per_year)
            slopes /= self._rate(self.form, own)[:, None]
        rest = None if self.spec.is_made(self.name) else self.panel.column(rest_of(self.name))
        earlier = self.panel.step(self.frequency, self.period - self.lag)
        places = self.panel.column(self.name), self.columns, rest, self.steps, earlier
        return Identity(*places, self.differenced, weights, slopes, slopes * figures)

    def made_levels(self, figures: Floats) -> Figures:
        """The parts' sum or, where shares weigh them, an index since the last gap."""
        if self.total.weights == LEVELS:
            period = np.array(sorted(set.intersection(*(set(one[0]) for one in self.levels))), int)
            return period, self.signs @ [_latest(one, period) for one in self.levels]
        known = np.flatnonzero(figures == figures)
        if is_plain(self.spec.series[self.name]) or not len(known):
            return self.period[known], figures[known]
        run = known[np.flatnonzero(np.diff(known, prepend=-2) > 1)[-1] :]
        first = self.period[run[0]] - np.arange(self.lag, 0, -1), np.full(self.lag, 100.0)
        return self._carried(first, self.form, self.period[run], figures[run])

    def _rate(self, form: Transform, figures: Floats) -> Floats:
        """Simple growth, per unit of these figures."""
        if not form.is_growth:
            return np.ones(len(figures))
        least = _NEARLY_ZERO * form.scale
        figures = np.where(np.abs(np.nan_to_num(figures)) > least, figures, least)
        return np.asarray((form.ratio(figures, self.per_year) - 1) / figures)

    def _weights(self, before: Floats, effects: Floats) -> Floats:
        rules = [*map(self.total.weight_of, self.total.parts)]
        found = np.column_stack([*map(self._given, self.total.parts, rules)]) * self.signs
        if self.form.is_growth:
            if (by_level := np.array([rule == LEVELS for rule in rules])).any():
                shares = np.where(self.grows, before, 100.0) / self._whole(before)[:, None]
                found *= shares**by_level
            found = weighing.as_fractions(found, rules, self.grows)
        if (free := np.array([rule == ESTIMATED for rule in rules])).any():
            own = self.panel.values[self.rows, self.panel.column(self.name)]
            own = own * self._rate(self.form, own) - (found * effects)[:, ~free].sum(axis=1)
            if (self.is_published & (own == own)).sum() < weighing.fewest_periods(free.sum()):
                raise NowcastError(
                    f"totals.{self.name}: {self.name} has too few periods in common with "
                    f"{listing(self.total.parts)} to estimate their weights. Give the weights."
                )
            whole = _latest(self._levels(self.name), self.period - self.lag)[:, None]
            moves = self.grows & (before > 0).all(axis=0) & self.form.is_growth & (whole > 0).all()
            relative = np.divide(before, whole, out=np.ones(before.shape), where=moves)
            own = np.where(self.is_published, own, np.nan)
            found[:, free] = weighing.estimated(own, effects[:, free], relative[:, free])
        return np.asarray(found)

    def _given(self, part: str, rule: float | str) -> Floats:
        """A share is the latest whose period had begun by the one compared with."""
        if rule in (LEVELS, ESTIMATED) or not isinstance(rule, str):
            return np.full(len(self.period), 1.0 if isinstance(rule, str) else rule)
        known, shares = self.panel.levels[rule]
        if not len(known):
            raise NowcastError(
                f"totals.{self.name}: {rule}, the share of {part}, has no figures. Load them."
            )
        begins = periods.first_day(self.spec.as_stored().frequency_of(rule), known)
        since = periods.first_day(self.frequency, self.period - self.lag)
        return np.abs(_latest((begins, shares), since))

    def _whole(self, before: Floats) -> Floats:
        """The total's level in the period before."""
        if self.spec.is_made(self.name):
            whole = before @ self.signs
        else:
            whole = _latest(self._levels(self.name), self.period - self.lag)
        has_parts = self.panel.observed[self.rows][:, self.columns].all(axis=1)
        if (wrong := (whole <= 0) & has_parts).any():
            label = periods.label(self.frequency, self.period[wrong.argmax()] - self.lag)
            raise NowcastError(
                f"totals.{self.name}: the sum of {listing(self.total.parts)} is not positive in "
                f"{label}, so it has no growth rate. Give {self.name} `transform: diff`."
            )
        return np.asarray(np.where(whole > 0, whole, 1.0))

    def _levels(self, name: str) -> Figures:
        """The published ones, carried on by any estimates."""
        known, series = self.panel.levels[name], self.spec.series[name]
        figures = self.panel.values[self.rows, self.panel.column(name)]
        later = (figures == figures) & (self.period > known[0].max(initial=self.period[0] - 1))
        if is_plain(series) or not len(known[0]):
            return np.append(known[0], self.period[later]), np.append(known[1], figures[later])
        return self._carried(known, form_of(series), self.period[later], figures[later])

    def _carried(self, known: Figures, form: Transform, period: Ints, figures: Floats) -> Figures:
        every, levels = np.append(known[0], period), np.append(known[1], figures)
        bases = (every.searchsorted(period - self.lag, "right") - 1).clip(min=0)
        ratios = form.ratio(figures, self.per_year) if form.is_growth else np.ones(len(figures))
        for at, (base, ratio) in enumerate(zip(bases, ratios, strict=True), len(known[0])):
            levels[at] = levels[base] * ratio + levels[at] * (not form.is_growth)
        return every, levels


def _latest(figures: Figures, wanted: Ints) -> Floats:
    """The last figure up to each period, or else the first."""
    if not len(figures[0]):
        return np.ones(len(wanted))
    return figures[1].take(figures[0].searchsorted(wanted, "right") - 1, mode="clip")
