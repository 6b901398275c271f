"""The daily model behind the protocol: fitting it, saving it and restoring it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nowcast_cli.arrays import Floats
from nowcast_cli.errors import NowcastError
from nowcast_cli.gaussian.kalman import Process, StateSpace
from nowcast_cli.models.daily.likelihood import Likelihood, period_weights, scaling_for
from nowcast_cli.models.daily.parameters import Indicator, Structure, derivatives, predictors
from nowcast_cli.models.daily.posterior import DailyPosterior
from nowcast_cli.models.daily.search import covariance, staged_search
from nowcast_cli.models.parts.origin import FromOrigin
from nowcast_cli.models.parts.records import plain, restored
from nowcast_cli.models.parts.scaling import Scaling
from nowcast_cli.models.parts.task import Restore, Task
from nowcast_cli.models.protocol import Fit, Model
from nowcast_cli.spec import Spec
from nowcast_cli.spec.models.daily import DailySpec
from nowcast_cli.spec.project import INDEX
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel

_LONG_PERIODS = periods.parse_day("2001-12-31")  # ends a month of 31 days and a quarter of 92


@dataclass(frozen=True)
class DailyModel(Model):
    structure: Structure
    scaling: Scaling
    coordinates: Floats
    standard_errors: Sequence[float] = ()  # of the `estimates`

    def condition(self, panel: Panel) -> FromOrigin:
        def condition(later: Panel) -> DailyPosterior:
            return DailyPosterior(
                Likelihood(self.structure, self.scaling, later, forecasts=True), self.coordinates
            )

        return FromOrigin(panel, self.structure.origin, self.scaling, condition)

    def estimates(self, coordinates: Floats) -> dict[str, Any]:
        """The parameters in the units of the transformed data, by name."""
        factor, *groups = self.structure.split(coordinates)
        found = _numbered("factor: lag", predictors(factor)[-1][0], 1)
        scaling = scaling_for(self.structure, self.scaling)
        for k, (one, own) in enumerate(zip(self.structure.indicators, groups, strict=True)):
            loadings, trend, lags, std = one.unpack(own)
            trend = trend * scaling.std[k]
            trend[0] += scaling.mean[k] * (1 if one.is_daily else 1 - lags.sum())
            found[f"{one.name}: loading"] = loadings.sum() * scaling.std[k]
            if one.days:
                found |= _numbered(f"{one.name}: loading on lag", loadings * scaling.std[k], 0)
            found |= _numbered(f"{one.name}: trend", trend, 0)
            found |= _numbered(f"{one.name}: lag", lags, 1)
            found[f"{one.name}: variance"] = (std * scaling.std[k]) ** 2
        return found

    def loadings(self) -> dict[str, Floats]:
        """The response of a whole period's figure to a lasting rise in the factor."""
        pairs = zip(
            self.structure.indicators, self.structure.split(self.coordinates)[1:], strict=True
        )
        days = np.array([_LONG_PERIODS])
        return {
            INDEX: np.array(
                [
                    one.unpack(own).loadings.sum() * period_weights(one, days).sum()
                    for one, own in pairs
                ]
            )
        }

    def to_json(self) -> dict[str, Any]:
        estimates = self.estimates(self.coordinates)
        return {
            "series": [one.name for one in self.structure.indicators],
            "origin": periods.iso(self.structure.origin),
            "first": [periods.iso(one.first) for one in self.structure.indicators],
            **plain(self.scaling),
            "coordinates": self.coordinates.tolist(),
            "estimates": {name: float(value) for name, value in estimates.items()},
            "standard_errors": dict(zip(estimates, self.standard_errors, strict=True)),
        }

    def textbook_form(self) -> StateSpace:
        """For standardised data less trends and own lags, in periods of the greatest length."""
        factor, *groups = self.structure.split(self.coordinates)
        indicators = self.structure.indicators
        found = [one.unpack(own) for one, own in zip(indicators, groups, strict=True)]
        weights = [period_weights(one, np.array([_LONG_PERIODS]))[0] for one in indicators]
        rows = [np.convolve(w, own.loadings) for w, own in zip(weights, found, strict=True)]
        depth = max(len(factor), *map(len, rows))
        processes = [Process.single("factor", predictors(factor)[-1][0], 1.0, depth)]
        designs, noise = [np.array([np.pad(row, (0, depth - len(row))) for row in rows])], []
        for k, (one, own) in enumerate(zip(indicators, found, strict=True)):
            in_state, name = one.is_daily and one.lags > 0, f"error {one.name}"
            noise.append(0.0 if in_state else own.std**2 * (weights[k] ** 2).sum())
            if in_state:
                processes.append(Process.single(name, own.lags, own.std**2, one.lags))
                designs.append(np.outer(np.arange(len(rows)) == k, np.eye(1, one.lags)))
        system = StateSpace.of(processes, np.hstack(designs), np.diag(noise))
        return replace(system, states=[k if k.endswith("]") else f"{k}[-0]" for k in system.states])

    def state_space(self) -> dict[str, Any]:
        scaling = scaling_for(self.structure, self.scaling)
        return self.to_json() | plain(scaling) | self.textbook_form().to_json()


