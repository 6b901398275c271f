"""What the model's figures are measured in, and the words for that."""

import re
from dataclasses import dataclass, replace

from nowcast_cli.spec import Spec
from nowcast_cli.spec.series import LOGS
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel.transforms import TRANSFORMS, Transform, form_of

POINTS, LOG_POINTS = "percentage points", "log points"
_PERIODS = {"daily": "day", "weekly": "week", "monthly": "month", "quarterly": "quarter"}


@dataclass(frozen=True)
class Unit:
    symbol: str = ""  # what follows a figure: %, thousands
    basis: str = ""  # what it compares: on the quarter before, at an annual rate
    brief: str = ""  # both, for a table: % q/q annualised
    is_change: bool = False  # whether a negative figure is a fall

    @property
    def suffix(self) -> str:
        return self.symbol if self.symbol in ("", "%") else f" {self.symbol}"

    @property
    def full(self) -> str:
        comma = "," * bool(self.symbol and self.basis.startswith("change"))
        return f"{self.symbol}{comma} {self.basis}".strip()

    @property
    def is_yearly(self) -> bool:
        return self.basis.endswith("on a year before")

    @property
    def of_moves(self) -> str:
        """That of a difference between two of its figures."""
        return POINTS if self.symbol == "%" else self.symbol


def period_word(frequency: str) -> str:
    return _PERIODS.get(
        periods.written_as(frequency) if frequency != "weekly" else frequency, "year"
    )


def unit_of(spec: Spec, name: str) -> Unit:
    """Of a series or a target, as the terminal and the report show it."""
    if spec.is_index(name):
        return Unit(brief="standard deviations", basis="standard deviations from the average")
    if spec.series_behind(name) not in spec.series:
        return Unit()
    series, derived = spec.series[spec.series_behind(name)], spec.derived.get(name)
    if derived and derived.kind == "level":
        return Unit(spec.unit_of(name), brief=spec.unit_of(name) or "level")
    form = as_shown(target_form(spec, name))
    unit = _transformed(form, period_word(spec.frequency_of(name)), series.unit or "")
    if derived and derived.kind == "carry_over":
        unit = replace(unit, basis="on the year before, if the level stayed where that year ended")
    own = derived and derived.unit
    return Unit(own, "", own, unit.is_change) if own else unit


def target_form(spec: Spec, name: str) -> Transform:
    """What the model's figures of a series or a target are. Growth that is derived from logs is
    in logs, and growth that is derived from percent is in percent."""
    series, derived = spec.series.get(spec.series_behind(name)), spec.derived.get(name)
    if not series or (derived and derived.kind == "level"):
        return TRANSFORMS["level"]
    form = TRANSFORMS["log_diff"] if derived and series.transform in LOGS else form_of(series)
    if not derived:
        return form
    annualized, yearly = derived.kind == "growth_annualized", derived.kind == "year_on_year"
    return replace(form, annualized=annualized, yearly=yearly)


def error_unit(spec: Spec, name: str) -> str:
    """That of the scores, which are in the model's own unit."""
    form = target_form(spec, name)
    if form.is_growth and form.base == "log":
        return LOG_POINTS if form.scale == 100 else "logs"
    return unit_of(spec, name).of_moves


def as_shown(form: Transform) -> Transform:
    """People are shown all growth in percent."""
    return replace(form, base="growth", differences=0, scale=100) if form.is_growth else form


def _transformed(form: Transform, period: str, published: str) -> Unit:
    is_percent = bool(re.match(r"%|per ?cent(?!age)", published, re.IGNORECASE))
    if not form.is_relative and not form.differences:
        if form.base == "log":
            return Unit(basis="logarithms", brief="logarithm")
        average = "3-month average" * form.three_months
        symbol, rest = (
            ("%", re.sub(r"(?i)^(%|per ?cent) *", "", published)) if is_percent else (published, "")
        )
        basis = ", ".join(filter(None, [rest, average]))
        return Unit(symbol, basis, f"{symbol} {basis}".strip() or "level")

    basis, code = f"on the {period} before", f"{period[0]}/{period[0]}"
    if form.yearly:
        basis, code = "on a year before", "y/y"
    elif form.three_months:
        basis, code = "over three months on the three before", "3m/3m"
    if form.annualized and period != "year":
        basis, code = f"{basis}, at an annual rate", f"{code} annualised"
    if form.differences > 1:
        symbol = POINTS if form.scale == 100 else "" if form.is_relative else published
        what = "change in growth" if form.is_relative else "change in the change"
        return Unit(symbol, f"{what} {basis}", ", ".join(filter(None, [what, _short(symbol)])))
    if form.is_relative and form.scale == 100:
        return Unit("%", basis, f"% {code}", True)
    if form.is_relative:
        return Unit("", f"change in growth {basis}", "change in growth")
    symbol = POINTS if is_percent else published
    return Unit(
        symbol, f"change {basis}", ", ".join(filter(None, [f"change {code}", _short(symbol)])), True
    )


def _short(symbol: str) -> str:
    return "points" if symbol == POINTS else symbol
