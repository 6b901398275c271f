"""`kind: auto`, which docs/auto.md writes down. It is made of other kinds' parts."""

import logging
from dataclasses import replace
from typing import Any

import numpy as np

from nowcast_cli.arrays import Bools
from nowcast_cli.models.adapters import crises, side_by_side
from nowcast_cli.models.parts import robust
from nowcast_cli.models.parts.hyperparameters import Hyperparameters, shipped
from nowcast_cli.models.parts.moves import Moves
from nowcast_cli.models.parts.scaling import has_history
from nowcast_cli.models.parts.task import Restore, Task
from nowcast_cli.models.protocol import Fit, Model
from nowcast_cli.spec import Spec
from nowcast_cli.spec.models.auto import AutoSpec, adaptive_bridge
from nowcast_cli.spec.models.bridge import BridgeSpec
from nowcast_cli.spec.models.bvar import BvarSpec
from nowcast_cli.spec.models.univariate import UnivariateSpec

log = logging.getLogger(__name__)
MOST_INDICATORS = 250  # the VAR's memory grows with the square of this, and its time with the cube
_MANY = 25  # series; any more share the prior variance that so many would have


def fit(model: AutoSpec, task: Task) -> Fit:
    if (aside := crowded_out(task)).any():
        return side_by_side.fit(model, task, aside, UnivariateSpec(kind="ar", lags=1))
    return task.fit(written_out(task.spec, task.hyper)) if task.moves else crises.fit(model, task)


def restore(spec: Spec, model: AutoSpec, saved: dict[str, Any], inner: Restore) -> Model:
    if "aside" in saved and set(saved["aside"]["series"]) - set(spec.annual):
        return side_by_side.restore(spec, model, saved, inner)
    hyper = replace(shipped(), **saved.get("hyperparameters", {}))
    return inner(spec, written_out(spec, hyper), saved)


def written_out(spec: Spec, hyper: Hyperparameters) -> BridgeSpec | BvarSpec:
    """A VAR of the monthly series, inside a bridge for the quarterly targets."""
    targets = spec.quarterly_targets
    shrinkage = hyper.other_lag * min(1, _MANY / len(spec.series))
    var = BvarSpec(kind="bvar", shrinkage=shrinkage, without=tuple(targets))
    return adaptive_bridge(targets, var, hyper.half_life) if targets else var


def crowded_out(task: Task) -> Bools:
    """(series,) The indicators beyond the most that it takes: those with the least evidence of
    moving with any target."""
    spec, sample, is_target = task.spec, task.sample, task.is_target
    indicators = has_history(sample, spec.estimation.min_history) & ~is_target
    indicators &= ~np.isin(sample.series, spec.annual)
    if indicators.sum() <= MOST_INDICATORS:
        return np.zeros(len(indicators), dtype=bool)
    moves = Moves.fit(sample).by_quarter(sample)
    overlap = 1.0 * (moves == moves).T @ (moves == moves)[:, is_target]
    evidence = (robust.correlations(moves, moves[:, is_target]) ** 2 * overlap).max(axis=1)
    least = np.sort(evidence[indicators])[-MOST_INDICATORS - 1]
    log.warning(
        "Of the %d indicators, the %d that have moved most with the targets are used. "
        "The others follow their own past.",
        indicators.sum(), MOST_INDICATORS,
    )  # fmt: skip
    return np.asarray(indicators & (evidence <= least))
