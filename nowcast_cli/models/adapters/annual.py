"""Annual series beside a model of months and quarters.

Each gets a bridge equation of its own on the other series. Until that applies, it follows its own
past, so the model of the others need not know of it.
"""

import logging
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from nowcast_cli.arrays import Bools
from nowcast_cli.errors import listing
from nowcast_cli.models import univariate
from nowcast_cli.models.adapters.side_by_side import SideBySide
from nowcast_cli.models.bridge import adaptive
from nowcast_cli.models.bridge.equation import FEWEST_PERIODS
from nowcast_cli.models.parts.hyperparameters import Hyperparameters
from nowcast_cli.models.parts.moves import Moves
from nowcast_cli.models.protocol import Fit, Model
from nowcast_cli.spec import Spec
from nowcast_cli.spec.models.auto import adaptive_bridge
from nowcast_cli.spec.models.bridge import BridgeSpec
from nowcast_cli.spec.models.univariate import UnivariateSpec
from nowcast_cli.vintages.panel import Panel

log = logging.getLogger(__name__)
_OWN_PAST = UnivariateSpec(kind="ar")


def fit(
    spec: Spec, panel: Panel, sample: Panel, hyper: Hyperparameters, fit_on: Callable[[Bools], Fit]
) -> Fit:
    """`fit_on` fits the model to some of the series."""
    annual = np.isin(sample.series, spec.annual)
    own_past = univariate.fit(_OWN_PAST, sample.only(annual))
    if annual.all():
        return own_past
    found = fit_on(~annual)
    found = replace(found, model=SideBySide(found.model, own_past.model, annual, "annual"))
    targets = [name for name in spec.annual if name in map(spec.series_behind, spec.target)]
    if not targets:
        log.warning("An annual series informs annual targets only: %s.", listing(spec.annual))
    counts = dict(zip(sample.series, sample.observed.sum(axis=0), strict=True))
    indicators = [
        name for name in spec.annual if name not in targets and counts[name] >= FEWEST_PERIODS
    ]
    for name in [*indicators, *targets]:
        bridge = _bridge(name, hyper.half_life)
        found = adaptive.fit(spec, bridge, panel, sample, found, Moves.fit(sample), hyper)
    return found


def restore(
    spec: Spec, saved: dict[str, Any], restore_others: Callable[[Spec, dict[str, Any]], Model]
) -> Model:
    annual = np.isin(sorted(spec.series), spec.annual)
    if annual.all():
        return univariate.restore(saved)
    if "annual" not in saved:
        inner = restore(spec, saved["inner"], restore_others)
        bridge = _bridge(saved["target"], saved["hyperparameters"]["half_life"])
        return adaptive.restore(spec, bridge, saved, inner)
    others = restore_others(spec.limited_to(spec.series.keys() - spec.annual), saved["inner"])
    return SideBySide(others, univariate.restore(saved["annual"]), annual, "annual")


def _bridge(target: str, half_life: float) -> BridgeSpec:
    return adaptive_bridge([target], _OWN_PAST, half_life)
