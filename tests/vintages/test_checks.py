"""Each check finds its fault, its fix ends the warning, and sound data get none."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml
from support import ROOT, cumulated, in_a_crisis, joined, known_on, unadjusted

from nowcast_cli import Project

DAY = "2016-12-15"
FAULTS = {
    "seasonal": unadjusted,
    "year_to_date": cumulated,
    "fiscal year_to_date": lambda x: cumulated(x, 6).loc["2004-07":],
    "joint year_to_date": lambda x: cumulated(x).mask(x.index.month == 1),
    "joint_months": joined,
    "missing": lambda x: x.mask(x.index == "2009-03", 0).mask(x.index == "2016-09", -999),
    "breaks": lambda x: x * np.where(x.index >= "2012-01", 0.75, 1),
    "sign": lambda x: x - x.median() - 0.001,
    "stopped": lambda x: x.loc[:"2015-12"],
}


def found(site):
    return site.project.check().findings[["series", "check"]].to_numpy().tolist()


def faulty(site, fault, name="sales", day=DAY):
    table = known_on(day)
    site.publish(day, table.assign(**{name: FAULTS[fault](table[name].dropna())}))
    site.spec["series"][name]["transform"] = "pct" if fault == "sign" else "diff"
    return site.configure()


@pytest.mark.parametrize(
    ("fault", "name"),
    [
        (one, name)
        for one in FAULTS
        for name in ("sales", "gdp")
        if name == "sales" or "joint" not in one
    ],
)
def test_a_fault_is_named_and_its_fix_works(site, fault, name):
    assert found(faulty(site, fault, name)) == [[name, fault.split()[-1]]]
    for line in re.findall("`(.*?)`", site.project.check().findings["fix"][0]):
        site.spec["series"][name] |= yaml.safe_load(line)
    assert site.configure().project.check().findings["silenced"].all()


@pytest.mark.parametrize("day", ["2016-05-15", "2016-06-15", "2016-09-15", "2017-12-15"])
def test_a_crisis_is_no_fault(site, day):
    site.configure(model={"kind": "auto"}).publish(day, in_a_crisis(day))
    assert found(site) == []


def test_a_lasting_fall_in_every_series_is_no_break(site):
    table = known_on(DAY)
    table.loc["2012-01":, ["sales", "jobs", "output", "gdp"]] *= 0.75
    site.configure(model={"kind": "auto"}).publish(DAY, table)
    assert found(site) == []


def test_a_rate_that_steps_to_zero_is_no_fault(site):
    table = known_on(DAY)
    site.publish(DAY, table.assign(survey=np.where(table.index < "2012-01", 0.25, 0)))
    site.spec["series"]["survey"]["transform"] = "diff"
    site.configure()
    assert found(site) == []


@pytest.mark.parametrize("name", ["nyfed", "fred_md", "levels", "daily"])
def test_the_examples_get_no_warning(tmp_path, name):
    assert Project(ROOT / f"configs/{name}.yaml", tmp_path).check().findings["silenced"].all()


def test_a_target_from_the_future(site):
    table = known_on(DAY)
    table.loc["2016-12", "gdp"] = table.loc["2016-09", "gdp"]
    site.publish(DAY, table)
    assert found(site) == [["gdp", "unfinished"]]


@pytest.mark.parametrize(("name", "lag"), [("gdp", 28), ("output", 40)])
def test_figures_dated_by_their_release(site, name, lag):
    levels = known_on(DAY)[name].dropna()
    days = (levels.index.end_time + pd.Timedelta(days=lag)).strftime("%Y-%m-%d")
    site.write(f"data/{DAY}.csv", levels.set_axis(days).rename_axis("date").to_frame())
    site.configure(series={name: site.spec["series"][name]}, target=name)
    assert "dated_by: release" in site.run("load").stderr
    assert found(site) == [[name, "dates"]]
    site.run("load", "--forget", name)
    site.spec["series"][name]["dated_by"] = "release"
    assert found(site.configure()) == []
    last = levels.index[-1].asfreq("Q" if name == "gdp" else "M")
    assert site.raw(name)[str(last)] == levels.iloc[-1]


@pytest.mark.parametrize("row", ["{},{} {}", "{},{},{}"])
def test_an_office_flags_a_break(site, row):
    levels = known_on(DAY)["sales"].dropna()
    rows = [row.format(k, v, "bp" if str(k) == "2012-01" else "p") for k, v in levels.items()]
    header = "TIME_PERIOD,OBS_VALUE" + ",OBS_FLAG" * (row.count(",") - 1)
    site.write(f"data/{DAY}.csv", "\n".join([header, *rows]) + "\n")
    sales = {"frequency": "monthly", "transform": "log_diff"}
    assert "breaks: [2012-01]" in site.only(sales=sales).run("load").stderr
    assert found(site) == [["sales", "breaks"]]
    assert found(site.only(sales=sales | {"breaks": "2012-01"})) == []


def test_cron_is_told_once_and_the_report_always(site):
    assert (
        "seasonal: adjust" in faulty(site, "seasonal", day="2016-11-15").run("update", "-q").stderr
    )
    assert "seasonal" not in faulty(site, "seasonal").run("update", "-q", "--report").stderr
    assert "seasonal: adjust" in (site.workdir / f"reports/{DAY}.html").read_text(encoding="utf-8")
    assert site.json("check")["findings"][0]["series"] == "sales"
    site.spec["series"]["sales"]["silence"] = "seasonal"
    assert "seasonal" not in site.configure().run("estimate").stderr
    assert "Silenced: sales [seasonal]" in site.run("check").stdout


def found_by(site, table, **sections):
    site.configure(**sections).publish("2017-06-15", table)
    return site.project.check().findings.set_index("check")


def test_a_trend_left_in_levels(site):
    site.spec["series"]["jobs"]["transform"] = "level"
    assert found_by(site, known_on("2017-06-15"))["series"].to_dict() == {"trend": "jobs"}


def test_a_total_beside_its_parts(site):
    table = known_on("2017-06-15")
    table["total"] = (0.3 * table["sales"] + 0.7 * table["jobs"]).round(2)
    site.spec["series"]["total"] = site.spec["series"]["sales"]
    assert found_by(site, table)["series"].to_dict() == {"sum": "total"}
    assert found_by(site, table, model={"kind": "auto"}).empty


def test_a_crisis_in_the_sample(site):
    table = in_a_crisis("2017-06-15")
    assert "exclude: [2016-04..2016-06]" in found_by(site, table).loc["crisis", "fix"]
    assert found_by(site, table, model={"fat_tails": True}).empty
    assert found_by(site, table, model={}, sample={"exclude": "2016-04..2016-06"}).empty


def test_a_target_with_a_few_values(site):
    table = known_on("2017-06-15")
    found = found_by(site, table.assign(gdp=table["gdp"]["2016":]))
    assert "only 4 values" in found.loc["short", "evidence"]
