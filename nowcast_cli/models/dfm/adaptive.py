"""The factor model with changing volatility, fat tails or a drifting mean.

Given each shock's variance it is Gaussian, so estimation alternates between EM with those variances
and new variances from the shocks that EM leaves.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.errors import NowcastError
from nowcast_cli.models.dfm import model as dfm
from nowcast_cli.models.dfm.on_grid import FactorGrid, FactorGridPosterior, factor_grid
from nowcast_cli.models.dfm.smoother import Smoother
from nowcast_cli.models.dfm.start import starting_values
from nowcast_cli.models.dfm.structure import build_structure, factor_names
from nowcast_cli.models.parts import robust
from nowcast_cli.models.parts.aggregation import SPAN
from nowcast_cli.models.parts.em import run_em
from nowcast_cli.models.parts.origin import FromOrigin
from nowcast_cli.models.parts.scaling import Scaling, warn_of_near_duplicates
from nowcast_cli.models.parts.volatility import Moves, Volatility, given_less_weight
from nowcast_cli.models.protocol import Fit, Model, Posterior, Progress
from nowcast_cli.spec import Spec
from nowcast_cli.spec.models.dfm import FactorModelSpec
from nowcast_cli.vintages.panel import Panel

_DEGREES = 4.0  # of freedom, with fat tails
_REWEIGHTINGS = 3
_ROUNDS = 2  # of EM
_TAME = 4.0  # standard deviations, for the starting values


@dataclass(frozen=True)
class AdaptiveFactorModel(Model):
    calm: dfm.FactorModel
    spec: FactorModelSpec
    origin: int  # the first month
    frequencies: tuple[str, ...]
    drifting: Ints  # the series whose means drift
    moves: Moves  # of the monthly series
    wildness: Volatility = field(default_factory=Volatility)
    tails: Floats | None = None  # (months from the origin, series + 1) each shock's own variance

    @cached_property
    def layout(self) -> FactorGrid:
        quarterly = np.array(self.frequencies) == "quarterly"
        return factor_grid(self.calm.structure, self.calm.parameters, quarterly, self.drifting)

    def condition(self, panel: Panel) -> Posterior:
        return FromOrigin(panel, self.origin, self.calm.scaling, self.on_grid)

    def on_grid(self, panel: Panel) -> FactorGridPosterior:
        variances = self.variances(len(panel.values))
        return FactorGridPosterior(
            panel, self.calm.scaling, self.layout, variances, self.calm.factors
        )

    def variances(self, months: int) -> Floats:
        """(months from the origin, series + 1)"""
        found = np.ones((months, len(self.frequencies) + 1))
        if self.tails is not None:
            found[: len(self.tails)] = self.tails[:months]
        return found * self.volatility(self.origin + np.arange(months))[:, None]

    def as_of(self, panel: Panel) -> "AdaptiveFactorModel":
        panel = panel.since(self.origin)
        model = replace(self, wildness=self.wildness_of(panel), tails=None)
        for _ in range(_REWEIGHTINGS * self.spec.fat_tails):
            squares = model.on_grid(panel).squared_shocks()
            squares *= 1.0 if model.tails is None else model.tails
            model = replace(model, tails=_student(squares))
        return model

    def wildness_of(self, panel: Panel) -> Volatility:
        if not self.spec.changing_volatility:
            return Volatility()
        data = self.calm.scaling.standardise(panel)[:, np.array(self.frequencies) == "monthly"]
        return self.moves.volatility(panel.start, data)

    @property
    def adapts(self) -> bool:
        return self.spec.changing_volatility or self.spec.fat_tails

    def volatility(self, steps: Ints) -> Floats:
        return self.wildness.at(steps)

    def summary(self) -> list[str]:
        found = self.wildness.summary()
        if self.tails is not None:
            months, what = (
                self.origin + np.arange(len(self.tails)),
                "Months with a large common shock",
            )
            found += given_less_weight(what, "monthly", months, self.tails[:, -1])
        return found

    def loadings(self) -> dict[str, Floats]:
        return self.calm.loadings()

    def to_json(self) -> dict[str, Any]:
        return self.calm.to_json() | {"origin": self.origin, "moves": self.moves.to_json()}


def fit(spec: Spec, model: FactorModelSpec, sample: Panel, progress: Progress | None) -> Fit:
    if spec.estimation.method != "em":
        raise NowcastError(
            "changing_volatility, fat_tails and drifting_mean need estimation.method: em."
        )
    Scaling.of(sample)  # for its checks
    scaling, structure = (
        Scaling(*robust.centre_and_spread(sample.values)),
        build_structure(spec, model),
    )
    sample = sample.since(sample.start + int(sample.observed.any(axis=1).argmax()) - SPAN)
    data = scaling.standardise(sample)
    tame = data.clip(-_TAME, _TAME)
    warn_of_near_duplicates(sample.series, tame)
    names, start = tuple(factor_names(model)), starting_values(structure, tame)
    moves = Moves.fit(data[:, np.array(sample.frequencies) == "monthly"])
    calm = dfm.FactorModel(sample.series, names, scaling, structure, start)
    found, e_steps, iterations = _assembled(spec, model, calm, sample.start, moves), 0, 0
    for _ in range(_ROUNDS if model.fat_tails or model.drifting_mean else 1):
        found, steady = found.as_of(sample), data.copy()
        if model.drifting_mean:
            steady[:, found.drifting] -= found.on_grid(sample).filled[:, found.layout.drifts]
        smoother = Smoother(structure, steady, 1 / found.variances(len(data)))
        point = dfm.FactorPoint(smoother, found.calm.parameters, model.loadings == "pca")
        parameters, report = run_em(point, spec.estimation, progress)
        found = replace(found, calm=replace(calm, parameters=dfm.normalised(structure, parameters)))
        e_steps, iterations = e_steps + report.e_steps, iterations + report.iterations
    return Fit(found, replace(report, e_steps=e_steps, iterations=iterations))


def restore(spec: Spec, model: FactorModelSpec, saved: dict[str, Any]) -> AdaptiveFactorModel:
    calm = dfm.restore(spec, model, saved)
    return _assembled(spec, model, calm, saved["origin"], Moves.from_json(saved["moves"]))


def _assembled(
    spec: Spec, model: FactorModelSpec, calm: dfm.FactorModel, origin: int, moves: Moves
) -> AdaptiveFactorModel:
    targets = [spec.series_behind(name) for name in spec.target]
    drifting = np.flatnonzero(np.isin(calm.series, targets) & model.drifting_mean)
    frequencies = tuple(map(spec.frequency_of, calm.series))
    return AdaptiveFactorModel(calm, model, origin, frequencies, drifting, moves)


def _student(squares: Floats) -> Floats:
    """The variance that a Student-t gives a shock of that size. None falls below the usual, since
    an unseen shock is expected to be zero without being small."""
    return np.maximum((_DEGREES + squares) / (_DEGREES + 1), 1.0)
