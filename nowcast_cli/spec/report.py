"""The `report` section: what the pages show beside the model's results."""

from typing import Self

from pydantic import Field, model_validator

from nowcast_cli.spec.base import Day, Days, MonthRanges, OneOrMany, Period, Section, SpecProblem


class Projection(Section):
    """An official projection, which the one-page brief sets beside the nowcast."""

    date: Day
    """When it was published."""
    values: dict[Period, float] = Field(min_length=1)
    """By period or year, in the unit that the brief shows. Growth is in percent."""
    name: str | None = None
    target: str | None = None
    """Default: the spec's first."""


class Report(Section):
    recessions: MonthRanges = ()
    """Stretches such as 2007-12..2009-06, shaded behind the daily index and monthly GDP."""
    rounds: Days = ()
    """The days of the policy rounds. The brief gives the change since the last."""
    projections: OneOrMany[Projection] = ()
    commentary: str | None = None
    """A Markdown file with the team's own words for the brief."""
    signatory: str | None = None
    """Who signs the brief."""

    @model_validator(mode="after")
    def _one_projection_a_day(self) -> Self:
        keys = [(one.date, one.target) for one in self.projections]
        for at, key in enumerate(keys):
            if key in keys[:at]:
                raise SpecProblem("another projection has this date. Join them.", "projections", at)
        return self
