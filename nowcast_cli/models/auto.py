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
    return (
        task.fit(written_out(task.spec, model, task.hyper))
        if task.moves
        else crises.fit(model, task)
    )


def restore(spec: Spec, model: AutoSpec, saved: dict[str, Any], inner: Restore) -> Model:
    if "aside" in saved and set(saved["aside"]["series"]) - set(spec.annual):
        return side_by_side.restore(spec, model, saved, inner)
    hyper = replace(shipped(), **saved.get("hyperparameters", {}))
    return inner(spec, written_out(spec, model, hyper), saved)


def written_out(spec: Spec, model: AutoSpec, hyper: Hyperparameters) -> BridgeSpec | BvarSpec:
    """A VAR of the monthly series, inside a bridge for the quarterly targets. Between them stands
    one for any monthly targets that have equations of their own."""
    quarterly = spec.quarterly_targets
    monthly = [name for name in model.equations if spec.frequency_of(name) == "monthly"]
    shrinkage = hyper.other_lag * min(1, _MANY / len(spec.series))
    found: BridgeSpec | BvarSpec = BvarSpec(
        kind="bvar", shrinkage=shrinkage, without=tuple(quarterly), seasons_and_trend=True
    )
    for targets in filter(None, (monthly, quarterly)):
        found = adaptive_bridge(targets, found, hyper.half_life, model.equations)
    return found


def crowded_out(task: Task) -> Bools:
    """(series,) The indicators beyond the most that it takes: those with the least evidence of
    moving with any target."""
    spec, sample, is_target = task.spec, task.sample, task.is_target
    indicators = has_history(sample, spec.estimation.min_history) & ~is_target
    indicators &= ~np.isin(sample.series, [*spec.annual, *spec.model.mentions()])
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
