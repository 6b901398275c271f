"""The review: its figures against the backtest's own files, its verdict, and what it reuses."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import in_a_crisis, known_on
from workdirs import SPECS, published

from nowcast_cli.backtest import workers

PAST = "--pseudo", "--from", "2012-01", "--jobs", 1
HEADINGS = [
    "What it leans on", "Each indicator against the target", "The residuals", "What it discounted",
    "How the error falls through the quarter", "Are the bands honest?", "Bias", "Its worst misses",
    "Verdict",
]  # fmt: skip


@pytest.fixture
def one_vintage(site):
    site.configure(model={"kind": "auto"}).publish("2016-08-15")
    return site


@pytest.fixture
def replays(monkeypatch):
    """One item for each fit that is replayed."""
    found, replay = [], workers.replay
    monkeypatch.setattr(workers, "replay", lambda *given: found.append(1) or replay(*given))
    return found


def test_its_figures_are_those_of_the_backtest(one_vintage):
    review = one_vintage.project.review("2012-01", pseudo=True, jobs=1)
    rows = one_vintage.table("review/forecasts.csv").query("model == 'main'").dropna(
        subset="actual"
    )  # fmt: skip
    rows = rows[rows["horizon"] != "forecast"].assign(error=rows["nowcast"] - rows["actual"])
    last = rows[rows["last"]].set_index("period")
    np.testing.assert_allclose(review.residuals["residual"], -last["error"])
    errors, bias = rows.groupby("period")["error"].mean(), review.bias.iloc[0]
    assert bias["bias"] == pytest.approx(errors.mean())
    assert bias["p_value"] == pytest.approx(stats.ttest_1samp(errors, 0).pvalue, abs=0.15)
    bands = review.bands.set_index("zone")["current"]
    assert bands.sum() == pytest.approx(1)
    assert bands["above the 90% band"] == pytest.approx((rows["actual"] > rows["upper_90"]).mean())

    misses = review.misses.set_index("period")
    assert [*misses.index] == [*last["error"].abs().nlargest(5).index]
    first = rows.groupby("period")["nowcast"].first()
    np.testing.assert_allclose(misses["first"], first[misses.index], atol=1e-8)
    news = review.miss_news.groupby("period")["impact"].sum()[misses.index]
    np.testing.assert_allclose(misses["first"] + news, last["nowcast"][misses.index], atol=1e-8)
    assert review.verdict[0].startswith("The model beats every simple benchmark")


def test_it_finds_the_one_series_that_counts(site):
    table = known_on("2016-06-15")
    table["jobs"] = 100 * np.exp(np.random.default_rng(1).normal(0, 0.01, len(table)).cumsum())
    site.configure(model={"kind": "bridge", "regressors": ["sales"], "inner": {"kind": "ar"}})
    site.publish("2016-06-15", table)
    review = site.project.review("2014-01", pseudo=True, jobs=1)
    found = review.indicators.set_index("series")
    assert found["share"]["sales"] == pytest.approx(1) and found["sign"]["sales"] == 1
    assert found["correlation"]["sales"] > 0.5 > abs(found["correlation"]["jobs"]) + 0.2
    assert "Today it leans mostly on one series, sales (100%)." in review.verdict


def test_the_verdict_says_when_the_model_loses(site):
    table, rng = known_on("2016-08-15"), np.random.default_rng(0)
    table["gdp"] *= np.exp(rng.normal(0, 0.01, len(table)))  # growth now swings back and forth
    site.configure(model={"kind": "random_walk"}).publish("2016-08-15", table)
    output = " ".join(site.run("review", *PAST).stdout.split())
    rmse = site.table("review/scores.csv").query("group == 'current'").set_index("model")["rmse"]
    said = f"loses to a simple benchmark: it erred {rmse['main'] / rmse.min() - 1:.0%} more than"
    assert said in output
    page = site.files()["reports/review.html"].decode()
    assert said in page.partition("<h2>Verdict</h2>")[2]
    assert [page.index(f"<h2>{one}</h2>") for one in HEADINGS] == sorted(
        page.index(f"<h2>{one}</h2>") for one in HEADINGS
    )


def test_it_names_the_crisis_and_what_was_discounted(site):
    table = in_a_crisis("2017-11-15")
    table.loc["2013-03":, "sales"] *= 1.2
    site.configure(model={"kind": "auto"}).publish("2017-11-15", table)
    review = site.project.review("2013-01", pseudo=True, jobs=1)
    assert review.crises[0] == "2016Q2" and review.verdict[1].startswith("Without the")
    odd = review.discounted.set_index(["series", "period"]).loc["sales", "2013-03"]
    assert 0 < odd["counted"] < odd["value"]
    assert any(one.startswith("2016-04") for one in review.less_weight["periods"])
    calm, whole = (
        one.query("group == 'current' and model == 'main'")["rmse"].item()
        for one in (review.calm_scores, review.scores)
    )
    assert calm < whole / 2


@pytest.mark.parametrize(
    "name",
    ["dfm", "dfm_crises", "mean", "daily", "levels", "bvar", "bridge", "pool", "auto_annual"],
)
def test_every_kind_has_a_review(site, name):
    site.configure(**SPECS[name], estimation={"refit": "never"})
    site.publish("2016-08-15", known_on("2016-08-15").assign(year=published("2016-08-15")["year"]))
    found = site.json("review", "--pseudo", "--from", "2015-07")
    assert found["target"] == "gdp" and len(found["misses"]) >= 4
    shares = sum(row["share"] for row in found["indicators"])
    assert shares == pytest.approx(1)
    if name in ("dfm", "daily", "levels"):  # with fixed parameters, the data explain it all
        assert all(row["series"] or abs(row["impact"]) < 1e-8 for row in found["miss_news"])
    assert ">nan<" not in site.files()["reports/review.html"].decode()


def test_a_current_backtest_is_reused_and_a_stale_one_is_not(one_vintage, replays):
    one_vintage.run("backtest", *PAST, "--exclude", "2013")
    before, fits = one_vintage.files(), len(replays)
    found = one_vintage.json("review", "--jobs", 1)
    assert found["backtest"]["reused"] and len(replays) == fits
    assert before.items() <= one_vintage.files().items()
    assert not any(row["period"].startswith("2013") for row in found["residuals"])

    one_vintage.configure(model={"kind": "ar"})
    assert not one_vintage.json("review", "--jobs", 1)["backtest"]["reused"]
    assert len(replays) == 2 * fits
    one_vintage.run("review", "--from", "2015")
    assert before.items() <= one_vintage.files().items()


def test_too_few_vintages_give_a_pseudo_backtest_and_enough_a_true_one(site):
    site.configure(model={"kind": "ar"}).publish("2016-08-15")
    assert site.json("review", "--from", "2015")["backtest"]["pseudo"]
    for day in pd.date_range("2014-02-15", "2016-05-15", freq=pd.DateOffset(months=3)):
        site.publish(f"{day:%Y-%m-%d}")
    found = site.json("review", "--from", "2014")
    assert not found["backtest"]["pseudo"] and len(found["residuals"]) == 10


def test_without_release_rules_the_lags_are_assumed(one_vintage):
    for series in one_vintage.spec["series"].values():
        del series["release"]
    result = one_vintage.configure().run("review", "--from", "2015")
    assert "assumed publication lags" in result.stderr and "The model " in result.stdout


def test_judgement_is_scored_beside_the_model(site):
    site.configure(model={"kind": "auto"})
    for day in ("2016-05-15", "2016-06-15", "2016-08-15"):
        site.publish(day)
    entry = {"target": "gdp", "period": "2016Q2", "add": 9, "from": "2016-06-01", "reason": "Hope"}
    site.run("backtest")
    alone = site.project.review()
    site.configure(judgement=[entry, entry | {"from": "2016-07-01", "reason": "More hope"}])
    site.run("update", "--catch-up")
    review = site.project.review()
    assert not review.backtest.pseudo
    for table in ("residuals", "scores", "bands"):
        pd.testing.assert_frame_equal(getattr(review, table), getattr(alone, table))
    effects = review.judged["nowcast"] - review.judged["model_nowcast"]
    np.testing.assert_allclose(effects, [0, 9, 9, 18], atol=1e-9)
    site.run("review")
    assert b"nearer than the model in 0 of 1 quarter." in site.files()["reports/review.html"]


def test_judgement_is_scored_against_the_same_outcomes_as_the_model(site):
    entry = {"target": "gdp", "period": "2016Q2", "add": 1, "from": "2016-06-15", "reason": "Hope"}
    site.configure(judgement=[entry]).publish("2016-06-15")
    site.publish("2016-08-15")
    revised = known_on("2016-09-15")
    revised.loc["2016-06", "gdp"] *= 1.01
    site.publish("2016-09-15", revised)
    site.run("update", "--catch-up")
    site.run("backtest")
    review = site.project.review()
    for rows in (review.judged, site.project.briefing().record.judged):
        assert [*rows["actual"]] == pytest.approx([*review.residuals["actual"]])
    assert site.project.review("2015", exclude=["2016Q2"]).judged.empty


def test_a_review_s_options_hold_for_that_run_only(one_vintage):
    one_vintage.configure(model={"kind": "ar"})
    assert "2015-01-15 to" in one_vintage.run("review", "--from", "2015").stdout
    assert "2010-" in one_vintage.run("review", "--jobs", 1).stdout.partition("pseudo vintages")[2]
    assert "backtest/report.html" in one_vintage.files()
