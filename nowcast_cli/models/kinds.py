"""The one place that knows every kind of model."""

from typing import Any

from nowcast_cli.models.dfm import model as dfm
from nowcast_cli.models.protocol import Fit, Model, Progress
from nowcast_cli.spec import Spec
from nowcast_cli.vintages.panel import Panel


def fit_model(spec: Spec, panel: Panel, progress: Progress | None = None) -> Fit:
    return dfm.fit(spec, spec.model, panel, progress)


def restore_model(spec: Spec, saved: dict[str, Any]) -> Model:
    return dfm.restore(spec, spec.model, saved)
