"""Totals add up, and so does their news, whatever is out and whatever the model."""

import numpy as np
import pandas as pd
import pytest
from accounts import DAYS, PARTS, SIZES, assert_parts_add_up, known_on, set_up, truth
from support import assert_news_adds_up

OWN = {"C": [{"series": "sales", "prior": 1}], "GDP.rest": {"regressors": ["orders"], "ridge": 1}}
MODELS = {
    "auto": {"kind": "auto"},
    "own equations": {"kind": "auto", "equations": OWN},
    "factors": {"kind": "dfm"},
    "bridge": {"kind": "bridge", "regressors": ["sales", "orders"]},
    "pool": {"kind": "pool", "members": [{"kind": "ar"}, {"kind": "bvar"}]},
}


def figures(table, period, key="nowcast", by="target"):
    return table[table["period"] == period].set_index(by)[key]


def assert_a_backtest_agrees(site):
    replayed = site.project.backtest(DAYS[0], jobs=1).forecasts.query("model == 'main'")
    both = site.table("nowcasts.csv").merge(replayed, on=["vintage", "target", "period"])
    assert len(both) == len(replayed) and np.allclose(both["nowcast_x"], both["nowcast_y"])
    assert np.allclose(both["std_x"], both["std_y"])


@pytest.mark.parametrize("model", MODELS)
def test_with_every_kind_of_model(site, model):
    transform = "pct_annualized" if model in ("own equations", "factors") else "log_diff"
    set_up(site, transform, model=MODELS[model], estimation={"tolerance": 1e-4})
    revised = known_on(DAYS[2])
    revised.loc["2015-12", ["C", "GDP", "stocks"]] += [3, 2, -1]
    revised.loc["2015-12", "G"] = np.nan  # withdrawn, and back in the next vintage
    site.publish(DAYS[2], revised)
    site.project.update(catch_up=True)
    assert_parts_add_up(site)
    assert_news_adds_up(site)
    assert_a_backtest_agrees(site)


@pytest.mark.parametrize("transform", ["pct", "log_diff", "pct_annualized"])
def test_the_parts_levels_give_the_total(site, transform):
    """Exactly, also a quarter ahead, where the weights rest on nowcasts."""
    levels = {f"{name} level": {"series": name, "kind": "level"} for name in ("GDP", *SIZES)}
    set_up(site, transform, DAYS[3:], truth(0.0), derived=levels, target=["GDP", "stocks", *levels])
    result = site.project.update()
    for period in ("2016Q2", "2016Q3"):
        now = figures(result.nowcasts, period).rename(lambda name: name.removesuffix(" level"))
        now = now[~now.index.duplicated(keep="last")]
        assert now["GDP"] == pytest.approx(now[PARTS["add"]].sum() - now["M"], rel=1e-9)
    last, weights = truth(0.0).loc["2016-03"], figures(result.parts, "2016Q2", "weight", "part")
    assert weights["C"] == pytest.approx(last["C"] / last["GDP"])
    assert weights["M"] == pytest.approx(-last["M"] / last["GDP"])


def test_a_published_figure_is_itself(site):
    """GDP's flash pins down the sum of the parts, and each part in turn loses its variance."""
    set_up(site, "pct")
    growth = 100 * (truth().loc["2016-03"] / truth().loc["2015-12"] - 1)
    site.project.update(DAYS[0])
    flash = site.project.update(DAYS[1])
    own = flash.news.query("target == 'GDP' and target_period == '2016Q1' and impact != 0")
    assert own[["series", "weight"]].values.tolist() == [["GDP", pytest.approx(1.0)]]
    parts = site.project.briefing(target="GDP", period="2016Q1").parts
    assert figures(parts, "2016Q1", "contribution").sum() == pytest.approx(growth["GDP"])
    site.project.update(DAYS[2])
    parts = site.project.briefing(target="GDP", period="2016Q1").parts
    std = figures(parts, "2016Q1", "std", "part")
    assert std["X"] == std["M"] == 0 < std["C"]
    assert figures(parts, "2016Q1", "growth", "part")["X"] == pytest.approx(growth["X"])


