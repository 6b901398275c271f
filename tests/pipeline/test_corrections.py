"""A slipped decimal that the model was estimated on, and a later vintage that corrects it."""

import pandas as pd
import pytest
from support import Site, assert_news_adds_up, known_on

APRIL, MAY, JUNE = DAYS = "2016-04-15", "2016-05-15", "2016-06-15"
KEYS = ["vintage", "period", "nowcast", "std"]


def slipped(day):
    table = known_on(day)
    table.loc["2012-06", "gdp"] *= 10
    return table


@pytest.mark.parametrize("replaces", [False, True])
def test_the_model_is_estimated_again_live_and_in_a_backtest(site, tmp_path, replaces):
    clean = Site(tmp_path / "clean")
    for day in (MAY, JUNE):
        clean.publish(day)
    clean.run("update", "--catch-up")
    site.publish(APRIL, slipped(APRIL))
    site.publish(MAY, slipped(MAY) if replaces else known_on(MAY))
    site.publish(JUNE)
    said = site.run("update", "--catch-up", "--vintage", MAY).stderr
    if replaces:
        row = known_on(MAY).loc[["2012-06"], ["gdp"]]
        said = site.run("load", "--replace", site.write(f"{MAY}.csv", row)).stderr
    assert "corrected since: gdp (2012Q2). So the model is estimated again" in said
    assert site.json("update")["refitted"] == []

    live = site.table("nowcasts.csv")[KEYS]
    later = live.query("vintage > @APRIL").reset_index(drop=True)
    pd.testing.assert_frame_equal(later, clean.table("nowcasts.csv")[KEYS])
    replayed = site.project.backtest(APRIL, JUNE, jobs=1).forecasts.query("model == 'main'")
    pd.testing.assert_frame_equal(replayed[KEYS].reset_index(drop=True), live)
    assert_news_adds_up(site)


def test_a_model_that_is_never_refitted_gets_a_warning(site):
    site.configure(estimation={"refit": "never"}).publish(APRIL, slipped(APRIL))
    site.publish(MAY)
    found = site.json("update", "--catch-up")
    assert found["refitted"] == [APRIL]
    assert any("gdp (2012Q2)" in one and "nowcast estimate" in one for one in found["warnings"])
