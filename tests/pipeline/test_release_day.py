"""estimate, update, news and export, as a user runs them."""

import io
import json
import shutil

import numpy as np
import pandas as pd
import pytest
from support import Site, assert_news_adds_up, known_on

from nowcast_cli.gaussian.kalman import StateSpace, smooth


def test_catch_up_refits_each_quarter_and_adds_up(economy):
    revised = known_on("2016-06-15")
    revised.loc["2016-02", "sales"] += 0.3
    revised.loc["2016-03", "jobs"] = np.nan
    economy.publish("2016-06-15", revised)
    assert economy.json("update", "--catch-up")["refitted"] == ["2016-04-15", "2016-07-15"]
    assert_news_adds_up(economy)
    assert set(economy.table("news/2016-06-15.csv")["kind"]) == {
        "release",
        "revision",
        "withdrawal",
    }
    assert "reestimation" in set(economy.table("news/2016-07-15.csv")["kind"])
    first = economy.table("nowcasts.csv").head(3)
    assert first["period"].tolist() == ["2016Q1", "2016Q2", "2016Q3"]
    assert first["horizon"].tolist() == ["backcast", "nowcast", "forecast"]
    np.testing.assert_allclose(
        (first["upper_90"] - first["nowcast"]) / first["std"], 1.644854, 1e-6
    )

    distant = economy.project.news("2016-04-15", "2016-08-15", "2016Q3").news
    path = economy.table("nowcasts.csv").query("period == '2016Q3'")["nowcast"]
    assert distant["impact"].sum() == pytest.approx(path.iloc[-1] - path.iloc[0], abs=1e-8)
    assert (distant["series"] == "survey").sum() == 4


@pytest.mark.parametrize(("refit", "models"), [("never", 1), ("monthly", 5), ("always", 5)])
def test_refit_settings(economy, refit, models):
    economy.configure(estimation={"refit": refit}, target=["gdp", "sales"]).run(
        "update", "--catch-up"
    )
    assert len(list((economy.workdir / "models").iterdir())) == models
    assert_news_adds_up(economy)


def test_the_third_month_moves_its_own_quarter(economy):
    economy.run("update", "--catch-up")
    june = economy.table("news/2016-07-15.csv").query(
        "target_period == '2016Q2' and period == '2016-06'"
    )
    assert len(june) == 2
    assert (june["weight"] > 0.01).all()


def test_the_order_of_series_and_later_vintages_change_nothing(economy, tmp_path):
    other = Site(tmp_path / "other")
    other.configure(series=dict(reversed(other.spec["series"].items())))
    for day in ("2016-04-15", "2016-05-15"):
        other.publish(day)
    for site in (economy, other):
        site.run("update", "--catch-up", "--vintage", "2016-05-20")
    for name, content in other.files().items():
        assert name.startswith("store") or economy.files()[name] == content


def test_a_target_in_other_units(site, tmp_path):
    results = []
    for one, (times, plus) in ((site, (1, 0)), (Site(tmp_path / "other"), (10, 5))):
        table = known_on("2016-04-15")
        one.publish("2016-04-15", table.assign(survey=times * table["survey"] + plus))
        results.append(one.configure(target="survey").project.estimate().nowcasts)
    np.testing.assert_allclose(results[1]["nowcast"], 10 * results[0]["nowcast"] + 5, atol=1e-9)
    np.testing.assert_allclose(results[1]["std"], 10 * results[0]["std"], atol=1e-9)


def test_excluded_months_leave_the_estimates_but_still_move_the_nowcast(site, tmp_path):
    fits = []
    for one, shock in ((site, 0), (Site(tmp_path / "other"), -80)):
        table = known_on("2016-04-15")
        table.loc["2016-03":, "survey"] += shock
        one.configure(sample={"exclude": "2016-03..2016-04"}).publish("2016-04-15", table)
        fits.append(
            (one.project.estimate().nowcasts["nowcast"][1], one.project.export("parameters"))
        )
    assert fits[0][1] == fits[1][1]
    assert fits[1][0] < fits[0][0] - 5


def test_pca_loadings_keep_their_direction(economy):
    def direction(**estimation):
        economy.configure(estimation=estimation).project.estimate()
        loadings = np.ravel(economy.project.export("parameters")["loadings"])
        return loadings / loadings[0]

    start = direction(max_iterations=0)
    assert np.abs(direction() - start).max() > 0.01
    economy.configure(model={"loadings": "pca"})
    np.testing.assert_allclose(direction(), start)


