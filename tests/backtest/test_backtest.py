import numpy as np
import pandas as pd
import pytest
from support import Site, known_on

from nowcast_cli import NowcastError, Project
from nowcast_cli.backtest import replay

PSEUDO = ("backtest", "--pseudo", "--from", "2014-01", "--to", "2015-06")


def main_rows(site):
    return site.table("backtest/forecasts.csv").query("model == 'main'").reset_index(drop=True)


def test_a_backtest_gives_what_update_gave(economy):
    revised = known_on("2016-08-15")
    revised.loc["2016-03", "gdp"] += 0.1
    economy.publish("2016-08-15", revised)
    economy.run("update", "--catch-up")
    economy.run("backtest", "--from", "2016-04-01", "--to", "2016-08-31")
    keys = ["vintage", "target", "period", "horizon", "nowcast", "std"]
    pd.testing.assert_frame_equal(main_rows(economy)[keys], economy.table("nowcasts.csv")[keys])
    for actual, day in (("first", "2016-05-15"), ("latest", "2016-08-15")):
        rows = economy.project.backtest(actual=actual).forecasts.query("period == '2016Q1'")
        published = economy.project.export("data", day).query("period == '2016Q1'")["value"].item()
        assert set(rows["actual"]) == {published}
        assert set(rows["model"]) == {"main", "mean", "random_walk", "ar"}

    economy.run("backtest", "--pseudo", "--from", "2016-04", "--to", "2016-04")
    assert main_rows(economy)["period"].tolist() == ["2016Q1", "2016Q2", "2016Q3"]


@pytest.mark.parametrize("pseudo", [False, True])
def test_later_data_change_no_forecast(site, tmp_path, pseudo):
    found = []
    for one, noise in ((site, 0), (Site(tmp_path / "corrupt"), 0.05)):
        known, later = known_on("2016-05-15"), known_on("2016-12-15")
        spoilt = later * np.exp(noise * np.random.default_rng(0).normal(size=later.shape))
        if not pseudo:
            one.publish("2016-04-15")
            one.publish("2016-05-15")
        one.publish("2016-12-15", known.combine_first(spoilt) if pseudo else spoilt)
        one.configure(estimation={"refit": "always"}, sample={"outliers": 4})
        found.append(one.project.backtest("2016-04", "2016-05", pseudo=pseudo).forecasts)
    assert found[0]["vintage"].nunique() == 2
    assert not found[0]["actual"].equals(found[1]["actual"])
    pd.testing.assert_frame_equal(*(rows[["nowcast", "std"]] for rows in found), check_exact=True)


def test_any_workers_give_the_same_files(economy, tmp_path):
    from distributed import LocalCluster

    def forecasts(name, *options):
        economy.run(*PSEUDO, "--workdir", tmp_path / name, *options)
        return (tmp_path / name / "backtest/forecasts.csv").read_bytes()

    alone = forecasts("one", "--jobs", 1)
    assert forecasts("two", "--jobs", 2) == alone
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        assert forecasts("dask", "--scheduler", cluster.scheduler_address) == alone


def test_an_interrupted_backtest_resumes(economy, monkeypatch):
    def interrupt(text):
        if "4 of 6" in text:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Project(economy.config, status=interrupt).backtest("2014-01", "2015-06", pseudo=True)
    fits, fit_model = [], replay.fit_model
    monkeypatch.setattr(replay, "fit_model", lambda *given: fits.append(given) or fit_model(*given))
    economy.run(*PSEUDO)
    assert (len(fits), main_rows(economy)["vintage"].nunique()) == (2 * 4, 18)
    economy.configure(model={"idiosyncratic": "iid"}).run(*PSEUDO)
    assert len(fits) == 8 * 4


def test_series_join_late_and_one_failure_loses_only_its_day(economy):
    for month in range(4, 9):
        table = known_on(f"2016-{month:02}-15")
        table.loc[:"2014-04", "sales"] = np.nan
        table.loc["2010-01", "jobs"] *= month != 7
        economy.publish(f"2016-{month:02}-15", table)
    result = economy.json("backtest", code=3)
    assert [(one["vintage"], one["model"]) for one in result["failures"]] == [
        ("2016-07-15", "main")
    ]
    assert "2016-07-15: jobs" in result["warnings"][0]
    assert [(fit["vintage"], fit["series"]) for fit in result["fits"]] == [
        ("2016-04-15", 4),
        ("2016-08-15", 5),
    ]
    assert main_rows(economy)["vintage"].nunique() == 4


def test_scores_and_outside_forecasts(economy):
    text = "source,date,quarter,nowcast\nbank,2014-05-20,2014Q2,1\n"
    text += "bank,2014-08-01,2014Q2,9\nbank,2014-08-14,2014Q3,2\n"
    economy.run(
        *PSEUDO,
        "--compare",
        economy.write("theirs.csv", text),
        "--exclude",
        "2015",
        "--split",
        "2014Q3",
    )
    rows = main_rows(economy).query("period < '2015' and horizon != 'forecast'")
    scores = economy.table("backtest/scores.csv").set_index(["group", "model"]).sort_index()
    error, ours = rows["nowcast"] - rows["actual"], scores.loc["current", "main"]
    wanted = [
        np.sqrt((error**2).mean()),
        error.abs().mean(),
        error.mean(),
        (error.abs() < 1.645 * rows["std"]).mean(),
    ]
    assert ours[["rmse", "mae", "bias", "coverage_90"]].tolist() == pytest.approx(wanted)
    assert scores.loc["last", "main"]["rmse"] == scores.loc["Q(+1)M1", "main"]["rmse"]
    assert scores.loc["2014Q3..2014Q4", "main"]["count"] == 8

    # The second came after the release. Ours are those of the 15th before the others.
    paired = rows.set_index(["vintage", "period"]).loc[
        [("2014-05-15", "2014Q2"), ("2014-07-15", "2014Q3")]
    ]
    wanted = [
        np.sqrt(((figure - paired["actual"]) ** 2).mean()) for figure in ([1, 2], paired["nowcast"])
    ]
    assert scores.loc["all", "bank"][["rmse", "main_rmse"]].tolist() == pytest.approx(wanted)


def test_bands_from_past_errors(economy):
    economy.configure(bands="backtest", estimation={"refit": "never"})
    assert "nowcast backtest" in economy.run("estimate").stderr
    economy.run("backtest", "--pseudo", "--from", "2012-01")
    past = main_rows(economy).query("months_left == 1 and released <= '2016-05-15'")
    nowcast = economy.project.update("2016-05-15").nowcasts.iloc[0]
    assert nowcast["std"] == pytest.approx(
        np.sqrt(((past["nowcast"] - past["actual"]) ** 2).mean())
    )


def test_requests_that_cannot_be_met(economy):
    assert "no vintage" in economy.refuses("backtest", "--from", "2001", "--to", "2002")
    assert "not a date or period" in economy.run(*PSEUDO, "--periods", "2014Q5", code=2).stderr
    assert "selects no forecast" in economy.run(*PSEUDO, "--periods", "1990", code=2).stderr
    with pytest.raises(NowcastError, match="2004-06-15: gdp has under 24 months"):
        economy.project.backtest("2004-06", "2004-07", pseudo=True)
    del economy.spec["series"]["jobs"]["release"]
    assert "`release` rule for jobs" in economy.configure().refuses(*PSEUDO)
