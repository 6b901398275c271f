"""The levels model behind the protocol: fitting it, saving it and restoring it."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from nowcast_cli.arrays import Floats
from nowcast_cli.errors import NowcastError, listing
from nowcast_cli.gaussian.kalman import Process, StateSpace
from nowcast_cli.models.levels.drift import OwnDrift
from nowcast_cli.models.levels.maximise import maximise
from nowcast_cli.models.levels.parameters import LIMITS, PRESAMPLE, START_STD, Parameters
from nowcast_cli.models.levels.posterior import LevelsPosterior, factor_names, smoother_for
from nowcast_cli.models.levels.start import starting_values
from nowcast_cli.models.parts.em import run_em
from nowcast_cli.models.parts.moves import months_in
from nowcast_cli.models.parts.origin import FromOrigin
from nowcast_cli.models.parts.records import plain, restored
from nowcast_cli.models.parts.scaling import Scaling
from nowcast_cli.models.parts.task import Restore, Task
from nowcast_cli.models.protocol import Fit, Model
from nowcast_cli.spec import Spec
from nowcast_cli.spec.models.levels import LevelsSpec
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel


@dataclass(frozen=True)
class LevelsModel(Model):
    series: tuple[str, ...]
    spans: tuple[int, ...]  # the months in each series' period
    origin: int  # the sample's first month
    scaling: Scaling
    parameters: Parameters
    own_drift: OwnDrift

    def condition(self, panel: Panel) -> FromOrigin:
        def condition(later: Panel) -> LevelsPosterior:
            return LevelsPosterior(later, self.scaling, self.parameters, self.own_drift)

        return FromOrigin(panel, self.origin, self.scaling, condition)

    def loadings(self) -> dict[str, Floats]:
        names = factor_names(self.parameters.factors)
        return dict(zip(names, self.parameters.loadings.T[1:], strict=True))

    def to_json(self) -> dict[str, Any]:
        found = {"own_drift": self.own_drift.rate, "own_drift_since": self.own_drift.since}
        found |= zip(("persistence", "variance", "noise"), self.parameters.errors, strict=True)
        return {
            "series": self.series,
            "factors": factor_names(self.parameters.factors),
            "spans": self.spans,
            "origin": periods.label("monthly", self.origin),
            **plain(self.scaling),
            **plain(self.parameters),
            **{name: np.asarray(value).tolist() for name, value in found.items()},
        }

    def textbook_form(self) -> StateSpace:
        """The states: a constant, the trend factor, z with its lags, and the persistent errors."""
        found, depth = self.parameters, max(self.parameters.lags, 3)
        names = ["trend change", *factor_names(found.factors)[1:]]
        processes = [Process(names, found.transition, found.shocks, depth)] + [
            Process.single(f"error {name}", own[0], own[1], span)
            for name, own, span in zip(self.series, found.errors.T, self.spans, strict=True)
        ]
        size = 2 + depth * found.factors + sum(self.spans)
        system = StateSpace.of(processes, self._design(depth, size), np.diag(found.errors[2]))
        # The trend's change is this month's z₁, so it has that state's dynamics and shock.
        transition, sharing = block_diag(np.eye(2), system.transition), np.eye(size)
        transition[1] += transition[2] + found.drift * sharing[0]
        sharing[1, 2] = 1.0
        shocks = sharing @ block_diag(np.zeros((2, 2)), system.shocks) @ sharing.T
        start, initial = sharing[0], block_diag(np.diag([0.0, START_STD**2]), system.initial)
        for _ in range(PRESAMPLE):
            start, initial = transition @ start, transition @ initial @ transition.T + shocks
        states = ["one", "trend", *system.states]
        return StateSpace(system.design, system.noise, transition, shocks, initial, start, states)

    def state_space(self) -> dict[str, Any]:
        return {"series": self.series} | plain(self.scaling) | self.textbook_form().to_json()

    def _design(self, depth: int, states: int) -> Floats:
        found, count = self.parameters, self.parameters.factors
        lagged = np.zeros((3, count, states))  # each factor at lags 0 to 2, from the states
        for lag in range(3):
            lagged[lag, 1:] = np.eye(count - 1, states, 3 + lag * count)
            lagged[lag, 0, :2] = -lag * found.drift, 1.0
            lagged[lag, 0, 2 : 2 + lag * count : count] = -1.0
        design = np.array(
            [
                row[1:] @ lagged[:span].mean(axis=0)
                for row, span in zip(found.loadings, self.spans, strict=True)
            ]
        )
        design[:, 0] += found.loadings[:, 0]
        design[:, 2 + depth * count :] = block_diag(*(np.ones(span) / span for span in self.spans))
        return design


def fit(model: LevelsSpec, task: Task) -> Fit:
    scaling, sample = Scaling.of(task.sample), task.sample
    if len(sample.series) <= model.factors:
        raise NowcastError(
            f"{model.factors} factors need more series than {listing(sample.series)}. Lower "
            "model.factors, or add series."
        )
    needed = 2 * (model.factors + 3)
    for name, count in zip(sample.series, sample.observed.sum(axis=0), strict=True):
        if count < needed:
            raise NowcastError(
                f"{name} has {count} observations, too few for the trend and its errors: "
                f"{needed} are needed. Start the sample earlier, lower model.factors or remove it."
            )
    quarterly, persistent = months_in(sample) == 3, model.idiosyncratic == "ar1"
    start = starting_values(scaling.standardise(sample), quarterly, model.factors, model.lags)
    if not persistent:
        start = replace(start, shape=np.ones_like(start.shape) * LIMITS * [[0], [-1]])
    smoother = smoother_for(sample, scaling, model.factors, model.lags)
    steps = smoother.solve, partial(maximise, smoother, persistent=persistent)
    best, report = run_em(smoother.solve(start), *steps, task.spec.estimation, task.progress)
    parameters = best.parameters
    # White-noise errors are forecast as zero, whatever they have been.
    drift = OwnDrift.of(smoother, parameters, 12 * model.drift_years * persistent)
    spans = tuple(months_in(sample).tolist())
    return Fit(LevelsModel(sample.series, spans, sample.start, scaling, parameters, drift), report)


def restore(spec: Spec, model: LevelsSpec, saved: dict[str, Any], _: Restore) -> LevelsModel:
    return LevelsModel(
        tuple(saved["series"]),
        tuple(saved["spans"]),
        periods.parse(saved["origin"])[1],
        restored(Scaling, saved),
        restored(Parameters, saved),
        OwnDrift(np.array(saved["own_drift"], float), np.array(saved["own_drift_since"]))
        if "own_drift" in saved  # a model of version 0.1.0 has none
        else OwnDrift.none(len(saved["series"])),
    )
