"""Fitting a model to a vintage, and keeping it."""

import logging
import time
from dataclasses import dataclass

import pandas as pd

from nowcast_cli.analysis.fitted import data_table
from nowcast_cli.analysis.growth import COLUMNS as GROWTH_COLUMNS
from nowcast_cli.analysis.growth import growth_table
from nowcast_cli.analysis.nowcasts import nowcast_table
from nowcast_cli.analysis.parts import NUMBERS, TEXT, parts_table
from nowcast_cli.errors import NowcastError, listing
from nowcast_cli.models.kinds import fit_model
from nowcast_cli.pipeline.bands import with_backtest_bands
from nowcast_cli.pipeline.former import is_outdated, issued_nowcasts
from nowcast_cli.results import Result
from nowcast_cli.spec import Spec
from nowcast_cli.spec.judgement import in_force
from nowcast_cli.vintages import periods
from nowcast_cli.workdir.saved import SavedModel, View
from nowcast_cli.workdir.session import Session

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Estimated(Result):
    vintage: str
    file: str
    loglik: float | None
    iterations: int
    e_steps: int
    converged: bool
    stop_reason: str
    seconds: float
    nowcasts: pd.DataFrame
    outliers: pd.DataFrame  # series, period, value: those given no weight
    summary: tuple[str, ...] = ()  # what the model chose, in plain sentences


def estimate(session: Session, vintage: int) -> Estimated:
    saved, seconds = fit(session, session.spec, vintage)
    keep(session, saved)
    assessment = session.assess(view := session.view(vintage, saved))
    sample = assessment.panel.excluding(saved.spec.sample.exclude)
    report = ("loglik", "iterations", "e_steps", "converged", "stop_reason")
    return Estimated(
        vintage=periods.iso(vintage),
        file=str(session.workdir.path / saved.file),
        **{key: saved.document[key] for key in report},
        seconds=seconds,
        nowcasts=nowcasts(session, view),
        outliers=data_table(sample.keeping(saved.model.outliers(sample))),
        summary=tuple(assessment.model.model.summary()),
    )


def fit(session: Session, spec: Spec, vintage: int) -> tuple[SavedModel, float]:
    """Always from the same start, so that a model does not depend on those before it."""
    session.require_series(spec, vintage)
    panel, day = session.panel(spec, vintage), periods.iso(vintage)

    started = time.perf_counter()

    def progress(doing: str) -> None:
        session.status(f"Estimating {day}: {doing}, {time.perf_counter() - started:.0f} s")

    session.status(f"Estimating {day}")
    result = fit_model(spec, panel, progress)
    seconds = time.perf_counter() - started
    if not result.report.converged:
        session.outcome = "not converged"
        log.warning(
            "The estimation for %s did not converge (%s after %d iterations). The best fit is kept "
            "and marked. Raise estimation.max_iterations, or use fewer factors.",
            day, result.report.stop_reason, result.report.iterations,
        )  # fmt: skip
    return SavedModel.of(spec, vintage, session.digest(spec, vintage), result), seconds


def keep(session: Session, saved: SavedModel) -> None:
    """A model that an update used is moved aside, not lost: the next news starts from it."""
    if session.journal.uses(saved.file) and session.workdir.read(saved.file):
        try:
            old = session.model(saved.file)
        except NowcastError:
            old = saved  # damaged; estimating again is the cure
        if old.fingerprint != saved.fingerprint:
            aside = f"models/superseded/{periods.iso(old.vintage)}.{old.fingerprint}.json"
            session.workdir.write(aside, old.content)
            session.journal.model_moved(old.file, aside)
    session.workdir.write(saved.file, saved.content)


def is_refit_due(refit: str, fitted: int, vintage: int) -> bool:
    if refit in ("never", "always"):
        return refit == "always" and fitted != vintage
    return periods.containing(refit, fitted) != periods.containing(refit, vintage)


def is_discredited(session: Session, saved: SavedModel, vintage: int) -> bool:
    """Whether it must be estimated early, since a wild figure in its sample has been corrected."""
    if saved.spec.model_part() != session.spec.model_part():
        return False
    if not (corrected := session.fitted(saved).corrected_by(vintage)):
        return False
    may_refit = session.spec.estimation.refit != "never"
    log.warning(
        "%s was estimated on wild figures that have been corrected since: %s. %s",
        saved.file, listing(corrected),
        "So the model is estimated again." if may_refit else "Run `nowcast estimate`.",
    )  # fmt: skip
    return may_refit


def as_an_update_would(session: Session, day: int) -> View:
    """With the model in force, or with a fit that is not kept if that is due or another spec's."""
    vintage, spec = session.vintage(periods.iso(day)), session.spec
    saved = session.model_in_force(day)
    if (
        not saved
        or saved.spec.model_part() != spec.model_part()
        or is_refit_due(spec.estimation.refit, saved.vintage, vintage)
        or is_discredited(session, saved, vintage)
    ):
        saved = fit(session, spec, vintage)[0]
    return View(day, saved, in_force(spec.entries, periods.iso(day)))


def nowcasts(session: Session, view: View) -> pd.DataFrame:
    if (issued := issued_nowcasts(session, view)) is not None:
        return issued
    assessment = session.assess(view)
    table = pd.DataFrame(assessment.rows(assessment.questions))
    if session.spec.bands == "backtest":
        table = with_backtest_bands(session, table)
    table = nowcast_table(session.spec, table)
    table.insert(list(table).index("below_zero"), "model", periods.iso(view.saved.vintage))
    return table


def parts(session: Session, view: View) -> pd.DataFrame:
    """Empty unless a target is a total of that model."""
    if not view.saved.has_totals_of(session.spec):
        return pd.DataFrame(columns=[*TEXT, *NUMBERS])
    assessment = session.assess(view)
    return parts_table(session.spec, assessment.final, assessment.questions, view.vintage)


def growth(session: Session, view: View) -> pd.DataFrame:
    """Empty where a method has changed, since it would not agree with what was issued."""
    if is_outdated(session, view):
        return pd.DataFrame(columns=GROWTH_COLUMNS)
    return growth_table(session.assess(view))
