"""The checks of odd figures: their warnings on real panels, and the planted faults they catch."""

import shutil
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from benchmarks.accuracy.germany import german_project
from benchmarks.accuracy.league import AUTO, LEAGUES, economies, economy
from benchmarks.output import QUICK, table
from benchmarks.panels import (
    EURO_DATA,
    REFERENCE,
    project_of,
    require_reference,
    scratch,
    store_of,
    variant,
)
from nowcast_cli import Project
from nowcast_cli.arrays import Floats
from nowcast_cli.spec import Spec
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.checks import Finding, run_checks
from nowcast_cli.vintages.store import Store
from nowcast_cli.vintages.store.history import History

_CHECKS = ("slip", "filled", "growth_index", "breaks", "unfinished")
_CUTS = {  # every month of two crises, and every fourth month of the other years
    *pd.period_range("2008-09", "2009-08", freq="M"),
    *pd.period_range("2020-02", "2021-01", freq="M"),
    *pd.period_range("2000-01", "2024-12", freq="M")[::4],
}
_CRISES = "2008-09-05", "2020-01-03"
_CALM_DAY = periods.parse_day("2019-06-15")
_ACTIVITY = ("gdp", "ip", "retail", "exports", "imports", "cpi")
Loaded = tuple[Spec, Store]


def _loaded(project: Project) -> Loaded:
    return project.spec, store_of(project)


@cache
def _league(name: str) -> dict[str, Loaded]:
    return {file.name[:3]: _loaded(economy(file, AUTO)) for file in economies(name)}


def _us_weekly() -> Project:
    """With no release rules, as a first spec has none."""
    listed = pd.read_csv(REFERENCE / "us_weekly/series.csv", index_col="series")
    data = {"vintages": str(REFERENCE / "us_weekly/vintages.csv")}
    series = listed[["frequency", "transform"]].to_dict("index")
    return project_of({"name": "us", "target": "GDPC1", "data": data, "series": series})


def _us_daily() -> Project:
    """Yields that came close to zero, and claims that grew tenfold in a week."""
    kinds = {
        "GDPC1": ("quarterly", "log_diff", 30),
        "PAYEMS": ("monthly", "log_diff", 7),
        "ICSA": ("weekly", "log_diff", 5),
        "DGS10": ("daily", "diff", 1),
        "DTB3": ("daily", "diff", 1),
    }
    series = {
        name: {"frequency": frequency, "transform": transform, "release": {"lag_days": lag}}
        for name, (frequency, transform, lag) in kinds.items()
    }
    folder = scratch()
    for name in series:
        shutil.copy(REFERENCE / f"daily/{name}.csv", folder / f"{name}_2026-12-01.csv")
    spec = {"name": "daily", "target": "GDPC1", "sample": {"start": "1985-01"}, "series": series}
    return project_of(spec | {"data": {"vintages": str(folder)}})


def _as_released(spec: Spec, store: Store) -> Store:
    """One vintage's figures, each known from the day that its lag gives."""
    histories = {}
    for name, one in store.histories.items():
        rule = spec.release_of(name)
        days = periods.last_day(one.frequency, one.periods) + ((rule and rule.lag_days) or 0)
        histories[name] = replace(one, vintages=days)
    return Store(histories)


