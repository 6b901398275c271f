"""Judgement on a total or a part leaves them adding up."""

import numpy as np
import pytest
from accounts import DAYS, PARTS, assert_parts_add_up, known_on, set_up
from support import Site, assert_news_adds_up

WHY = {"period": "2016Q1", "from": "2016-04-01", "reason": "Strike"}
DEFINED = {"target": ["ALL", "C", "X"], "totals": {"ALL": dict(PARTS)}}


def effects(result):
    rows = result.nowcasts.set_index(["target", "period"])
    return rows["nowcast"] - rows["model_nowcast"]


@pytest.mark.parametrize("transform", ["pct", "log_diff", "pct_annualized"])
def test_a_part_moves_its_total_and_no_other_part(site, transform):
    set_up(site, transform, judgement=[WHY | {"target": "X", "add": -2}])
    result = site.project.update(DAYS[0])
    found = effects(result).xs("2016Q1", level="period")
    weight = result.parts.query("period == '2016Q1' and part == 'X'")["weight"].item()
    assert found["X"] == pytest.approx(-2, abs=1e-9)
    assert found["GDP"] == pytest.approx(-2 * weight, rel=1e-9 if transform == "pct" else 0.05)
    np.testing.assert_allclose(found.drop(["X", "GDP"]), 0, atol=1e-9)

    after_the_flash = effects(site.project.update(DAYS[1]))
    assert after_the_flash["X", "2016Q1"] == pytest.approx(-2, abs=1e-9)
    np.testing.assert_allclose(after_the_flash.drop(("X", "2016Q1")), 0, atol=1e-9)
    assert_parts_add_up(site)


@pytest.mark.parametrize("total", ["GDP", "ALL"])
def test_a_total_is_shared_among_its_parts(site, total):
    own = [WHY | {"target": total, "add": -0.3, "rebound": 1}, WHY | {"target": "C", "add": 0}]
    set_up(site, judgement=own, **DEFINED if total == "ALL" else {})
    found = effects(site.project.update(DAYS[0]))
    np.testing.assert_allclose(found[total], [-0.3, 0.3, 0], atol=1e-9)
    assert found["X", "2016Q1"] < -0.1 and found["C", "2016Q1"] == pytest.approx(0, abs=1e-9)
    site.run("update", "--catch-up")
    assert_parts_add_up(site)
    assert_news_adds_up(site)


def test_a_flow_gives_its_shift_back(site):
    set_up(site, "pct", judgement=[WHY | {"target": "stocks", "add": 5}])
    first, second, third = effects(site.project.update(DAYS[0]))["GDP"]
    assert first > 0.3 and second == pytest.approx(-first, rel=0.02) and abs(third) < 1e-9


def test_an_ignored_part_still_adds_up_and_says_nothing_of_later_quarters(tmp_path):
    found = []
    for size in (1.0, 1.1):
        site = Site(tmp_path / str(size))
        set_up(site, "pct", DAYS[:1], judgement=[WHY | {"series": "X", "ignore": True}], **DEFINED)
        table = known_on(DAYS[2])
        table.loc["2016-03", "X"] *= size
        site.publish(DAYS[2], table)
        result = site.project.update(catch_up=True)
        own = result.parts.query("period == '2016Q1' and part == 'X'").iloc[0]
        assert own["growth"] == pytest.approx(100 * table["X"].dropna().pct_change().iloc[-1])
        assert own["std"] == 0
        assert_parts_add_up(site)
        found.append(result.nowcasts.query("target != 'ALL'"))
    np.testing.assert_allclose(found[0]["nowcast"], found[1]["nowcast"], atol=1e-9)


def test_the_news_by_part_and_the_backtest_follow(site):
    own = [WHY | {"target": "X", "add": -2, "rebound": 1}, WHY | {"series": "I", "value": 3}]
    set_up(site, judgement=own)
    for day in DAYS:
        result = site.project.update(day)
        keys = ["target", "target_period"]
        total = result.changes.set_index(keys)["change"]
        by_part = result.part_news.groupby(keys)["impact"].sum()
        np.testing.assert_allclose(by_part, total[by_part.index], atol=1e-8)
    replayed = site.project.backtest(jobs=1).forecasts.query("model == 'main'")
    both = site.table("nowcasts.csv").merge(replayed, on=["vintage", "target", "period"])
    assert len(both) == len(replayed)
    np.testing.assert_allclose(both["nowcast_x"], both["nowcast_y"], atol=1e-8)


def test_a_total_s_shift_leaves_its_parts_once_it_is_published(site):
    set_up(site, "pct", judgement=[WHY | {"target": "GDP", "add": -1, "rebound": 1}])
    before, after = (effects(site.project.update(day)).xs("2016Q1", level=1) for day in DAYS[:2])
    parts = ["C", "I", "X"]
    assert (after[parts].abs() < before[parts].abs() / 5).all()
    assert_parts_add_up(site)
