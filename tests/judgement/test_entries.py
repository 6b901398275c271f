"""What each kind of entry does to the figures, and what is said of a wrong one."""

import numpy as np
import pandas as pd
import pytest
from support import BRIDGE, Site, assert_news_adds_up, known_on

APRIL, MAY, JUNE, JULY, AUGUST = (f"2016-{month:02}-15" for month in range(4, 9))
STRIKE = {"target": "gdp", "period": "2016Q2", "add": -0.3, "from": MAY, "reason": "Port strike"}
AIRCRAFT = {"series": "sales", "period": "2016-04", "ignore": True, "from": MAY, "reason": "Jet"}
CLOSURE = {"series": "sales", "period": "2016-06", "value": -2.0, "from": JUNE, "reason": "Closed"}
KINDS = [{"kind": "auto"}, {"kind": "dfm"}, {"kind": "bvar"}, {"kind": "ar"}, BRIDGE]
every_kind = pytest.mark.parametrize("model", KINDS, ids=lambda model: model["kind"])


def figures(result):
    return result.nowcasts.set_index(["target", "period"])


def effects(result, target="gdp"):
    rows = figures(result).loc[target]
    return (rows["nowcast"] - rows["model_nowcast"]).to_dict()


@every_kind
def test_a_shift_and_its_rebound(economy, model):
    economy.configure(model=model, judgement=[STRIKE | {"rebound": 0.5}])
    assert effects(economy.project.update(APRIL)) == {"2016Q1": 0, "2016Q2": 0, "2016Q3": 0}
    result = economy.project.update(MAY)
    assert effects(result) == pytest.approx({"2016Q2": -0.3, "2016Q3": 0.15}, abs=1e-12)
    rows = result.news.query("kind == 'judgement'")
    assert rows[["target_period", "group", "note", "reason"]].values.tolist() == [
        [period, "Judgement", "new", "Port strike"] for period in ("2016Q2", "2016Q3")
    ]
    row = figures(result).loc["gdp", "2016Q2"]
    assert (row["lower_90"] + row["upper_90"]) / 2 == pytest.approx(row["nowcast"])
    np.testing.assert_allclose(economy.table("judgement.csv")["effect"], [-0.3, 0.15])


def test_a_shift_without_a_rebound_lapses(economy):
    economy.configure(model={"kind": "auto"}, judgement=[STRIKE]).run("update", "--catch-up")
    result = economy.project.update()
    assert set(effects(result).values()) == {0}
    (row,) = result.news.query("kind == 'judgement'").to_dict("records")
    assert (row["note"], row["impact"]) == ("lapsed", pytest.approx(0.3))
    assert_news_adds_up(economy)


@every_kind
def test_a_rebound_is_not_counted_twice(site, tmp_path, model):
    """Once the quarter is out, the outlook is that of an economy without the strike, plus the
    rebound, whatever the model would have made of the weak quarter."""
    calm, table = Site(tmp_path / "calm"), known_on(AUGUST)
    struck = table.assign(gdp=table["gdp"] * np.where(table.index == "2016-06", np.exp(-0.02), 1))
    for one, own in ((site, struck), (calm, table)):
        one.spec["series"]["gdp"]["transform"] = "log_diff"
        one.configure(model=model, estimation={"refit": "never"}).publish(JULY)
        one.publish(AUGUST, own)
    site.configure(judgement=[STRIKE | {"add": -2, "rebound": 1}])
    ours, theirs = (figures(one.project.update(catch_up=True)) for one in (site, calm))
    np.testing.assert_allclose(ours["nowcast"] - theirs["nowcast"], [2, 0], atol=1e-9)
    assert abs(ours["model_nowcast"] - theirs["nowcast"]).max() > 1e-3


@every_kind
@pytest.mark.parametrize("lasts", [False, True])
def test_an_ignored_figure_says_nothing_whatever_its_size(tmp_path, model, lasts):
    """Not through the parameters, and not through the next month's change from it."""
    found = []
    for size in (1.0, 1.3):
        site = Site(tmp_path / str(size)).configure(model=model, judgement=[AIRCRAFT])
        for day in (MAY, JUNE):
            table = known_on(day)
            table.loc["2016-04" : None if lasts else "2016-04", "sales"] *= size
            site.publish(day, table)
        assert "Check it" not in site.run("update", "--catch-up").stderr
        found.append(site.table("nowcasts.csv"))
    for key in ("nowcast", "std"):
        np.testing.assert_allclose(found[0][key], found[1][key], atol=1e-9)
    moved = (found[0]["model_nowcast"] - found[1]["model_nowcast"]).abs().max()
    assert moved > 1e-3 or model["kind"] == "ar"


