"""The levels model behind the protocol: fitting it, saving it and restoring it."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from nowcast_cli.arrays import Floats
from nowcast_cli.errors import NowcastError, listing
from nowcast_cli.gaussian.autoregression import companion, stationary_covariance
from nowcast_cli.gaussian.kalman import StateSpace
from nowcast_cli.models.levels.drift import OwnDrift
from nowcast_cli.models.levels.maximise import maximise
from nowcast_cli.models.levels.parameters import LIMITS, PRESAMPLE, START_STD, Parameters
from nowcast_cli.models.levels.posterior import LevelsPosterior, factor_names, smoother_for
from nowcast_cli.models.levels.smoother import Smoother
from nowcast_cli.models.levels.start import starting_values
from nowcast_cli.models.parts.em import Point, run_em
from nowcast_cli.models.parts.origin import FromOrigin
from nowcast_cli.models.parts.scaling import Scaling
from nowcast_cli.models.protocol import Fit, Model, Progress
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
        found = {part.name: getattr(self.parameters, part.name) for part in fields(Parameters)}
        found |= {"own_drift": self.own_drift.rate, "own_drift_since": self.own_drift.since}
        found |= zip(("persistence", "variance", "noise"), self.parameters.errors, strict=True)
        return {
            "series": self.series,
            "factors": factor_names(self.parameters.factors),
            "spans": self.spans,
            "origin": periods.label("monthly", self.origin),
            **self.scaling.to_json(),
            **{name: np.asarray(value).tolist() for name, value in found.items()},
        }

    def textbook_form(self) -> tuple[StateSpace, list[str]]:
        """The states: a constant, the trend factor, z with its lags, and the persistent errors."""
        found, count = self.parameters, self.parameters.factors
        depth = max(found.lags, 3)
        var = np.pad(found.transition, ((0, 0), (0, count * (depth - found.lags))))
        processes = [(var, found.shocks)] + [
            (persistence * np.eye(1, span), np.array([[variance]]))
            for span, (persistence, variance, _) in zip(self.spans, found.errors.T, strict=True)
        ]
        transition = block_diag(np.eye(2), *(companion(lags) for lags, _ in processes))
        shocks = [np.pad(own, (0, lags.shape[1] - len(own))) for lags, own in processes]
        # The trend's change is this month's z₁, so it has that state's dynamics and shock.
        transition[1] += transition[2] + found.drift * np.eye(1, len(transition))[0]
        sharing = np.eye(len(transition))
        sharing[1, 2] = 1.0
        noise = sharing @ block_diag(np.zeros((2, 2)), *shocks) @ sharing.T

        stationary = (stationary_covariance(*process) for process in processes)
        initial, start = (
            block_diag(np.diag([0.0, START_STD**2]), *stationary),
            np.eye(len(transition))[0],
        )
        for _ in range(PRESAMPLE):
            start, initial = transition @ start, transition @ initial @ transition.T + noise
        system = StateSpace(
            self._design(depth, len(start)),
            np.diag(found.errors[2]),
            transition,
            noise,
            initial,
            start,
        )
        names = ["trend change", *factor_names(count)[1:]]
        states = [f"{name}[-{lag}]" for lag in range(depth) for name in names]
        states += [
            f"error {name}[-{lag}]"
            for name, span in zip(self.series, self.spans, strict=True)
            for lag in range(span)
        ]
        return system, ["one", "trend", *(name.removesuffix("[-0]") for name in states)]

    def state_space(self) -> dict[str, Any]:
        system, states = self.textbook_form()
        return {
            "series": self.series,
            "states": states,
            **self.scaling.to_json(),
            **system.to_json(),
        }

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


class LevelsPoint(Point[Parameters]):
    def __init__(self, smoother: Smoother, parameters: Parameters, persistent: bool = True) -> None:
        self._persistent = persistent
        self.smoother, self._solution = smoother, smoother.solve(parameters)
        self.parameters, self.loglik = parameters, self._solution.loglik

    def improved(self) -> tuple[Parameters, Floats]:
        return maximise(self.smoother, self._solution, self._persistent)

    def at(self, parameters: Parameters) -> "LevelsPoint":
        return LevelsPoint(self.smoother, parameters, self._persistent)


def _first_point(model: LevelsSpec, sample: Panel, scaling: Scaling) -> LevelsPoint:
    quarterly = np.array(sample.frequencies) == "quarterly"
    start = starting_values(scaling.standardise(sample), quarterly, model.factors, model.lags)
    if model.idiosyncratic == "iid":
        start = replace(start, shape=np.ones_like(start.shape) * LIMITS * [[0], [-1]])
    smoother = smoother_for(sample, scaling, model.factors, model.lags)
    return LevelsPoint(smoother, start, model.idiosyncratic == "ar1")


def fit(spec: Spec, model: LevelsSpec, sample: Panel, progress: Progress | None) -> Fit:
    scaling = Scaling.of(sample)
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
    start = _first_point(model, sample, scaling)
    parameters, report = run_em(start, spec.estimation, progress)
    # White-noise errors are forecast as zero, whatever they have been.
    months = 12 * model.drift_years * (model.idiosyncratic == "ar1")
    drift = OwnDrift.of(start.smoother, parameters, months)
    spans = tuple(periods.MONTHS_IN[one] for one in sample.frequencies)
    return Fit(LevelsModel(sample.series, spans, sample.start, scaling, parameters, drift), report)


def restore(saved: dict[str, Any]) -> LevelsModel:
    found: dict[str, Any] = {
        part.name: np.array(saved[part.name], float) for part in fields(Parameters)
    }
    return LevelsModel(
        tuple(saved["series"]),
        tuple(saved["spans"]),
        periods.parse(saved["origin"])[1],
        Scaling.from_json(saved),
        Parameters(**found | {"drift": saved["drift"]}),
        OwnDrift(np.array(saved["own_drift"], float), np.array(saved["own_drift_since"]))
        if "own_drift" in saved  # a model of version 0.1.0 has none
        else OwnDrift.none(len(saved["series"])),
    )
