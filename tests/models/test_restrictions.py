"""Linear restrictions, against a general optimiser that is given the same equations."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from nowcast_cli.models.dfm.smoother import Smoother
from nowcast_cli.models.dfm.start import starting_values
from nowcast_cli.models.kinds import fit_model
from nowcast_cli.spec import Spec
from nowcast_cli.vintages.panel import Panel

LINEAR = [
    "(a ~ global) + (b-2 ~ global) / 2 = 1.5",
    "c ~ global = 2 * (d ~ global) - 0.1",
    "global ~ global(-1) + global ~ global(-2) = 0.5",
]


def broken(found):
    a, b, c, d = found.loadings[:, 0]
    return np.array([a + b / 2 - 1.5, c - 2 * d + 0.1, found.transition.sum() - 0.5])


@pytest.mark.parametrize("errors", ["ar1", "iid"])
def test_em_finds_the_constrained_maximum(errors):
    rng, names = np.random.default_rng(0), ("a", "b-2", "c", "d")
    factor = np.convolve(rng.normal(size=150), 0.6 ** np.arange(20))[:150]
    values = factor[:, None] + rng.normal(size=(150, 4))
    values[rng.random(values.shape) < 0.1] = np.nan
    model = {"blocks": {"global": {"lags": 2}}, "idiosyncratic": errors}
    series = {name: {"frequency": "monthly", "transform": "level"} for name in names}
    keys = {"name": "x", "target": "a", "series": series, "estimation": {"tolerance": 1e-11}}
    spec = Spec.model_validate(keys | {"model": model | {"restrictions": {"linear": LINEAR}}})
    panel = Panel(names, ("monthly",) * 4, 0, values)
    fit = fit_model(spec, panel)
    np.testing.assert_allclose(broken(fit.model.parameters), 0, atol=1e-9)

    data = fit.model.scaling.standardise(panel)
    smoother = Smoother(fit.model.structure, data)
    start = starting_values(fit.model.structure, data)

    def at(point):
        found = start.unflatten(point)
        return replace(found, persistence=found.persistence * (errors == "ar1"))

    direct = minimize(
        lambda point: -smoother.solve(at(point)).loglik / 500,
        start.flatten(),
        method="SLSQP",
        constraints={"type": "eq", "fun": lambda point: broken(at(point))},
        options={"ftol": 1e-13, "maxiter": 300},
    )
    assert fit.report.loglik == pytest.approx(-500 * direct.fun, abs=1e-4)
    np.testing.assert_allclose(fit.model.parameters.loadings, at(direct.x).loadings, atol=1e-3)
    without_c = spec.limited_to(["a", "b-2", "d"]).model.restrictions.linear
    assert without_c == (LINEAR[0], LINEAR[2])