def test_ignoring_the_newest_figure_is_not_having_it(site, tmp_path):
    blank, table = Site(tmp_path / "blank"), known_on(MAY)
    site.configure(model={"kind": "auto"}, judgement=[AIRCRAFT]).publish(MAY)
    table.loc["2016-04", "sales"] = np.nan
    blank.configure(model={"kind": "auto"}).publish(MAY, table)
    ours, theirs = (figures(one.project.update())["nowcast"] for one in (site, blank))
    np.testing.assert_allclose(ours, theirs, atol=1e-9)


def test_an_ignored_target_still_counts_as_itself(economy):
    derived = {"year": {"series": "gdp", "kind": "calendar_year"}}
    entry = AIRCRAFT | {"series": "gdp", "period": "2016Q1"}
    economy.configure(model={"kind": "mean"}, target=["gdp", "year"], derived=derived)
    result = economy.configure(judgement=[entry]).project.update(MAY)
    levels = known_on(MAY)["gdp"].dropna().to_numpy()
    usual = np.mean(100 * ((levels[1:-1] / levels[:-2]) ** 4 - 1))
    year = levels[-1] * (1 + usual / 100) ** (np.arange(4) / 4)
    final = figures(result)["nowcast"]
    assert final["gdp"].to_dict() == pytest.approx({"2016Q2": usual, "2016Q3": usual})
    assert final["year", "2016"] == pytest.approx(100 * (year.sum() / levels[-5:-1].sum() - 1))


@every_kind
def test_an_assumed_figure_is_a_scenario_until_the_true_one_is_out(economy, model):
    economy.configure(model=model).run("estimate", "--vintage", JUNE)
    plain = economy.project.scenario("sales:2016-06=-2", vintage=JUNE)
    economy.configure(judgement=[CLOSURE])
    result = economy.project.update(JUNE)
    np.testing.assert_allclose(result.nowcasts["nowcast"], plain.nowcasts["nowcast"], atol=1e-10)
    assert set(effects(economy.project.update(JULY)).values()) == {0}
    assert_news_adds_up(economy)


def test_an_assumed_target_keeps_its_band(economy):
    before = figures(economy.project.estimate(JUNE))["std"]
    economy.configure(judgement=[CLOSURE | {"series": "gdp", "period": "2016Q2"}])
    after = figures(economy.project.update(JUNE))
    assert after["nowcast"].iloc[0] == -2
    np.testing.assert_allclose(after["std"], before)


@pytest.mark.parametrize("kind", ["year_on_year", "growth", "level"])
def test_a_derived_target_is_shifted_in_its_own_unit(economy, kind):
    economy.configure(target=["gdp", "own"], derived={"own": {"series": "gdp", "kind": kind}})
    economy.configure(judgement=[STRIKE | {"target": "own", "rebound": 1}])
    result = economy.project.update(MAY)
    assert effects(result, "own")["2016Q2"] == pytest.approx(-0.3, abs=1e-10)
    shift, rebound = effects(result).values()
    assert shift < -0.3 and rebound == pytest.approx(-shift)
    economy.run("update", "--catch-up")
    assert_news_adds_up(economy)


def test_a_level_stays_where_a_shift_leaves_it(economy):
    for name in ("sales", "output", "jobs", "gdp"):
        economy.spec["series"][name]["transform"] = "log"
    derived = {"growth": {"series": "gdp", "kind": "growth"}}
    economy.configure(model={"kind": "random_walk"}, target="growth", derived=derived, ahead=2)
    economy.configure(judgement=[STRIKE | {"target": "growth", "rebound": 0.5}])
    found = effects(economy.project.update(MAY), "growth")
    assert found == pytest.approx({"2016Q2": -0.3, "2016Q3": 0.15, "2016Q4": 0}, abs=1e-9)


