"""How accurate the US spec is in true real time, and what each of its choices adds elsewhere."""

from typing import Any

import numpy as np
import pandas as pd
import yaml
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from benchmarks.output import run, table
from benchmarks.panels import EURO_DATA, REFERENCE, ROOT, pseudo_archive, require_reference, variant
from nowcast_cli import Project
from nowcast_cli.analysis.nowcasts import nowcast_rows
from nowcast_cli.analysis.quantities import open_questions, quantities
from nowcast_cli.backtest.archive import Archive
from nowcast_cli.backtest.replay import between_refits, with_enough_history
from nowcast_cli.models import bridge
from nowcast_cli.models.kinds import fit_model
from nowcast_cli.spec import Spec
from nowcast_cli.spec.models.bridge import BridgeSpec
from nowcast_cli.vintages import periods

VINTAGES = REFERENCE / "us_weekly/vintages.csv"
FLAGSHIP = yaml.safe_load((ROOT / "configs/us.yaml").read_text(encoding="utf-8"))


def real_time() -> None:
    require_reference()
    outside = {
        "actual": REFERENCE / "published/gdp_advance.csv",
        "compare": [REFERENCE / "published/nowcasts.csv"],
    }
    columns = [
        "group",
        "model",
        "count",
        "rmse",
        "main_rmse",
        "dm_p_value",
        "coverage_68",
        "coverage_90",
    ]
    for config in ("us", "nyfed"):
        project = variant(
            config, VINTAGES, ROOT / "runs/accuracy" / config, sample=FLAGSHIP["sample"]
        )
        for title, scoring in (
            ("2017Q1-2022Q3 without 2020", {"periods": ["2017Q1..2022Q3"], "exclude": ["2020"]}),
            ("2020", {"periods": ["2020"]}),
        ):
            scores = project.backtest("2017", "2022-12-31", **outside, **scoring).scores
            rows = scores[scores["group"].isin(["current", "last"])][columns]
            table(f"{config}.yaml, {title}", columns, rows.itertuples(index=False))


def _replay(spec: Spec, archive: Archive, days: list[int], ways: dict[str, Any]) -> list[dict]:
    """The variants share one fit of the inner model, which is most of the work."""
    with threadpool_limits(1):
        spec = with_enough_history(spec, archive, days[0])
        panel = archive.panel(spec, days[0])
        inner = fit_model(spec.model_copy(update={"model": spec.model.inner}), panel)
        models = {"factor models alone": inner.model}
        for name, keys in ways.items():
            model = BridgeSpec.model_validate(keys).limited_to(spec.series)
            models[name] = bridge.fit(spec, model, panel, panel, inner).model
        rows = []
        for day in days:
            panel = archive.panel(spec, day)
            questions = open_questions(quantities(spec, panel), panel, day)
            for name, model in models.items():
                rows += [row | {"way": name} for row in nowcast_rows(model, panel, questions, day)]
        return rows


def _compare(title: str, project: Project, first: str, last: str, ways: dict[str, Any]) -> None:
    actual = project.export("data").query("series == @project.spec.target[0]").set_index("period")
    archive = pseudo_archive(project)
    days = [day for day in archive.days if first <= periods.iso(day)[:4] <= last]
    runs = Parallel(-1)(
        delayed(_replay)(project.spec, archive, own, ways)
        for own in between_refits(days, "quarterly")
    )
    rows = pd.DataFrame([row for own in runs for row in own]).query("horizon != 'forecast'")
    rows["square"] = (rows["nowcast"] - rows["period"].map(actual["value"])) ** 2
    every = rows.groupby("way", sort=False)["square"].mean()
    latest = rows.groupby(["way", "period"])["square"].last().groupby("way").mean()
    found = ([way, np.sqrt(every[way]), np.sqrt(latest[way])] for way in every.index)
    table(f"{title}, pseudo real time, {first}-{last}", ["RMSE", "every month", "last"], found)


def _variants(model: dict[str, Any], equipment: str | None) -> dict[str, Any]:
    def changed(change: Any) -> dict[str, Any]:
        return model | {"regressors": [new for one in model["regressors"] if (new := change(one))]}

    ways = {"the bridge": model, "without priors": changed(lambda one: one | {"prior": 0})}
    if any(one.get("difference") for one in model["regressors"]):
        ways["stocks as a quarter's average"] = changed(lambda one: one | {"aggregation": None})
    if equipment:
        ways["without equipment"] = changed(lambda one: one["series"] != equipment and one)
    return ways | {"half-life of 10 years": model | {"half_life": 10}}


def choices() -> None:
    require_reference()
    us = variant("us", VINTAGES)
    _compare("The US panel", us, "2005", "2016", _variants(FLAGSHIP["model"], "AMDMVS"))

    # FRED-MD has no trade, and orders in place of shipments.
    names = {
        "GDPC1": "GDPC1",
        "PCEC96": "DPCERA3M086SBEA",
        "AMDMVS": "ANDENOx",
        "BUSINV": "BUSINVx",
    }
    regressors = [
        one | {"series": names[one["series"]]}
        for one in FLAGSHIP["model"]["regressors"]
        if one["series"] in names
    ]
    model = FLAGSHIP["model"] | {"regressors": regressors}
    series = yaml.safe_load((ROOT / "configs/fred_md.yaml").read_text(encoding="utf-8"))["series"]
    series |= {name: series[name] | {"transform": "pct"} for name in list(names.values())[1:]}
    fred = variant(
        "fred_md", ROOT / "data/fred_md", model=model, series=series, sample={"start": "1990-01"}
    )
    _compare("FRED-MD", fred, "2005", "2016", _variants(model, "ANDENOx"))

    euro = variant("euro_area/bridge", EURO_DATA)
    _compare("The euro area", euro, "2000", "2007", _variants(euro.spec.model.model_dump(), None))


if __name__ == "__main__":
    run(real_time, choices)
