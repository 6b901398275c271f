"""How accurate the US spec is in true real time, and what each of its choices adds before that."""

from typing import Any

import yaml

from benchmarks.output import table
from benchmarks.panels import REFERENCE, ROOT, require_reference, variant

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
    for config, sample in (("us", {}), ("nyfed", {"exclude": ["2020-03..2020-09"]})):
        project = variant(config, VINTAGES, sample=FLAGSHIP["sample"] | sample)
        for title, scoring in (
            ("2017Q1-2022Q3 without 2020", {"periods": ["2017Q1..2022Q3"], "exclude": ["2020"]}),
            ("2020", {"periods": ["2020"]}),
        ):
            scores = project.backtest("2017", "2022-12-31", **outside, **scoring).scores
            rows = scores[scores["group"].isin(["current", "last"])][columns]
            table(f"{config}.yaml, {title}", columns, rows.itertuples(index=False))


def us_choices() -> None:
    require_reference()
    model = FLAGSHIP["model"]
    ways: dict[str, Any] = {
        "us.yaml": model,
        "without priors": model | {"regressors": [r | {"prior": 0} for r in model["regressors"]]},
        "without a drifting mean": model | {"drifting_mean": False},
        "kind: auto": {"kind": "auto"},
    }

    def errors(way: dict[str, Any]) -> list[float]:
        project = variant("us", VINTAGES, model=way)
        scores = project.backtest("2003", "2016", pseudo=True).scores.query("model == 'main'")
        return list(scores.set_index("group")["rmse"][["current", "last"]])

    table(
        "The US panel, pseudo real time, 2003-2016",
        ["RMSE", "every month", "last"],
        ([name, *errors(way)] for name, way in ways.items()),
    )
