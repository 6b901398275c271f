"""Every kind through the protocol; restrictions, other estimators, pools and outliers."""

import numpy as np
import pytest
from statsmodels.tsa.ar_model import ar_select_order
from support import ADAPTIVE, BRIDGE, Site, assert_news_adds_up, known_on, transformed

from nowcast_cli.models.parts.components import bai_ng, fill_by_components
from nowcast_cli.scaffold.designs import FactorDesign, simulate_factors

GRID = {"kind": "pool", "grid": {"factors": "1..2", "idiosyncratic": ["ar1", "iid"]}}
MODELS = {
    "mean": {"kind": "mean"},
    "ar": {"kind": "ar"},
    "random walk": {"kind": "random_walk"},
    "static": {"blocks": {"global": {"lags": 0}}},
    "favar": {"blocks": {"global": {"observed": "survey"}}},
    "grid": GRID,
    "bridge": BRIDGE,
    "pool with a bridge": {"kind": "pool", "members": [BRIDGE, {}], "weights": [3, 1]},
    "auto": {"kind": "auto"},
    "bvar": {"kind": "bvar"},
    "adaptive factors": ADAPTIVE,
    "adaptive bridge": BRIDGE | ADAPTIVE | {"inner": ADAPTIVE, "passing_shocks": True},
    "midas": {
        "kind": "bridge",
        "inner": {"kind": "bvar"},
        "regressors": [
            {"series": "sales", "midas": {"months": 4}},
            {"series": "jobs", "midas": {"degree": 2}},
        ],
    },
    "learnt weights": {
        "kind": "pool",
        "members": [{"kind": "auto"}, {"kind": "ar"}],
        "weights": "past_errors",
    },
}


@pytest.mark.parametrize("name", MODELS)
def test_every_kind_has_exact_news_and_exports(economy, name):
    table = known_on("2016-06-15")
    table.loc["2016-02", "output"] += 0.3
    table.loc["2016-03", "sales"] = np.nan
    economy.publish("2016-06-15", table)
    economy.configure(model=MODELS[name], target=["gdp", "sales"], estimation={"tolerance": 1e-5})
    nowcasts = economy.project.update(catch_up=True).nowcasts.set_index(["target", "period"])
    assert_news_adds_up(economy)
    fitted = economy.project.export("fitted").set_index(["series", "period"]).loc[nowcasts.index]
    np.testing.assert_allclose(fitted[["value", "std"]], nowcasts[["nowcast", "std"]])
    for _, parts in economy.project.export("contributions").groupby("by"):
        total = parts.groupby(["target", "period"])["contribution"].sum()[nowcasts.index]
        np.testing.assert_allclose(total, nowcasts["nowcast"], atol=1e-9)


@pytest.mark.parametrize("name", [*MODELS][-6:])
def test_adaptive_kinds_serve_every_command(economy, name):
    project = economy.configure(model=MODELS[name], estimation={"tolerance": 1e-4}).project
    live = project.update(catch_up=True).nowcasts
    replayed = project.backtest("2016-04", "2016-08").forecasts.query("model == 'main'")
    for key in ("nowcast", "std"):
        np.testing.assert_allclose(replayed[key], economy.table("nowcasts.csv")[key], atol=1e-5)
    supposed = project.scenario("sales:2016-08=-9")
    assert supposed.changes["change"].iloc[0] < 0
    totals = supposed.news.groupby("target_period")["impact"].sum()
    np.testing.assert_allclose(totals, supposed.changes["change"], atol=1e-8)
    assert "sales" in economy.run("calendar").stdout
    economy.run("report")
    page = next(economy.workdir.rglob("*.html")).read_text(encoding="utf-8")
    assert f"{abs(live['nowcast'].iloc[0]):.2f}" in page


def test_benchmarks_against_statsmodels(economy):
    gdp = transformed(economy, "gdp").to_numpy()
    results = {
        kind: economy.configure(model={"kind": kind}).project.estimate().nowcasts
        for kind in ("mean", "random_walk", "ar")
    }
    np.testing.assert_allclose(
        results["mean"][["nowcast", "std"]], [[gdp.mean(), gdp.std(ddof=1)]] * 2
    )
    np.testing.assert_allclose(results["random_walk"]["nowcast"], gdp[-1])
    np.testing.assert_allclose(
        results["random_walk"]["std"] ** 2, np.mean(np.diff(gdp) ** 2) * np.array([1, 2])
    )
    theirs = ar_select_order(gdp, 4, "aic").model.fit()
    assert len(theirs.params) > 1
    np.testing.assert_allclose(results["ar"]["nowcast"], theirs.forecast(2))


def test_a_pool_averages_its_members(economy):
    members = [{"kind": "ar"}, {"blocks": {"g": {"lags": 2}}}]
    alone = [economy.configure(model=one).project.estimate().nowcasts["nowcast"] for one in members]
    economy.configure(model={"kind": "pool", "members": members, "weights": [1, 3]})
    np.testing.assert_allclose(
        economy.project.estimate().nowcasts["nowcast"], np.average(alone, 0, [1, 3])
    )


def test_restrictions_hold_and_cost_likelihood(economy):
    model = {"blocks": {"g": {"factors": 2, "lags": 2, "normalize": ["sales", "jobs"]}}}
    free = economy.configure(model=model, estimation={"max_iterations": 40}).project.estimate()
    model["restrictions"] = {
        "fixed": {"g_1 ~ g_1(-1)": 0.1},
        "zero": ["gdp ~ g_2", "g_1 ~ g_2(-2)"],
        "equal": [["output ~ g_1", "survey ~ g_2"], ["g_2 ~ g_2(-1)", "g_2 ~ g_2(-2)"]],
    }
    assert economy.configure(model=model).project.estimate().loglik < free.loglik
    saved = economy.project.export("parameters")
    loading, var = dict(zip(saved["series"], saved["loadings"], strict=True)), saved["transition"]
    assert (loading["sales"], loading["jobs"], loading["gdp"][1]) == ([1, 0], [0, 1], 0)
    assert loading["output"][0] == pytest.approx(loading["survey"][1], abs=1e-12)
    assert (var[0][0], var[0][3]) == (0.1, 0)
    assert var[1][1] == pytest.approx(var[1][3], abs=1e-12)


