"""Growth as offices print it, across a slump."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from support import in_a_crisis

DAYS = ["2016-07-15", "2016-08-15"]  # before and after the slump's quarter is published
KINDS = ["growth", "growth_annualized", "year_on_year", "calendar_year", "carry_over"]


def slump(site, transform, name="gdp", kinds=KINDS, **sections):
    site.spec["series"][name]["transform"] = transform
    for day in DAYS:
        site.publish(day, in_a_crisis(day))
    derived = {kind: {"series": name, "kind": kind} for kind in (*kinds, "level")}
    keys = {"derived": derived, "target": [name, *derived], "model": {"kind": "ar"}}
    return site.configure(**keys | sections)


def path(result, name, frequency):
    """The published levels, carried on by the nowcast ones."""
    known = in_a_crisis(DAYS[1])[name].dropna()
    ahead = result.nowcasts.query("target == 'level'").set_index("period")["nowcast"]
    return pd.concat([known.set_axis(known.index.asfreq(frequency).astype(str)), ahead])


@pytest.mark.parametrize(
    "transform",
    ["pct", "pct_annualized", "log_diff", "log_diff_annualized", "tcode5", "log", "yoy_pct"],
)
def test_every_measure_comes_from_the_levels(site, transform):
    result = slump(site, transform).project.update(catch_up=True)
    level, now = (
        path(result, "gdp", "Q"),
        result.nowcasts.set_index(["target", "period"])["percent"],
    )
    ratios = {
        ("growth", "2016Q3"): level["2016Q3"] / level["2016Q2"],
        ("growth_annualized", "2016Q3"): (level["2016Q3"] / level["2016Q2"]) ** 4,
        ("year_on_year", "2016Q4"): level["2016Q4"] / level["2015Q4"],
        ("calendar_year", "2016"): level["2016Q1":].sum() / level["2015Q1":"2015Q4"].sum(),
        ("carry_over", "2017"): level["2016Q4"] / level["2016Q1":].mean(),
    }
    assert np.allclose(now[list(ratios)], 100 * (np.array([*ratios.values()]) - 1), atol=1e-9)
    assert now["level"].isna().all() and now["gdp"].isna().all() == (transform == "log")
    table = result.growth.set_index(["measure", "period"])["percent"]
    assert np.allclose(table[list(ratios)[:4]], now[list(ratios)[:4]])
    impacts = result.news.groupby(["target", "target_period"])["impact"].sum()
    changes = result.changes.set_index(["target", "target_period"])["change"]
    assert np.allclose(impacts[changes.index], changes, rtol=0, atol=1e-8)
    scored = site.project.backtest(DAYS[0], jobs=1).forecasts.set_index(["target", "period"])
    outcome = 100 * (level["2016Q2"] / level["2015Q2"] - 1)
    assert np.allclose(scored.sort_index()["actual_percent"]["year_on_year", "2016Q2"], outcome)


def test_a_monthly_target_has_a_quarterly_average(site):
    result = slump(site, "log_diff", "sales", ["quarterly_average"], ahead=2).project.update()
    level = path(result, "sales", "M")
    ratio = level["2016-07":"2016-09"].sum() / level["2016-04":"2016-06"].sum()
    found = result.growth.set_index(["measure", "period"])["percent"]["quarterly_average", "2016Q3"]
    assert found == pytest.approx(100 * (ratio - 1))


def test_the_terminal_and_the_page_show_percent_that_adds_up(site):
    slump(site, "log_diff", target="gdp").run("update", "--catch-up", "--report")
    level = in_a_crisis(DAYS[1])["gdp"].dropna()
    fall, logs = 100 * (level.iloc[-1] / level.iloc[-2] - 1), 100 * np.log(level).diff().iloc[-1]
    shown = site.run("news", "--period", "2016Q2", "--by", "group").stdout
    before, after, change, *impacts = map(float, re.findall(r"[-+]?\d+\.\d{3}\b", shown))
    assert after == pytest.approx(fall, abs=1e-3) and abs(fall - logs) > 0.3
    assert sum(impacts) == pytest.approx(change, abs=3e-3) == after - before
    page = (site.workdir / f"reports/{DAYS[1]}.html").read_text(encoding="utf-8")
    assert f"2016Q2 was published at −{-fall:.2f}%" in page


def test_growth_that_an_earlier_version_summed_stays_as_it_was_issued(site):
    slump(site, "pct", kinds=["calendar_year"], target="calendar_year").project.update(DAYS[0])
    journal = json.loads((site.workdir / "updates.json").read_text())
    del journal["older"]
    (site.workdir / "updates.json").write_text(json.dumps(journal))
    issued = site.table("nowcasts.csv").drop(columns="percent").eval("nowcast = nowcast + 0.25")
    issued.to_csv(site.workdir / "nowcasts.csv", index=False)
    assert np.allclose(site.project.update(DAYS[0]).nowcasts["nowcast"], issued["nowcast"])
    result = site.project.update(DAYS[1])
    assert np.allclose(result.news.query("kind == 'reestimation'")["impact"], -0.25)
    assert np.allclose(result.changes["previous"], issued["nowcast"])
