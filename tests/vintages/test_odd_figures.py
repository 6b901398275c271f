"""Figures that are wrong in plausible ways are named once, and unusual but sound ones are not."""

import numpy as np
import pandas as pd
import pytest
from support import cumulated, in_a_crisis, known_on, transformed, unadjusted

DAY = "2016-12-15"  # sales and jobs reach November, and GDP the third quarter


def found(site, table, day=DAY, **keys):
    for name, own in keys.items():
        site.spec["series"][name] = site.spec["series"].get(name, {"frequency": "monthly"}) | own
    site.configure(model={"kind": "auto"}).publish(day, table)
    findings = site.project.check().findings
    assert [*findings] == ["series", "check", "period", "evidence", "fix", "silenced"]
    return findings[["series", "check", "period"]].to_numpy().tolist()


def fix(site):
    return site.project.check().findings["fix"][0]


def times(name, months, factor, table=None):
    table = known_on(DAY) if table is None else table
    table.loc[pd.PeriodIndex(months, freq="M"), name] *= factor
    return table


@pytest.mark.parametrize("factor", [10, 0.1, 1000, -1])
@pytest.mark.parametrize(
    ("name", "months", "period"),
    [
        ("sales", ["2004-01"], "2004-01"),
        ("sales", ["2004-02"], "2004-02"),
        ("sales", ["2016-10"], "2016-10"),
        ("sales", ["2016-11"], "2016-11"),
        ("sales", ["2010-05", "2010-06", "2010-07"], "2010-07"),
        ("sales", ["2006-03", "2010-05", "2010-07"], "2010-07"),
        ("gdp", ["2012-06"], "2012Q2"),
        ("gdp", ["2016-09"], "2016Q3"),
    ],
)
def test_a_slip(site, name, months, period, factor):
    assert found(site, times(name, months, factor)) == [[name, "slip", period]]
    if name == "sales":
        assert all(month in site.project.check().findings["evidence"][0] for month in months)


def test_the_key_for_a_slip_drops_that_figure(site):
    table = times("sales", ["2010-05"], -1)
    found(site, table)
    assert f"`missing: [{(value := float(table.loc['2010-05', 'sales']))}]`" in fix(site)
    assert found(site, table, sales={"missing": [value]}) == []


