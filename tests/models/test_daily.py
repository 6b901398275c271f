"""The daily model against a dense Kalman twin, and through the commands."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import solve_discrete_lyapunov
from support import assert_news_adds_up

from nowcast_cli.analysis.news import explain
from nowcast_cli.analysis.quantities import Index, Quantity
from nowcast_cli.analysis.questions import Question
from nowcast_cli.gaussian.kalman import StateSpace, smooth
from nowcast_cli.models.daily.likelihood import WIDE, Likelihood
from nowcast_cli.models.daily.model import DailyModel
from nowcast_cli.models.daily.parameters import Indicator, Structure, predictors
from nowcast_cli.models.parts.scaling import Scaling
from nowcast_cli.models.protocol import COMMON, Targets
from nowcast_cli.vintages.panel import Panel

seeds = st.integers(0, 10**6)
FREQUENCIES = ("daily", "weekly", "monthly", "quarterly")
START = 10950  # 1999-12-25, so that a leap day is near


def random_case(seed):
    rng = np.random.default_rng(seed)
    week_ends = (0, int(rng.integers(7)), 0, 0)
    panel = Panel(tuple("abcd"), FREQUENCIES, START, np.zeros((470, 4)), "daily", (), week_ends)
    seen = panel.period_ends & (rng.random((470, 4)) > 0.15)
    seen[:, 0] &= np.is_busday(np.arange(START, START + 470).astype("datetime64[D]"))
    seen[: rng.integers(0, 40), :2] = seen[-rng.integers(1, 30) :] = False
    panel = replace(panel, values=np.where(seen, rng.normal(2, 1, seen.shape), np.nan))
    indicators = []
    for name, frequency, first in zip("abcd", FREQUENCIES, seen.argmax(axis=0), strict=True):
        how = "last" if frequency == "daily" else rng.choice(["last", "sum", "mean"])
        spread = [(0, 0), (9, 2)][rng.integers(2) * (frequency == "daily")]
        trend, lags, sign = *rng.integers(0, 3, 2).tolist(), int(rng.integers(-1, 2))
        indicators.append(
            Indicator(name, frequency, how, trend, lags, *spread, sign, START + first)
        )
    structure = Structure(int(rng.integers(1, 4)), indicators, START)
    coordinates = rng.normal(0, 0.4, structure.lags + sum(one.size for one in indicators))
    return DailyModel(structure, Scaling(rng.normal(size=4), 1 + rng.random(4)), coordinates), panel


def twin(model, panel):
    """The state is 1, 92 days of the factor, and each series' last three values."""
    factor, *groups = model.structure.split(model.coordinates)
    size, days = 93 + 12, pd.to_datetime(np.arange(panel.start, panel.stop), unit="D")
    base = np.eye(size)
    base[1:93] = np.eye(92, size)
    base[1] = np.pad(predictors(factor)[-1][0], (1, size - 1 - len(factor)))
    transitions, shocks = np.tile(base, (len(days), 1, 1)), np.zeros((len(days), size, size))
    loads = np.zeros((len(days), size, 5))
    loads[:, 1, 0] = 1.0
    is_flow = np.array([one.aggregation == "sum" for one in model.structure.indicators])
    mean = np.where(is_flow, 0, model.scaling.mean)
    for k, (one, own) in enumerate(zip(model.structure.indicators, groups, strict=True)):
        loadings, trend, lags, std = one.unpack(own)
        at, done = 93 + 3 * k, 0
        for t in np.flatnonzero(panel.period_ends[:, k]):
            length = [1, 7, days[t].day, (days[t] - days[t].to_period("Q").start_time).days + 1][k]
            w = {"last": [1], "sum": np.ones(length), "mean": np.ones(length) / length}[
                one.aggregation
            ]
            w = np.append(1, -lags) if k == 0 else np.array(w)
            row, noise = np.zeros(size), std * (np.linalg.norm(w) if k else 1)
            done += panel.start + t >= one.first
            if done > one.lags:
                on_factor = np.convolve(w, loadings)
                row = on_factor @ base[1 : 1 + len(on_factor)]
                row[0] = w @ np.polyval(trend[::-1], (t - np.arange(len(w))) / 1000)
                row[at : at + one.lags] = lags
                loads[t, at, 0] = on_factor[0]
            else:
                row[0], noise = (model.scaling.mean[k] - mean[k]) / model.scaling.std[k], WIDE
            transitions[t, at : at + 3] = row, np.eye(size)[at], np.eye(size)[at + 1]
            loads[t, at, 1 + k] = noise
    shocks = loads @ loads.transpose(0, 2, 1)
    before = np.zeros((size, size))
    before[1:93, 1:93] = solve_discrete_lyapunov(base[1:93, 1:93], np.diag(np.eye(92)[0]))
    initial = transitions[0] @ before @ transitions[0].T + shocks[0]
    later = (np.roll(one, -1, axis=0) for one in (transitions, shocks))
    system = StateSpace(
        np.eye(size)[93::3], np.zeros((4, 4)), *later, initial, transitions[0, :, 0]
    )
    result = smooth(system, (panel.values - mean) / model.scaling.std)
    variances = result.covariances.diagonal(axis1=1, axis2=2)
    index = np.array([result.means[:, 1], np.sqrt(variances[:, 1])]) / np.sqrt(before[1, 1])
    cells = mean + model.scaling.std * result.means[:, 93::3]
    return result.loglik, cells, variances[:, 93::3] * model.scaling.std**2, index


