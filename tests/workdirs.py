"""Workdirs that pin a release: one for every kind of model and for every key that reaches a store
or a saved model.

At a release, `python tests/workdirs.py tests/formats/<format>-<version>` writes them. Each has two
updates, and `next/` has one more vintage with that release's results for it.
"""

import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from support import ADAPTIVE, BRIDGE, Site, base_spec, cumulated, in_a_crisis, joined, unadjusted

DAYS, NEXT = ("2016-05-15", "2016-06-15"), "2016-06-27"
AUTO = {"kind": "auto"}
SERIES = base_spec()["series"]
IN_LOGS = {name: one | {"transform": "log"} for name, one in SERIES.items() if name != "survey"}
GROWTH = {"frequency": "monthly", "transform": "log_diff"}
AS_PUBLISHED = SERIES | {
    "gdp": SERIES["gdp"] | {"unit": "bn crowns"},
    "raw": GROWTH | {"seasonal": "adjust"},
    "so_far": GROWTH | {"published": "year_to_date", "year_ends": 3},
    "joint": GROWTH | {"joint_months": [1, 2], "breaks": "2012-06"},
    "coded": GROWTH | {"missing": [-999], "stopped": True, "silence": "all"},
    "rate": {"frequency": "monthly", "transform": "level", "published": "yoy_pct"},
    "late": GROWTH | {"dated_by": "release", "release": {"lag_days": 14}},
    "awaited": GROWTH | {"optional": True},
}
ANNUAL = {
    "series": SERIES | {"year": {"frequency": "annual", "transform": "pct", "year_ends": 3}},
    "target": ["gdp", "year"],
}
SPECS = {
    "dfm": {"model": {"restrictions": {"linear": "(sales ~ global) = (jobs ~ global)"}}},
    "dfm_crises": {"model": ADAPTIVE},
    "dfm_drift": {"model": {"drifting_mean": True}},
    "dfm_annual": ANNUAL,
    "dfm_published": {"series": AS_PUBLISHED, "holidays": "DE"},
    "mean": {"model": {"kind": "mean", "differences": True}},
    "ar": {"model": {"kind": "ar", "differences": True} | ADAPTIVE},
    "random_walk": {"model": {"kind": "random_walk"}},
    "daily": {
        "model": {"kind": "daily", "lags": 1},
        "series": {name: one | {"aggregation": "mean"} for name, one in SERIES.items()},
        "target": ["index", "gdp"],
    },
    "levels": {
        "model": {"kind": "levels", "factors": 2, "lags": 1, "drift_years": 3},
        "series": IN_LOGS,
    },
    "pool": {"model": {"kind": "pool", "members": [{"kind": "ar"}, {}], "weights": "past_errors"}},
    "pool_crises": {"model": {"kind": "pool", "members": [AUTO], "grid": ADAPTIVE}},
    "bridge": {"model": BRIDGE, "sample": {"outliers": 4}},
    "bridge_midas": {
        "model": {
            "kind": "bridge",
            "regressors": [{"series": "sales", "midas": {"months": 4, "degree": 1}}, "jobs"],
        }
    },
    "bridge_on_bvar": {
        "model": {"kind": "bridge", "inner": {"kind": "bvar"}, "regressors": ["sales", "jobs"]}
    },
    "bridge_crises": {
        "model": ADAPTIVE
        | {"kind": "bridge", "regressors": "all", "ridge": "auto", "half_life": 10}
        | {"passing_shocks": True, "changing_slopes": True}
    },
    "bvar": {"model": {"kind": "bvar"}},
    "bvar_keys": {
        "model": {"kind": "bvar", "lags": 2, "shrinkage": 0.01, "without": "output"}
        | {"changing_volatility": False}
    },
    "auto": {"model": AUTO},
    "auto_targets": {
        "model": AUTO,
        "target": ["gdp", "sales", "money"],
        "derived": {"money": {"series": "gdp", "kind": "level", "unit": "bn crowns"}},
        "sample": {"outliers": 5},
    },
    "auto_annual": {"model": AUTO} | ANNUAL,
    "auto_published": {"model": AUTO, "series": AS_PUBLISHED, "holidays": "DE"},
}


def published(day):
    table = in_a_crisis(day)
    table.loc["2015-06", "jobs"] = np.nan  # a gap
    sales, jobs, output = (in_a_crisis(day)[name] for name in ("sales", "jobs", "output"))
    return table.assign(
        raw=unadjusted(sales * output / 100),
        so_far=cumulated(jobs * output / 100, 3),
        joint=joined(sales * jobs / 100),
        coded=(sales**2 / jobs).loc[:"2014"].mask(table.loc[:"2014"].index == "2010-05", -999),
        rate=(100 * (jobs**2 / output).pct_change(12)),
        year=sales.rolling(12).sum().where(table.index.month == 3),
    ).round(4)


def by_release_day(day):
    levels = (in_a_crisis(day)["sales"] ** 2 / in_a_crisis(day)["jobs"] ** 0.5).dropna().round(4)
    days = (levels.index.end_time + pd.Timedelta(days=14)).strftime("%Y-%m-%d")
    return pd.DataFrame({"date": days, "late": levels.to_numpy()}).to_csv(index=False)


def pin(name, sections, folder, scratch):
    site = Site(scratch / name)
    for day in DAYS:
        site.publish(day, published(day))
        if "late" in sections.get("series", ()):
            site.write(f"data/late_{day}.csv", by_release_day(day))
    site.configure(estimation={"tolerance": 1e-5}, **sections).project.update(catch_up=True)
    del site.spec["data"]
    shutil.copy(site.configure().config, folder / f"{name}.yaml")
    shutil.copytree(site.workdir, folder / name, ignore=shutil.ignore_patterns(".*", "log.jsonl"))
    site.project.update(folder / f"next/{NEXT}.csv")
    shutil.copy(site.workdir / f"news/{NEXT}.csv", folder / f"next/{name}.news.csv")
    nowcasts = site.table("nowcasts.csv").query("vintage == @NEXT")
    nowcasts.to_csv(folder / f"next/{name}.nowcasts.csv", index=False)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    (folder / "next").mkdir(parents=True)
    following = published(NEXT).loc["2016-01":].drop(columns="coded")
    following.loc["2016-03", "sales"] += 0.1  # a revision
    following.to_csv(folder / f"next/{NEXT}.csv")
    with tempfile.TemporaryDirectory() as scratch:
        for name, sections in SPECS.items():
            pin(name, sections, folder, Path(scratch))
