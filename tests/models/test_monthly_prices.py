"""What `auto` does for a monthly target that is not adjusted, and whose pace changes."""

import numpy as np
import pandas as pd
import pytest
from economies import fitted, nowcast
from support import SEASONS, assert_news_adds_up, known_on, unadjusted


def prices(seed, pace=0.2, seasons=SEASONS / 20, noise=0.08, months=200):
    rng = np.random.default_rng(seed)
    usual = pace + np.resize(seasons, months)
    return pd.DataFrame(
        {"cpi": usual + rng.normal(0, noise, months), "x": rng.normal(size=months)}
    ), usual


def forecast(table, month, model=None):
    known = table.mask(table.index.to_series() >= month, axis=0)
    return nowcast(model or fitted(known, "cpi"), known, month, "cpi")


def test_it_follows_the_seasons():
    table, usual = prices(0)
    model = fitted(table[:170], "cpi")
    means, stds = np.transpose([forecast(table, month, model) for month in range(176, 200)])
    assert np.std(means - usual[176:]) < 0.05 < 0.2 < np.std(usual[176:])
    assert stds.mean() == pytest.approx(0.09, rel=0.25)


def test_one_tax_rise_does_not_come_back():
    table, usual = prices(1)
    table.loc[183, "cpi"] += 2.0
    assert forecast(table, 195)[0] == pytest.approx(usual[195], abs=0.12)


def test_prices_keep_a_new_pace_and_noise_does_not():
    rise = 0.25 * (np.arange(200) >= 187)
    steady, usual = prices(2, seasons=[0.0])
    assert forecast(steady.assign(cpi=steady["cpi"] + rise), 199)[0] > usual[199] + 0.17
    noisy, _ = prices(2, seasons=[0.0], noise=3.0)
    moved = forecast(noisy.assign(cpi=noisy["cpi"] + 10 * rise), 199)[0] - forecast(noisy, 199)[0]
    assert abs(moved) < 0.3 * 2.5


def test_its_news_adds_up_and_no_adjustment_is_asked_for(site):
    for day in ("2016-04-15", "2016-05-15", "2016-06-15"):
        table = known_on(day)
        site.publish(day, table.assign(sales=unadjusted(table["sales"])))
    result = site.configure(target="sales", model={"kind": "auto"}).json("update", "--catch-up")
    assert result["warnings"] == []
    assert_news_adds_up(site)
    assert "seasonal pattern" in site.configure(target="gdp").run("check").stdout
