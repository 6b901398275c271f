"""Each mechanism of `auto` on data made to need it. test_auto_twin.py holds their arithmetic."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from economies import (
    economy,
    fitted,
    known_in,
    nowcast,
    panel_of,
    quarterly,
    replayed,
    response,
    rmse,
)

from nowcast_cli.analysis.predictive import is_within, with_bands
from nowcast_cli.models.parts import hyperparameters
from nowcast_cli.models.protocol import Targets

LAST = 239


def noise(count, seed, months=240, size=1.0):
    return pd.DataFrame(np.random.default_rng(seed).normal(0, size, (months, count)))


def last_nowcast(table):
    return nowcast(fitted(known := known_in(table, LAST)), known, LAST)


@pytest.mark.parametrize("shocks, within", [({}, 0.05), ({237: -90, 238: -30}, 1.0)])
def test_monthly_gdp_takes_over(shocks, within):
    table, monthly_gdp = economy(2, shocks=shocks)
    mean, std = last_nowcast(table.assign(monthly=monthly_gdp))
    assert mean == pytest.approx(table["gdp"][LAST], abs=within)
    assert std < 2 * within


def test_near_copies_share_a_weight():
    table = economy(3)[0]
    copies = noise(10, 4, size=0.1).add(table.pop("x0"), axis=0).add_prefix("copy")
    one, ten = (
        response(table.join(copies["copy0"]), ["copy0"]),
        response(table.join(copies), copies),
    )
    assert 0.8 * one < ten < 1.3 * one
    say = fitted(table.join(copies)).to_json()["crises"]["say"]
    assert sum(say[:10]) == pytest.approx(say[-1], rel=0.3)


def test_a_short_series_counts_for_what_it_shows():
    table, monthly_gdp = economy(4, noise=1.0)
    cards = (monthly_gdp + noise(1, 5, size=0.3)[0])[-48:]
    assert response(table.assign(cards=cards), ["cards"]) > 0.7  # in truth about 0.9


def test_useless_series_are_shrunk_away():
    table = economy(5)[0]
    crowded = table.join(noise(100, 6).add_prefix("n"))
    assert rmse(replayed(crowded, 120)) < 1.1 * rmse(replayed(table, 120))


def test_many_weak_indicators_add_up_in_a_short_sample():
    errors = []
    for seed in range(6):
        table = economy(seed, months=96, count=15, noise=0.05)[0]
        table.iloc[:, :15] += noise(15, seed + 50, 96, size=1.2).to_numpy()
        rows = replayed(table, 36)[:8]
        errors.append(rmse(rows) / table["gdp"].std())
    assert np.mean(errors) < 0.55


@pytest.mark.parametrize("size", [30, 3000])
def test_one_wild_figure_has_a_bounded_influence(size):
    table = economy(6)[0]
    calm = last_nowcast(table)
    table.loc[LAST - 2, "x0"] += size
    mean, std = last_nowcast(table)
    assert 0 < mean - calm[0] < 1
    assert std < (3 if size == 30 else 1.5) * calm[1]


@pytest.mark.parametrize("gap", [False, True])
def test_a_survey_is_bounded_also_after_a_gap_and_forgets_a_spike(gap):
    table, monthly_gdp = economy(6)
    table["survey"] = (monthly_gdp - 0.2).ewm(alpha=0.1).mean() * 30 + 50
    calm = last_nowcast(table)
    table.loc[[LAST - 21, LAST - 2] * gap, "survey"] = np.nan
    spike, jump = table.copy(), table.copy()
    spike.loc[LAST - 20, "survey"] += 1000
    jump.loc[LAST - 1 :, "survey"] += 1000
    assert last_nowcast(spike) == pytest.approx(calm, abs=0.1)
    assert last_nowcast(jump) == pytest.approx(calm, abs=1.5)


def test_monthly_gdp_is_trusted_when_it_alone_falls_and_survives_an_old_typo():
    table, monthly_gdp = economy(2)
    monthly_gdp[LAST - 1] -= 4
    table = table.assign(gdp=quarterly(monthly_gdp), monthly=monthly_gdp)
    table.loc[100, "monthly"] = 1e6
    assert last_nowcast(table)[0] == pytest.approx(table["gdp"][LAST], abs=0.15)


def test_a_target_that_comes_before_its_indicators_moves_another_once():
    """Judging the vintage anew must not undo what the release was booked as."""
    table, monthly_gdp = economy(3, noise=0.3)
    services = monthly_gdp + noise(1, 4, size=0.3)[0]
    table = table.assign(services=services, sold=quarterly(services + noise(1, 5, size=0.02)[0]))
    known = known_in(table, LAST - 2, ["gdp", "sold"])
    model = fitted(known, ["gdp", "sold"])
    before, (expected, std) = nowcast(model, known, LAST)[0], nowcast(model, known, LAST, "sold")
    held = model.as_of(panel_of(known))
    known.loc[LAST, "sold"] = expected + std
    cell = Targets.cells(np.array([LAST]), np.array([0]))
    booked = held.condition(panel_of(known)).mean(cell)[0] - before
    assert nowcast(model, known, LAST)[0] - before == pytest.approx(booked, rel=0.25)


def test_a_move_that_all_share_is_a_crisis_and_counts():
    table = economy(6, shocks={237: -40})[0]
    model = fitted(known := known_in(table, LAST))
    assert not model.discounts(panel_of(known)).total.any()
    mean, std = nowcast(model, known, LAST)
    assert mean == pytest.approx(table["gdp"][LAST], rel=0.25)
    assert std > 5 * last_nowcast(economy(6)[0])[1]


def test_useless_series_do_not_hide_a_crisis():
    table = economy(7, shocks={108: -10, 109: -10})[0].join(noise(100, 8).add_prefix("n"))
    assert any("indicators were wild" in line for line in fitted(table).summary())


def test_an_odd_quarter_does_not_bend_the_slopes():
    table, names = economy(8)[0], [f"x{k}" for k in range(6)]
    usual = response(table, names)
    table.loc[table["gdp"][:230].idxmax(), "gdp"] -= 30
    assert response(table, names) == pytest.approx(usual, rel=0.1)


def test_a_crisis_does_not_teach_slopes_for_calm_times():
    """GDP is smooth and ignores the indicators, except in one crash."""
    table, monthly_gdp = economy(9, loading=0.0, noise=0.05, shocks={180: -12, 183: 12})
    monthly_gdp[[180, 183]] += [-8, 8]
    table["gdp"] = quarterly(monthly_gdp)
    assert abs(response(table, [f"x{k}" for k in range(6)])) < 0.05


def test_a_second_target_learns_from_the_first_and_does_it_no_harm():
    table, monthly_gdp = economy(10, noise=0.5)
    table["income"] = quarterly(monthly_gdp + noise(1, 11, size=0.05)[0])
    known = known_in(table, LAST, ["gdp", "income"])
    both, alone = fitted(known, ["gdp", "income"]), last_nowcast(table.drop(columns="income"))
    assert nowcast(both, known, LAST) == pytest.approx(alone, abs=0.01)
    known.loc[LAST, "income"] = table["income"][LAST] + 1
    mean, std = nowcast(both, known, LAST)
    assert mean == pytest.approx(table["gdp"][LAST] + 1, abs=0.3)
    assert std < 0.5 * alone[1]


def test_the_indicators_beyond_the_most_follow_their_own_past(monkeypatch, caplog):
    monkeypatch.setattr("nowcast_cli.models.auto.MOST_INDICATORS", 6)
    table = economy(11)[0]
    crowded = last_nowcast(table.join(noise(20, 12).add_prefix("n")))
    assert "Of the 26 indicators, the 6 " in caplog.text
    assert crowded == pytest.approx(last_nowcast(table))


OFF = {"calm": 1e9, "bound": 1e6, "tail": 1e6, "wary": 1e6, "half_life": 1e6, "fade": 1.0}
OFF |= {"slope_degrees": 1e6, "band_half_life": 1e6, "filling": 1.0, "margin": 1.0}


@pytest.mark.parametrize("name", sorted(vars(hyperparameters.shipped()).keys() - {"degrees"}))
def test_every_hyperparameter_is_at_work(name, monkeypatch):
    table = economy(13, shocks={100: -8, 231: -12})[0]
    table.loc[200, "x0"] += 40
    table.loc[LAST - 1 :, ["x0", "x1"]] = np.nan
    usual, off = (
        last_nowcast(table),
        replace(hyperparameters.shipped(), **{name: OFF.get(name, 1e-9)}),
    )
    monkeypatch.setattr(hyperparameters, "shipped", lambda: off)
    assert last_nowcast(table) != pytest.approx(usual, rel=1e-4)


def test_a_seeded_league():
    """Eight economies of every quality, each with a recession, through the months of a quarter."""
    ratios, inside = [], []
    for seed in range(8):
        shocks = {130 + 7 * seed: -8, 131 + 7 * seed: -5}
        table = economy(seed, 210, 3 + seed, noise=0.1 + 0.05 * (seed % 4), shocks=shocks)[0]
        rows, growth = with_bands(replayed(table, 120, months=(0, 2))), table["gdp"].dropna()
        slope, intercept = np.polyfit(growth.loc[:116], growth.loc[8:119], 1)
        benchmark = (intercept + slope * growth.shift()).loc[120:].repeat(2).to_numpy()
        ratios.append(rmse(rows) / rmse(rows.assign(nowcast=benchmark)))
        inside.append(is_within(rows, 90).mean())
    assert np.exp(np.log(ratios).mean()) < 0.6
    assert 0.85 < np.mean(inside) < 0.96
