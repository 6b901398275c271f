"""The factor model behind the protocol: fitting it, saving it and restoring it."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from nowcast_cli.arrays import Floats
from nowcast_cli.models.dfm.maximise import maximise
from nowcast_cli.models.dfm.parameters import Parameters, Structure
from nowcast_cli.models.dfm.posterior import FactorPosterior
from nowcast_cli.models.dfm.smoother import Smoother
from nowcast_cli.models.dfm.start import starting_values, two_step
from nowcast_cli.models.dfm.state_space import textbook_form
from nowcast_cli.models.dfm.structure import build_structure, factor_names
from nowcast_cli.models.parts.em import Point, run_em
from nowcast_cli.models.parts.scaling import Scaling, warn_of_near_duplicates
from nowcast_cli.models.protocol import Fit, FitReport, Model, Progress
from nowcast_cli.spec import Spec
from nowcast_cli.spec.models.dfm import FactorModelSpec
from nowcast_cli.vintages.panel import Panel

# Extrapolation amplifies rounding. On this grid, the same data in other units give the same path.
_GRID = 2.0**-32


@dataclass(frozen=True)
class FactorModel(Model):
    series: tuple[str, ...]
    factors: tuple[str, ...]
    scaling: Scaling
    structure: Structure
    parameters: Parameters

    def condition(self, panel: Panel) -> FactorPosterior:
        return FactorPosterior(panel, self.scaling, self.structure, self.parameters, self.factors)

    def loadings(self) -> dict[str, Floats]:
        return dict(zip(self.factors, self.parameters.loadings.T, strict=True))

    def to_json(self) -> dict[str, Any]:
        return {
            "series": self.series,
            "factors": self.factors,
            **self.scaling.to_json(),
            **{
                part.name: getattr(self.parameters, part.name).tolist()
                for part in fields(Parameters)
            },
        }

    def state_space(self) -> dict[str, Any]:
        system, states = textbook_form(self.structure, self.parameters, self.factors, self.series)
        return {
            "series": self.series,
            "states": states,
            **self.scaling.to_json(),
            **system.to_json(),
        }


class FactorPoint(Point[Parameters]):
    def __init__(self, smoother: Smoother, parameters: Parameters, hold_loadings: bool) -> None:
        self._smoother, self._hold_loadings = smoother, hold_loadings
        self._solution = smoother.solve(parameters)
        self.parameters, self.loglik = parameters, self._solution.loglik

    def improved(self) -> tuple[Parameters, Floats]:
        moments = self._smoother.moments(self._solution)
        return maximise(self._smoother.structure, self.parameters, moments, self._hold_loadings)

    def at(self, parameters: Parameters) -> "FactorPoint":
        return FactorPoint(self._smoother, parameters, self._hold_loadings)


def fit(spec: Spec, model: FactorModelSpec, sample: Panel, progress: Progress | None) -> Fit:
    scaling = Scaling.of(sample)
    structure = build_structure(spec, model)
    data = np.round(scaling.standardise(sample) / _GRID) * _GRID
    warn_of_near_duplicates(sample.series, data)
    smoother, method = Smoother(structure, data), spec.estimation.method
    if method == "em":
        start = FactorPoint(smoother, starting_values(structure, data), model.loadings == "pca")
        parameters, report = run_em(start, spec.estimation, progress)
    else:
        is_monthly = np.array(sample.frequencies) == "monthly"
        parameters = two_step(structure, data, is_monthly, em_pca=method == "em_pca")
        report = FitReport(smoother.solve(parameters).loglik, e_steps=1)
    names, parameters = tuple(factor_names(model)), normalised(structure, parameters)
    return Fit(FactorModel(sample.series, names, scaling, structure, parameters), report)


def restore(spec: Spec, model: FactorModelSpec, saved: dict[str, Any]) -> FactorModel:
    return FactorModel(
        tuple(saved["series"]),
        tuple(saved["factors"]),
        Scaling.from_json(saved),
        build_structure(spec, model),
        Parameters(*(np.array(saved[part.name], dtype=float) for part in fields(Parameters))),
    )


def normalised(structure: Structure, parameters: Parameters) -> Parameters:
    """The same model, with each factor at unit variance and its loadings' sum positive, unless
    restrictions set the scale."""
    if structure.loadings.sets_scale or structure.transition.sets_scale:
        return parameters
    scale = np.sqrt(parameters.stationary.diagonal()[: structure.factors])
    scale = np.where(parameters.loadings.sum(axis=0) < 0, -scale, scale)
    return Parameters(
        parameters.loadings * scale,
        parameters.transition / scale[:, None] * np.tile(scale, structure.lags),
        parameters.shocks / np.outer(scale, scale),
        parameters.persistence,
        parameters.variance,
    )