def test_every_command_has_the_final_figure(economy):
    economy.configure(model={"kind": "auto"}, judgement=[STRIKE, AIRCRAFT, CLOSURE])
    project = economy.project
    final = project.update(JUNE, catch_up=True).nowcasts["nowcast"].iloc[0]
    splits = project.export("contributions", JUNE).query("period == '2016Q2'")
    np.testing.assert_allclose(splits.groupby("by")["contribution"].sum(), final)
    growth = project.export("growth", JUNE).set_index(["measure", "period"])["percent"]
    assert growth["growth_annualized", "2016Q2"] == pytest.approx(final)
    assert project.briefing().change["nowcast"] == pytest.approx(final)

    scenario = project.scenario("sales:2016-06=1", vintage=JUNE)
    change, rows = scenario.changes.iloc[0], scenario.news.query("target_period == '2016Q2'")
    assert change["previous"] == pytest.approx(final)
    assert change["nowcast"] == pytest.approx(scenario.nowcasts["nowcast"].iloc[0])
    assert rows["impact"].sum() == pytest.approx(change["change"])
    assert "lapsed" in set(rows["note"])


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        (
            ["{target: gpd, period: 2016Q2, add: 1, %s}"],
            "line 2: target: unknown series 'gpd'. Did",
        ),
        (["{target: gdp, period: 2016-05, add: 1, %s}"], "line 2: period: gdp is quarterly"),
        (["{target: sales, period: 2016-05, add: 1, %s}"], "sales is neither"),
        (["{target: gdp, period: 2016Q2, add: 1, from: 2016-05-15}"], "'reason' is required"),
        (["{target: gdp, period: 2016Q2, add: 1, reason: x}"], "line 2: the key 'from' is"),
        (["{target: gdp, period: 2016Q2, add: 1, from: 2016-05-15, reason: ' '}"], "blank"),
        (["{target: gdp, period: 2016Q2, add: 1, from: 15/05/2016, reason: x}"], "not a date"),
        (["{target: gdp, period: 2016Q2, add: 1, value: 2, %s}"], "just one of"),
        (["{series: gdp, period: 2016Q2, value: 2, rebound: 1, %s}"], "only `add`"),
        (["{target: gdp, period: 2016Q2, add: 1, until: 2016-05-01, %s}"], "before `from`"),
        (["{target: gdp, period: 2061Q2, add: 1, %s}"], "ten years ahead"),
        (["{target: gdp, period: 2016Q2, add: 1, %s}"] * 2, "line 3: this repeats"),
        (
            [
                "{series: sales, period: 2016-06, %s, " + one
                for one in ("value: 1}", "ignore: true}")
            ],
            "line 3: this contradicts the `value` for sales in 2016-06 (",
        ),
    ],
)
def test_a_wrong_entry_is_refused_with_its_line(economy, entries, words):
    lines = [f"- {one.replace('%s', 'from: 2016-05-15, reason: x')}\n" for one in entries]
    economy.write("calls.yaml", "".join(["# Ours\n", *lines]))
    message = economy.configure(judgement="calls.yaml").refuses("update")
    assert "calls.yaml, line" in message and words in message


def test_entries_may_follow_each_other_and_shifts_add_up(economy):
    flood = STRIKE | {"add": -0.1, "reason": "Flood"}
    later = STRIKE | {"add": -0.5, "from": JUNE}
    economy.configure(judgement=[STRIKE | {"until": JUNE}, flood, later])
    for day, total in ((MAY, -0.4), (JUNE, -0.6)):
        assert effects(economy.project.update(day))["2016Q2"] == pytest.approx(total)


def test_a_file_of_judgement_may_be_empty_or_headed_but_not_absent(economy):
    assert "no file" in economy.configure(judgement="calls.yaml").refuses("update")
    economy.write("calls.yaml", "# None yet\n")
    economy.run("update", "--vintage", APRIL)
    economy.write("calls.yaml", f"judgement:\n  - {STRIKE}\n")
    assert "Port strike" in economy.run("update", "--vintage", MAY).stdout


def test_an_entry_that_comes_too_late_is_warned_of_once(economy):
    economy.configure(judgement=[STRIKE | {"period": "2016Q1"}])
    lines = economy.config.read_text().splitlines()
    place = f"nowcast.yaml, line {lines.index('- target: gdp') + 1}: gdp for 2016Q1 is already"
    assert place in economy.run("check").stderr
    assert place in economy.run("update", "--vintage", MAY).stderr
    assert economy.run("update", "--vintage", JUNE).stderr == ""
    assert pd.read_csv(economy.workdir / "judgement.csv").empty


@pytest.mark.parametrize("rebound", [0, 0.5, 1])
def test_a_yearly_rate_follows_the_level(economy, rebound):
    economy.spec["series"]["gdp"]["transform"] = "yoy_pct"
    economy.configure(ahead=5, judgement=[STRIKE | {"add": -1, "rebound": rebound}])
    found = [*effects(economy.project.update(MAY)).values()]
    assert found == pytest.approx([-1, *[rebound - 1] * 3, rebound, 0], abs=1e-12)


def test_a_size_in_another_unit_is_warned_of_once(economy):
    for size, is_odd in ((-2.0, False), (135.0, True)):
        economy.configure(judgement=[CLOSURE | {"value": size}])
        warnings = economy.run("check", "--vintage", JUNE).stderr
        assert ("far beyond the past of sales" in warnings) == is_odd
    assert "line" in economy.run("update", "--vintage", JUNE).stderr
    assert "far beyond" not in economy.run("update", "--vintage", JUNE).stderr


def test_a_comma_in_a_reason_is_explained(economy):
    entry = "{target: gdp, period: 2016Q2, add: -1, from: 2016-05-15, reason: Hamburg, Bremen}"
    economy.write("own.yaml", f"- {entry}")
    message = economy.configure(judgement="own.yaml").refuses("update")
    assert "own.yaml, line 1" in message and "comma in quotes" in message


def test_a_shift_that_leaves_a_rebound_is_said_to_lapse(economy):
    economy.configure(judgement=[STRIKE | {"rebound": 1}]).run("update", "--catch-up")
    assert {*economy.table(f"news/{AUGUST}.csv").query("kind == 'judgement'")["note"]} == {"lapsed"}
