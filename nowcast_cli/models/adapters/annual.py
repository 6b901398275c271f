"""Annual series beside a model of months and quarters.

Each gets a bridge equation of its own on the other series. Until that applies, it follows its own
past, so the model of the others need not know of it.
"""

import logging
from dataclasses import replace
from typing import Any

import numpy as np

from nowcast_cli.errors import listing
from nowcast_cli.models.adapters import side_by_side
from nowcast_cli.models.bridge import adaptive
from nowcast_cli.models.bridge.equation import FEWEST_PERIODS
from nowcast_cli.models.parts.moves import Moves
from nowcast_cli.models.parts.task import Restore, Task
from nowcast_cli.models.protocol import Fit, Model
from nowcast_cli.spec import Spec
from nowcast_cli.spec.models import ModelSpec
from nowcast_cli.spec.models.auto import adaptive_bridge
from nowcast_cli.spec.models.univariate import UnivariateSpec

log = logging.getLogger(__name__)
_OWN_PAST = UnivariateSpec(kind="ar")


def fit(model: ModelSpec, task: Task) -> Fit:
    spec, sample = task.spec, task.sample
    annual = np.isin(sample.series, spec.annual)
    if annual.all():
        return task.fit(_OWN_PAST)
    found = side_by_side.fit(model, replace(task, panel=sample), annual, _OWN_PAST)
    targets = [name for name in spec.annual if name in map(spec.series_behind, spec.target)]
    if not targets:
        log.warning("An annual series informs annual targets only: %s.", listing(spec.annual))
    counts = dict(zip(sample.series, sample.observed.sum(axis=0), strict=True))
    indicators = [
        name for name in spec.annual if name not in targets and counts[name] >= FEWEST_PERIODS
    ]
    for name in [*indicators, *targets]:
        bridge = adaptive_bridge([name], _OWN_PAST, task.hyper.half_life)
        found = adaptive.around(found, bridge, task, Moves.fit(sample))
    return found


def restore(spec: Spec, model: ModelSpec, saved: dict[str, Any], inner: Restore) -> Model:
    if len(spec.annual) == len(spec.series):
        return inner(spec, _OWN_PAST, saved)
    if "aside" in saved:
        return side_by_side.restore(spec, model, saved, inner)
    bridge = adaptive_bridge([saved["target"]], model, saved["hyperparameters"]["half_life"])
    return inner(spec, bridge, saved)