def test_exports_agree_with_each_other(economy):
    loglik = economy.json("estimate")["loglik"]
    system = json.loads(economy.run("export", "state-space").stdout)
    data, fitted, factors = (
        pd.read_csv(io.StringIO(economy.run("export", what).stdout))
        for what in ("data", "fitted", "factors")
    )
    months = [pd.Period(period).asfreq("M", "end") for period in data["period"]]
    table = data.assign(period=months).pivot(index="period", columns="series", values="value")
    keys = ("design", "obs_cov", "transition", "state_cov", "initial_cov")
    standardised = ((table[system["series"]] - system["mean"]) / system["std"]).to_numpy()
    result = smooth(StateSpace(*(np.array(system[key]) for key in keys)), standardised)
    assert result.loglik == pytest.approx(loglik, abs=1e-6)
    np.testing.assert_allclose(factors["value"][: len(table)], result.means[:, 0], atol=1e-7)
    np.testing.assert_allclose(
        factors["std"][: len(table)] ** 2, result.covariances[:, 0, 0], atol=1e-7
    )
    nowcast = economy.json("update")["nowcasts"][0]
    row = fitted.query("series == 'gdp' and period == '2016Q3'").iloc[0]
    assert (row["value"], row["std"]) == pytest.approx((nowcast["nowcast"], nowcast["std"]))


def test_a_fit_that_does_not_converge_is_kept_and_marked(economy):
    economy.configure(estimation={"max_iterations": 1})
    assert economy.json("update", code=3)["converged"] is False
    saved = json.loads((economy.workdir / "models/2016-08-15.json").read_text())
    assert (saved["converged"], saved["stop_reason"]) == (False, "max_iterations")


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda table: table.drop(columns="jobs"), "No data for jobs"),
        (lambda table: table.assign(jobs=np.nan), "No data for jobs"),
        (lambda table: table.assign(jobs=7.0), "jobs: constant"),
        (lambda table: table.assign(jobs=1.01 ** np.arange(len(table))), "jobs: constant"),
        (
            lambda table: table.assign(jobs=table["jobs"].mask(table.index == "2010-05", 0)),
            "jobs: the value 0 for 2010-05",
        ),
        (lambda table: table.assign(jobs=table["gdp"]), "jobs has a value only every third"),
    ],
)
def test_data_that_cannot_be_modelled(site, spoil, words):
    site.publish("2016-04-15", spoil(known_on("2016-04-15")))
    assert words in site.refuses("estimate")
    assert not site.workdir.exists()


def test_requests_that_cannot_be_met(economy):
    assert "first vintage is 2016-04-15" in economy.refuses("estimate", "--vintage", "2015-01-01")
    assert "not a date" in economy.refuses("update", "--vintage", "2016-02-30")
    assert "cannot be read" in economy.refuses("update", "--vintage", "nowhere.csv")
    assert "nowcast estimate" in economy.refuses("export", "factors")
    assert "No update" in economy.refuses("news")
    assert "Swap" in economy.refuses("news", "--from", "2016-06-15", "--to", "2016-05-15")
    assert "2016Q2" in economy.refuses("news", "--from", "2016-06-15", "--period", "2016-05")
    economy.configure(model={"blocks": {"wide": {"factors": 5}}})
    assert "'wide' has 5 factor(s) but 5 series" in economy.refuses("estimate")


def test_a_changed_spec_needs_a_new_estimate_and_the_news_still_adds_up(economy):
    economy.run("update", "--vintage", "2016-04-15")
    economy.spec["series"]["jobs"] |= {"name": "Jobs", "group": "Labor"}
    economy.configure().run("update", "--vintage", "2016-05-15")
    del economy.spec["series"]["jobs"]
    assert "series.jobs was removed" in economy.configure().refuses("update")
    economy.run("estimate", "--vintage", "2016-04-15")
    economy.run("update", "--vintage", "2016-06-15")
    assert "reestimation" in set(economy.table("news/2016-06-15.csv")["kind"])
    assert_news_adds_up(economy)


def test_near_duplicates_are_named(site):
    table = known_on("2016-04-15")
    site.publish("2016-04-15", table.assign(jobs=(table["sales"] * 3).round(2)))
    assert "jobs and sales" in site.run("estimate").stderr


def test_an_outlying_release_is_flagged(economy):
    table = known_on("2016-05-15")
    table.loc["2016-04", "jobs"] *= 0.9
    economy.publish("2016-05-15", table)
    result = economy.run("update", "--catch-up", "--vintage", "2016-05-15")
    assert "jobs for 2016-04 is an outlier" in result.stderr
    assert "outlier" in result.stdout
    assert "jobs" in set(economy.table("news/2016-05-15.csv").query("flag == 'outlier'")["series"])


def test_a_file_as_the_vintage_and_updates_out_of_order(economy):
    file = shutil.move(economy.folder / "data/2016-06-15.csv", economy.folder / "new.csv")
    economy.run("update", "--vintage", "2016-04-15")
    economy.run("update", "--vintage", "2016-08-15")
    assert (
        economy.json("update", "--vintage", file, "--date", "2016-06-15")["vintage"] == "2016-06-15"
    )
    assert_news_adds_up(economy)