def fit(model: DailySpec, task: Task) -> Fit:
    spec, sample, scaling = task.spec, task.sample, Scaling.of(task.sample)
    first = sample.start + sample.observed.argmax(axis=0)
    structure = _structure(spec, model, first.tolist(), sample.start)
    _require_enough(structure, sample)
    likelihood, best, report = staged_search(structure, scaling, task)
    fitted = DailyModel(structure, scaling, _signed(structure, best))
    slopes = derivatives(lambda at: np.array([*fitted.estimates(at).values()]), fitted.coordinates)
    variances = (slopes @ covariance(likelihood, fitted.coordinates) * slopes).sum(axis=1)
    return Fit(replace(fitted, standard_errors=np.sqrt(np.abs(variances)).tolist()), report)


def restore(spec: Spec, model: DailySpec, saved: dict[str, Any], _: Restore) -> DailyModel:
    first = [periods.parse_day(day) for day in saved["first"]]
    return DailyModel(
        _structure(spec, model, first, periods.parse_day(saved["origin"])),
        restored(Scaling, saved),
        np.array(saved["coordinates"], dtype=float),
        list(saved["standard_errors"].values()),
    )


def _structure(spec: Spec, model: DailySpec, first: list[int], origin: int) -> Structure:
    pairs = zip(sorted(spec.series), first, strict=True)
    indicators = [Indicator.of(name, spec.series[name], model, day) for name, day in pairs]
    return Structure(model.lags, indicators, origin)


def _require_enough(structure: Structure, sample: Panel) -> None:
    if len(sample.series) < 2:
        raise NowcastError(f"A common factor needs a series besides {sample.series[0]}. Add one.")
    for one, seen, ends in zip(
        structure.indicators, sample.observed.T, sample.period_ends.T, strict=True
    ):
        needed = 1 + (min(one.lags, 1) if one.is_daily else one.lags)
        usable = int((np.convolve(seen[ends], np.ones(needed))[: ends.sum()] == needed).sum())
        if usable < 2 * one.size + one.lags * one.is_daily:
            raise NowcastError(
                f"{one.name} has {usable} usable observations, too few for a trend of degree "
                f"{one.trend} and {one.lags} lags. Lower its `trend` or `lags`, or start earlier."
            )


def _signed(structure: Structure, coordinates: Floats) -> Floats:
    """With no sign given, the series of the lowest frequency rises with the index."""
    result = coordinates.copy()
    pairs = list(zip(structure.indicators, structure.split(result)[1:], strict=True))
    slowest = min(pairs, key=lambda pair: periods.PER_YEAR[pair[0].frequency])
    if slowest[1][0] < 0 and not any(one.sign for one in structure.indicators):
        for one, own in pairs:
            own[: one.degree + 1] *= -1
    return result


def _numbered(name: str, values: Floats, first: int) -> dict[str, Any]:
    return {f"{name} {number}": value for number, value in enumerate(values, first)}
