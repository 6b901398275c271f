"""Transforms, monthly aggregation and the sample."""

from math import log

import numpy as np
import pandas as pd
import pytest

from nowcast_cli.vintages.panel.transforms import TRANSFORMS


@pytest.mark.parametrize(
    ("names", "wanted"),
    [
        ("level lin tcode1", 30),
        ("diff chg tcode2", 6),
        ("diff2 tcode3", 2),
        ("log tcode4", log(30)),
        ("log_diff cch", 100 * log(1.25)),
        ("log_diff2", 100 * log(1.25 / 1.2)),
        ("log_diff_annualized cca", 400 * log(1.25)),
        ("pct pch", 25),
        ("pct_annualized pca", 100 * (1.25**4 - 1)),
        ("yoy_diff ch1", 20),
        ("yoy_pct pc1", 200),
        ("tcode5", log(1.25)),
        ("tcode6", log(1.25 / 1.2)),
        ("tcode7", 0.05),
    ],
)
def test_transforms_of_a_quarterly_series(names, wanted):
    for name in names.split():
        assert TRANSFORMS[name].apply(np.array([10.0, 15, 20, 24, 30]), 4)[-1] == pytest.approx(
            wanted
        )


def transformed(site):
    return site.project.export("data").set_index("period")["value"].to_dict()


def test_growth_after_a_gap_is_missing_and_earlier_rows_feed_the_start(site):
    site.only(x={"frequency": "monthly", "transform": "diff"}).configure(
        sample={"start": "2016-03"}
    )
    site.write(
        "data/2016-08-01.csv", "date,x\n2016-01,0\n2016-02,1\n2016-03,3\n2016-05,6\n2016-06,10\n"
    )
    assert transformed(site) == {"2016-03": 2, "2016-06": 4}


@pytest.mark.parametrize(
    ("keys", "last_day", "wanted"),
    [
        ({}, "2016-04-29", {"2016-03": 368 / 23, "2016-04": 331 / 21}),  # the 30th is a Saturday
        ({}, "2016-04-28", {"2016-03": 368 / 23}),
        ({"unfinished": "partial"}, "2016-04-05", {"2016-03": 368 / 23, "2016-04": 10 / 3}),
        ({"aggregation": "sum"}, "2016-04-29", {"2016-03": 368, "2016-04": 331}),
        ({"aggregation": "last"}, "2016-04-29", {"2016-03": 31, "2016-04": 29}),
        ({"first_days": 4}, "2016-04-04", {"2016-03": 2.5, "2016-04": 2.5}),
        ({"first_days": 4}, "2016-04-01", {"2016-03": 2.5}),
    ],
)
def test_daily_series_become_monthly(site, keys, last_day, wanted):
    days = pd.bdate_range("2016-03-01", last_day, name="date")
    site.only(x={"frequency": "daily"} | keys).publish(
        "2016-05-01", pd.DataFrame({"x": days.day}, days)
    )
    assert transformed(site) == pytest.approx(wanted)


def test_a_sum_of_weeks_leaves_out_months_that_are_not_whole(site):
    days = pd.date_range("2016-02-20", "2016-04-23", freq="7D", name="date")
    site.only(x={"frequency": "weekly", "aggregation": "sum"})
    site.publish("2016-05-01", pd.DataFrame({"x": days.day}, days))
    assert transformed(site) == {"2016-03": 5 + 12 + 19 + 26}


def summed(site, flow, day="2017-01-05", **keys):
    """The monthly sums that a change is taken of."""
    site.only(x={"frequency": "daily", "aggregation": "sum", "transform": "log"} | keys)
    site.publish(day, flow.rename("x").rename_axis("date").to_frame())
    found = site.project.export("data", day)
    return np.exp(found.set_index("period")["value"] / LOG_SCALE)


DAYS = pd.date_range("2015-01-01", "2016-12-31")
WEEKS = 365.25 / 12 / 7  # in a standard month
LOG_SCALE = TRANSFORMS["log"].apply(np.array([np.e]), 12)[0]


@pytest.mark.parametrize(
    ("week", "keys", "wanted"),
    [
        ([None] * 6 + [70], {"frequency": "weekly"}, 70 * WEEKS),
        ([None] * 6 + [70], {"frequency": "weekly", "first_days": 15}, 150),
    ],
)
def test_a_steady_flow_has_the_same_sum_in_every_month(site, week, keys, wanted):
    flow = pd.Series(np.array(week, float)[DAYS.day_of_week], DAYS).dropna()
    holidays_and_gaps = pd.to_datetime(["2015-01-01", "2015-06-14", "2016-03-25", "2016-03-28"])
    found = summed(site, flow.drop(holidays_and_gaps, errors="ignore"), **keys)
    assert found.tolist() == pytest.approx([wanted] * 24)


def test_a_sum_of_days_is_their_total(site):
    """A file may list only the days on which something flowed."""
    found = summed(site, pd.Series(10.0, DAYS[(DAYS.day == 1) | (DAYS.day > 27)]))
    assert found[:3].tolist() == pytest.approx([50, 20, 50])


def test_three_month_transforms():
    levels = np.array([1.0, 2, 6, 4, 8, 12])
    assert TRANSFORMS["mean_3m"].apply(levels, 12)[-1] == 8
    assert TRANSFORMS["diff_3m"].apply(levels, 12)[-1] == 8 - 3
    assert TRANSFORMS["log_diff_3m"].apply(levels, 12)[-1] == pytest.approx(100 * log(384 / 12) / 3)
