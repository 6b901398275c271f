"""The factor model with changing volatility, fat tails or a drifting mean.

Given each shock's variance it is Gaussian, so estimation alternates between EM with those variances
and new variances from the shocks that EM leaves. A drifting mean is one more factor, which only its
series loads on and which is all but a random walk.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.errors import NowcastError
from nowcast_cli.models.dfm import model as dfm
from nowcast_cli.models.dfm.posterior import FactorPosterior
from nowcast_cli.models.dfm.smoother import Smoother
from nowcast_cli.models.dfm.start import starting_values
from nowcast_cli.models.dfm.structure import build_structure, factor_names
from nowcast_cli.models.parts.aggregation import SPAN
from nowcast_cli.models.parts.origin import FromOrigin
from nowcast_cli.models.parts.restrictions import Restriction
from nowcast_cli.models.parts.scaling import Scaling, warn_of_near_duplicates
from nowcast_cli.models.parts.task import Restore, Task
from nowcast_cli.models.parts.volatility import given_less_weight, tail
from nowcast_cli.models.protocol import Fit, LessWeight, Model, Posterior
from nowcast_cli.spec import Spec
from nowcast_cli.spec.models.dfm import FactorModelSpec
from nowcast_cli.vintages.panel import Panel

_REWEIGHTINGS = 3
_ROUNDS = 2  # of EM
_TAME = 4.0  # standard deviations, for the starting values
_DRIFT = 0.001 / 3  # the variance of a month's drift in a standardised series' mean
_DRIFT_ROOT = 0.9993  # so that the mean may start anywhere near the sample's


@dataclass(frozen=True)
class AdaptiveFactorModel(Model):
    calm: dfm.FactorModel
    keys: FactorModelSpec
    origin: int  # the first month
    drifting: Bools  # (series,) those whose means drift
    bound: float  # the standard deviations at which a shock's fat tail begins
    tails: Floats | None = None  # (months from the origin, series + factors) each shock's variance

    def condition(self, panel: Panel) -> Posterior:
        return FromOrigin(panel, self.origin, self.calm.scaling, self.solved)

    def solved(self, panel: Panel) -> FactorPosterior:
        """For a panel that starts at the origin."""
        calm, unit = self.calm, np.eye(self.drifting.sum())
        own, on_drifts = calm.parameters, np.diag(1 / calm.structure.aggregation.sum(axis=1))
        lags = enumerate(np.hsplit(own.transition, calm.structure.lags))
        transition = np.hstack([block_diag(one, _DRIFT_ROOT * unit * (k == 0)) for k, one in lags])
        loadings = np.hstack([own.loadings, on_drifts[:, self.drifting]])
        shocks = block_diag(own.shocks, _DRIFT * unit)
        own = replace(own, loadings=loadings, transition=transition, shocks=shocks)
        block = np.arange(len(shocks))
        wider = replace(calm.structure, block=block, transition=Restriction(transition))
        variances = np.pad(self.variances(panel), ((0, 0), (0, len(unit))), constant_values=1.0)
        return FactorPosterior(panel, calm.scaling, wider, own, calm.factors, variances)

    def variances(self, panel: Panel) -> Floats:
        found = np.ones((len(panel.values), len(panel.series) + len(self.calm.factors)))
        if self.tails is not None:
            found[: len(self.tails)] = self.tails[: len(found)]
        if self.keys.changing_volatility:
            found *= panel.volatility(np.arange(panel.start, panel.stop))[:, None]
        return found

    def as_of(self, panel: Panel) -> "AdaptiveFactorModel":
        panel, model = panel.since(self.origin), replace(self, tails=None)
        common = slice(len(panel.series), len(panel.series) + len(self.calm.factors))
        for _ in range(_REWEIGHTINGS * self.keys.fat_tails):
            squares = model.solved(panel).squared_shocks()[:, : common.stop]
            squares[:, common] = squares[:, common].mean(axis=1, keepdims=True)
            squares *= 1.0 if model.tails is None else model.tails
            tails = tail(squares, self.bound)
            tails[:, : common.start] **= 0.5  # an odd figure counts as one at the bound
            model = replace(model, tails=tails)
        return model

    def less_weight(self) -> list[LessWeight]:
        if self.tails is None:
            return []
        what, months = "Months with a large common shock", self.origin + np.arange(len(self.tails))
        return given_less_weight(what, "monthly", months, self.tails[:, -1])

    def loadings(self) -> dict[str, Floats]:
        return self.calm.loadings()

    def to_json(self) -> dict[str, Any]:
        own = {"origin": self.origin, "drifting": self.drifting.tolist(), "bound": self.bound}
        return self.calm.to_json() | own


def fit(model: FactorModelSpec, task: Task) -> Fit:
    spec, sample, moves = task.spec, task.sample, task.moves
    assert moves
    if spec.estimation.method != "em":
        raise NowcastError(
            "changing_volatility, fat_tails and drifting_mean need estimation.method: em."
        )
    Scaling.of(sample)  # for its checks
    structure, scaling = build_structure(spec, model), moves.scaling
    sample = sample.since(sample.start + int(sample.observed.any(axis=1).argmax()) - SPAN)
    data = scaling.standardise(sample)
    tame = data.clip(-_TAME, _TAME)
    warn_of_near_duplicates(sample.series, tame)
    names, start = tuple(factor_names(model)), starting_values(structure, tame)
    calm = dfm.FactorModel(sample.series, names, scaling, structure, start)
    drifting = task.is_target & model.drifting_mean
    found = AdaptiveFactorModel(calm, model, sample.start, drifting, task.hyper.tail)
    e_steps = iterations = 0
    for _ in range(_ROUNDS if model.fat_tails or model.drifting_mean else 1):
        found, steady = found.as_of(sample), data.copy()
        if model.drifting_mean:
            steady[:, drifting] -= found.solved(sample).factor_means[:, len(names) :]
        smoother = Smoother(structure, steady, 1 / found.variances(sample))
        parameters, report = dfm.by_em(smoother, found.calm.parameters, model, task)
        found = replace(found, calm=replace(calm, parameters=dfm.normalised(structure, parameters)))
        e_steps, iterations = e_steps + report.e_steps, iterations + report.iterations
    return Fit(found, replace(report, e_steps=e_steps, iterations=iterations))


def restore(spec: Spec, model: FactorModelSpec, saved: dict[str, Any], inner: Restore) -> Model:
    calm, drifting = dfm.restore(spec, model, saved, inner), np.array(saved["drifting"])
    return AdaptiveFactorModel(calm, model, saved["origin"], drifting, saved["bound"])