def test_normalising_costs_no_likelihood(economy):
    fits = [
        economy.configure(
            model={"blocks": {"g": block}}, estimation={"tolerance": 1e-10}
        ).project.estimate()
        for block in ({}, {"normalize": "jobs"})
    ]
    assert fits[0].loglik == pytest.approx(fits[1].loglik, abs=1e-3)


def test_an_observed_factor_is_its_transformed(economy):
    economy.configure(model=MODELS["favar"]).project.estimate()
    survey = transformed(economy, "survey")
    factor = economy.project.export("factors").query("factor == 'survey'").set_index("period")
    np.testing.assert_allclose(
        factor["value"][survey.index], (survey - survey.mean()) / survey.std(), atol=1e-3
    )


@pytest.mark.parametrize(
    ("restrictions", "words"),
    [
        ({"zero": "jobs ~ global", "fixed": {"jobs~global": 1}}, "contradict"),
        (
            {
                "fixed": {"jobs ~ global": 1, "gdp ~ global": 2},
                "equal": [["jobs ~ global", "sales ~ global"], ["sales ~ global", "gdp ~ global"]],
            },
            "contradict",
        ),
        ({"zero": "job ~ global"}, "Did you mean 'jobs'"),
        ({"zero": "global ~ global(-2)"}, "no lag 2"),
        ({"fixed": {"global ~ global(-1)": 1.1}}, "explosive"),
        ({"linear": "job ~ global = 1"}, "Did you mean 'jobs'"),
        ({"linear": "(jobs ~ global) * (gdp ~ global) = 1"}, "not a linear equation"),
        ({"linear": "jobs ~ global = global ~ global(-1)"}, "mixes"),
        ({"zero": "jobs ~ global", "linear": ["2 jobs ~ global = gdp ~ global = 1"]}, "contradict"),
    ],
)
def test_impossible_restrictions(economy, restrictions, words):
    assert words in economy.configure(model={"restrictions": restrictions}).refuses("estimate")


@pytest.mark.parametrize("method", ["two_step", "em_pca"])
def test_the_simple_estimators_come_close_to_em(economy, method):
    best = economy.project.estimate()
    quick = economy.configure(estimation={"method": method}).project.estimate()
    assert quick.iterations == 0
    assert best.loglik - 40 < quick.loglik < best.loglik
    assert (quick.nowcasts["nowcast"] - best.nowcasts["nowcast"]).abs().max() < best.nowcasts[
        "std"
    ][0]


def test_components_fill_gaps_and_count_factors():
    draw = simulate_factors(FactorDesign(80, 150, 3, missing=0.2), np.random.default_rng(1))
    gaps = np.isnan(draw.data)
    exact = fill_by_components(np.where(gaps, np.nan, draw.signal), 3)
    np.testing.assert_allclose(exact, draw.signal, atol=1e-6)
    assert bai_ng(draw.data / np.nanstd(draw.data, axis=0), 6)[:, 1].argmin() + 1 == 3


def test_backdating(site):
    table = known_on("2016-04-15")
    truth = 100 * np.log(table["sales"]).diff().loc["2004-02":"2009-12"].to_numpy()
    table.loc[:"2009-12", "sales"] = np.nan
    site.publish("2016-04-15", table)
    site.run("estimate")
    early = site.project.export("fitted").query(
        "series == 'sales' and '2004-02' <= period <= '2009-12'"
    )
    assert np.mean((early["value"] - truth) ** 2) < 0.7 * truth.var()
    assert 0.7 < np.std((early["value"] - truth) / early["std"]) < 1.3


def test_an_outlier_moves_its_quarter_and_then_stops_counting(site, tmp_path):
    days, paths = ("2016-04-15", "2016-05-15", "2016-08-15", "2016-09-15"), []
    for one, fall in ((Site(tmp_path / "calm"), 0), (site, 0.15), (Site(tmp_path / "deeper"), 0.3)):
        for day in days:
            table = known_on(day)
            table.loc["2016-04":, ["sales", "jobs", "output", "gdp"]] *= 1 - fall
            one.publish(day, table)
        one.configure(sample={"outliers": 6}).run("update", "--catch-up")
        assert_news_adds_up(one)
        paths.append(one.table("nowcasts.csv").set_index(["vintage", "period"])["nowcast"])
    calm, shocked, deeper = paths
    assert (shocked - calm)["2016-05-15", "2016Q2"] < -5
    assert abs(shocked - calm)["2016-09-15"].max() < 0.5
    assert (deeper - shocked)["2016-09-15"].abs().max() < 1e-6
    listed = {(row["series"], row["period"]) for row in site.json("estimate")["outliers"]}
    assert listed == {
        ("gdp", "2016Q2"),
        *((name, "2016-04") for name in ("sales", "jobs", "output")),
    }


@pytest.mark.parametrize("command", ["estimate", "update", "backtest"])
def test_a_model_that_no_data_could_support_is_refused_before_fitting(economy, command):
    economy.configure(model={"kind": "pool", "grid": {"factors": "1..30", "lags": "1..12"}})
    assert "360 factor models" in economy.run(command, code=2).stderr
