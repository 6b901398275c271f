"""A target's growth in each of the ways that offices quote it."""

from collections.abc import Iterable, Iterator, Sequence

import pandas as pd

from nowcast_cli.analysis.assessment import Assessment
from nowcast_cli.analysis.nowcasts import nowcast_table
from nowcast_cli.analysis.percent import nowcasts_in_percent
from nowcast_cli.analysis.predictive import BAND_COLUMNS
from nowcast_cli.analysis.quantities import Quantity
from nowcast_cli.analysis.questions import Question, quantity_of
from nowcast_cli.analysis.units import period_word
from nowcast_cli.errors import NowcastError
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


def growth_table(assessment: Assessment) -> pd.DataFrame:
    """For each series behind a target: its open periods, and the quarters and years that hold
    them. Each measure is a kind of derived target."""
    spec, panel, vintage = assessment.spec, assessment.panel, assessment.day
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
    rows = nowcast_table(own, pd.DataFrame(assessment.rows(questions)))
    return nowcasts_in_percent(own, rows).assign(
        measure=[derived[name].kind for name in rows["target"]],
        target=[derived[name].series for name in rows["target"]],
    )[COLUMNS]


def yearly(
    spec: Spec, panel: Panel, target: Quantity, years: Sequence[int]
) -> tuple[Spec, str, list[Question]]:
    """A spec that has the measure of a target's whole years, its name, and those years. It is the
    growth of the calendar year or, for a series that has none, the year's average."""
    name = target.series
    if _has_levels(spec, name):
        derived = {f"{name} year": Derived(series=name, kind="calendar_year")}
        spec = spec.model_copy(update={"derived": derived})
        measure, quantity = "calendar_year", quantity_of(spec, f"{name} year")
    else:
        count = periods.PER_YEAR[spec.frequency_of(name)]
        measure, quantity = "average", Quantity(name, name, "annual", (1 / count,) * count)
        years = years if target.name == name else ()
    return spec, measure, [*_answerable(quantity, panel, years)]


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
    return (is_growth(series) or series.transform in LOGS) and not series.is_yearly_as_given


def _questions(spec: Spec, name: str, panel: Panel, vintage: int) -> Iterator[Question]:
    quantity, series = quantity_of(spec, name), quantity_of(spec, spec.series_behind(name))
    days = (periods.last_day(series.frequency, one) for one in series.open_periods(panel, vintage))
    numbers = dict.fromkeys(periods.containing(quantity.frequency, day) for day in days)
    return _answerable(quantity, panel, numbers)


def _answerable(quantity: Quantity, panel: Panel, numbers: Iterable[int]) -> Iterator[Question]:
    for period in numbers:
        try:
            quantity.terms(panel, period)
        except NowcastError:
            continue  # the history is too short for this measure
        yield Question(quantity, period)
