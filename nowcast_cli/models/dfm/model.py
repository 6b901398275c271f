"""The factor model behind the protocol: fitting it, saving it and restoring it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from nowcast_cli.arrays import Floats
from nowcast_cli.gaussian.kalman import Process, StateSpace
from nowcast_cli.models.dfm.maximise import maximise
from nowcast_cli.models.dfm.parameters import Parameters, Structure
from nowcast_cli.models.dfm.posterior import FactorPosterior
from nowcast_cli.models.dfm.smoother import Smoother, Solution
from nowcast_cli.models.dfm.start import starting_values, two_step
from nowcast_cli.models.dfm.structure import build_structure, factor_names
from nowcast_cli.models.parts.aggregation import SPAN
from nowcast_cli.models.parts.em import run_em
from nowcast_cli.models.parts.records import plain, restored
from nowcast_cli.models.parts.scaling import Scaling, warn_of_near_duplicates
from nowcast_cli.models.parts.task import Restore, Task
from nowcast_cli.models.protocol import Fit, FitReport, Model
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
        names = {"series": self.series, "factors": self.factors}
        return names | plain(self.scaling) | plain(self.parameters)

    def textbook_form(self) -> StateSpace:
        """As the papers write it, for the standardised data, with every error in the state."""
        structure, found, rows = self.structure, self.parameters, np.arange(len(self.series))
        depth = max(structure.lags, SPAN if structure.aggregated.any() else 1)
        weights = np.pad(structure.aggregation, ((0, 0), (0, depth)))[:, :depth]
        designs = [(weights[:, :, None] * found.loadings[:, None, :]).reshape(len(rows), -1)]
        processes = [Process(self.factors, found.transition, found.shocks, depth)]
        for row, name in enumerate(self.series if structure.autoregressive else ()):
            depth = SPAN if structure.aggregated[row] else 1
            designs.append(np.outer(rows == row, structure.aggregation[row, :depth]))
            own = found.persistence[row], found.variance[row]
            processes.append(Process.single(f"error {name}", *own, depth))
        noise = np.diag(found.variance * (not structure.autoregressive))
        return StateSpace.of(processes, np.hstack(designs), noise)

    def state_space(self) -> dict[str, Any]:
        return {"series": self.series} | plain(self.scaling) | self.textbook_form().to_json()


def by_em(
    smoother: Smoother, start: Parameters, model: FactorModelSpec, task: Task
) -> tuple[Parameters, FitReport]:
    def improved(at: Solution) -> tuple[Parameters, Floats]:
        moments = smoother.moments(at)
        return maximise(smoother.structure, at.parameters, moments, model.loadings == "pca")

    settings = task.spec.estimation
    best, report = run_em(smoother.solve(start), smoother.solve, improved, settings, task.progress)
    return best.parameters, report


def fit(model: FactorModelSpec, task: Task) -> Fit:
    spec, sample = task.spec, task.sample
    scaling, structure = Scaling.of(sample), build_structure(spec, model)
    data = np.round(scaling.standardise(sample) / _GRID) * _GRID
    warn_of_near_duplicates(sample.series, data)
    smoother, method = Smoother(structure, data), spec.estimation.method
    if method == "em":
        parameters, report = by_em(smoother, starting_values(structure, data), model, task)
    else:
        is_monthly = np.array(sample.frequencies) == "monthly"
        parameters = two_step(structure, data, is_monthly, em_pca=method == "em_pca")
        report = FitReport(smoother.solve(parameters).loglik, e_steps=1)
    names, parameters = tuple(factor_names(model)), normalised(structure, parameters)
    return Fit(FactorModel(sample.series, names, scaling, structure, parameters), report)


def restore(spec: Spec, model: FactorModelSpec, saved: dict[str, Any], _: Restore) -> FactorModel:
    return FactorModel(
        tuple(saved["series"]),
        tuple(saved["factors"]),
        restored(Scaling, saved),
        build_structure(spec, model),
        restored(Parameters, saved),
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
