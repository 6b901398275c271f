"""A target's growth in each of the ways that offices quote it."""

from collections.abc import Iterator

import pandas as pd

from nowcast_cli.analysis.nowcasts import nowcast_rows, nowcast_table
from nowcast_cli.analysis.percent import nowcasts_in_percent
from nowcast_cli.analysis.predictive import BAND_COLUMNS
from nowcast_cli.analysis.questions import Question, quantity_of
from nowcast_cli.analysis.units import period_word
from nowcast_cli.errors import NowcastError
from nowcast_cli.models.protocol import Model
from nowcast_cli.spec import Spec
from nowcast_cli.spec.project import Derived
from nowcast_cli.spec.series import LOGS
from nowcast_cli.spec.totals import is_growth
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel

COLUMNS = ["vintage", "target", "measure", "period", "percent", *BAND_COLUMNS]
_WORDS = {
    "growth": "On the {} before",
    "growth_annualized": "At an annual rate",
    "year_on_year": "On a year before",
    "quarterly_average": "Quarter's average",
    "calendar_year": "Calendar year",
    "carry_over": "Of which carry-over",
}
_MEASURES = {"monthly": [*_WORDS], "quarterly": [k for k in _WORDS if k != "quarterly_average"]}


def growth_table(spec: Spec, model: Model, panel: Panel, vintage: int) -> pd.DataFrame:
    """For each series behind a target: its open periods, and the quarters and years that hold
    them. Each measure is a kind of derived target."""
    derived = {
        f"{name} {kind}": Derived.model_construct(series=name, kind=kind)
        for name in spec.target_series
        if name in panel.series and _has_levels(spec, name)
        for kind in _MEASURES.get(spec.frequency_of(name), ())
    }
    own = spec.model_copy(update={"derived": derived})
    questions = [one for name in derived for one in _questions(own, name, panel, vintage)]
    if not questions:
        return pd.DataFrame(columns=COLUMNS)
    rows = nowcast_table(own, pd.DataFrame(nowcast_rows(model, panel, questions, vintage)))
    return nowcasts_in_percent(own, rows).assign(
        measure=[derived[name].kind for name in rows["target"]],
        target=[derived[name].series for name in rows["target"]],
    )[COLUMNS]


def measures_of(
    spec: Spec, table: pd.DataFrame, name: str, most: int
) -> dict[str, list[tuple[str, float]]]:
    """One series' rows for a reader: by measure in words, the first periods and their figures."""
    period, own = period_word(spec.frequency_of(name)), table[table["target"] == name]
    return {
        _WORDS[str(kind)].format(period): [
            *zip(rows["period"][:most], rows["percent"], strict=False)
        ]
        for kind, rows in own.groupby("measure", sort=False)
    }


def _has_levels(spec: Spec, name: str) -> bool:
    """Figures that are published as yearly rates say nothing of the path within a year."""
    series = spec.series[name]
    is_given_so = series.published == "yoy_pct" and series.is_yearly_percent
    return (is_growth(series) or series.transform in LOGS) and not is_given_so


def _questions(spec: Spec, name: str, panel: Panel, vintage: int) -> Iterator[Question]:
    quantity, series = quantity_of(spec, name), quantity_of(spec, spec.series_behind(name))
    days = (periods.last_day(series.frequency, one) for one in series.open_periods(panel, vintage))
    for period in dict.fromkeys(periods.containing(quantity.frequency, day) for day in days):
        try:
            quantity.terms(panel, period)
        except NowcastError:
            continue  # the history is too short for this measure
        yield Question(quantity, period)