def test_a_release_is_its_weight_times_its_surprise(site):
    set_up(site).project.update(DAYS[0])
    coming = site.project.calendar(DAYS[0], "2016-04-28", period="2016Q2").set_index("series")
    for day in DAYS[1:]:
        news = site.project.update(day).news.query("kind == 'release'")
        assert np.allclose(news["impact"], news["weight"] * news["surprise"], atol=1e-6)
    news = site.table(f"news/{DAYS[1]}.csv").query("target == 'GDP' and target_period == '2016Q2'")
    assert coming["weight"]["GDP"] == pytest.approx(news.set_index("series")["weight"]["GDP"])


def test_reconciling_is_conditioning_on_the_identity(site):
    """Against the textbook formula, for a model whose errors are independent."""
    set_up(site, "pct", DAYS[3:], model={"kind": "mean"}, ahead=0)
    result, data = site.project.update(), site.project.export("data")
    past = data.pivot(index="period", columns="series", values="value")
    parts = result.parts.set_index("part").drop("stocks")
    names = [*parts.index.str.replace("rest", "GDP.rest"), "stocks", "GDP"]
    mean, variance = past[names].mean(), past[names].var()
    flow = result.parts.set_index("part")["weight"]["stocks"] / 100
    row = np.array([*parts["weight"], 100 * flow, -1.0])
    gap = row @ mean - 100 * flow * past["stocks"].dropna().iloc[-1]
    right = mean - variance * row * gap / (row**2 @ variance)
    now = figures(result.nowcasts, "2016Q2")
    assert np.allclose(now, right[now.index], atol=1e-6) and not np.allclose(now, mean[now.index])


def test_news_by_part(site):
    derived = {"year": {"series": "GDP", "kind": "calendar_year"}}
    set_up(site, days=DAYS[:2], derived=derived, target=["GDP", "year"], model=MODELS["factors"])
    result = site.project.update(catch_up=True)
    keys = ["target", "target_period", "kind", "series", "period"]
    apart = (
        result.part_news.groupby(keys)["impact"].sum() - result.news.groupby(keys)["impact"].sum()
    )
    assert np.allclose(apart, 0, atol=1e-8) and set(result.part_news["target"]) == {"GDP", "year"}
    written = site.table("parts.csv").set_index(["vintage", "target", "period", "part"])
    moves = result.part_news.groupby(["target", "target_period", "part"])["impact"].sum()
    change = written["contribution"][DAYS[1]] - written["contribution"][DAYS[0]]
    assert np.allclose(change.dropna(), moves[change.dropna().index], atol=1e-8)
    assert "Moved by" in site.run("news", "--by", "part").stdout
    assert {row["part"] for row in site.json("news", "--by", "part")["totals"]} >= {"C", "rest"}


def test_a_total_that_its_parts_define(site):
    """Domestic demand, net exports and their sum are no series, so the parts give outcomes."""
    totals = {
        "domestic": {"add": ["C", "I", "G"]},
        "net": {"add": "X", "subtract": "M"},
        "demand": {"add": ["domestic", "net"], "name": "Final demand"},
    }
    set_up(site, "pct", totals=totals, target=["demand", "domestic", "net", "C"])
    result = site.project.update(catch_up=True)
    assert_parts_add_up(site)
    assert set(result.parts["part"]) == {"domestic", "net", *SIZES}
    assert not set(result.news["series"]) & {*totals}
    level = truth().eval("C + I + G + X - M").dropna()
    actual = 100 * (level["2016-03"] / level["2015-12"] - 1)
    changes = result.changes.set_index(["target", "target_period"])
    assert changes["nowcast"]["demand", "2016Q1"] == pytest.approx(actual)
    assert np.allclose(
        result.news.groupby([*changes.index.names])["impact"].sum()[changes.index],
        changes["change"],
    )
    scored = site.project.backtest(DAYS[0], jobs=1).forecasts.query("target == 'demand'")
    assert np.allclose(scored.query("period == '2016Q1'")["actual"], actual)
    assert set(scored["model"]) == {"main", "ar", "mean", "random_walk"}


def test_bands_come_from_the_joint_errors(site):
    """Two parts that err together give a wider band than independent ones would."""
    table = truth().assign(G=lambda t: t["I"] * np.exp(0.001 * np.sin(np.arange(len(t)))))
    set_up(site, "pct", DAYS[3:], table, totals={"both": {"add": ["I", "G"]}}, target="both")
    result = site.project.update()
    parts, std = result.parts.query("period == '2016Q2'"), result.nowcasts["std"].iloc[0]
    assert std == pytest.approx(parts["weight"] @ parts["std"], rel=0.05)


