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
    targets = [name for name in spec.annual if name in spec.target_series]
    if annual.all():
        found = task.fit(_OWN_PAST)
        if len(targets) < 2:  # several need their errors' correlation
            return found
    else:
        found = side_by_side.fit(model, replace(task, panel=sample), annual, _OWN_PAST)
    if not targets:
        log.warning("An annual series informs annual targets only: %s.", listing(spec.annual))
    counts = dict(zip(sample.series, sample.observed.sum(axis=0), strict=True))
    indicators = [[k] for k in spec.annual if k not in targets and counts[k] >= FEWEST_PERIODS]
    years = dict.fromkeys(map(spec.frequency_of, targets))
    together = [[name for name in targets if spec.frequency_of(name) == one] for one in years]
    for names in [*indicators, *together]:
        bridge = adaptive_bridge(names, _OWN_PAST, task.hyper.half_life, spec.model.own_equations())
        found = adaptive.around(found, bridge, task, Moves.fit(sample))
    return found


def restore(spec: Spec, model: ModelSpec, saved: dict[str, Any], inner: Restore) -> Model:
    if "aside" in saved:
        return side_by_side.restore(spec, model, saved, inner)
    if "equations" not in saved:
        return inner(spec, _OWN_PAST, saved)
    half_life, equations = saved["hyperparameters"]["half_life"], spec.model.own_equations()
    return inner(spec, adaptive_bridge([*saved["equations"]], model, half_life, equations), saved)
