"""Each adaptive part against a plain twin, or on data made to have what it looks for."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from economies import economy, fitted, known_in, panel_of
from scipy.linalg import block_diag
from support import Site, in_a_crisis, known_on, transformed

from nowcast_cli.gaussian.filtered import Filtered
from nowcast_cli.gaussian.kalman import StateSpace, smooth
from nowcast_cli.gaussian.regression import shrunk
from nowcast_cli.models.parts import hyperparameters
from nowcast_cli.models.protocol import Targets

DAY = "2016-06-15"


def estimated(site, model, table=None, day=DAY, **sections):
    site.publish(day, table)
    return site.configure(model=model, **sections).project.estimate()


def with_growth(table, growth):
    """The table with GDP growing so much, in logs, in each published quarter."""
    quarters = table["gdp"].dropna().index
    return table.assign(gdp=100 * np.exp(pd.Series(growth, quarters).cumsum()))


def quarterly_growth(levels, table):
    return np.log(levels.rolling(3).mean()[table["gdp"].dropna().index]).diff().fillna(0)


def test_the_filtered_precision_is_that_of_the_dense_equations():
    rng = np.random.default_rng(0)
    taps, roots = rng.normal(size=(3, 4, 4)) + 3 * np.eye(4), rng.uniform(0.2, 2, (15, 4))
    unknown = rng.random((15, 4)) < 0.5
    dense = sum(np.kron(np.eye(15, k=-lag), tap) for lag, tap in enumerate(taps))
    dense = (roots.reshape(-1, 1) * dense)[:, unknown.ravel()]
    right = rng.normal(size=unknown.sum())
    np.testing.assert_allclose(
        Filtered(taps, roots, unknown).precision.solve(right),
        np.linalg.solve(dense.T @ dense, right),
    )


@pytest.mark.parametrize("rows", [6, 40])
def test_shrunk_slopes_are_ridge_slopes(rows):
    rng = np.random.default_rng(1)
    design, values, prior = rng.normal(size=(rows, 10)), rng.normal(size=rows), rng.random(10)
    ridge = np.linalg.solve(design.T @ design + np.diag(1 / prior), design.T @ values)
    np.testing.assert_allclose(shrunk(design, values, prior).slopes, ridge)


@pytest.mark.parametrize("errors", ["ar1", "iid"])
def test_in_calm_times_changing_volatility_is_the_plain_factor_model(site, monkeypatch, errors):
    never_wild = replace(hyperparameters.shipped(), calm=1e9)
    monkeypatch.setattr(hyperparameters, "shipped", lambda: never_wild)
    plain, adaptive = (
        estimated(site, {"idiosyncratic": errors, "changing_volatility": one}).nowcasts
        for one in (False, True)
    )
    np.testing.assert_allclose(adaptive[["nowcast", "std"]], plain[["nowcast", "std"]], atol=0.05)


@pytest.mark.parametrize("kind", ["dfm", "bvar"])
def test_changing_volatility_widens_in_a_crisis_and_then_forgets_it(tmp_path, kind):
    def nowcast(day, table, changing=True):
        site = Site(tmp_path / str(len([*tmp_path.iterdir()])))
        model = {"kind": kind, "changing_volatility": changing}
        return estimated(site, model, table(day), day).nowcasts.iloc[0]

    assert nowcast(DAY, in_a_crisis)["std"] > 3 * nowcast(DAY, known_on)["std"]
    calm, after = nowcast("2017-11-15", known_on), nowcast("2017-11-15", in_a_crisis)
    unweighted = nowcast("2017-11-15", in_a_crisis, changing=False)
    assert abs(after["std"] - calm["std"]) < 0.5 * abs(unweighted["std"] - calm["std"])


@pytest.mark.parametrize("errors", ["ar1", "iid"])
def test_the_factor_model_with_its_own_variances_matches_the_dense_smoother(errors):
    table = known_in(economy(0, 60, count=3, shocks={30: -9, 52: -9})[0], 53)
    table.loc[20:29, "x0"] = table.loc[:11, "x1"] = np.nan
    keys = {"idiosyncratic": errors, "changing_volatility": True, "fat_tails": True}
    judged = fitted(table, model=keys).as_of(panel := panel_of(table))
    model, whole = judged.inner, judged.times.counted(panel).since(judged.inner.origin)
    system, variances = model.calm.textbook_form(), model.variances(whole)
    assert variances[-8].min() > 2

    # An error that is noise becomes a state too, so that its variance can change.
    extra = np.eye(4)[:, : 4 * (errors == "iid")]
    owners = [state.removeprefix("error ").partition("[")[0] for state in system.states]
    owner = [(*whole.series, "global").index(name) for name in owners] + [*range(extra.shape[1])]
    noise = extra.T @ system.noise @ extra
    shocks = block_diag(system.shocks, noise) * np.roll(variances, -1, axis=0)[:, None, owner]
    design, transition = np.hstack([system.design, extra]), block_diag(system.transition, 0 * noise)
    dense = StateSpace(
        design, 0 * system.noise, transition, shocks, block_diag(system.initial, noise)
    )
    found, scaling = smooth(dense, model.calm.scaling.standardise(whole)), model.calm.scaling

    row, column = np.nonzero(whole.period_ends & ~whole.observed)
    cells, posterior = Targets.cells(row + whole.start, column), model.condition(whole)
    means = scaling.mean + scaling.std * (found.means @ design.T)
    spread = scaling.std**2 * np.einsum("si,tij,sj->ts", design, found.covariances, design)
    np.testing.assert_allclose(posterior.mean(cells), means[row, column], atol=1e-7)
    np.testing.assert_allclose(posterior.variance(cells), spread[row, column], rtol=1e-6)


def test_fat_tails_discount_a_jump_in_one_series(tmp_path):
    table, moves = known_on(DAY), {}
    table.loc["2016-05":, "sales"] *= 1.1
    for fat in (False, True):
        site = Site(tmp_path / str(fat))
        before = estimated(site, {"fat_tails": fat}).nowcasts["nowcast"][0]
        site.publish("2016-06-16", table)
        moves[fat] = site.project.update().nowcasts["nowcast"][0] - before
    assert abs(moves[True]) < 0.3 * moves[False]


@pytest.mark.parametrize(
    "model", [{"idiosyncratic": "iid"}, {"kind": "bridge", "regressors": ["sales"]}]
)
def test_a_drifting_mean_follows_a_slowdown(site, model):
    table = known_on(DAY)
    growth = quarterly_growth(table["sales"], table)
    table = with_growth(table, growth - 0.01 * (growth.index.year >= 2011))
    fixed, drifting = (
        estimated(site, model | {"fat_tails": True, "drifting_mean": one}, table).nowcasts
        for one in (False, True)
    )
    assert (drifting["nowcast"] < fixed["nowcast"] - 0.15).all()


def test_a_passing_shock_brings_a_rebound(site):
    table = known_on(DAY)
    table.loc["2016-03", "gdp"] *= 0.95
    model = {"kind": "bridge", "regressors": ["sales", "jobs"], "drifting_mean": True}
    lasting, passing = (
        estimated(site, model | {"passing_shocks": one}, table).nowcasts["nowcast"][0]
        for one in (False, True)
    )
    assert 0.5 < passing - lasting < 0.4 * 20  # at most the part that fades in a quarter


@pytest.mark.parametrize("midas", [{"months": 4}, {"months": 4, "degree": 1}])
def test_midas_finds_the_weights_of_the_months(site, midas):
    day = "2016-07-15"
    table, weights = known_on(day), np.array([0.8, 0.6, 0.4, 0.2])
    months = np.log(table["sales"]).diff()
    growth = sum(weight * months.shift(k) for k, weight in enumerate(weights))
    table = with_growth(table, growth[table["gdp"].dropna().index].fillna(0))
    series = site.spec["series"] | {"gdp": {"frequency": "quarterly", "transform": "log_diff"}}
    model = {"kind": "bridge", "ridge": 0, "regressors": [{"series": "sales", "midas": midas}]}
    found = estimated(site, model, table, day, series=series, sample={"start": "2004-06"})
    latest = transformed(site, "sales").to_numpy()[:-5:-1]
    assert found.nowcasts["nowcast"][0] == pytest.approx(weights @ latest, abs=0.01)


def test_the_var_finds_a_lead_and_shrinks_less_for_it(site, tmp_path):
    table = known_on(DAY)
    led = table.assign(output=table["jobs"].shift().where(table["output"].notna()))
    unrelated = np.exp(0.01 * np.random.default_rng(0).normal(size=table.shape).cumsum(axis=0))
    shrinkages = []
    for one, own in ((site, led), (Site(tmp_path / "unrelated"), 0 * table + unrelated)):
        found = estimated(one, {"kind": "bvar"}, own, target="output").nowcasts
        shrinkages.append(one.project.export("parameters")["var"]["shrinkage"])
        if own is led:
            leader = transformed(one, "jobs")
            right = leader[str(pd.Period(found["period"][0]) - 1)]
            assert abs(found["nowcast"][0] - right) < 0.25 * abs(leader.mean() - right)
    assert shrinkages[0] > shrinkages[1]


def test_past_errors_favour_the_better_model_most_where_it_knows_most(site):
    table = known_on(DAY)
    table = with_growth(table, quarterly_growth(table["sales"], table))
    members = [{"kind": "bridge", "regressors": ["sales"]}, {"kind": "mean"}]
    found = estimated(site, {"kind": "pool", "members": members, "weights": "past_errors"}, table)
    shares = np.array(site.project.export("parameters")["shares"])
    np.testing.assert_allclose(shares.sum(axis=1), 1)
    assert shares[1, 0] > 0.7 > shares[-1, 0] > 0.3
    assert "past errors give it" in found.summary[0]