@pytest.mark.parametrize("name", ["C", "GDP", "domestic"])
def test_a_scenario_holds(site, name):
    totals = {
        "GDP": {"add": ["domestic", "X", "stocks"], "subtract": "M"},
        "domestic": {"add": ["C", "I", "G"]},
    }
    set_up(site, days=DAYS[3:], totals=totals, target=["GDP", "domestic", "C"])
    result = site.project.scenario(f"{name}:2016Q2=-3")
    now, changes = (
        figures(result.nowcasts, "2016Q2"),
        result.changes.set_index(["target", "target_period"]),
    )
    assert now[name] == pytest.approx(-3) and (changes["change"][:, "2016Q2"] < 0).all()
    sums = result.parts.query("period == '2016Q2'").groupby("target")["contribution"].sum()
    assert np.allclose(sums, now[sums.index], atol=1e-8)
    impacts = result.news.groupby(["target", "target_period"])["impact"].sum()
    assert np.allclose(impacts[changes.index], changes["change"], atol=1e-8)


@pytest.mark.parametrize("frequency", ["annual", "monthly"])
def test_other_frequencies(site, frequency):
    rng, count = np.random.default_rng(2), {"annual": 40, "monthly": 120}[frequency]
    index = pd.period_range(
        end="2015-12", periods=count, freq=frequency[0].upper().replace("A", "Y")
    )
    table = pd.DataFrame(np.exp(rng.normal(0.01, 0.01, (count, 3)).cumsum(axis=0)), index, [*"abc"])
    table = (100 * table.assign(T=table.sum(axis=1))).rename_axis("date")
    site.publish("2016-01-10", table.assign(T=table["T"][:-1], b=table["b"][:-1]))
    site.publish("2016-01-20", table)
    series = {name: {"frequency": frequency, "transform": "pct"} for name in table}
    model = {"kind": "auto", "equations": {"b": [{"series": "c", "prior": 0.1}]}}
    site.configure(series=series, target=["T", "b"], totals={"T": {"add": ["a", "b"]}}, model=model)
    site.project.update(catch_up=True)
    assert_parts_add_up(site)
    changes = site.project.news().changes.set_index(["target", "target_period"])["change"]
    impacts = site.project.news().news.groupby(["target", "target_period"])["impact"].sum()
    assert np.allclose(impacts[changes.index], changes, atol=1e-8)


def test_a_deleted_file_comes_back(site):
    set_up(site, days=DAYS[:2], model={"kind": "ar"}).project.update(catch_up=True)
    before = site.files()
    assert list(site.table("parts.csv")) == [
        "vintage",
        "target",
        "period",
        "part",
        "growth",
        "std",
        "weight",
        "contribution",
    ]
    (site.workdir / "parts.csv").unlink()
    site.project.update()
    assert site.files() == before


def test_the_briefing_shows_the_parts(site):
    set_up(site, days=DAYS[2:]).run("update", "--catch-up", "--report")
    briefing = site.project.briefing()
    sums = briefing.parts.groupby("period")["contribution"].sum()
    assert len(sums) == 10 and np.allclose(sums[:8], [*briefing.history.values()][-8:])
    page = (site.workdir / f"reports/{DAYS[3]}.html").read_text(encoding="utf-8")
    assert all(
        words in page for words in ("2016Q2 by part", 'id="parts"', "Moved by", "Calendar year")
    )


def test_a_part_follows_its_own_indicator(site):
    """With a firm prior, and with no say for the others once its months are all out."""
    equations = {"C": {"regressors": [{"series": "sales", "prior": 1.0}], "ridge": 1000}}
    site = set_up(site, days=DAYS[:1], model={"kind": "auto", "equations": equations}, totals={})
    site.project.update()
    slopes = site.project.export("parameters")["coefficients_by_target"]
    assert slopes["C"] == {"sales": pytest.approx(1.0, abs=0.01)} and len(slopes["I"]) == 4
    assert "neither a target nor a part" in site.configure(target="GDP").refuses("update")


