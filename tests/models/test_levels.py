"""The levels model against the dense Kalman twin, and through the commands."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import assert_news_adds_up, known_on

from nowcast_cli.gaussian.kalman import smooth
from nowcast_cli.models.levels.drift import OwnDrift
from nowcast_cli.models.levels.maximise import maximise
from nowcast_cli.models.levels.model import LevelsModel
from nowcast_cli.models.levels.parameters import Parameters
from nowcast_cli.models.levels.posterior import smoother_for
from nowcast_cli.models.parts.scaling import Scaling
from nowcast_cli.models.protocol import MONTHLY, Targets
from nowcast_cli.vintages.panel import Panel

seeds = st.integers(0, 10**6)


def random_case(seed):
    rng = np.random.default_rng(seed)
    count, lags, months = (
        int(rng.integers(1, 4)),
        int(rng.integers(1, 5)),
        int(rng.integers(50, 260)),
    )
    spans = tuple(rng.choice([1, 1, 3], 6).tolist())
    parameters = Parameters(
        rng.normal(size=(6, 1 + count)),
        0.3,
        rng.uniform(-0.8, 0.8, (count, count * lags)) / (count * lags),
        np.eye(count) + 0.3,
        rng.uniform([[-1], [-6]], [[3], [rng.choice([-2, 3])]], (2, 6)),
        rng.uniform(0.2, 2, 6),
    )
    scaling, start = Scaling(rng.normal(size=6), 1 + rng.random(6)), int(rng.integers(300, 303))
    model = LevelsModel(tuple("abcdef"), spans, start, scaling, parameters, OwnDrift.none(6))
    frequencies = tuple("monthly" if span == 1 else "quarterly" for span in spans)
    panel = Panel(model.series, frequencies, start, rng.normal(size=(months, 6)).cumsum(axis=0))
    seen = panel.period_ends & (rng.random((months, 6)) > rng.choice([0, 0.2], 6))
    seen[: rng.integers(0, 12), 0] = seen[-rng.integers(1, 8) :, 1:] = False
    seen[20 : 20 + rng.choice([0, 9])] = False
    return model, panel.keeping(seen)


@given(seeds)
@settings(max_examples=20)
def test_everything_matches_the_twin(seed):
    model, panel = random_case(seed)
    system = model.textbook_form()
    result, posterior = smooth(system, model.scaling.standardise(panel)), model.condition(panel)
    assert posterior.inner.loglik == pytest.approx(result.loglik, abs=1e-6)
    missing = panel.period_ends & ~panel.observed
    cells = Targets.cells(np.nonzero(missing)[0] + panel.start, np.nonzero(missing)[1])
    means = model.scaling.mean + model.scaling.std * (result.means @ system.design.T)
    variances = np.einsum("ia,tab,ib->ti", system.design, result.covariances, system.design)
    variances = (variances + system.noise.diagonal()) * model.scaling.std**2
    np.testing.assert_allclose(posterior.mean(cells), means[missing], atol=1e-6)
    np.testing.assert_allclose(posterior.variance(cells), variances[missing], atol=1e-6)
    np.testing.assert_allclose(posterior.factors().mean[:, 0], result.means[:, 1], atol=1e-6)


@given(seeds)
@settings(max_examples=8)
def test_the_likelihood_never_falls_and_the_gradient_is_its_slope(seed):
    model, panel = random_case(seed)
    start = model.parameters
    smoother = smoother_for(panel, model.scaling, start.factors, start.lags)
    here = smoother.solve(start)
    flat, gradient = start.flatten(), maximise(smoother, here, True)[1]
    step = np.random.default_rng(seed).normal(size=len(flat)) * (flat != 0)
    up, down = (smoother.solve(start.unflatten(flat + h * step)).loglik for h in (1e-6, -1e-6))
    assert gradient @ step == pytest.approx((up - down) / 2e-6, rel=1e-4, abs=1e-2)
    for _ in range(6):
        before, here = here, smoother.solve(maximise(smoother, here, True)[0])
        assert here.loglik > before.loglik


def test_months_average_to_their_quarter_less_its_measurement_error():
    model, panel = random_case(2)
    column = model.spans.index(3)
    steps = np.flatnonzero(panel.observed[2:, column]) + panel.start + 2
    quarters, posterior = Targets.cells(steps, 0 * steps + column), model.condition(panel)
    months = [replace(quarters, step=steps - lag, view=quarters.view | MONTHLY) for lag in range(3)]
    average = np.mean([posterior.mean(one) for one in months], axis=0)
    parts = posterior.components(quarters)
    np.testing.assert_allclose(average, parts["common"] + parts["persistent error"])
    np.testing.assert_allclose(average + parts["measurement error"], posterior.mean(quarters))


@pytest.fixture
def in_levels(economy):
    for name, series in economy.spec["series"].items():
        series["transform"] = "level" if name == "survey" else "log"
    return economy.configure(
        model={"kind": "levels", "factors": 2, "lags": 1},
        target=["gdp", "growth"],
        derived={"growth": {"series": "gdp", "kind": "growth_annualized"}},
        estimation={"tolerance": 1e-5},
    )


def test_the_commands_give_levels_growth_and_monthly_gdp(in_levels):
    in_levels.publish("2016-04-15", known_on("2016-04-15")[7:])  # earlier history comes later
    project = in_levels.project
    project.update("2016-07-15", catch_up=True)
    assert_news_adds_up(in_levels)
    now = in_levels.table("nowcasts.csv").set_index(["vintage", "target", "period"])["nowcast"][
        "2016-07-15"
    ]
    assert now["growth", "2016Q3"] == pytest.approx(
        400 * (now["gdp", "2016Q3"] - now["gdp", "2016Q2"])
    )
    truth = known_on("2016-08-15")["gdp"].dropna()
    assert np.exp(now["gdp", "2016Q2"]) == pytest.approx(truth.iloc[-1], rel=0.01)
    months = project.export("fitted").query("series == 'gdp' and frequency == 'monthly'")
    average = months.set_index("period")["level"].rolling(3).mean()["2016-03"]
    assert average == pytest.approx(truth["2016-03"], rel=2e-3)
    parts = project.export("contributions", "2016-07-15").query(
        "by == 'component' and target == 'growth'"
    )
    assert parts.groupby("period")["contribution"].sum()["2016Q3"] == pytest.approx(
        now["growth", "2016Q3"]
    )
    assert project.backtest("2016-07").forecasts["actual"].notna().any()


def test_a_differenced_series_is_refused(in_levels):
    in_levels.spec["series"]["jobs"]["transform"] = "log_diff"
    message = in_levels.configure().refuses("estimate")
    assert "jobs" in message and "Use log or level" in message


def test_a_series_that_outgrows_the_factors_is_forecast_to_go_on(in_levels):
    table = known_on("2016-08-15")
    extra = np.exp(0.004 * (np.arange(len(table)) - 80).clip(min=0))
    in_levels.configure(data={"vintages": "own"}).write(
        "own/2016-08-15.csv", table.assign(gdp=table["gdp"] * extra)
    )

    def growth(years):
        model = {"kind": "levels", "factors": 1, "lags": 1, "drift_years": years}
        rows = in_levels.configure(model=model).project.estimate().nowcasts
        return rows.query("target == 'growth'")["nowcast"].iloc[-1]

    usual = 400 * np.log(table["gdp"].dropna()).diff().mean() + 1200 * 0.004
    assert abs(growth(5) - usual) < 1.5 < abs(growth(0) - usual)


def test_its_benchmarks_work_on_growth(in_levels):
    rows = in_levels.project.backtest("2016-08").forecasts.query("model == 'mean'")
    logs = np.log(known_on("2016-08-15")["gdp"].dropna())
    step = logs.diff().mean()
    np.testing.assert_allclose(rows.query("target == 'growth'")["nowcast"], 400 * step)
    np.testing.assert_allclose(
        rows.query("target == 'gdp'")["nowcast"], logs.iloc[-1] + step * np.array([1, 2])
    )
