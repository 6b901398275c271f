"""Choosing a model."""

import numpy as np
import yaml
from support import known_on


def test_select_ranks_by_backtest(economy):
    ranking = economy.project.select(
        "2015-01", "2015-06", pseudo=True, factors="1", lags="0..1"
    ).ranking
    assert ranking["rmse"].is_monotonic_increasing
    scores = economy.project.backtest("2015-01", "2015-06", pseudo=True).scores
    assert (
        ranking.query("lags == 1")["rmse"].item()
        == scores.query("group == 'all' and model == 'main'")["rmse"].item()
    )


def test_series_are_ranked_by_what_they_add(site):
    table = known_on("2016-12-15")
    rng = np.random.default_rng(0)
    table["gdp"] = table["sales"].rolling(3).mean().where(table["gdp"].notna())
    table["jobs"] = 100 * np.exp(0.01 * rng.normal(size=len(table)).cumsum())
    site.publish("2016-12-15", table)
    site.configure(model={"kind": "auto"})
    result = site.run("select", "--series", "--pseudo", "--from", "2015-01", "--jobs", 1)
    pasted = yaml.safe_load(result.stdout[result.stdout.index("series:\n") :])
    assert [*pasted["series"]][:2] == ["gdp", "sales"]
    assert all(keys == site.spec["series"][name] for name, keys in pasted["series"].items())
    ranking = site.project.select("2015-01", pseudo=True, series=True, jobs=1).series
    gains = ranking.set_index("series")["gain"]
    assert gains["sales"] > 0.2 > gains["jobs"]
    site.configure(**pasted).run("estimate")