def test_slips_in_other_kinds_of_series(site):
    table = known_on(DAY)
    table["rate"] = 4 + 0.25 * (np.arange(len(table)) // 9 % 5)
    table["jobs"], table["output"] = cumulated(table["jobs"]), unadjusted(table["output"])
    for name in ("rate", "jobs", "output"):
        times(name, ["2011-05"], 10, table)
    keys = {"rate": {"transform": "diff"}, "jobs": {"published": "year_to_date"}}
    assert found(site, table, output={"seasonal": "adjust"}, **keys) == [
        [name, "slip", "2011-05"] for name in ("jobs", "output", "rate")
    ]


def test_a_slip_in_a_week(site):
    weeks = pd.date_range("2012-01-07", "2016-12-10", freq="7D", name="date")
    cards = pd.Series(500 + np.random.default_rng(0).normal(0, 15, len(weeks)), weeks, name="cards")
    cards["2015-03-07"] /= 10
    site.write(f"data/cards_{DAY}.csv", cards.to_frame())
    keys = {"frequency": "weekly", "transform": "log_diff"}
    assert found(site, known_on(DAY), cards=keys) == [["cards", "slip", "2015-03-07"]]


def test_a_revision_shows_a_slip_that_one_file_cannot(site):
    month = str(known_on(DAY)["survey"]["2015"].abs().idxmax())
    assert found(site, times("survey", [month], -1)) == []
    site.publish("2016-11-15")
    assert found(site, times("survey", [month], -1)) == [["survey", "slip", month]]
    assert found(site, known_on("2017-01-15"), "2017-01-15") == []  # its correction is no slip


def test_a_month_of_holidays_is_no_slip(site):
    table = known_on(DAY)
    table.loc[table.index.month == 8, "output"] /= 10
    assert "slip" not in {check for _, check, _ in found(site, table)}


@pytest.mark.parametrize("day", ["2016-06-15", DAY])
def test_a_collapse_in_a_crisis_is_no_slip(site, day):
    assert found(site, times("output", ["2016-04"], 0.15, in_a_crisis(day)), day) == []


def on_an_earlier_period(levels, lag):
    return 100 * levels / levels.shift(lag)


@pytest.mark.parametrize(("lag", "form"), [(12, "previous_year_100"), (1, "previous_period_100")])
def test_an_index_of_growth_is_named_and_its_fix_works(site, lag, form):
    table = known_on(DAY)
    table["sales"] = on_an_earlier_period(table["sales"], lag)
    assert found(site, table) == [["sales", "growth_index", ""]]
    assert f"`published: {form}`" in fix(site)
    assert found(site, table, sales={"published": form, "transform": "level"}) == []
    assert np.allclose(transformed(site, "sales"), table["sales"].dropna() - 100)


def test_a_chain_gives_the_growth_of_the_levels(site):
    table = known_on(DAY)
    right = 100 * np.log(table["sales"]).diff().dropna()
    table["sales"] = on_an_earlier_period(table["sales"], 1)
    found(site, table, sales={"published": "previous_period_100"})
    assert np.allclose(transformed(site, "sales"), right)


def test_a_yearly_index_is_yearly_growth_plus_100(site):
    table = known_on(DAY)
    table["sales"] = on_an_earlier_period(table["sales"], 12)
    table["jobs"] = table["sales"] - 100
    found(site, table, sales={"published": "previous_year_100"}, jobs={"published": "yoy_pct"})
    assert np.allclose(transformed(site, "sales"), transformed(site, "jobs"))


def test_series_that_truly_lie_around_100(site):
    table, rng = known_on(DAY), np.random.default_rng(0)
    table["sentiment"] = (100 + 2 * table["survey"].ewm(alpha=0.2).mean()).round(1)
    table["flat"] = (100 + rng.normal(0, 0.2, len(table)).cumsum()).round(1)
    keys = {"transform": "log_diff"}
    assert found(site, table[:"2016-11"], sentiment=keys, flat=keys) == []


@pytest.mark.parametrize(
    ("first", "last"), [("2016-10", "2016-11"), ("2016-02", "2016-11"), ("2009-01", "2010-06")]
)
def test_figures_filled_forward(site, first, last):
    table = known_on(DAY)
    table.loc[first:last, "sales"] = table["sales"].shift()[first]
    assert found(site, table) == [["sales", "filled", first]]


def test_quarters_in_each_of_their_months(site):
    table = known_on(DAY)
    quarters = table["sales"].where(table.index.month % 3 == 0)
    assert found(site, table.assign(sales=quarters.bfill())) == [["sales", "filled", "2004-01"]]
    assert "`frequency: quarterly`" in fix(site)
    site.run("load", "--forget", "sales")
    site.write(f"data/{DAY}.csv", table.assign(sales=quarters))
    site.spec["series"]["sales"]["frequency"] = "quarterly"
    assert site.configure().project.check().findings.empty


def test_rates_that_truly_stand_still(site):
    table, rng = known_on(DAY), np.random.default_rng(0)
    steps = rng.choice([-0.25, 0, 0.25], len(table)) * (table.index < "2012-01")
    table["rate"] = 6 + steps.cumsum()
    table["jobless"] = (7 + rng.normal(0, 0.15, len(table)).cumsum()).round(1)
    table.loc["2016-07":, "jobless"] = table.loc["2016-07", "jobless"]
    keys = {"transform": "diff"}
    assert found(site, table, rate=keys, jobless=keys) == []


@pytest.mark.parametrize(
    ("months", "factor", "period"),
    [(["2016-09"], 1.25, "2016Q3"), (["2016-06", "2016-09"], 1 / 7.5345, "2016Q2")],
)
def test_the_latest_gdp_on_a_new_base(site, months, factor, period):
    table = times("gdp", months, factor)
    assert found(site, table) == [["gdp", "breaks", period]]
    assert found(site, table, gdp={"breaks": period}) == []


def test_the_latest_gdp_in_a_crisis(site):
    assert (
        found(site, times("gdp", ["2016-06"], 0.9, in_a_crisis("2016-08-15")), "2016-08-15") == []
    )


@pytest.mark.parametrize("has_rules", [True, False])
def test_forecasts_below_the_data(site, has_rules):
    table = known_on(DAY)
    assert table["survey"].last_valid_index() == pd.Period("2016-12")
    table.loc["2016-12", "sales"] = 1.01 * table.loc["2016-11", "sales"]
    keys = {name: {} if has_rules else {"release": None} for name in ("sales", "survey")}
    assert found(site, table, **keys) == [["sales", "unfinished", "2016-12"]]


def drafted(site, table):
    said = site.json("init", site.folder / "new", "--from-data", site.write(f"{DAY}.csv", table))
    site.config = site.folder / "new/nowcast.yaml"
    assert site.project.check().findings.empty
    return site.project.spec.series, " ".join(said["notes"])


def test_a_draft_finds_indices_of_growth(site):
    table = known_on(DAY)
    table["sales"] = on_an_earlier_period(table["sales"], 12)
    table["jobs"] = on_an_earlier_period(table["jobs"], 1)
    short = on_an_earlier_period(table["output"], 12)["2015":]
    yearly, monthly = "工业(上年同月=100)", "Orders, previous month = 100"
    headings = {yearly: short, monthly: short / 2 + 50}
    series, _ = drafted(site, table.assign(**headings))
    assert {k: (one.published, one.transform) for k, one in series.items() if one.published} == {
        **dict.fromkeys(["sales", yearly], ("previous_year_100", "level")),
        **dict.fromkeys(["jobs", monthly], ("previous_period_100", "log_diff")),
    }


def test_a_draft_goes_without_a_slip(site):
    table = times("sales", ["2010-05"], -1)
    series, notes = drafted(site, table)
    assert series["sales"].missing == (table.loc["2010-05", "sales"],)
    assert series["sales"].transform == "log_diff" and "2010-05" in notes


def test_a_draft_leaves_out_parts_of_the_date(site):
    table = known_on(DAY)
    series, _ = drafted(site, table.assign(y=table.index.year, m=table.index.month))
    assert set(series) == set(table)
