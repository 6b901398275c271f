"""How accurate the US specs are in true real time, and what each choice adds before that."""

from typing import Any

import numpy as np
import pandas as pd
import yaml

from benchmarks.output import table
from benchmarks.panels import REFERENCE, ROOT, require_reference, variant
from nowcast_cli.analysis.predictive import is_within

US_DATA = [REFERENCE / "us_weekly/vintages.csv", REFERENCE / "us_parts/vintages.csv"]
FLAGSHIP = yaml.safe_load((ROOT / "configs/us.yaml").read_text(encoding="utf-8"))


def _rmse(errors: Any) -> float:
    return float(np.sqrt((errors**2).mean()))


def _beside(theirs: pd.DataFrame, ours: pd.DataFrame) -> pd.DataFrame:
    """Each of their nowcasts with ours from the latest vintage up to its date."""
    ours = ours[ours["model"] == "main"].dropna(subset="actual")
    left = theirs.assign(day=pd.to_datetime(theirs["date"])).rename(columns={"nowcast": "theirs"})
    right = ours.assign(day=pd.to_datetime(ours["vintage"]))
    both = pd.merge_asof(
        *(one.sort_values("day") for one in (left, right)), on="day", by=["target", "period"]
    )
    both = both[both["date"] < both["released"].fillna("")]
    return both.assign(
        error=both["percent"] - both["actual_percent"],
        their_error=both["theirs"] - both["actual_percent"],
    )


def _line(name: str, rows: pd.DataFrame) -> list[Any]:
    return [
        name,
        len(rows),
        _rmse(rows["error"]),
        _rmse(rows["their_error"]),
        is_within(rows, 90).mean(),
    ]


def real_time() -> None:
    require_reference()
    ours = variant("us", US_DATA).backtest("2018-06-01", "2022-12-31").forecasts
    rows = _beside(pd.read_csv(REFERENCE / "us_parts/gdpnow.csv"), ours)
    rows = rows[rows["period"].between("2018Q3", "2022Q3")]
    in_2020, is_gdp = rows["period"].str.startswith("2020"), rows["target"] == "GDPC1"
    last = rows[~in_2020].drop_duplicates(["target", "period"], keep="last")
    lines = [
        _line("GDP, every date", rows[is_gdp & ~in_2020]),
        _line("GDP in 2020, every date", rows[is_gdp & in_2020]),
        *(_line(f"{name}, last date", last[last["target"] == name]) for name in FLAGSHIP["target"]),
    ]
    headings = ["", "count", "RMSE", "their RMSE", "in 90%"]
    table("us.yaml on GDPNow's dates, 2018Q3-2022Q3, without 2020 unless said", headings, lines)
    ratio = np.exp(np.mean([np.log(one[2] / one[3]) for one in lines[3:]]))
    table("The six parts against GDPNow's", ["geometric mean of the ratios"], [[ratio]])
    others = pd.read_csv(REFERENCE / "published/nowcasts.csv").rename(columns={"quarter": "period"})
    rows = _beside(others.assign(target="GDPC1"), ours).query("source != 'gdpnow'")
    rows = rows[rows["period"].between("2018Q3", "2022Q3") & ~rows["period"].str.startswith("2020")]
    rows = rows[rows["horizon"] != "forecast"]
    table(
        "us.yaml on others' dates",
        headings,
        (_line(str(k), own) for k, own in rows.groupby("source")),
    )


def inflation() -> None:
    require_reference()
    project = variant("us_inflation", REFERENCE / "us_prices/vintages.csv")
    ours = project.backtest("2013-09-01", "2022-12-31").forecasts.query("model == 'main'")
    ours = ours[ours["vintage"].str[:7] == ours["period"]].dropna(subset="actual")
    ours = ours.drop_duplicates(["target", "period"], keep="last")  # each month's last day
    theirs = pd.read_csv(REFERENCE / "us_prices/cleveland.csv")
    theirs = theirs[theirs["date"].str[:7] == theirs["period"]].drop_duplicates(
        ["target", "period"], keep="last"
    )
    theirs["target"] = theirs["target"].map({"CPIAUCNS": "cpi_yoy", "CPILFENS": "core_yoy"})
    rows = ours.merge(theirs.rename(columns={"nowcast": "theirs"}), "left", ["target", "period"])
    rows = rows.assign(
        error=rows["percent"] - rows["actual"], their_error=rows["theirs"] - rows["actual"]
    )
    table(
        "us_inflation.yaml at each month's end, beside the Cleveland Fed",
        ["", "count", "RMSE", "their RMSE", "in 90%"],
        (
            _line(f"{name} to {end}", rows[(rows["target"] == name) & (rows["period"] <= end)])
            for name in ("cpi_yoy", "core_yoy")
            for end in ("2019-12", "2022-11")
        ),
    )


def us_choices() -> None:
    require_reference()
    equations = FLAGSHIP["model"]["equations"]
    ways: dict[str, Any] = {
        "us.yaml": equations,
        "GDP's own nowcast by auto": {k: one for k, one in equations.items() if k != "GDPC1"},
        "everything by auto": {},
    }

    def errors(way: dict[str, Any]) -> list[float]:
        project = variant("us", US_DATA, model={"kind": "auto", "equations": way})
        scores = project.backtest("2003", "2016", pseudo=True).scores
        scores = scores.query("model == 'main' and target == 'GDPC1'")
        return list(scores.set_index("group")["rmse"][["current", "last"]])

    table(
        "The US panel, pseudo real time, 2003-2016",
        ["RMSE", "every month", "last"],
        ([name, *errors(way)] for name, way in ways.items()),
    )
