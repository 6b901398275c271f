"""From entries of judgement to the cells of a panel: those assumed, hidden and shifted."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from nowcast_cli.analysis.curves import Curve
from nowcast_cli.analysis.questions import Conditioned, Question, pose, quantity_of
from nowcast_cli.models.protocol import Targets
from nowcast_cli.spec import Spec
from nowcast_cli.spec.judgement import Judgement
from nowcast_cli.spec.totals import inside_out, rest_of
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Cell, Panel
from nowcast_cli.vintages.panel.transforms import TRANSFORMS, form_of

_LASTING = 40  # periods for which a level stays shifted; more than `ahead` allows
_ROUNDS = 30  # at most, in finding the shift of a series that gives that of a curve


def in_words(spec: Spec, row: Mapping[Any, Any]) -> str:
    """What a row of `judgement.csv` does. Its size is as the entry has it."""
    figure = f"{spec.name_of(row['series'])} for {row['series_period']}"
    if row["kind"] == "ignore":
        return f"{figure} is ignored"
    if row["kind"] == "value":
        return f"{figure} is assumed to be {row['size']:g}"
    rebound = f", with a rebound of {row['rebound']:.0%}" * bool(row["rebound"])
    return (
        f"{figure} is {'lowered' if row['size'] < 0 else 'raised'} by {abs(row['size']):g}{rebound}"
    )


def cell_of(spec: Spec, panel: Panel, entry: Judgement, later: int = 0) -> Cell:
    """That of its period, or of one so many periods later."""
    column = panel.column(spec.series_behind(entry.name))
    frequency = panel.frequencies[column]
    period = periods.parse(entry.period)[1] + later * periods.stride(frequency)
    return int(panel.step(frequency, period)), column


def has_cell(spec: Spec, panel: Panel, entry: Judgement) -> bool:
    """An entry on record may be about a series that the spec has since dropped or changed."""
    if spec.series_behind(entry.name) not in panel.series:
        return False
    step, column = cell_of(spec, panel, entry)
    frequency = panel.frequencies[column]
    is_period = frequency != "weekly" or step % 7 == panel.week_ends[column]
    is_period &= periods.written_as(frequency) == periods.parse(entry.period)[0]
    return is_period and step >= panel.start


def is_open(panel: Panel, cell: Cell) -> bool:
    """Whether it is after its series' last figure."""
    return not panel.observed[max(cell[0] - panel.start, 0) :, cell[1]].any()


def at_work(spec: Spec, panel: Panel, entries: Iterable[Judgement]) -> tuple[Judgement, ...]:
    """Those that have not lapsed, and are not waiting for a figure to ignore."""

    def works(entry: Judgement) -> bool:
        if entry.kind == "add":
            return is_open(panel, cell_of(spec, panel, entry, later=bool(entry.rebound)))
        return panel.has(cell_of(spec, panel, entry)) == entry.ignore

    return tuple(one for one in entries if has_cell(spec, panel, one) and works(one))


def assumed(spec: Spec, panel: Panel, entries: Iterable[Judgement]) -> dict[Cell, float]:
    return {cell_of(spec, panel, one): one.value for one in entries if one.value is not None}


def hidden(spec: Spec, panel: Panel, entries: Iterable[Judgement]) -> frozenset[Cell]:
    """Every cell that an ignored figure enters: its own change, the change that is measured from
    it, and the totals and rests that hold those. So it does not matter whether a one-off lasts."""
    found: set[Cell] = set()
    for entry in (one for one in entries if one.ignore):
        step, column = cell_of(spec, panel, entry)
        later = step + np.flatnonzero(panel.observed[step - panel.start :, column])
        reach = _reach(spec, entry.name)
        names = {entry.name}
        for name in inside_out(spec.totals):
            if names & {name, *spec.totals[name].parts}:
                names |= {name, rest_of(name)}
        columns = [panel.column(name) for name in names if name in panel.series]
        found |= {(int(later[k]), one) for k in reach if k < len(later) for one in columns}
    return frozenset(filter(panel.has, found))


def _reach(spec: Spec, name: str) -> list[int]:
    """The periods, counted from a figure's own, whose transformed values depend on it."""
    series, per_year = spec.series[name], periods.PER_YEAR[spec.frequency_of(name)]
    if series.is_yearly_as_given:
        return [0]
    transform = TRANSFORMS[series.transform]
    memory = transform.memory(per_year)
    flat = np.ones(2 * memory + 1)
    moved = flat + 0.01 * (np.arange(len(flat)) == memory)
    change = (transform.apply(moved, per_year) - transform.apply(flat, per_year))[memory:]
    return np.flatnonzero(np.abs(change) > 1e-12).tolist()


def shifts(spec: Spec, view: Conditioned, entries: Sequence[Judgement]) -> dict[Cell, float]:
    """In the units of the cells."""
    found: dict[Cell, float] = defaultdict(float)
    for entry in (one for one in entries if one.kind == "add"):
        size = _in_cells(spec, view, entry)
        for later, share in enumerate(_path(spec, entry)):
            cell = cell_of(spec, view.panel, entry, later)
            if share and (not later or not view.panel.has(cell)):
                found[cell] += share * size
    return found


def _path(spec: Spec, entry: Judgement) -> list[float]:
    """The shares of a shift in its own period and the later ones. A level stays where the shift and
    its rebound leave it, and a yearly rate shows that level for a year."""
    name, left = spec.series_behind(entry.name), 1 - entry.rebound
    form = form_of(spec.series[name])
    is_level = form.base == "log" or (spec.has_trends and form.base == "level")
    if is_level and not form.differences:
        return [1.0, *[left] * _LASTING]
    span = periods.PER_YEAR[spec.frequency_of(name)] if form.yearly else 1
    return [1.0, *[left] * (span - 1), -entry.rebound]


def _in_cells(spec: Spec, view: Conditioned, entry: Judgement) -> float:
    """The shift of the series' own figure that moves a derived target by `add`."""
    assert entry.add is not None
    quantity, period = quantity_of(spec, entry.name), periods.parse(entry.period)[1]
    if not isinstance(quantity, Curve):
        return entry.add / quantity.weights[0]
    known, levels = view.panel.levels[quantity.series]
    before = {quantity.series: (known[known < period], levels[known < period])}
    terms, panel = pose([Question(quantity, period)], replace(view.panel, levels=before))
    start = view.covering(panel).posterior.mean(Targets.cells(terms.step, terms.column))
    cell = cell_of(spec, panel, entry)
    way = (terms.step == cell[0]) * (-1.0 if panel.has(cell) else 1.0)  # a figure has it already
    size = 0.0
    for _ in range(_ROUNDS):
        slope = quantity.chord(panel, period, start, start + size * way)[1] @ np.abs(way)
        size, last = entry.add / float(slope), size
        if size == last:
            break
    return size
