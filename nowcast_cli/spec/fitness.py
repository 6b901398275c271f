"""Whether the series suit what the spec asks of them."""

from collections.abc import Collection, Mapping

from nowcast_cli import limits
from nowcast_cli.spec.base import SpecProblem
from nowcast_cli.spec.models.bridge import BridgeSpec
from nowcast_cli.spec.models.daily import DailySpec
from nowcast_cli.spec.models.kind import Kind
from nowcast_cli.spec.models.levels import LevelsSpec
from nowcast_cli.spec.models.pool import PoolSpec
from nowcast_cli.spec.series import CHANGES, DAILY_KEYS, LEVELS, LOGS, YEARLY, Series


def check_derived(name: str, kind: str, source: str, series: Series, clock: str) -> None:
    if series.is_dated and clock == "daily":
        raise SpecProblem(f"{source} must be monthly or quarterly.", "derived", name)
    if kind == "level":
        if series.comes_as_growth:
            raise SpecProblem(
                f"{source} is published as growth, so it has no level.", "derived", name
            )
        if series.transform not in (*CHANGES, *LEVELS, *YEARLY):
            problem = f"{source} must be in levels, logs or simple changes, such as log_diff."
            raise SpecProblem(problem, "derived", name)
        return
    has_levels = series.is_yearly_percent and not series.comes_as_yearly_growth
    if series.transform not in (*CHANGES, *LOGS) and not has_levels:
        problem = f"{source} must be in changes or in logs, such as log_diff, pct or log."
        raise SpecProblem(problem, "derived", name)
    if kind == "quarterly_average" and series.frequency in ("quarterly", "annual"):
        raise SpecProblem(f"{source} is not monthly. Use `kind: growth`.", "derived", name)


def check_differences(
    series: Mapping[str, Series], inputs: Mapping[str, Series], shares: Collection[str]
) -> None:
    parts = {part for one in series.values() for part in one.difference or ()}
    for name in inputs.keys() & series.keys() | inputs.keys() - {*parts, *shares}:
        problem = "list here only shares, and parts of a `difference`, that are not under `series`."
        raise SpecProblem(problem, "inputs", name)
    for name, one in series.items():
        for part in one.difference or ():
            other = series.get(part) or inputs.get(part)
            if other and (other.difference or other.periodicity != one.periodicity):
                problem = f"{part} must be a {one.frequency} series with data of its own."
                raise SpecProblem(problem, "series", name, "difference")


def check_equations(model: Kind, frequencies: Mapping[str, str]) -> None:
    """`frequencies` are those of the series that a model nowcasts."""
    for name in model.own_equations():
        if name not in frequencies:
            problem = (
                f"{name} is neither a target nor a part of a total that has figures of its own."
            )
            raise SpecProblem(f"{problem} Remove its equation.", "model", "equations", name)
        if (
            isinstance(model, BridgeSpec)
            and frequencies[name] != "quarterly"
            and name not in model.targets
        ):
            problem = (
                f"{name} is not quarterly. Name it as the bridge's `target`, or use `kind: auto`."
            )
            raise SpecProblem(problem, "model", "equations", name)


def check_kinds(model: Kind, series: Mapping[str, Series], outliers: float | None) -> None:
    parts = [part for part in model.parts() if not isinstance(part, PoolSpec)]
    daily = [isinstance(part, DailySpec) for part in parts]
    levels = any(isinstance(part, LevelsSpec) for part in parts)
    if any(daily) and not all(daily):
        raise SpecProblem("a daily model can be pooled with daily models only.", "model")
    for outer in model.parts():
        inside = outer.inner.parts() if isinstance(outer, BridgeSpec) else [outer] * any(daily)
        if any(isinstance(one, PoolSpec) and one.weights == "past_errors" for one in inside):
            problem = (
                "weights from past errors are for a pool of monthly models that is not inside a "
                "bridge. Give the weights as numbers, or pool the bridges themselves."
            )
            raise SpecProblem(problem, "model")
    for part in parts:
        kind = getattr(part, "kind", "")
        if len(series) > (most := limits.SERIES_IN_A_VAR.get(kind, limits.SERIES)):
            problem = f"`kind: {kind}` takes at most {most:,} series, and here are {len(series):,}."
            raise SpecProblem(f"{problem} Leave some out, or use a factor model.", "series")
    if levels and outliers:
        problem = "outliers cannot be found in trending levels. Use sample.exclude."
        raise SpecProblem(problem, "sample", "outliers")
    for name, one in series.items():
        found = _daily_problem(one) if any(daily) else _monthly_problem(one, levels)
        if found:
            raise SpecProblem(found[1], "series", name, found[0])


def _daily_problem(series: Series) -> tuple[str, str] | None:
    if series.frequency == "annual":
        return "frequency", "the daily model takes no annual series. Remove it."
    if series.frequency != "daily" and series.aggregation in (None, "growth"):
        return "aggregation", (
            "the daily model must know whether it is a stock or a flow. Add `aggregation: stock` "
            "(the last day's value), `flow` (the sum over its days) or `mean` (their average)."
        )
    if series.first_days or series.unfinished != "missing":
        return "frequency", "the daily model takes every day. Remove first_days and unfinished."
    if series.transform.endswith("_3m") and series.is_dated:
        return "transform", "a three-month transform is for monthly data. Drop the _3m."
    return None


def _monthly_problem(series: Series, levels: bool) -> tuple[str, str] | None:
    for key in DAILY_KEYS:
        if getattr(series, key) is not None:
            return key, "this key is for `kind: daily`. Remove it."
    if series.aggregation and series.frequency == "monthly":
        return "aggregation", "a monthly series is not aggregated. Remove it."
    if levels and series.transform not in LEVELS:
        return "transform", f"the levels model takes no `{series.transform}`. Use log or level."
    if levels and series.frequency == "quarterly" and series.aggregation not in (None, "mean"):
        return "aggregation", "the levels model takes a quarter as its months' mean. Remove it."
    return None
