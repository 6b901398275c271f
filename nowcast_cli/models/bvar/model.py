"""The VAR behind the protocol: fitting it, saving it and restoring it.

It is block recursive. The monthly series come first, then the months of quarterly indicators, and
then those of quarterly targets. A series that is left out is noise around its mean.
"""

import logging
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from nowcast_cli.arrays import Ints
from nowcast_cli.errors import NowcastError, listing
from nowcast_cli.gaussian.autoregression import whitening
from nowcast_cli.models.bvar.grid import EXACT, Grid, GridPosterior
from nowcast_cli.models.bvar.monthly import MonthlyVar, fit_monthly
from nowcast_cli.models.bvar.quarterly import Months, fit_months
from nowcast_cli.models.parts.aggregation import SPAN, natural_aggregation
from nowcast_cli.models.parts.origin import FromOrigin, FromRestart
from nowcast_cli.models.parts.records import plain, restored
from nowcast_cli.models.parts.scaling import Scaling, has_history
from nowcast_cli.models.parts.task import Restore, Task
from nowcast_cli.models.protocol import Fit, FitReport, Model, Posterior
from nowcast_cli.spec import Spec
from nowcast_cli.spec.models.bvar import BvarSpec
from nowcast_cli.spec.series import CHANGES
from nowcast_cli.vintages.panel import Panel

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Bvar(Model):
    series: tuple[str, ...]
    scaling: Scaling
    origin: int  # the first month
    monthly: Ints  # the columns in the VAR
    var: MonthlyVar
    quarterly: dict[int, Months]  # by column, in the order of their hidden columns
    grid: Grid
    keys: BvarSpec

    def condition(self, panel: Panel) -> Posterior:
        # A quarterly series' months are never published, so a VAR with one never restarts.
        gaps = np.isnan(panel.without_ignored().values[:, self.monthly]).sum(axis=1)
        gaps += len(self.quarterly)
        memory = len(self.grid.equations)
        restarts = panel.start + np.flatnonzero(
            np.convolve(gaps, np.ones(memory))[memory - 1 : len(gaps)] == 0
        )
        return FromRestart(
            panel,
            np.append(self.origin, restarts[restarts > self.origin]),
            memory,
            lambda start: FromOrigin(panel, start, self.scaling, self.on_grid),
        )

    def on_grid(self, panel: Panel) -> GridPosterior:
        variances = np.ones((len(panel.values), self.grid.equations.shape[1]))
        if self.keys.changing_volatility:
            has_shocks = _sources(len(self.series), self.monthly, self.quarterly)
            variances[:, has_shocks] = panel.volatility(np.arange(panel.start, panel.stop))[:, None]
        return GridPosterior(panel, self.scaling, self.grid, variances)

    def summary(self) -> list[str]:
        found = [
            f"A Bayesian VAR of {len(self.monthly)} monthly series, with "
            f"{self.keys.lags} lags and a shrinkage of {self.var.shrinkage:g}, "
            "fills in the months that are not out yet."
        ]
        has_trend = self.var.transition[self.keys.lags + 1 :].any(axis=(0, 1))
        lasting = self.var.transition.sum(axis=0).diagonal()
        paces = [
            f"{self.series[k]} {one:.0%}"
            for k, one in zip(self.monthly[has_trend], lasting[has_trend], strict=True)
        ]
        found += [f"The share of its recent pace that each target keeps: {listing(paces)}."] * bool(
            paces
        )
        return found * bool(len(self.monthly))

    def to_json(self) -> dict[str, Any]:
        return {
            "series": self.series,
            **plain(self.scaling),
            "origin": self.origin,
            "monthly": [self.series[column] for column in self.monthly],
            "var": plain(self.var),
            "quarterly": {self.series[k]: plain(one) for k, one in self.quarterly.items()},
        }


