"""Release rules: when a period's figure is published."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from nowcast_cli.spec.base import Names, Section, SpecProblem

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


class Release(Section):
    """When a figure appears, counted from the end of its period."""

    lag_days: int | None = Field(default=None, ge=-366, le=1500)
    """Days after the period's last day."""
    months_after: int | None = Field(default=None, ge=-12, le=48)
    """Months after the period's last month; 1 if only the day is given."""
    day: int | None = Field(default=None, ge=-28, le=31)
    """Day of that month; -1 is the last."""
    weekday: Annotated[Weekday, BeforeValidator(lambda day: str(day).lower()[:3])] | None = None
    nth: int = Field(default=1, ge=-4, le=5)
    """Which such weekday of the month; -1 is the last."""
    business_day: int | None = Field(default=None, ge=-20, le=23)
    """Which business day of the month; -1 is the last."""
    dates: tuple[date, ...] | dict[str, date] = ()
    """Announced dates, as a list or by period. They override the rule."""
    per: Literal["period", "quarter"] = "period"
    """`quarter`: a monthly series that is published a quarter at a time."""
    holidays: Names | None = None
    """Dates and country codes, in place of the spec's own `holidays`."""
    roll: Literal["following", "preceding", "none"] | None = None
    """Where a date goes that is no business day. Default: following, if holidays are given."""

    @property
    def has_rule(self) -> bool:
        keys = (self.lag_days, self.months_after, self.day, self.weekday, self.business_day)
        return any(key is not None for key in keys)

    @model_validator(mode="after")
    def _one_rule(self) -> Self:
        keys = ("lag_days", "day", "weekday", "business_day")
        given = [key for key in keys if getattr(self, key) is not None]
        if self.lag_days is not None and self.months_after is not None:
            given.append("months_after")
        if len(given) > 1:
            raise SpecProblem(f"'{given[0]}' and '{given[1]}' are two rules. Keep one.", given[1])
        if not self.has_rule and not self.dates:
            raise SpecProblem("give lag_days, months_after, day, weekday, business_day or dates.")
        if self.nth != 1 and self.weekday is None:
            raise SpecProblem("'nth' counts weekdays. Add one, such as 'weekday: fri'.", "nth")
        for key in ("day", "nth", "business_day"):
            if getattr(self, key) == 0:
                raise SpecProblem("count from 1, or back from -1.", key)
        return self
