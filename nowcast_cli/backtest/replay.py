"""The unit of work: one fit, and the nowcasts made with it until the next."""

from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from nowcast_cli.analysis.nowcasts import nowcast_rows
from nowcast_cli.analysis.quantities import open_questions, quantities
from nowcast_cli.backtest.archive import Archive
from nowcast_cli.errors import NowcastError, without_model_warnings
from nowcast_cli.models.adapters.rebased import on_new_bases
from nowcast_cli.models.kinds import fit_model
from nowcast_cli.models.parts.scaling import has_history
from nowcast_cli.models.protocol import Model
from nowcast_cli.spec import Spec
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel
from nowcast_cli.vintages.panel.bases import new_bases

_THREADS = ThreadpoolController()


@dataclass
class Replayed:
    """Plain values, so that they travel between processes and keep as JSON."""

    forecasts: list[dict[str, Any]] = field(default_factory=list)
    fits: list[dict[str, Any]] = field(default_factory=list)
    failures: list[dict[str, str]] = field(default_factory=list)
    used: list[str] = field(default_factory=list)  # the series that entered a fit


def between_refits(days: list[int], refit: str) -> list[list[int]]:
    if refit in ("never", "always"):
        return [days] if refit == "never" else [[day] for day in days]
    return [list(run) for _, run in groupby(days, lambda day: periods.containing(refit, day))]


def replay(models: dict[str, Spec], archive: Archive, days: list[int]) -> Replayed:
    """Fit on the first day, as `update` would. If that fails, the next day tries again.

    No fit starts from the one before: the likelihood has several peaks, so a warm start would
    make the answer depend on where the backtest began and how it was shared out.
    """
    result = Replayed()
    with _THREADS.limit(limits=1), without_model_warnings():
        for name, full in models.items():
            fitted: tuple[Spec, Model, Panel] | None = None
            for day in days:
                about = {"vintage": periods.iso(day), "model": name}
                try:
                    if fitted is None:
                        spec = with_enough_history(full, archive, day)
                        fit = fit_model(spec, sample := archive.panel(spec, day))
                        fitted = spec, fit.model, sample
                        result.used += sorted(spec.series.keys() - set(result.used))
                        result.fits.append(
                            about
                            | {"series": len(spec.series), "loglik": fit.report.loglik}
                            | {"e_steps": fit.report.e_steps, "converged": fit.report.converged}
                        )
                    spec, model, sample = fitted
                    panel = archive.panel(spec, day)
                    model = on_new_bases(model, spec, new_bases(spec, sample, panel))
                    questions = open_questions(quantities(full, panel), panel, day)
                    rows = nowcast_rows(model.as_of(panel), panel, questions, day)
                    result.forecasts += [row | about for row in rows]
                except (NowcastError, np.linalg.LinAlgError) as error:
                    result.failures.append(about | {"reason": str(error)})
    return result


def with_enough_history(spec: Spec, archive: Archive, day: int) -> Spec:
    sample = archive.panel(spec, day).excluding(spec.sample.exclude)
    ready = has_history(sample, spec.estimation.min_history)
    names = set(np.array(sample.series)[ready]) & spec.series.keys()
    for target in map(spec.series_behind, spec.target):
        if target in spec.series and target not in names:
            raise NowcastError(
                f"{target} has under {spec.estimation.min_history} months of usable history. "
                "Start later, or lower estimation.min_history."
            )
    return spec.limited_to(names)
