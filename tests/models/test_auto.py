"""The default model: no hindsight, honest bands, and whatever data a user brings."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support import Site, assert_news_adds_up, base_spec, in_a_crisis, known_on

from nowcast_cli.models.parts import hyperparameters

DAY = "2016-05-15"
ACTIVITY = ["sales", "jobs", "output"]


def nowcasts(site, table=None, day=DAY, **sections):
    site.publish(day, table)
    site.configure(**{"model": {"kind": "auto"}} | sections)
    return site.project.estimate().nowcasts.set_index("period")[["nowcast", "std"]]


def with_series(**keys):
    return {name: one for name, one in (base_spec()["series"] | keys).items() if one}


@pytest.fixture
def other(tmp_path):
    return Site(tmp_path / "other")


def test_moving_all_dates_by_eight_years_changes_nothing(site, other):
    table = in_a_crisis("2016-09-15")
    later = table.set_axis(table.index + 96)
    np.testing.assert_allclose(
        nowcasts(site, table, "2016-09-15"), nowcasts(other, later, "2024-09-15"), atol=1e-10
    )


def test_ids_order_and_units_change_nothing(site, other):
    names = {"sales": "z", "jobs": "b", "output": "y", "survey": "a", "gdp": "m"}
    series = {names[name]: with_series()[name] for name in reversed(names)}
    table = known_on(DAY).rename(columns=names).assign(a=lambda t: 50 + 7 * t["a"])
    np.testing.assert_allclose(
        nowcasts(site), nowcasts(other, table, series=series, target="m"), atol=1e-6
    )


def test_a_crisis_live_and_replayed(site):
    for month in pd.period_range("2016-02", "2017-09", freq="M"):
        site.publish(f"{month}-15", in_a_crisis(f"{month}-15"))
    site.configure(model={"kind": "auto"}).run("update", "--catch-up")
    assert_news_adds_up(site)
    live = site.table("nowcasts.csv")
    replayed = site.project.backtest("2016-02", "2017-09").forecasts.query("model == 'main'")
    np.testing.assert_allclose(replayed[["nowcast", "std"]], live[["nowcast", "std"]], atol=1e-5)

    path = live.set_index(["vintage", "period"])
    calm, fall, rebound, after = (
        path.loc[key]
        for key in [
            ("2016-03-15", "2016Q1"),
            ("2016-06-15", "2016Q2"),
            ("2016-09-15", "2016Q3"),
            ("2017-09-15", "2017Q3"),
        ]
    )
    assert fall["nowcast"] < -15 < 15 < rebound["nowcast"]
    assert fall["std"] > 4 * calm["std"]
    assert after["std"] < 2 * calm["std"]
    said = site.run("estimate").stdout
    assert "2016-04.." in said
    assert "2012" not in said


def test_bands_shrink_as_the_quarter_fills_and_cover(site):
    site.publish("2018-03-15")
    rows = site.configure(model={"kind": "auto"}).project.backtest(
        "2010-01", "2017-12", pseudo=True, jobs=1
    )
    rows = rows.forecasts.query("horizon != 'forecast'").dropna(subset="actual")
    rows = rows.assign(square=(rows["nowcast"] - rows["actual"]) ** 2)
    own = rows.query("model == 'main'")
    assert own["square"].mean() < 0.5 * rows.query("model == 'ar'")["square"].mean()
    assert 0.8 < own["actual"].between(own["lower_90"], own["upper_90"]).mean() < 0.98
    by_month = own.groupby(own.groupby("period").cumcount())[["std", "square"]].mean()
    assert by_month["std"].is_monotonic_decreasing
    np.testing.assert_allclose(by_month["std"], np.sqrt(by_month["square"]), rtol=0.2)


def test_copies_and_late_or_stopped_series_move_little(site, other):
    table = known_on(DAY)
    noise = np.exp(1e-5 * np.random.default_rng(0).normal(size=len(table)))
    added = {
        "same": table["sales"],
        "near": table["sales"] * noise,
        "late": table["jobs"].loc["2015-09":],
        "stopped": table["output"].loc[:"2009-06"],
    }
    series = with_series(**dict.fromkeys(added, with_series()["sales"]))
    plain, crowded = nowcasts(site), nowcasts(other, table.assign(**added), series=series)
    assert ((crowded - plain).abs().max(axis=1) < 0.25 * plain["std"]).all()


def test_a_short_history_warns_and_widens(site, other, caplog):
    short = nowcasts(other, known_on(DAY).loc["2013-04":])
    assert "gdp has only 11 usable quarters" in caplog.text
    assert (short["std"] > nowcasts(site)["std"]).all()


def test_too_short_a_history_is_refused(site):
    site.publish(DAY, known_on(DAY).loc["2015-01":])
    site.configure(model={"kind": "auto"}).run("load")
    assert "gdp has under 24 months" in site.refuses("estimate")


def test_without_an_overlap_the_band_is_that_of_the_target_alone(site, caplog):
    table = known_on(DAY)
    table.loc["2011-01":, "gdp"] = np.nan
    table.loc[:"2011-06", [*ACTIVITY, "survey"]] = np.nan
    found = nowcasts(site, table)
    assert "No indicator informs gdp" in caplog.text
    assert (found["std"] > 0.9 * (400 * np.log(table["gdp"].dropna()).diff()).std()).all()


@pytest.mark.parametrize("transform", ["log_diff", "yoy_pct", "log", "level"])
def test_every_form_of_the_target_gives_the_same_growth(site, other, transform):
    day = "2016-07-15"
    level = known_on(day)["gdp"].dropna()
    usual = nowcasts(site, day=day).loc["2016Q2"] / 4
    series = with_series(gdp={"frequency": "quarterly", "transform": transform})
    found = nowcasts(other, day=day, series=series).loc["2016Q2", "nowcast"]
    implied = {
        "log_diff": lambda: level.iloc[-1] * np.exp(found / 100),
        "yoy_pct": lambda: level.iloc[-4] * (1 + found / 100),
        "log": lambda: np.exp(found),
        "level": lambda: found,
    }[transform]()
    assert abs(100 * np.log(implied / level.iloc[-1]) - usual["nowcast"]) < 0.6 * usual["std"]


@pytest.mark.parametrize(
    "sections",
    [
        {"series": with_series(jobs=None, survey=None)},
        {"target": "sales"},
        {"target": ["gdp", "income"]},
        {"series": with_series(**dict.fromkeys([*ACTIVITY, "survey"])), "target": "gdp"},
        {"sample": {"exclude": ["2009-01..2009-12"], "outliers": 4}},
    ],
    ids=["three series", "monthly target", "two targets", "no monthly series", "left out"],
)
def test_other_shapes_of_spec(site, sections):
    for day in ("2016-04-15", "2016-05-15", "2016-06-15", "2016-08-15"):
        site.publish(day, known_on(day).assign(income=lambda t: t["gdp"] * t["jobs"] ** 0.5))
    series = sections.get("series", with_series()) | {"income": with_series()["gdp"]}
    site.configure(**sections | {"model": {"kind": "auto"}, "series": series})
    site.run("update", "--catch-up")
    assert_news_adds_up(site)
    rows = site.table("nowcasts.csv")
    assert rows["std"].between(0.1, 10).all()
    assert rows["nowcast"].abs().max() < 15


@pytest.mark.parametrize(
    "name, month", [("jobs", "2016-05"), ("survey", "2016-06"), ("sales", "2016-03")]
)
@pytest.mark.parametrize("target", [["gdp"], ["gdp", "jobs"]], ids=["indicator", "also a target"])
def test_the_news_says_that_a_wild_figure_was_discounted(site, name, month, target):
    """The figure of sales is a revision."""
    table = known_on("2016-06-15")
    table.loc[month:, name] = table.loc[month:, name] * 2 + 300
    site.publish(DAY)
    site.publish("2016-06-15", table)
    site.configure(model={"kind": "auto"}, target=target)
    said = site.run("update", "--catch-up", "--force").stderr
    assert f"{name} for {month} is " in said and "discounted" in said
    assert_news_adds_up(site)
    news = site.table("news/2016-06-15.csv").query("target == 'gdp' and target_period == '2016Q2'")
    (row,) = news.query("note == 'discounted' and period == @month").to_dict("records")
    assert row["series"] == name and abs(row["counted"]) < 0.2 * abs(row["actual"])
    assert row["impact"] == pytest.approx(row["weight"] * row["surprise"])
    assert news["impact"].abs().max() < 8


def test_a_first_update_names_a_wild_figure_too(site):
    table = known_on(DAY)
    table.loc["2016-04", "jobs"] *= 2
    site.publish(DAY, table)
    said = site.configure(model={"kind": "auto"}).run("update").stderr
    assert "jobs for 2016-04 is 68.55" in said and "discounted" in said
    assert site.project.export("outliers")[["series", "period"]].values.tolist() == [
        ["jobs", "2016-04"]
    ]


def test_a_discount_that_is_lifted_is_re_estimation_and_no_surprise(site):
    for day in ("2016-04-05", "2016-04-15", "2016-05-25"):
        table = in_a_crisis(day)
        mood = known_on(day)["survey"].ewm(alpha=0.1).mean().where(table["survey"].notna())
        site.publish(day, table.assign(survey=mood - 40 * (table.index >= "2016-04")))
    site.configure(model={"kind": "auto"}).run("update", "--catch-up")
    first, second = (
        site.table(f"news/{day}.csv").query("series == 'survey'").iloc[0]
        for day in ("2016-04-15", "2016-05-25")
    )
    assert (first["note"], second["period"]) == ("discounted", "2016-05")
    assert abs(second["surprise"]) < 5


def test_a_saved_model_keeps_its_hyperparameters(site, monkeypatch):
    site.publish(DAY)
    site.configure(model={"kind": "auto"})
    issued = site.project.update().nowcasts
    contributions = site.project.export("contributions")
    later = {key: 1.1 * value for key, value in vars(hyperparameters.shipped()).items()}
    later = replace(hyperparameters.shipped(), **later)
    monkeypatch.setattr(hyperparameters, "shipped", lambda: later)
    pd.testing.assert_frame_equal(site.project.export("contributions"), contributions)
    pd.testing.assert_frame_equal(site.project.briefing().nowcasts, issued)
    assert (site.project.estimate().nowcasts["std"] != issued["std"]).all()


def test_the_exports_say_what_counts(site):
    nowcasts(site)
    coefficients = site.project.export("parameters")["coefficients"]
    assert all(coefficients[name] > 0 for name in ACTIVITY)
    explained = site.project.export("diagnostics").set_index("series")["explained"]
    assert explained["gdp"] > 0.6 > explained[ACTIVITY].max() > 0.1
    fitted = site.project.export("fitted").query("series == 'gdp'").set_index("period")["value"]
    months = fitted[["2015-11", "2015-12", "2016-01", "2016-02", "2016-03"]]
    assert np.average(months, weights=[1, 2, 3, 2, 1]) == pytest.approx(fitted["2016Q1"], abs=1e-3)


def test_a_vintage_with_no_missing_month(site):
    assert np.isfinite(nowcasts(site, known_on(DAY).loc[:"2016-03"])).all(axis=None)


def test_too_many_series_are_refused_at_once(site):
    series = with_series(**{f"x{k}": dict(with_series()["jobs"]) for k in range(2000)})
    site.configure(model={"kind": "auto"}, series=series)
    assert "takes at most 2,000 series" in site.refuses("estimate")