def test_a_total_in_yearly_rates(site):
    derived = {kind: {"series": "GDP", "kind": kind} for kind in ("year_on_year", "calendar_year")}
    set_up(site, "yoy_pct", derived=derived, target=["GDP", *derived], model={"kind": "bvar"})
    site.project.update(catch_up=True)
    assert_parts_add_up(site)
    assert_news_adds_up(site)
    assert set(site.table("parts.csv")["target"]) == {"GDP", "year_on_year"}


def test_a_new_base_is_no_news(site):
    set_up(site, days=DAYS[:1])
    site.publish(
        "2016-04-20",
        known_on(DAYS[0]).pipe(lambda t: t.assign(**1.5 * t[["GDP", "stocks", *SIZES]])),
    )
    result = site.project.update(catch_up=True)
    assert set(result.news["kind"]) == {"reestimation"} and np.allclose(
        result.news["impact"], 0, atol=1e-8
    )


def test_a_scenario_on_a_published_period(site):
    totals = {"GDP": PARTS, "domestic": {"add": ["C", "I", "G"]}}
    set_up(site, "pct", DAYS[3:], totals=totals, model={"kind": "bvar"})
    level = 1.01 * truth()["C"]["2015-12"]
    given = (
        site.project.scenario("C:2016Q1=1"),
        site.project.scenario(f"C:2016Q1={level}", levels=True),
    )
    assert np.allclose(*(one.nowcasts["nowcast"] for one in given), atol=0.01)
    assert all("GDP.rest" in set(one.news["series"]) for one in given)
    assert "Assume one of" in site.refuses("scenario", "--set", "domestic:2016Q1=5")
    assert "G is in a total" in site.refuses("scenario", "--without", "G")
    assert "GDP has no figures" in site.configure(totals={}, model={"kind": "auto"}).refuses(
        "scenario", "--without", "GDP"
    )


def test_a_part_that_comes_as_foreseen_is_no_outlier(site):
    """Its indicator fits it closely, so it is far from its average in its own standard errors."""
    news = set_up(site, days=DAYS[2:]).project.update(catch_up=True).news.query("series == 'I'")
    assert news["standard_errors"].nunique() == 1 and set(news["flag"]) == {""}


NESTED = {
    "GDP": {"add": ["domestic", "NX", "stocks"]},
    "domestic": {"add": [*"CIG"]},
    "NX": {"add": "X", "subtract": "M"},
}


def test_grouping_the_parts_changes_nothing(site):
    flat = set_up(site, "pct", DAYS[:1], target="GDP").project.backtest(DAYS[0], jobs=1).forecasts
    nested = site.configure(totals=NESTED).project.update().nowcasts
    assert np.allclose(
        nested[["nowcast", "std"]], flat.query("model == 'main'")[["nowcast", "std"]]
    )
    assert_a_backtest_agrees(site)


@pytest.mark.parametrize("model", ["auto", "factors"])
def test_the_exports(site, model):
    """With a rest of zero, on the day of the flash estimate."""
    set_up(site, "pct", DAYS[1:2], truth(0.0), totals=NESTED, model=MODELS[model]).project.update()
    fitted = site.project.export("fitted").set_index(["series", "period"])["value"]
    parts = (
        site.project.export("parts")
        .query("target == 'GDP'")
        .groupby("period")["contribution"]
        .sum()
    )
    assert list(parts.index) == ["2016Q1", "2016Q2", "2016Q3"]
    assert np.allclose(parts, fitted["GDP"][parts.index])
    for what in ("contributions", "diagnostics", "outliers", "factors", "parameters", "growth"):
        site.run("export", what)


def test_a_gap_in_a_part_is_no_rest(site):
    table = truth(0.0).copy()
    table.loc["2015-09":"2015-12", "I"] = np.nan
    result = set_up(site, days=DAYS[2:], table=table, model={"kind": "ar"}).project.update(
        catch_up=True
    )
    assert_parts_add_up(site)
    assert "GDP.rest" not in set(result.flagged["series"])
    assert site.project.check().findings.empty


def test_choosing_series_and_factors_keeps_the_totals(site):
    project = set_up(site, days=DAYS[3:], totals=NESTED, model={"kind": "ar"}).project
    chosen = project.select("2015-06", pseudo=True, series=True, jobs=1)
    assert set(chosen.series["series"]) == {"sales", "orders", "trade"}
    assert "stocks:" in chosen.paste and "rest" not in chosen.paste
    site.run("select", "--factors", "1..2", "--lags", "1")