def _replays() -> Iterator[tuple[str, str, Spec, Store, list[int]]]:
    """Each panel's group and name, and the days on which it is checked."""
    cuts = [periods.parse_day(f"{month}-15") for month in sorted(_CUTS)]
    for group in LEAGUES:
        for name, (spec, store) in _league(group).items():
            last = store.vintages(spec.series)[-1]
            yield (
                group,
                name,
                spec,
                _as_released(spec, store),
                [*cuts[:: 10 if QUICK else 1], last + 90],
            )
    spec, store = _loaded(_us_daily())
    weeks = [periods.parse_day(day) + 7 * k for day in _CRISES for k in range(52)]
    yield "US daily", "US daily", spec, _as_released(spec, store), weeks
    projects = {
        "New York Fed": variant("nyfed", REFERENCE / "nyfed_2016/vintages"),
        "US weekly": _us_weekly(),
        "Germany": german_project(AUTO),
        "euro area": variant("euro_area/large", EURO_DATA),
    }
    for name, project in projects.items():
        spec, store = _loaded(project)
        days = store.vintages(spec.series)
        days = [day for day in days if day >= periods.parse_day("2005-01")]
        yield name, name, spec, store, days[::-1][:: 20 if QUICK else 1 + len(days) // 400][::-1]
    for month in ("2019-12", "2020-06", "2026-03"):
        spec = variant("fred_md", REFERENCE / f"fred_md/{month}.csv").spec
        held = pd.read_csv(REFERENCE / f"fred_md/{month}.csv", nrows=0).columns
        series = {
            k: spec.series[k].model_dump(exclude_unset=True) for k in held if k in spec.series
        }
        file = REFERENCE / f"fred_md/{month}.csv"
        spec, store = _loaded(variant("fred_md", file, target="INDPRO", series=series))
        yield "FRED-MD", f"FRED-MD {month}", spec, store, store.vintages(spec.series)


def false_alarms() -> None:
    """Every warning, for a reader to judge from the figures."""
    require_reference()
    series, runs = dict[str, set[str]](), Counter[str]()
    first: dict[tuple[str, ...], tuple[int, Finding]] = {}
    for group, name, spec, store, days in _replays():
        series.setdefault(group, set()).update(f"{name[:3]} {k}" for k in spec.series)
        runs[group] += len(days)
        for day in days:
            for one in run_checks(spec, store, day, for_model=False):
                if one.check in _CHECKS:
                    first.setdefault((name, one.series, one.check, one.period), (day, one))
    table(
        "The panels that were checked",
        ["panel", "series", "vintages"],
        ([group, len(series[group]), runs[group]] for group in runs),
    )
    table(
        "Their warnings of odd figures",
        ["panel", "check", "first on", "warning"],
        (
            [name, one.check, periods.iso(day), f"{one.series} {one.evidence}"]
            for (name, *_), (day, one) in first.items()
        ),
    )


Fault = Callable[[Floats, int, int], Floats]  # of the figures, their number a year and a position


def _times(factor: float, where: Callable[[int], slice]) -> Fault:
    def fault(values: Floats, _: int, at: int) -> Floats:
        values = values.copy()
        values[where(at)] *= factor
        return values

    return fault


def _filled(count: int, is_last: bool) -> Fault:
    def fault(values: Floats, _: int, at: int) -> Floats:
        at = len(values) - count if is_last else min(at, len(values) - count - 1)
        return np.concatenate([values[:at], values[[at - 1] * count], values[at + count :]])

    return fault


def _index(is_yearly: bool) -> Fault:
    def fault(values: Floats, per_year: int, _: int) -> Floats:
        lag = per_year if is_yearly else 1
        return np.append([np.nan] * lag, (100 * values[lag:] / values[:-lag]).round(1))

    return fault


def _rebased(years: int) -> Fault:
    def fault(values: Floats, per_year: int, _: int) -> Floats:
        kept = np.where(np.arange(len(values))[::-1] < years * per_year, values, np.nan)
        return (100 * kept / np.nanmedian(kept)).round(1)

    return fault


def _one(at: int) -> slice:
    return slice(at, at + 1)


def _last(count: int) -> Callable[[int], slice]:
    return lambda _: slice(-count, None)


_LEVELS, _BALANCES = (*_ACTIVITY, "unemployment", "esi"), ("inducof", "conscof", "BSCI")
_FAULTS: list[tuple[str, str, tuple[str, ...], Fault]] = [
    ("one figure × 10", "slip", _LEVELS, _times(10, _one)),
    ("one figure × 0.1", "slip", _LEVELS, _times(0.1, _one)),
    ("one figure × −1", "slip", _LEVELS, _times(-1, _one)),
    ("three in a row × 100", "slip", _LEVELS, _times(100, lambda at: slice(at, at + 3))),
    ("the first figure × 10", "slip", _LEVELS, _times(10, lambda _: _one(0))),
    ("the latest figure × 0.1", "slip", _LEVELS, _times(0.1, _last(1))),
    ("a balance × 10", "slip", _BALANCES, _times(10, _one)),
    ("a balance × −1", "slip", _BALANCES, _times(-1, _one)),
    ("revised: a balance × 10", "slip", _BALANCES, _times(10, _one)),
    ("revised: a balance × −1", "slip", _BALANCES, _times(-1, _one)),
    ("revised: one figure × 0.1", "slip", _LEVELS, _times(0.1, _one)),
    ("a year before = 100", "previous_year_100", _ACTIVITY, _index(True)),
    ("the period before = 100", "previous_period_100", _ACTIVITY, _index(False)),
    ("no fault: an index around 100", "growth_index", (*_ACTIVITY, "reer"), _rebased(10**4)),
    ("no fault: its last ten years", "growth_index", (*_ACTIVITY, "reer"), _rebased(10)),
    ("no fault: sentiment in `log_diff`", "growth_index", ("esi",), lambda x, *_: x),
    ("two repeats at the end", "filled", _ACTIVITY, _filled(2, True)),
    ("six repeats at the end", "filled", _ACTIVITY, _filled(6, True)),
    ("twelve repeats before the end", "filled", _ACTIVITY, _filled(12, False)),
    ("quarters as months", "filled", _LEVELS[1:], lambda x, *_: x[::3].repeat(3)[: len(x)]),
    ("the latest GDP × 1.1", "breaks", ("gdp",), _times(1.1, _last(1))),
    ("the latest GDP × 1.25", "breaks", ("gdp",), _times(1.25, _last(1))),
    ("the last two of GDP × 0.5", "breaks", ("gdp",), _times(0.5, _last(2))),
]


def _caught(league: str, title: str, check: str, names: tuple[str, ...], fault: Fault) -> str:
    """Each series in turn has the fault, in a panel of the main series as of mid-2019."""
    rng, caught = np.random.default_rng(0), []
    for spec, store in _league(league).values():
        spec, store = spec.limited_to([*_LEVELS, *_BALANCES, "reer"]), _as_released(spec, store)
        if check == "growth_index":
            growth = {"transform": "log_diff"}
            series = {k: one.model_copy(update=growth) for k, one in spec.series.items()}
            spec = spec.model_copy(update={"series": series})
        for name in (k for k in names if k in spec.series):
            frequency, (period, values) = spec.frequency_of(name), store.as_of(name, _CALM_DAY)
            used = periods.last_day(frequency, period) > periods.parse_day("1996-01", first=True)
            if (period := period[used]).size < 3 * (per_year := periods.PER_YEAR[frequency]):
                continue
            values = values[used]
            wrong = fault(values, per_year, int(rng.integers(6, len(values) - 3)))
            days = np.full(len(period), _CALM_DAY)
            history = History(frequency, (), days, period, wrong)
            if title.startswith("revised"):
                new = wrong != values
                columns = (days - 1, days[new]), (period, period[new]), (values, wrong[new])
                history = History(frequency, (), *map(np.concatenate, columns))
            found = run_checks(spec, Store(store.histories | {name: history}), _CALM_DAY, False)
            said = [(one.check, one.keys.get("published")) for one in found if one.series == name]
            caught.append(any(check in one for one in said))
    return f"{sum(caught)} of {len(caught)}"


def planted_faults() -> None:
    require_reference()
    table(
        "Planted faults that are named",
        ["fault", *LEAGUES],
        ([row[0], *(_caught(league, *row) for league in LEAGUES)] for row in _FAULTS),
    )
