"""Figures as offices publish them, undone to the right values."""

import numpy as np
import pandas as pd
import pytest
from dateutil.easter import easter
from support import SEASONS, base_spec, cumulated, joined, known_on, transformed, unadjusted

DAY = "2016-12-15"


def growth(levels):
    return (100 * np.log(levels.dropna()).diff()).dropna().to_numpy()


def seen(site, figures, name="sales", day=DAY, holidays=(), **keys):
    """The transformed series, when the file has these figures and the spec those keys."""
    site.publish(day, known_on(day).assign(**{name: figures}))
    series = base_spec()["series"]
    series[name] |= {"transform": "log_diff"} | keys
    return transformed(site.configure(series=series, holidays=list(holidays)), name)


@pytest.mark.parametrize("name", ["sales", "gdp"])
@pytest.mark.parametrize("year_ends", [12, 3])
def test_year_to_date_is_undone_exactly(site, name, year_ends):
    levels = known_on(DAY)[name].loc["2005-04" if year_ends == 3 else "2005" :]
    totals = cumulated(levels, year_ends)
    found = seen(site, totals, name, published="year_to_date", year_ends=year_ends)
    np.testing.assert_allclose(found, growth(levels), atol=1e-8)


def test_a_cumulated_series_that_starts_in_mid_year(site):
    levels = known_on(DAY)["sales"]
    found = seen(site, cumulated(levels).loc["2005-03":], published="year_to_date")
    np.testing.assert_allclose(found, growth(levels.loc["2005-04":]), atol=1e-8)


@pytest.mark.parametrize("way", ["in the last", "in the first", "in each", "cumulated"])
def test_joint_months_keep_their_total(site, way):
    levels, keys = known_on(DAY)["sales"], {"joint_months": [1, 2]}
    figures, january = joined(levels), levels.index.month == 1
    if way == "cumulated":
        figures, keys["published"] = cumulated(levels).mask(january), "year_to_date"
    elif way != "in the last":
        figures = figures.bfill(limit=1).mask((levels.index.month == 2) & (way == "in the first"))
    found = seen(site, figures, **keys)
    rebuilt = levels["2014-12"] * np.exp(found["2015-01":"2015-12"].cumsum() / 100).to_numpy()
    assert rebuilt[:2].sum() == pytest.approx(levels["2015-01":"2015-02"].sum())
    np.testing.assert_allclose(rebuilt[2:], levels["2015-03":"2015-12"])


def test_a_joint_january_is_not_overdue(site):
    seen(site, joined(known_on("2016-01-20")["sales"]), day="2016-01-20", joint_months=[1, 2])
    row = site.project.status("2016-03-01").series.set_index("series").loc["sales"]
    assert (row["next_period"], row["overdue"]) == ("2016-02", False)


def test_missing_codes_are_no_figures(site):
    levels = known_on(DAY)["sales"]
    coded = levels.mask(levels.index == "2010-03", 0).mask(levels.index == "2016-11", -999)
    found = seen(site, coded, missing=[0, -999])
    assert not {"2010-03", "2010-04", "2016-11"} & {*found.index}
    assert site.raw("sales")["2016-11"] == -999


@pytest.mark.parametrize("transform", ["log_diff", "diff", "yoy_pct", "level"])
def test_a_break_drops_one_change(site, transform):
    levels = known_on(DAY)["sales"].dropna()
    broken = levels * np.where(levels.index >= "2012-01", 1.4, 1)
    found = seen(site, broken, transform=transform, breaks=["2012-01"])
    if transform == "yoy_pct":
        np.testing.assert_allclose(found, 100 * levels.pct_change(12).dropna(), atol=1.5)
    elif transform == "level":
        assert found["2016-11"] == broken["2016-11"]
        assert abs(found["2012-01"] - found["2011-12"]) < 1
    else:
        right = (broken if transform == "diff" else 100 * np.log(levels)).diff().dropna()
        np.testing.assert_allclose(found, right.drop(pd.Period("2012-01")), atol=1e-8)


@pytest.mark.parametrize("name", ["sales", "gdp"])
def test_seasons_go_and_a_crash_stays(site, name):
    levels = known_on(DAY)[name].dropna()
    levels[levels.index == "2014-06"] *= 0.7
    found = seen(site, unadjusted(levels), name, seasonal="adjust")
    assert np.abs(found - growth(levels)).max() < 1 < np.ptp(SEASONS) / 10


@pytest.mark.parametrize("country", ["DE", "DEU"])
def test_working_days_and_easter_go_too(site, tmp_path, country):
    levels = known_on(DAY)["sales"].dropna()
    months = levels.index
    weekdays = [np.busday_count(f"{month}-01", f"{month + 1}-01") for month in months]
    feast = [(easter(month.year) - pd.Timedelta(days=6)).month == month.month for month in months]
    figures = unadjusted(levels) * np.sqrt(weekdays) * np.where(feast, 1.04, 1)
    errors = [
        np.std(seen(site, figures, seasonal="adjust", holidays=own) - growth(levels))
        for own in ([], [country])
    ]
    assert errors[1] < 0.25 * errors[0]


def test_yearly_growth_gives_back_monthly_growth(site):
    levels = known_on(DAY)["sales"].dropna()
    found = seen(site, 100 * levels.pct_change(12), published="yoy_pct")
    assert np.corrcoef(found, growth(levels)[12:])[0, 1] > 0.9


def test_a_difference_of_parts_with_keys_of_their_own(site):
    table = known_on(DAY)
    site.publish(DAY, table.assign(sales=cumulated(table["sales"])))
    gap = {"frequency": "monthly", "transform": "level", "difference": ["sales", "jobs"]}
    part = {"frequency": "monthly", "transform": "level", "published": "year_to_date"}
    site.configure(
        series={"gap": gap}, inputs={"sales": part}, target="gap", model={"kind": "random_walk"}
    )
    right = (table["sales"] - table["jobs"]).dropna().iloc[-1]
    assert site.project.update().nowcasts["nowcast"][0] == pytest.approx(right)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"joint_months": [1, 3]}, "follow each other"),
        ({"frequency": "annual", "seasonal": "adjust"}, "monthly and quarterly"),
        ({"frequency": "daily", "published": "year_to_date"}, "cannot be read so"),
        ({"published": "yoy_pct", "seasonal": "adjust"}, "no seasons"),
        ({"silence": "seasonality"}, "Did you mean 'seasonal'"),
    ],
)
def test_keys_that_cannot_apply(site, keys, words):
    site.spec["series"]["sales"] |= keys
    assert words in site.configure().refuses("estimate")
