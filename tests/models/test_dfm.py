"""The banded engine against the dense Kalman twin."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_models import nudged, random_case, twin

from nowcast_cli.analysis.news import explain
from nowcast_cli.analysis.quantities import Quantity
from nowcast_cli.analysis.questions import Question
from nowcast_cli.models.dfm.maximise import maximise
from nowcast_cli.models.dfm.smoother import Smoother
from nowcast_cli.models.dfm.start import starting_values
from nowcast_cli.models.kinds import fit_model
from nowcast_cli.models.protocol import Targets, Term
from nowcast_cli.spec import Spec
from nowcast_cli.spec.project import Estimation
from nowcast_cli.vintages.panel import Panel

seeds = st.integers(0, 10**6)


@given(seeds)
@settings(max_examples=60)
def test_likelihood_means_and_variances_match_the_twin(seed):
    _, model, panel = random_case(seed)
    loglik, mean, variance = twin(model, panel)
    posterior = model.condition(panel)
    row, column = np.indices(panel.values.shape).reshape(2, -1)
    cells = Targets.cells(row + panel.start, column)
    assert posterior.loglik == pytest.approx(loglik, abs=1e-7)
    np.testing.assert_allclose(posterior.mean(cells), mean.ravel(), atol=1e-7)
    np.testing.assert_allclose(posterior.variance(cells), variance.ravel(), atol=1e-6)


def test_a_gap_that_all_series_share_takes_no_extra_unknowns():
    series = {f"s{i:02}": {"frequency": "monthly", "transform": "level"} for i in range(15)}
    spec = Spec.model_validate({"name": "x", "target": "s00", "series": series})
    rng = np.random.default_rng(0)
    values = (rng.normal(size=(60, 1)) + rng.normal(size=(60, 15))).cumsum(axis=0)
    values[30:37] = np.nan
    panel = Panel(tuple(series), ("monthly",) * 15, 0, values)
    model = fit_model(spec, panel).model
    assert Smoother(model.structure, values).knots.size == 64
    assert model.condition(panel).loglik == pytest.approx(twin(model, panel)[0], abs=1e-7)


@given(seeds)
@settings(max_examples=15)
def test_variance_of_a_sum_includes_the_covariance(seed):
    """Var(a + b) = Var(a | b) + (1 + slope)² Var(b), where the twin gives each part."""
    _, model, panel = random_case(seed)
    panel = panel.spanning(panel.start, panel.stop + 9)
    late = len(panel.values) - 1 - panel.stop % 3
    early = late - 3
    _, mean, variance = twin(model, panel)
    values = panel.values.copy()
    values[early, 0] = mean[early, 0] + 1
    _, moved, remaining = twin(model, replace(panel, values=values))
    wanted = remaining[late, 0] + (1 + moved[late, 0] - mean[late, 0]) ** 2 * variance[early, 0]
    both = Targets.of([[Term(0, panel.start + early), Term(0, panel.start + late)]])
    assert model.condition(panel).variance(both)[0] == pytest.approx(wanted, rel=1e-7)


@given(seeds)
@settings(max_examples=20)
def test_news_matches_the_twin(seed):
    _, model, full = random_case(seed)
    rng = np.random.default_rng(seed)
    full = full.spanning(full.start, full.stop + 6)
    cells = rng.permutation(np.argwhere(full.observed)[-40:])[:7]
    released, revised, withdrawn = cells[:3], cells[3:5], cells[5:]
    old = nudged(nudged(full, *released.T, np.nan), *revised.T, 0.7)
    new = nudged(full, *withdrawn.T, np.nan)
    frequency = full.frequencies[0]
    period = full.period(frequency, full.stop - 4)
    at = full.step(frequency, period) - full.start, 0

    change = explain(model, old, new, [Question(Quantity("s0", "s0", frequency), period)])
    after = twin(model, new)[1][at]
    assert change.rows["impact"].sum() == pytest.approx(after - twin(model, old)[1][at], abs=1e-8)
    assert change.rows["kind"].value_counts().tolist() == [3, 2, 2]
    expected = twin(model, nudged(new, *released.T, np.nan))[1]
    releases = change.rows[change.rows["kind"] == "release"]
    for cell, row in zip(sorted(map(tuple, released)), releases.itertuples(), strict=True):
        weight = twin(model, nudged(new, *cell))[1][at] - after
        wanted = expected[cell], weight, weight * (new.values[cell] - expected[cell])
        assert (row.expected, row.weight, row.impact) == pytest.approx(wanted, abs=1e-7)


@given(seeds, st.booleans())
@settings(max_examples=30)
def test_the_likelihood_never_falls(seed, hold_loadings):
    _, model, panel = random_case(seed)
    data = model.scaling.standardise(panel)
    smoother, parameters = Smoother(model.structure, data), starting_values(model.structure, data)
    trace = []
    for _ in range(20):
        solution = smoother.solve(parameters)
        trace.append(solution.loglik)
        parameters = maximise(
            model.structure, parameters, smoother.moments(solution), hold_loadings
        )[0]
    assert np.diff(trace).min() > -1e-8
    assert trace[-1] > trace[0]


@given(seeds)
@settings(max_examples=20)
def test_the_gradient_is_the_slope_of_the_likelihood(seed):
    _, model, panel = random_case(seed)
    smoother, here = Smoother(model.structure, model.scaling.standardise(panel)), model.parameters
    better, gradient = maximise(model.structure, here, smoother.moments(smoother.solve(here)))
    step = (better.flatten() - here.flatten()) * np.random.default_rng(seed).normal(
        size=len(gradient)
    )
    up, down = (smoother.solve(here.unflatten(here.flatten() + h * step)) for h in (1e-6, -1e-6))
    assert gradient @ step == pytest.approx((up.loglik - down.loglik) / 2e-6, rel=1e-4, abs=1e-4)


def test_em_ends_where_the_likelihood_is_flat(economy):
    """In every direction, the first months' stationary distribution included."""
    economy.configure(estimation={"tolerance": 1e-13}, model={"blocks": {"g": {"lags": 2}}})
    spec, panel = spec_and_panel(economy)
    model = fit_model(spec, panel).model
    smoother, best = Smoother(model.structure, model.scaling.standardise(panel)), model.parameters
    for step in 1e-5 * np.eye(len(best.flatten())):
        up, down = (
            smoother.solve(best.unflatten(best.flatten() + s)).loglik for s in (step, -step)
        )
        assert abs(up - down) / 2e-5 < 0.01
    assert best.stationary[0, 0] == pytest.approx(1)
    assert best.loadings.sum() > 0


def test_acceleration_saves_smoother_passes(economy):
    spec, panel = spec_and_panel(economy)
    fast, plain = (
        fit_model(spec.model_copy(update={"estimation": settings}), panel).report
        for settings in (Estimation(tolerance=1e-9), Estimation(tolerance=1e-9, accelerate=False))
    )
    assert fast.e_steps < plain.e_steps / 2
    assert fast.loglik > plain.loglik - 1e-4
    assert np.diff(fast.trace).min() >= 0


def spec_and_panel(site):
    with site.project._running("test") as session:
        return session.spec, session.panel(session.spec, session.vintage(None))