def fit(model: BvarSpec, task: Task) -> Fit:
    spec, sample, moves = task.spec, task.sample, task.moves
    assert moves
    names, ready = np.array(sample.series), has_history(sample, spec.estimation.min_history)
    is_target = task.is_target
    _check_history(names[~ready & is_target], names[~ready], spec.estimation.min_history)
    seen = np.flatnonzero(sample.observed[:, ready].any(axis=1))
    sample = sample.rows(0, int(seen[-1]) + 1).since(sample.start + int(seen[0]) - SPAN)
    data, used = moves.standardise(sample), ready & ~np.isin(names, model.without)
    is_monthly = np.array(sample.frequencies) == "monthly"

    monthly, steps = np.flatnonzero(used & is_monthly), np.arange(sample.start, sample.stop)
    variances = sample.volatility(steps) if model.changing_volatility else np.ones(len(steps))
    in_var = sample.only(used & is_monthly), moves.only(used & is_monthly)
    task.progress(f"a VAR of {len(monthly)} series")
    may_trend = is_target & [spec.series[name].transform in CHANGES for name in names]
    var = fit_monthly(
        *in_var, variances, model, task.hyper, may_trend[monthly] & model.seasons_and_trend
    )

    quarterly: dict[int, Months] = {}

    def so_far() -> Bvar:
        return _assembled(spec, model, moves.scaling, sample.start, monthly, var, dict(quarterly))

    for block in (used & ~is_monthly & ~is_target, used & ~is_monthly & is_target):
        if block.any():
            earlier = so_far()
            columns = earlier.on_grid(sample).filled[:, _sources(len(names), monthly, quarterly)]
            persistent = np.pad(moves.persistent[monthly], (0, len(quarterly)))
            for k in np.flatnonzero(block).tolist():
                weights = earlier.grid.aggregation[k]
                quarterly[k] = fit_months(data[:, k], columns, persistent, weights, variances)
    return Fit(so_far(), FitReport())


def restore(spec: Spec, model: BvarSpec, saved: dict[str, Any], _: Restore) -> Bvar:
    column = saved["series"].index
    monthly = np.array([column(name) for name in saved["monthly"]], dtype=np.int64)
    return _assembled(
        spec,
        model,
        restored(Scaling, saved),
        saved["origin"],
        monthly,
        restored(MonthlyVar, saved["var"]),
        {column(name): restored(Months, one) for name, one in saved["quarterly"].items()},
    )


def _check_history(targets: Collection[str], short: Collection[str], months: int) -> None:
    if len(targets):
        raise NowcastError(
            f"{listing(targets)} has under {months} months of figures that move, too few to "
            "estimate from. Load a longer history, or check sample.start and sample.exclude."
        )
    if len(short):
        log.warning(
            "Not used until they have %d months of figures that move: %s.", months, listing(short)
        )


def _sources(count: int, monthly: Ints, quarterly: Collection[int]) -> Ints:
    """The grid's columns that have a value every month."""
    return np.append(monthly, count + np.arange(len(quarterly)))


def _assembled(
    spec: Spec,
    model: BvarSpec,
    scaling: Scaling,
    origin: int,
    monthly: Ints,
    var: MonthlyVar,
    quarterly: dict[int, Months],
) -> Bvar:
    names = tuple(sorted(spec.series))
    count, length = len(names), max(SPAN, len(var.transition) + 1)
    size, sources = count + len(quarterly), _sources(count, monthly, quarterly)
    aggregation = np.array([natural_aggregation(spec.series[name]) for name in names])
    equations, months, common = (np.zeros((length, rows, size)) for rows in (size, count, count))
    equations[0], months[0, monthly, monthly] = np.eye(size), 1.0
    if len(monthly):
        whiten = whitening(var.shocks)
        taps = np.concatenate([whiten[None], -whiten @ var.transition])
        equations[: len(taps), monthly[:, None], monthly] = taps
        common[1 : len(taps), monthly[:, None], monthly] = var.transition
    for hidden, (column, one) in enumerate(quarterly.items(), count):
        months[0, column, hidden] = 1.0
        common[:2, column, sources[: one.slopes.shape[1]]] = one.slopes
        noise = (months[:, column] - common[:, column]) / one.std
        equations[:, hidden] = noise - one.persistence * np.roll(noise, 1, axis=0)
        equations[0, column, column] = EXACT
        equations[:SPAN, column, hidden] = -EXACT * aggregation[column]
    grid = Grid(equations, months, common, aggregation)
    parts = names, scaling, origin, monthly, var, quarterly, grid
    return Bvar(*parts, model)
