"""Scores against their definitions."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import integrate, stats

from nowcast_cli.analysis.predictive import Predictive, with_bands
from nowcast_cli.analysis.scores import diebold_mariano


@pytest.mark.parametrize("degrees", [np.inf, 5.0])
def test_the_predictive_distribution_from_its_definitions(degrees):
    law = stats.norm(0.7, 2) if degrees == np.inf else stats.t(degrees, 0.7, 2 * np.sqrt(0.6))
    rows = pd.DataFrame({"nowcast": [law.mean()], "std": law.std(), "degrees": degrees})
    area = (
        integrate.quad(lambda x: law.cdf(x) ** 2, -np.inf, 0)[0]
        + integrate.quad(lambda x: law.sf(x) ** 2, 0, np.inf)[0]
    )
    own, (row,) = Predictive.of(rows), with_bands(rows).to_dict("records")
    assert own.crps(np.zeros(1)) == pytest.approx([area])
    assert own.log_score(np.zeros(1)) == pytest.approx([-law.logpdf(0)])
    assert row["below_zero"] == pytest.approx(law.cdf(0))
    for band in (68, 90):
        assert (row[f"lower_{band}"], row[f"upper_{band}"]) == pytest.approx(
            law.interval(band / 100)
        )


def test_diebold_mariano_from_its_definition():
    difference = np.random.default_rng(0).normal(0.3, 1, 30)
    assert diebold_mariano(difference, 0) == pytest.approx(tuple(stats.ttest_1samp(difference, 0)))
    robust = sm.OLS(difference, np.ones(30)).fit(
        cov_type="HAC", cov_kwds={"maxlags": 2, "use_correction": False}
    )
    assert diebold_mariano(difference, 2)[0] == pytest.approx(
        robust.tvalues[0] * np.sqrt((25 + 6 / 30) / 30)
    )
