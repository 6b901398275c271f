"""The `totals` section: series that are sums of others, and the series that it makes."""

import re
from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from nowcast_cli.errors import suggest
from nowcast_cli.spec.base import Names, Section, SpecProblem, require_known
from nowcast_cli.spec.series import DIFFERENCES, GROWTH_RATES, PLAIN, Series, Transform

LEVELS, ESTIMATED, REST = "levels", "estimated", "rest"
Weight = float | str  # a number, a series of shares, or one of the first two words above


def _one_weight(value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError("give this part's share as a number, or name a series of shares.")
    number = re.fullmatch(r"([-+]?\d*\.?\d+(?:[eE][-+]?\d+)?) *(%?)", str(value))
    return float(number[1]) / (100 if number[2] else 1) if number else value


class Total(Section):
    """A sum of series, or of other totals."""

    add: Names = Field(min_length=1)
    subtract: Names = ()
    weights: Annotated[
        Annotated[Literal["levels", "estimated"], Tag("<rule>")]
        | Annotated[dict[str, Annotated[Weight, BeforeValidator(_one_weight)]], Tag("<parts>")],
        Discriminator(lambda value: "<rule>" if isinstance(value, str) else "<parts>"),
    ] = "levels"
    """`levels`, `estimated`, or for each part a number, a series of shares or one of those."""
    name: str | None = None
    """What tables call a total that is not itself a series."""
    transform: Transform | None = None
    """That of a total which is not itself a series. Default: that of its parts."""

    @property
    def parts(self) -> tuple[str, ...]:
        return self.add + self.subtract

    def weight_of(self, part: str) -> Weight:
        return self.weights if isinstance(self.weights, str) else self.weights[part]

    @property
    def shares(self) -> dict[str, str]:
        """By part, the series that hold weights."""
        given = {part: self.weight_of(part) for part in self.parts}
        return {
            k: v for k, v in given.items() if isinstance(v, str) and v not in (LEVELS, ESTIMATED)
        }

    @model_validator(mode="after")
    def _has_each_part_once(self) -> Self:
        for at, part in enumerate(self.parts):
            if part in self.parts[:at]:
                raise SpecProblem(f"'{part}' is listed twice. Remove one.")
            if part == REST:
                raise SpecProblem(f"'{REST}' means what the parts leave over. Rename that series.")
        if isinstance(self.weights, str):
            return self
        for part, weight in self.weights.items():
            require_known("part", part, self.parts, "weights", part)
            if isinstance(weight, float) and weight <= 0:
                problem = "a weight is above zero. List a part that counts against the total"
                raise SpecProblem(f"{problem} under `subtract`.", "weights", part)
        for part in self.parts:
            if part not in self.weights:
                problem = f"{part} has no weight. Give it a number, or a series of shares."
                raise SpecProblem(problem, "weights")
        return self


class Made(Series):
    """A series that a total makes: the total itself if nobody publishes it, or else its rest."""


def rest_of(total: str) -> str:
    return f"{total}.{REST}"


def is_growth(series: Series) -> bool:
    return series.transform in GROWTH_RATES or series.is_yearly_percent


def is_plain(series: Series) -> bool:
    """Whether the model gets its figures as they stand."""
    return series.transform in PLAIN and not series.is_yearly_percent


def inside_out(totals: Mapping[str, Total]) -> list[str]:
    """Each total after those among its parts, and otherwise by id."""
    graph = {name: sorted(totals.keys() & totals[name].parts) for name in sorted(totals)}
    try:
        return list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        circle = error.args[1][::-1]
        problem = f"it is a part of itself ({' has '.join(circle)}). Remove one of these parts."
        raise SpecProblem(problem, "totals", circle[0]) from None


def made_by(
    totals: Mapping[str, Total],
    series: Mapping[str, Series],
    inputs: Mapping[str, Series],
    clock: str,
) -> dict[str, Series]:
    """Also checks that each total's parts can be added up."""
    known = dict(series)
    for name in inside_out(totals):
        total, is_published = totals[name], name in series
        for key in ("add", "subtract"):
            for at, part in enumerate(getattr(total, key)):
                require_known("series", part, [*series, *totals], "totals", name, key, at)
        if is_published:
            if rest_of(name) in series:
                raise SpecProblem("this id is kept for that total's rest.", "series", rest_of(name))
            known[rest_of(name)] = _rest(name, series[name], clock)
        else:
            known[name] = _unpublished(total, [known[part] for part in total.parts], clock)
        for place, problem in _problems(name, totals, known, {*series, *inputs}, clock):
            raise SpecProblem(problem, "totals", name, *place)
    return {name: one for name, one in known.items() if name not in series}


def _like(series: Series, clock: str, **keys: Any) -> Made:
    own = series.model_dump(include={"frequency", "aggregation", "blocks", "group", "year_ends"})
    if series.is_dated and clock == "monthly":
        own |= {"frequency": "monthly", "aggregation": None}
    return Made(**own | keys)


def _rest(name: str, total: Series, clock: str) -> Made:
    """It is in the unit of the total's moves, and so is a change unless the total is a level."""
    transform = "yoy_diff" if total.is_yearly else "level" if is_plain(total) else "diff"
    unit = "percentage points" if is_growth(total) else total.unit
    return _like(total, clock, transform=transform, unit=unit, name=f"Rest of {total.name or name}")


def _unpublished(total: Total, parts: list[Series], clock: str) -> Made:
    """It takes after its parts. A balance, such as net exports, has no growth rate."""
    first = max(parts, key=lambda one: (is_growth(one), not is_plain(one)))
    transform = "yoy_pct" if first.is_yearly_percent else first.transform
    if is_growth(first) and total.weights == LEVELS and len(total.subtract) >= len(total.add):
        transform = "yoy_diff" if first.is_yearly else "diff"
    unit = first.unit if total.weights == LEVELS or not is_growth(first) else None
    return _like(first, clock, transform=total.transform or transform, unit=unit, name=total.name)


def _problems(
    name: str,
    totals: Mapping[str, Total],
    series: Mapping[str, Series],
    stored: set[str],
    clock: str,
) -> Iterator[tuple[tuple[str | int, ...], str]]:
    """Each with its place in the total."""
    total, whole = totals[name], series[name]
    for key in ("name", "transform"):
        if getattr(total, key) and not isinstance(whole, Made):
            yield (key,), f"{name} is a series, so give its {key} under `series`."
    for k in (*total.parts, name):
        if series[k].transform not in (*GROWTH_RATES, *DIFFERENCES, *PLAIN):
            yield (
                (),
                f"{k} cannot be added up in `{series[k].transform}`. Use log_diff, pct or diff.",
            )
        if series[k].optional:
            yield (), f"{k} cannot be `optional` in a total. Remove that key."
    for part in total.parts:
        one, weight = series[part], total.weight_of(part)
        key = "add" if part in total.add else "subtract"
        place = key, getattr(total, key).index(part)
        if (own := _frequency(one, clock)) != (its := _frequency(whole, clock)):
            yield place, f"{part} is {own} and {name} is {its}. Give parts of one frequency."
        if is_plain(whole) and not is_plain(one):
            problem = f"{part} is in `{one.transform}`, and {name} is a level."
            yield place, f"{problem} Give them the same transform."
        if one.is_yearly != whole.is_yearly and not is_plain(one):
            yearly, other = (part, name) if one.is_yearly else (name, part)
            problem = f"{yearly} is a change on a year before, and {other} is not."
            yield place, f"{problem} Give them the same transform."
        if weight == ESTIMATED and isinstance(whole, Made):
            problem = f"{name} is not a series, so the weight of {part} cannot be estimated."
            yield ("weights",), f"{problem} Load the published total, or give the weights."
        if (weight == LEVELS or not is_growth(whole)) and not _has_level(part, totals, series):
            yield ("weights",), f"{part} has no level to weigh by. Give each part's share."
        if weight == LEVELS and is_growth(whole) and not _has_level(name, totals, series):
            yield ("weights",), f"{name} has no level to weigh {part} by. Give each part's share."
    for part, share in total.shares.items():
        if share not in stored:
            hint = suggest(share, sorted(stored))
            yield (
                ("weights", part),
                f"the share of {part}, '{share}', is not under `series`. {hint}",
            )


def _frequency(series: Series, clock: str) -> str:
    return "monthly" if series.is_dated and clock == "monthly" else series.periodicity


def _has_level(name: str, totals: Mapping[str, Total], series: Mapping[str, Series]) -> bool:
    """One that is built from growth rates is only an index."""
    if isinstance(series[name], Made):
        return totals[name].weights == LEVELS or not is_growth(series[name])
    return not series[name].comes_as_growth
