"""Comparing specs: against each one's own backtest and nowcast."""

import json

import numpy as np
import pandas as pd
import pytest
import yaml
from support import Site
from typer.testing import CliRunner

from nowcast_cli import NowcastError, Project
from nowcast_cli.backtest import workers
from nowcast_cli.cli.app import app

PAST = {"start": "2013-01", "pseudo": True, "jobs": 1}


@pytest.fixture
def first(site):
    site.configure(model={"kind": "auto"}).publish("2016-06-15")
    return site


def variant(site, name="other.yaml", **sections):
    return site.write(name, yaml.safe_dump(site.spec | sections))


def current(table, column="rmse"):
    return table[table["group"] == "current"][column].to_list()


def test_it_agrees_with_each_spec_run_alone(first, tmp_path):
    fewer = {name: one for name, one in first.spec["series"].items() if name != "sales"}
    entry = {"target": "gdp", "period": "2016Q2", "add": 1, "from": "2016-06-15", "reason": "Fair"}
    other = variant(first, model={"kind": "dfm"}, series=fewer, judgement=[entry])
    result = first.project.compare(other, **PAST)
    alone = [Project(file, tmp_path / file.stem) for file in (first.config, other)]
    nowcasts = [one.update().nowcasts["nowcast"][0] for one in alone]
    np.testing.assert_allclose(result.today["nowcast"], nowcasts, atol=1e-8)
    gap = result.gap.set_index("series")
    assert gap["gap"].sum() == pytest.approx(nowcasts[1] - nowcasts[0], abs=1e-8)
    assert gap["other"]["sales"] == 0 != gap["first"]["sales"]
    assert gap["gap"]["judgement"] == pytest.approx(1)

    theirs = alone[1].backtest(**PAST).forecasts.query("model == 'main'")
    outside = theirs.rename(columns={"vintage": "date"}).assign(source="other")
    file = first.write("outside.csv", outside[["source", "date", "period", "nowcast"]])
    scores = alone[0].backtest(**PAST, compare=[file]).scores
    scores = scores[scores["model"].isin(["main", "other"])]
    np.testing.assert_allclose(current(result.accuracy), current(scores))
    assert current(result.tests, "p_value") == pytest.approx(current(scores, "dm_p_value")[1:])


def test_the_command_writes_a_page_and_leaves_the_results_alone(first, monkeypatch):
    first.run("update")
    first.run("backtest", "--pseudo", "--from", "2014-01", "--jobs", 1)
    before, fitted, replay = first.files(), [], workers.replay
    monkeypatch.setattr(
        workers,
        "replay",
        lambda models, *rest: fitted.append(models["main"].model.kind) or replay(models, *rest),
    )
    others = [variant(first, f"{kind}.yaml", model={"kind": kind}) for kind in ("ar", "mean")]
    line = ["compare", *map(str, [first.config, *others]), "--json", "--jobs", "1"]
    found = json.loads(CliRunner().invoke(app, line, catch_exceptions=False).stdout)
    assert found["specs"] == ["nowcast.yaml", "ar.yaml", "mean.yaml"]
    assert found["dates"][0] == "2014-01-15" and {*fitted} == {"ar", "mean"}
    assert len(current(pd.DataFrame(found["tests"]), "p_value")) == 3
    assert [one.startswith("nowcast.yaml erred") for one in found["verdict"]] == [1, 1, 0, 0]
    assert before.items() <= first.files().items()
    assert found["verdict"][0] in first.files()["reports/compare.html"].decode()

    fitted.clear()
    assert CliRunner().invoke(app, line).exit_code == 0 and not fitted


def test_growth_is_converted_to_the_first_spec_s_unit(first, tmp_path):
    series = first.spec["series"] | {"gdp": first.spec["series"]["gdp"] | {"transform": "log_diff"}}
    result = first.project.compare(other := variant(first, series=series), **PAST)
    log_points = Project(other, tmp_path / "alone").update().nowcasts["nowcast"][0]
    assert result.today["nowcast"][1] == pytest.approx(100 * np.expm1(4 * log_points / 100))
    ours, theirs = current(result.accuracy)  # unconverted, they would be far apart
    assert theirs == pytest.approx(ours, rel=0.1)


def test_specs_with_other_vintages_are_replayed_on_the_same_dates(tmp_path):
    sites = [Site(tmp_path / name).configure(model={"kind": "ar"}) for name in "ab"]
    for site, day in zip(sites, (10, 20), strict=True):
        for month in pd.period_range("2014-01", "2016-06", freq="M"):
            site.publish(f"{month}-{day}")
    result = sites[0].project.compare(sites[1].config, jobs=1)
    assert not result.pseudo and result.specs == ["a/nowcast.yaml", "b/nowcast.yaml"]
    assert result.dates[:3] == ["2014-01-20", "2014-02-10", "2014-02-20"]
    assert len({*current(result.accuracy, "count")}) == 1


def test_what_cannot_be_compared_is_refused(first):
    with pytest.raises(NowcastError, match="at least two specs"):
        first.project.compare()
    with pytest.raises(NowcastError, match=r"other.yaml nowcasts sales \(monthly"):
        first.project.compare(variant(first, target="sales"), **PAST)


def test_specs_that_share_a_workdir_share_no_judgement_and_redo_nothing(economy):
    entry = {"target": "gdp", "period": "2016Q2", "add": 9, "from": "2016-05-15", "reason": "Hope"}
    every = economy.spec["series"]
    fewer = {name: one for name, one in every.items() if name != "jobs"}
    economy.configure(series=fewer, judgement=[entry]).run("update", "--catch-up")
    economy.run("backtest")
    issued, other = economy.files(), variant(economy, series=every, judgement=[], ahead=2)
    result = Project(other).compare(economy.config, jobs=1)
    theirs, ours = current(result.accuracy, "bias")
    assert not result.pseudo and ours > theirs + 5
    assert issued.items() <= economy.files().items()
