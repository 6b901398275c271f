"""Seasonal adjustment against published adjusted series, and the checks' hits and false alarms."""

from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.accuracy.league import economies
from benchmarks.output import table
from benchmarks.panels import project_of, require_reference
from nowcast_cli import Project

_ADJUSTED = ("gdp", "ip", "retail", "exports", "imports")
_UNADJUSTED = ("ip_unadjusted", "exports_unadjusted", "imports_unadjusted")


def _project(file: Path, keys: dict[str, dict[str, Any]], **sections: Any) -> Project:
    held = pd.read_csv(file, nrows=0).columns
    series = {
        name: {"frequency": "quarterly" if name == "gdp" else "monthly", "transform": "log_diff"}
        | own
        for name, own in keys.items()
        if name in held
    }
    spec = {"name": "league", "target": next(iter(series)), "data": {"vintages": str(file)}}
    return project_of(spec | {"series": series} | sections)


def seasonal() -> None:
    require_reference()

    def correlations(with_calendar: bool) -> pd.Series:
        found, keys = {}, {"gdp": {}, "ip": {}, "ip_unadjusted": {"seasonal": "adjust"}}
        for file in economies():
            name = file.name[:3]
            data = _project(file, keys, holidays=[name] * with_calendar).export("data")
            growth = data.pivot(index="period", columns="series", values="value")["2000":"2019-12"]
            if {"ip", "ip_unadjusted"} <= {*growth}:
                found[name] = growth["ip"].corr(growth["ip_unadjusted"])
        return pd.Series(found)

    rows = {"with the country's holidays": correlations(True), "without": correlations(False)}
    table(
        "Adjusted production: correlation with the published growth, 2000-2019",
        ["", "economies", "median", "lowest", "highest"],
        ([name, len(one), one.median(), one.min(), one.max()] for name, one in rows.items()),
    )


def checks() -> None:
    require_reference()
    rows = []
    for names in (_ADJUSTED, _UNADJUSTED):
        for file in economies():
            project = _project(file, {name: {} for name in ("gdp", *names)})
            found = project.check().findings
            rows += [
                (name, file.name[:3], ", ".join(found["check"][found["series"] == name]))
                for name in project.spec.series.keys() & names
            ]
    results = pd.DataFrame(rows, columns=["series", "economy", "checks"]).sort_values("economy")
    table(
        "The checks on the league",
        ["series", "count", "called seasonal", "any warning", "exceptions"],
        (
            [
                name,
                len(own),
                int((seasonal := own["checks"].str.contains("seasonal")).sum()),
                int((warned := own["checks"] != "").sum()),
                "; ".join(
                    (own["economy"] + " " + own["checks"])[
                        warned if name in _ADJUSTED else ~seasonal
                    ]
                ),
            ]
            for name, own in results.groupby("series")
        ),
    )
