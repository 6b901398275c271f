"""A pool's weights from its members' errors over the last years.

The present vintage is wound back month by month, with each series as late as it is now. The
members are fitted again once a year, so every error is out of sample.
"""

import logging
from collections.abc import Callable, Iterator

import numpy as np

from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.errors import NowcastError, without_model_warnings
from nowcast_cli.models.parts.scaling import has_history
from nowcast_cli.models.protocol import Fit, Targets
from nowcast_cli.spec import Spec
from nowcast_cli.spec.models.pool import PoolSpec
from nowcast_cli.vintages.panel import Panel

log = logging.getLogger(__name__)
Refit = Callable[[Spec, Panel], Fit]
HORIZONS = np.arange(-1, 8)  # months from the edge of the data to the end of the period
_YEARS = 5
_EQUAL = 2.0  # the pull toward equal weights, in errors


def edge_of(panel: Panel) -> int:
    """The month that half of the series have reached, among those that have not stopped."""
    last = _last_rows(panel)
    return panel.start + int(np.median(last[last >= last.max() - 12]))


def shares_by_horizon(spec: Spec, model: PoolSpec, panel: Panel, refit: Refit) -> Floats:
    """(horizons, members) Inverse to the mean squared error. Each period's errors are scaled by
    their own size and the usual one, so that one crisis does not decide."""
    found = []
    for year in range(1, _YEARS + 1):
        try:
            with without_model_warnings():
                found += list(_errors(spec, model, panel, refit, 12 * year))
        except (NowcastError, np.linalg.LinAlgError):
            break  # the history was too short by then
    if not found:
        log.warning("The history is too short to learn the pool's weights, so they are equal.")
        return np.full((len(HORIZONS), len(model.models())), 1 / len(model.models()))
    horizon, squares = (np.concatenate(part) for part in zip(*found, strict=True))
    size = squares.mean(axis=1, keepdims=True)
    relative = squares / (size + np.median(size) + 1e-300)
    precision = 1 / (np.equal.outer(HORIZONS, horizon) @ relative + _EQUAL * relative.mean())
    return np.asarray(precision / precision.sum(axis=1, keepdims=True))


def _errors(
    spec: Spec, model: PoolSpec, panel: Panel, refit: Refit, months: int
) -> Iterator[tuple[Ints, Floats]]:
    """The horizons and the members' squared errors in the year that began so many months ago."""
    target, sample = spec.series_behind(spec.target[0]), panel.excluding(spec.sample.exclude)
    ready = has_history(
        _wound_back(panel, months).excluding(spec.sample.exclude), spec.estimation.min_history
    )
    if not ready[panel.column(target)]:
        raise NowcastError(f"{target} is too short.")
    outcomes, panel = sample.values[:, panel.column(target)], panel.only(ready)
    then, column = spec.limited_to(panel.series), panel.column(target)
    members = [
        refit(
            then.model_copy(update={"model": one.limited_to(then.series)}),
            _wound_back(panel, months),
        ).model
        for one in model.models()
    ]
    for back in range(months, months - 12, -1):
        known = _wound_back(panel, back)
        horizon = panel.start + np.arange(len(outcomes)) - edge_of(known)
        rows = np.flatnonzero(
            np.isin(horizon, HORIZONS) & ~known.observed[:, column] & ~np.isnan(outcomes)
        )
        if len(rows):
            cells = Targets.cells(rows + panel.start, np.full(len(rows), column))
            means = [one.as_of(known).condition(known).mean(cells) for one in members]
            yield horizon[rows], (np.transpose(means) - outcomes[rows, None]) ** 2


def _wound_back(panel: Panel, months: int) -> Panel:
    return panel.keeping(np.arange(len(panel.values))[:, None] <= _last_rows(panel) - months)


def _last_rows(panel: Panel) -> Ints:
    return np.asarray((panel.observed * np.arange(len(panel.values))[:, None]).max(axis=0))
