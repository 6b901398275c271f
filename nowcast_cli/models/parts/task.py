"""What a kind of model is given to fit."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from nowcast_cli.arrays import Bools
from nowcast_cli.models.parts.hyperparameters import Hyperparameters
from nowcast_cli.models.parts.moves import Moves
from nowcast_cli.models.protocol import Fit, Model, Progress
from nowcast_cli.spec import Spec
from nowcast_cli.spec.models import ModelSpec
from nowcast_cli.vintages.panel import Panel

Restore = Callable[[Spec, ModelSpec, dict[str, Any]], Model]  # of a model inside another


@dataclass(frozen=True)
class Task:
    """The data, and what the models around this one have settled."""

    spec: Spec
    panel: Panel
    sample: Panel  # the panel without the excluded months and the outliers
    progress: Progress
    hyper: Hyperparameters
    fit_anew: Callable[[ModelSpec, "Task"], Fit]
    refit: Callable[[Spec, Panel], Fit]  # a whole spec, on other data
    moves: Moves | None = None  # once crises have been judged
    in_bridge: bool = False  # which takes each figure whole, unless it discounts it itself
    done: dict[str, Fit] = field(default_factory=dict)

    def fit(self, model: ModelSpec) -> Fit:
        """A model that occurs twice is fitted once."""
        key = f"{model.model_dump_json()} {self.in_bridge}"
        if key not in self.done:
            self.done[key] = self.fit_anew(model, self)
        return self.done[key]

    @property
    def is_target(self) -> Bools:
        """(series,) The targets, and the series behind derived ones."""
        return np.isin(self.sample.series, [*map(self.spec.series_behind, self.spec.target)])

    def only(self, columns: Bools) -> "Task":
        panel, sample = self.panel.only(columns), self.sample.only(columns)
        spec = self.spec.limited_to(set(panel.series))
        moves = self.moves and self.moves.only(columns)
        return replace(self, spec=spec, panel=panel, sample=sample, moves=moves, done={})

    def saying(self, what: str) -> "Task":
        return replace(self, progress=lambda text: self.progress(f"{what}, {text}"))