@given(seeds)
@settings(max_examples=6)
def test_everything_matches_the_twin(seed):
    model, panel = random_case(seed)
    loglik, means, variances, index = twin(model, panel)
    posterior, ends = model.condition(panel), panel.period_ends
    cells = Targets.cells(np.nonzero(ends)[0] + START, np.nonzero(ends)[1])
    assert posterior.inner.loglik == pytest.approx(loglik, abs=1e-6)
    np.testing.assert_allclose(posterior.mean(cells), means[ends], atol=1e-6)
    np.testing.assert_allclose(posterior.variance(cells), variances[ends], atol=1e-6)
    found = posterior.factors()
    np.testing.assert_allclose([found.mean[:, 0], found.std[:, 0]], index, atol=1e-6)


@given(seeds)
@settings(max_examples=6)
def test_the_gradient_is_the_slope_of_the_likelihood(seed):
    model, panel = random_case(seed)
    likelihood, here = Likelihood(model.structure, model.scaling, panel), model.coordinates
    slopes = [
        (likelihood.solve(here + step)[0] - likelihood.solve(here - step)[0]) / 2e-5
        for step in 1e-5 * np.eye(len(here))
    ]
    found = likelihood.slopes(here, likelihood.solve(here)[1])
    np.testing.assert_allclose(found, slopes, rtol=1e-5, atol=1e-4)


@given(seeds)
@settings(max_examples=8)
def test_news_adds_up_through_gaps_and_earlier_history(seed):
    model, new = random_case(seed)
    rng = np.random.default_rng(seed)
    old = new.keeping(rng.random(new.values.shape) > 0.2)
    new = new.keeping(rng.random(new.values.shape) > 0.1).spanning(START - 20, START)
    new.values[[3, 4], 0] = 1.0
    new.values[400:] += 0.1
    questions = [Question(Index("index", "index", "daily"), START + 460)]
    questions += [Question(Quantity("d", "d", "quarterly"), quarter) for quarter in (124, 125)]
    change = explain(model, old, new, questions)
    total = change.rows.groupby("question")["impact"].sum()
    np.testing.assert_allclose(total, change.after - change.before, atol=1e-8)
    alone = explain(model, old, old, questions)
    np.testing.assert_allclose(change.before, alone.after, atol=1e-9)


def test_the_common_part_leaves_out_the_shock():
    model, panel = random_case(1)
    one = replace(model.structure.indicators[0], lags=0, trend=0, days=0, degree=0, sign=0)
    model = DailyModel(
        Structure(1, [one], START), Scaling(np.zeros(1), np.ones(1)), np.array([1, 2, 3, 0.0])
    )
    posterior = model.condition(Panel(("a",), ("daily",), START, panel.values[:, :1], "daily"))
    common = posterior.mean(Targets.cells(np.arange(100, 400) + START, np.zeros(300, int), COMMON))
    factor = posterior.factors().mean[100:400, 0] / np.sqrt(1 - np.tanh(1) ** 2)
    np.testing.assert_allclose(common, 3 + 2 * factor, atol=1e-3)


@pytest.fixture
def simulated(site):
    """Eight years of the paper's design, with its daily series as a difference of two."""
    site.config.unlink()
    site.run("simulate", site.folder, "--design", "daily", "--months", 96)
    (file,) = (site.folder / "data").iterdir()
    table = pd.read_csv(file, index_col=0).eval("short = daily * 0 + 1\nlong = daily + 1")
    file.unlink()
    for day in ("2019-09-20", "2019-10-10", "2019-10-31", "2019-11-20"):
        site.publish(day, table[:day].drop(columns="daily"))
    rule = {"transform": "level", "release": {"lag_days": 0}}
    series = {
        "spread": {"frequency": "daily", "difference": ["long", "short"], **rule},
        "monthly": {"frequency": "monthly", "aggregation": "stock", **rule},
        "quarterly": {"frequency": "quarterly", "aggregation": "flow", **rule},
    }
    model = {"kind": "daily", "lags": 1, "trend": 1, "series_lags": 0}
    return site.configure(series=series, model=model, target=["index", "quarterly"])


def test_the_commands_recover_the_simulated_truth(simulated):
    project = simulated.project
    assert project.update(catch_up=True).converged
    assert_news_adds_up(simulated)
    truth = pd.read_csv(simulated.folder / "truth.csv", index_col=0)["factor_1"]
    assert project.export("factors").set_index("period")["value"].corr(truth) > 0.95
    found = project.export("parameters")
    for name, value in {
        "factor: lag 1": 0.99,
        "spread: loading": -0.03,
        "spread: variance": 0.005,
    }.items():
        error = found["standard_errors"][name]
        assert abs(found["estimates"][name] - value) < 3 * error < 0.2 * abs(value)
    for what in ("data", "fitted", "contributions", "diagnostics", "state-space"):
        assert len(project.export(what))
    result = project.backtest()
    assert (
        result.forecasts.query("target == 'quarterly' and model == 'main'")["actual"].notna().any()
    )
    assert set(project.status("2019-11-20").series["series"]) == {
        "long",
        "short",
        "monthly",
        "quarterly",
    }


def test_specs_that_cannot_work(simulated):
    series = simulated.spec["series"]
    series["quarterly"] |= {"trend": 5, "lags": 10}
    assert "quarterly has 21 usable observations" in simulated.configure().refuses("estimate")
    del series["monthly"]["aggregation"]
    message = simulated.configure().refuses("estimate")
    assert "monthly" in message and "stock or a flow" in message
