"""The figures at the top of a briefing: the current period, the next, and the year."""

import pandas as pd

from nowcast_cli.analysis.assessment import Assessment
from nowcast_cli.analysis.growth import yearly
from nowcast_cli.analysis.nowcasts import nowcast_table
from nowcast_cli.analysis.percent import Percent, figures_in_percent
from nowcast_cli.analysis.predictive import BAND_COLUMNS
from nowcast_cli.analysis.quantities import Index, Quantity
from nowcast_cli.analysis.questions import Question
from nowcast_cli.spec import Spec
from nowcast_cli.vintages import periods

COLUMNS = ["period", "measure", "horizon", "nowcast", "std", *BAND_COLUMNS, "below_zero"]
COLUMNS += ["model_nowcast", "previous"]
_MOST_PERIODS = 3


def glance(
    old: Assessment, new: Assessment, quantity: Quantity, issued: pd.DataFrame,
    changes: pd.DataFrame,
) -> pd.DataFrame:  # fmt: skip
    """In the unit that people are shown. `measure` is `period` for the target itself, and else
    says what the year's figure is. What the nowcasts and the news hold is taken from them."""
    numbers = _periods(new, quantity)
    table = _rows(new.spec, old, new, [Question(quantity, number) for number in numbers])
    table.update(issued[issued["target"] == quantity.name].set_index("period"))
    own = changes[changes["target"] == quantity.name].set_index("target_period")
    table.update(own["previous"])
    tables = [_shown(new.spec, quantity.name, table).assign(measure="period")]

    if quantity.frequency in ("monthly", "quarterly"):
        days = periods.last_day(quantity.frequency, numbers[0]), new.day
        years = sorted({periods.containing("annual", day) for day in days})
        spec, measure, questions = yearly(new.spec, new.panel, quantity, years)
        if questions:
            table = _shown(spec, questions[0].quantity.name, _rows(spec, old, new, questions))
            tables.append(table.assign(measure=measure))
    return pd.concat(tables).reset_index()[COLUMNS]


def _periods(new: Assessment, quantity: Quantity) -> list[int]:
    """From the next to be published, to the one after the day's own."""
    first = quantity.headline(new.panel, new.day)
    if isinstance(quantity, Index):
        return [first]
    step = periods.stride(quantity.frequency)
    last = max(first, periods.containing(quantity.frequency, new.day)) + step
    return [*range(first, last + 1, step)][:_MOST_PERIODS]


def _rows(spec: Spec, old: Assessment, new: Assessment, questions: list[Question]) -> pd.DataFrame:
    table = nowcast_table(spec, pd.DataFrame(new.rows(questions)))
    return table.assign(previous=old.final.means(questions)).set_index("period")


def _shown(spec: Spec, name: str, table: pd.DataFrame) -> pd.DataFrame:
    percent = Percent(spec, name)
    return figures_in_percent(percent, table).assign(previous=percent(table["previous"]))
