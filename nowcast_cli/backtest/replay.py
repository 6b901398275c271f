"""The unit of work: one fit, and the nowcasts made with it until the next."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from nowcast_cli.analysis.assessment import Assessment, Fitted, Panels
from nowcast_cli.analysis.nowcasts import horizon_of
from nowcast_cli.analysis.questions import open_questions, quantities
from nowcast_cli.analysis.scores import MAIN
from nowcast_cli.backtest.archive import Archive
from nowcast_cli.errors import NowcastError, without_model_warnings
from nowcast_cli.models.kinds import fit_model, restore_model
from nowcast_cli.models.parts.scaling import has_history
from nowcast_cli.models.protocol import Model
from nowcast_cli.spec import Spec
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel

_THREADS = ThreadpoolController()
_KEPT_PANELS = 8


@dataclass
class Replayed:
    """Plain values, so that they travel between processes and keep as JSON."""

    forecasts: list[dict[str, Any]] = field(default_factory=list)
    fits: list[dict[str, Any]] = field(default_factory=list)
    failures: list[dict[str, str]] = field(default_factory=list)
    used: list[str] = field(default_factory=list)  # the series that entered a fit
    # By the day of each fit of the main model: its JSON, or once that is saved, its file.
    models: dict[str, str] = field(default_factory=dict)
    reused: bool = False  # whether every fit had been kept from an earlier run


def between_refits(
    days: list[int], refit: str, vintage: Callable[[int], int] = int
) -> list[list[int]]:
    """`vintage` gives the day whose data a day has."""
    if refit == "never":
        return [days]
    frequency = "daily" if refit == "always" else refit
    runs = groupby(days, lambda day: periods.containing(frequency, vintage(day)))
    return [list(run) for _, run in runs]


def replay(models: dict[str, Spec], archive: Archive, days: list[int]) -> Replayed:
    """Fit on the first day, as `update` would. If that fails, the next day tries again, and so
    does one that corrects a wild figure.

    No fit starts from the one before: the likelihood has several peaks, so a warm start would
    make the answer depend on where the backtest began and how it was shared out.
    """
    result, panels = Replayed(), _Panels(archive)
    with _THREADS.limit(limits=1), without_model_warnings():
        for name, full in models.items():
            fitted: Fitted | None = None
            answered: dict[object, list[dict[str, Any]]] = {}
            for day in days:
                about = {"vintage": periods.iso(day), "model": name}
                judgement = archive.judgement.get(day, ()) if name == MAIN else ()
                try:
                    if fitted and full.estimation.refit != "never" and fitted.corrected_by(day):
                        fitted = None
                    if fitted is None:
                        spec = with_enough_history(full, panels.of(full, day))
                        fit = fit_model(spec, panels.of(spec, day))
                        fitted = _fitted(spec, fit.model, day, panels.of)
                        result.used += sorted(spec.series.keys() - set(result.used))
                        result.fits.append(
                            about
                            | {"series": len(spec.series), "loglik": fit.report.loglik}
                            | {"e_steps": fit.report.e_steps, "converged": fit.report.converged}
                        )
                    panel = panels.of(fitted.spec, day)
                    questions = open_questions(quantities(full, panel), panel, day)
                    # A benchmark sees only the target, so most days ask it nothing new.
                    key = *archive.changes(fitted.spec, day), *questions, *judgement
                    if key not in answered:
                        assessment = Assessment(full, fitted, day, judgement, panel)
                        answered[key] = assessment.rows(questions)
                        if name == MAIN and day == fitted.vintage:
                            result.models[about["vintage"]] = _saved(assessment)
                    for row, one in zip(answered[key], questions, strict=True):
                        horizon = horizon_of(one.quantity.frequency, one.period, day)
                        result.forecasts.append(row | about | {"horizon": horizon})
                except (NowcastError, np.linalg.LinAlgError) as error:
                    result.failures.append(about | {"reason": str(error)})
    return result


def _fitted(spec: Spec, model: Model, day: int, panels: Panels) -> Fitted:
    return Fitted(spec, model, day, panels, lambda sample: fit_model(spec, sample).model)


def _saved(assessment: Assessment) -> str:
    series, model = [*assessment.fitted.spec.series], assessment.model.model
    return json.dumps({"series": series, "parameters": model.to_json()})


def restored(full: Spec, archive: Archive, day: int, document: dict[str, Any]) -> Fitted:
    """The model that a replay fitted on that day."""
    spec = full.limited_to(document["series"])
    return _fitted(spec, restore_model(spec, document["parameters"]), day, _Panels(archive).of)


class _Panels:
    """Each is built once, for all the days and models that have the same data."""

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._built: dict[object, Panel] = {}

    def of(self, spec: Spec, day: int, bases: Mapping[str, float] | None = None) -> Panel:
        if bases:
            return self._archive.panel(spec, day, bases)
        key = spec.clock, *spec.series, *self._archive.changes(spec, day)
        if key not in self._built:
            if len(self._built) >= _KEPT_PANELS:
                del self._built[next(iter(self._built))]
            self._built[key] = self._archive.panel(spec, day)
        return self._built[key]


def with_enough_history(spec: Spec, panel: Panel) -> Spec:
    sample = panel.excluding(spec.sample.exclude)
    ready = has_history(sample, spec.estimation.min_history)
    names = set(np.array(sample.series)[ready]) & spec.series.keys()
    names |= set(filter(spec.is_made, spec.series))
    for target in spec.explained:
        if target not in names:
            raise NowcastError(
                f"{target} has under {spec.estimation.min_history} months of usable history. "
                "Start later, or lower estimation.min_history."
            )
    return spec.limited_to(names)
