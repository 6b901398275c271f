"""What a backtest is scored against, and what it must not pass over in silence."""

import numpy as np
import pandas as pd
import pytest
from support import known_on

PSEUDO = "backtest", "--pseudo", "--from", "2015-01", "--to", "2016-12"


@pytest.fixture
def past(site):
    site.configure(model={"kind": "ar"}, estimation={"refit": "never"}).publish("2017-06-15")
    return site


def test_outcomes_as_published_are_transformed_and_others_refused(past):
    past.run(*PSEUDO)
    expected, levels = past.table("backtest/scores.csv"), known_on("2017-06-15")["gdp"].dropna()
    file = past.write("out.csv", levels.rename_axis("period").to_frame("value"))
    assert "transform is applied" in past.run(*PSEUDO, "--actual", file).stderr
    np.testing.assert_allclose(past.table("backtest/scores.csv")["rmse"], expected["rmse"])
    past.write("out.csv", levels[-1:].rename_axis("period").to_frame("value"))
    assert "--actual" in past.run(*PSEUDO, "--actual", file, code=2).stderr
    growth = 100 * levels.pct_change().rename_axis("period").to_frame("value")
    assert "unit" in past.run(*PSEUDO, "--actual", past.write("out.csv", growth)).stderr
    assert past.run(*PSEUDO, "--actual", past.write("out.csv", 4 * growth)).stderr == ""


def test_outside_forecasts_meet_their_own_target_and_count_once(past):
    past.configure(target=["gdp", "sales"]).run(*PSEUDO)
    own = past.table("backtest/forecasts.csv").query("model == 'main' and horizon == 'nowcast'")
    theirs = own[["vintage", "target", "period"]].assign(nowcast=own["actual"] + 0.1)
    rows = pd.concat([theirs, theirs[:5], theirs[:1].assign(target="exports")])
    file = past.write("staff.csv", rows.to_csv(index=False))
    assert "has exports" in past.run(*PSEUDO, "--compare", file, "--compare", file).stderr
    scored = past.table("backtest/forecasts.csv").query("model == 'staff'")
    assert len(scored) == len(theirs)
    np.testing.assert_allclose(scored["nowcast"] - scored["actual"], 0.1)


def test_a_replay_starts_with_the_target_and_names_a_series_that_it_never_saw(site):
    site.publish("2010-01-15", known_on("2010-01-15")[["sales"]])
    for day in ("2016-04-15", "2016-05-15"):
        site.publish(day, known_on(day).drop(columns="jobs"))
    site.publish("2016-08-15")
    assert "jobs entered no fit" in site.run("backtest", "--to", "2016-05-15").stderr
    assert site.table("backtest/forecasts.csv")["vintage"].min() == "2016-04-15"


@pytest.mark.parametrize("has_rule", [True, False])
@pytest.mark.parametrize(("hole", "named"), [((), ""), ((8, 9), "2015Q2 (2015-10-15)")])
def test_a_hole_in_the_archive(site, has_rule, hole, named):
    if not has_rule:
        del site.spec["series"]["gdp"]["release"]
    site.configure(model={"kind": "ar"})
    for month in set(range(1, 13)) - set(hole):
        site.publish(f"2015-{month:02}-15")
    message = site.run("backtest").stderr
    assert named in message and ("hole" in message) == bool(named)
