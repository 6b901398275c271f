"""Totals under `auto`: the bands of a union's sum, and what declaring its parts does to GDP."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.accuracy.league import AUTO, LEAGUES, WINDOWS, economies, economy
from benchmarks.accuracy.us import FLAGSHIP, US_DATA
from benchmarks.output import table
from benchmarks.panels import EURO_DATA, project_of, require_reference, scratch, variant
from nowcast_cli import Project
from nowcast_cli.analysis.predictive import is_within

UNIONS = (("NLD", "BEL", "FIN", "PRT"), ("SVN", "HRV", "LUX", "CYP"), ("GBR", "SWE", "DNK", "CHE"))
_EURO_PARTS = {"add": ["priv_cons", "invest", "export"], "subtract": ["import"]}
_HARD_DATA = ("gdp", "ip", "retail", "exports", "imports", "unemployment", "esi", "inducof", "BSCI")


def _file(code: str) -> Path:
    return next(file for one in LEAGUES for file in economies(one) if file.name.startswith(code))


def _current(project: Project, target: str, start: str, end: str) -> pd.DataFrame:
    rows = project.backtest(start, end, pseudo=True).forecasts
    rows = rows[(rows["model"] == "main") & (rows["horizon"] != "forecast")]
    return rows[rows["target"] == target].dropna(subset="actual")


def _rmse(rows: pd.DataFrame) -> float:
    return float(np.sqrt(((rows["nowcast"] - rows["actual"]) ** 2).mean()))


def union(codes: tuple[str, ...]) -> Project:
    """Each member's GDP is scaled to 100 in 2015, since they are in several currencies."""
    series, tables = {}, []
    for code in codes:
        own = economy(_file(code), AUTO).spec.series
        own = {k: v.model_dump(mode="json", exclude_defaults=True) for k, v in own.items()}
        series |= {f"{code}_{name}": keys for name, keys in own.items() if name in _HARD_DATA}
        data = pd.read_csv(_file(code), index_col=0)
        tables.append(
            data.assign(gdp=100 * data["gdp"] / data["gdp"]["2015-12"]).add_prefix(f"{code}_")
        )
    file = scratch() / "union_2025-04-01.csv"
    pd.concat(tables, axis=1).sort_index()[list(series)].to_csv(file)
    spec = {"name": "union", "target": "union", "data": {"vintages": str(file)}, "series": series}
    totals = {"union": {"add": [f"{code}_gdp" for code in codes]}}
    return project_of(spec | {"totals": totals, "sample": {"start": "1996-01"}})


def unions() -> None:
    require_reference()
    windows = {"2010-2019": ("2010Q1", "2019Q4"), "after": WINDOWS["after"]}
    found = []
    for codes in UNIONS:
        rows = _current(union(codes), "union", "2010-01", "2025-02")
        within = [rows[rows["period"].between(*ends)] for ends in windows.values()]
        found.append(
            [
                " ".join(codes),
                *(x for one in within for x in (_rmse(one), is_within(one, 90).mean())),
            ]
        )
    headings = [f"{name}: {what}" for name in windows for what in ("RMSE", "in 90%")]
    table("The sum of four economies, pseudo real time", ["members", *headings], found)


def declared_parts() -> None:
    require_reference()
    euro: dict[str, Any] = {"totals": {"gdp": _EURO_PARTS}, "estimation": {"refit": "quarterly"}}
    us = {"totals": FLAGSHIP["totals"], "target": "GDPC1"}
    trials = {
        "euro area, 2002-2009": ("euro_area/medium", [EURO_DATA], euro, "2002", "2009-10"),
        "US, 2003-2019": ("us", US_DATA, us, "2003", "2019-12"),
    }
    found = []
    for name, (config, data, keys, *span) in trials.items():
        both = [keys | {"totals": {}, "inputs": {}}, keys]
        projects = [variant(config, data, model=AUTO, **one) for one in both]
        errors = [_rmse(_current(one, one.spec.target[0], *span)) for one in projects]
        found.append([name, *errors, errors[1] / errors[0]])
    table("GDP's RMSE under auto, pseudo real time", ["", "alone", "with parts", "ratio"], found)
