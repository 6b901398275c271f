"""Scores against their definitions."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import integrate, stats

from nowcast_cli.analysis.scores import crps, diebold_mariano


def test_crps_and_diebold_mariano_from_their_definitions():
    cdf = stats.norm(0.7, 2).cdf
    area = (
        integrate.quad(lambda x: cdf(x) ** 2, -30, 0)[0]
        + integrate.quad(lambda x: (1 - cdf(x)) ** 2, 0, 30)[0]
    )
    assert crps(np.array(0.7), np.array(2.0)) == pytest.approx(area)
    difference = np.random.default_rng(0).normal(0.3, 1, 30)
    assert diebold_mariano(difference, 0) == pytest.approx(tuple(stats.ttest_1samp(difference, 0)))
    robust = sm.OLS(difference, np.ones(30)).fit(
        cov_type="HAC", cov_kwds={"maxlags": 2, "use_correction": False}
    )
    assert diebold_mariano(difference, 2)[0] == pytest.approx(
        robust.tvalues[0] * np.sqrt((25 + 6 / 30) / 30)
    )
