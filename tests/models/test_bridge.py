"""Bridge equations."""

import numpy as np
import pytest
import statsmodels.api as sm
from support import known_on, transformed


def test_the_classic_bridge_is_least_squares_on_quarterly_growth(economy):
    economy.configure(model={"kind": "bridge", "regressors": ["jobs"], "ridge": 0, "start": "2005"})
    result = economy.project.estimate("2016-07-15").nowcasts.iloc[
        0
    ]  # all of the quarter's jobs are in
    jobs = 100 * np.log(known_on("2016-07-15")["jobs"]).dropna()
    growth = jobs.groupby(jobs.index.asfreq("Q").astype(str)).mean().diff()["2005Q1":]
    theirs = sm.OLS(
        transformed(economy, "gdp")["2005Q1":"2016Q1"], sm.add_constant(growth[:-1])
    ).fit()
    assert result["nowcast"] == pytest.approx(theirs.params @ [1, growth["2016Q2"]])
    assert result["std"] ** 2 == pytest.approx(np.mean(theirs.get_influence().resid_press ** 2))


def test_bridge_limits_priors_and_the_reach_of_a_survey(economy):
    def coefficient(ridge=0, **keys):
        model = {
            "kind": "bridge",
            "inner": {},
            "ridge": ridge,
            "regressors": [{"series": "output"} | keys],
        }
        economy.configure(model=model).project.estimate("2016-04-15")
        return economy.project.export("parameters")["coefficients"]["output"]

    assert coefficient(sign="negative") == 0
    assert coefficient(ridge=1e9, prior=0.7) == pytest.approx(0.7)
    assert coefficient() > 1
    news = economy.project.update("2016-05-15").news
    assert news.query("series == 'survey' and target_period == '2016Q2'")["weight"].item() > 0.01
