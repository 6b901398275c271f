"""The data and the model, as known at a vintage."""

import logging
from typing import Any

import pandas as pd

from nowcast_cli import limits
from nowcast_cli.analysis.contributions import contribution_table
from nowcast_cli.analysis.fitted import (
    data_table,
    diagnostics_table,
    factor_table,
    fitted_table,
    with_levels,
)
from nowcast_cli.analysis.growth import growth_table
from nowcast_cli.analysis.parts import NO_TOTAL, parts_table
from nowcast_cli.analysis.questions import Question, pose, quantities, quantity_of
from nowcast_cli.errors import NowcastError, listing, suggest
from nowcast_cli.models.protocol import Posterior
from nowcast_cli.pipeline.former import warn_if_former
from nowcast_cli.spec import Spec
from nowcast_cli.spec.models.auto import AutoSpec
from nowcast_cli.spec.models.bvar import BvarSpec
from nowcast_cli.spec.models.daily import DailySpec
from nowcast_cli.spec.models.univariate import UnivariateSpec
from nowcast_cli.spec.series import LOGS
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel
from nowcast_cli.workdir.saved import SavedModel
from nowcast_cli.workdir.session import Session

log = logging.getLogger(__name__)
EXPORTS = (
    "data",
    "factors",
    "fitted",
    "contributions",
    "parts",
    "growth",
    "diagnostics",
    "outliers",
    "parameters",
    "state-space",
)


def export(session: Session, what: str, vintage: int, raw: bool) -> pd.DataFrame | dict[str, Any]:
    if what not in EXPORTS:
        raise NowcastError(f"Cannot export '{what}'. {suggest(what, EXPORTS)}")
    if raw and what != "data":
        raise NowcastError("--raw is for `export data` only. Leave it out.")
    if what == "data":
        return _data(session, vintage, raw)
    saved = current_model(session, vintage)
    about = {"vintage": periods.iso(saved.vintage), "loglik": saved.document["loglik"]}
    warn_if_former(view := session.view(vintage, saved))
    if what == "state-space":
        return about | saved.model.state_space()
    assessment = session.assess(view)
    panel, model, questions = assessment.panel, assessment.model.model, assessment.questions
    if what == "parameters":
        return about | model.to_json()
    if what == "contributions":
        return contribution_table(assessment, questions)
    if what == "parts":
        questions = _until_all_are_out(session.spec, panel, vintage)
        if (table := parts_table(session.spec, assessment.final, questions, vintage)).empty:
            raise NowcastError(NO_TOTAL)
        return table
    if what == "growth":
        return growth_table(assessment)
    if what == "outliers":
        return data_table(panel.keeping(model.outliers(panel) | (model.discounts(panel).own != 0)))
    if what == "diagnostics":
        sample = panel.keeping(~model.outliers(panel)).excluding(saved.spec.sample.exclude)
        return diagnostics_table(model.condition(sample), sample)
    panel = pose(questions, panel)[1]
    if what == "factors":
        return factor_table(model.condition(panel), panel)
    logged = [name for name, one in saved.spec.series.items() if one.transform in LOGS]
    posterior, parts = model.condition(panel), list(saved.spec.model.parts())
    months = (
        None if any(isinstance(one, UnivariateSpec | DailySpec) for one in parts) else posterior
    )
    if months and any(isinstance(one, AutoSpec) or getattr(one, "without", ()) for one in parts):
        months = _in_a_var(session, saved.spec, vintage, panel)
    fitted = fitted_table(posterior, panel, months)
    return with_levels(fitted, logged) if logged else fitted


def _until_all_are_out(spec: Spec, panel: Panel, vintage: int) -> list[Question]:
    """A total's open periods, after any in which it is out and one of its parts is not."""
    found = []
    for one in quantities(spec, panel):
        parts = spec.totals[one.name].parts if one.name in spec.totals else ()
        each = [one, *(quantity_of(spec, part) for part in parts)]
        numbers = {period for own in each for period in own.open_periods(panel, vintage)}
        found += [Question(one, period) for period in sorted(numbers)]
    return found


def _in_a_var(session: Session, spec: Spec, vintage: int, panel: Panel) -> Posterior | None:
    """The months of quarterly series, for a model that explains only their quarters."""
    if len(spec.series) > limits.SERIES_IN_A_VAR["bvar"]:
        return None
    var = session.refit(spec.model_copy(update={"model": BvarSpec(kind="bvar")}), vintage)
    return var.as_of(panel).condition(panel)


def current_model(session: Session, vintage: int) -> SavedModel:
    saved = session.model_in_force(vintage)
    if saved is None:
        day = periods.iso(vintage)
        raise NowcastError(
            f"There is no model as of {day}. Run `nowcast estimate --vintage {day}`."
        )
    saved.require_match(session.spec)
    return saved


def _data(session: Session, vintage: int, raw: bool) -> pd.DataFrame:
    if absent := session.absent(session.spec, vintage):
        log.warning("No data yet for %s.", listing(absent))
    if not raw:
        return data_table(session.panel(session.spec, vintage))
    parts = []
    for name, series in sorted(session.stored.series.items()):
        known, values = session.store.as_of(name, vintage)
        labels = periods.labels(series.periodicity, known)
        parts.append(pd.DataFrame({"series": name, "period": labels, "value": values}))
    return pd.concat([part for part in parts if len(part)] or parts, ignore_index=True)


def published(session: Session, vintage: str | None) -> dict[str, dict[str, float]]:
    """Each target's figures as they were known on a day."""
    spec = session.spec
    own = spec.limited_to([*map(spec.series_behind, spec.target)])
    if not own.series:
        return {}
    panel = session.panel(own, session.vintage(vintage))
    return {one.name: one.published(panel) for one in quantities(own, panel)}
