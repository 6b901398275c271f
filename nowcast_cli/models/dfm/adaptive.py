"""The factor model with changing volatility, fat tails or a drifting mean.

Given each shock's variance it is Gaussian, so estimation alternates between EM with those variances
and new variances from the shocks that EM leaves.
"""

from dataclasses import dataclass, replace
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
from nowcast_cli.models.parts.aggregation import SPAN
from nowcast_cli.models.parts.em import run_em
from nowcast_cli.models.parts.hyperparameters import Hyperparameters
from nowcast_cli.models.parts.origin import FromOrigin
from nowcast_cli.models.parts.scaling import Scaling, warn_of_near_duplicates
from nowcast_cli.models.parts.volatility import given_less_weight, tail
from nowcast_cli.models.protocol import Fit, Model, Posterior, Progress
from nowcast_cli.spec import Spec
from nowcast_cli.spec.models.dfm import FactorModelSpec
from nowcast_cli.vintages.panel import Panel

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
    hyper: Hyperparameters
    tails: Floats | None = None  # (months from the origin, series + 1) each shock's own variance

    @cached_property
    def layout(self) -> FactorGrid:
        quarterly = np.array(self.frequencies) == "quarterly"
        return factor_grid(self.calm.structure, self.calm.parameters, quarterly, self.drifting)

    def condition(self, panel: Panel) -> Posterior:
        return FromOrigin(panel, self.origin, self.calm.scaling, self.on_grid)

    def on_grid(self, panel: Panel) -> FactorGridPosterior:
        return FactorGridPosterior(
            panel, self.calm.scaling, self.layout, self.variances(panel), self.calm.factors
        )

    def variances(self, panel: Panel) -> Floats:
        """(months, series + 1) For a panel that starts at the origin."""
        found = np.ones((len(panel.values), len(self.frequencies) + 1))
        if self.tails is not None:
            found[: len(self.tails)] = self.tails[: len(found)]
        if self.spec.changing_volatility:
            found *= panel.volatility(np.arange(panel.start, panel.stop))[:, None]
        return found

    def as_of(self, panel: Panel) -> "AdaptiveFactorModel":
        panel, model = panel.since(self.origin), replace(self, tails=None)
        for _ in range(_REWEIGHTINGS * self.spec.fat_tails):
            squares = model.on_grid(panel).squared_shocks()
            squares *= 1.0 if model.tails is None else model.tails
            model = replace(model, tails=tail(squares, self.hyper.tail))
        return model

    def summary(self) -> list[str]:
        if self.tails is None:
            return []
        what, months = "Months with a large common shock", self.origin + np.arange(len(self.tails))
        return given_less_weight(what, "monthly", months, self.tails[:, -1])

    def loadings(self) -> dict[str, Floats]:
        return self.calm.loadings()

    def to_json(self) -> dict[str, Any]:
        return self.calm.to_json() | {"origin": self.origin}


def fit(
    spec: Spec,
    model: FactorModelSpec,
    sample: Panel,
    scaling: Scaling,
    hyper: Hyperparameters,
    progress: Progress | None,
) -> Fit:
    if spec.estimation.method != "em":
        raise NowcastError(
            "changing_volatility, fat_tails and drifting_mean need estimation.method: em."
        )
    Scaling.of(sample)  # for its checks
    structure = build_structure(spec, model)
    sample = sample.since(sample.start + int(sample.observed.any(axis=1).argmax()) - SPAN)
    data = scaling.standardise(sample)
    tame = data.clip(-_TAME, _TAME)
    warn_of_near_duplicates(sample.series, tame)
    names, start = tuple(factor_names(model)), starting_values(structure, tame)
    calm = dfm.FactorModel(sample.series, names, scaling, structure, start)
    found, e_steps, iterations = _assembled(spec, model, calm, sample.start, hyper), 0, 0
    for _ in range(_ROUNDS if model.fat_tails or model.drifting_mean else 1):
        found, steady = found.as_of(sample), data.copy()
        if model.drifting_mean:
            steady[:, found.drifting] -= found.on_grid(sample).filled[:, found.layout.drifts]
        smoother = Smoother(structure, steady, 1 / found.variances(sample))
        point = dfm.FactorPoint(smoother, found.calm.parameters, model.loadings == "pca")
        parameters, report = run_em(point, spec.estimation, progress)
        found = replace(found, calm=replace(calm, parameters=dfm.normalised(structure, parameters)))
        e_steps, iterations = e_steps + report.e_steps, iterations + report.iterations
    return Fit(found, replace(report, e_steps=e_steps, iterations=iterations))


def restore(
    spec: Spec, model: FactorModelSpec, saved: dict[str, Any], hyper: Hyperparameters
) -> AdaptiveFactorModel:
    calm = dfm.restore(spec, model, saved)
    return _assembled(spec, model, calm, saved["origin"], hyper)


def _assembled(
    spec: Spec, model: FactorModelSpec, calm: dfm.FactorModel, origin: int, hyper: Hyperparameters
) -> AdaptiveFactorModel:
    targets = [spec.series_behind(name) for name in spec.target]
    drifting = np.flatnonzero(np.isin(calm.series, targets) & model.drifting_mean)
    frequencies = tuple(map(spec.frequency_of, calm.series))
    return AdaptiveFactorModel(calm, model, origin, frequencies, drifting, hyper)
