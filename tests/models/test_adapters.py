"""Yearly rates, annual series, new base years, gaps and levels, under every kind of model."""

import numpy as np
import pytest
from support import (
    BRIDGE,
    Site,
    assert_news_adds_up,
    base_spec,
    cumulated,
    in_a_crisis,
    joined,
    known_on,
    unadjusted,
)

DAYS = [f"2016-{month:02}-15" for month in range(3, 10)]
MODELS = {
    "dfm": {},
    "auto": {"kind": "auto"},
    "bvar": {"kind": "bvar"},
    "bridge": BRIDGE,
    "pool": {"kind": "pool", "members": [{"kind": "auto"}, {"kind": "ar"}]},
}
LEVEL = {"target": ["gdp", "money"], "derived": {"money": {"series": "gdp", "kind": "level"}}}


def with_keys(**keys):
    series = base_spec()["series"]
    return {name: series.get(name, {}) | keys.get(name, {}) for name in series | keys}


def yearly(levels):
    return 100 * (levels / levels.shift(12) - 1)


def annual(levels, ends=12):
    return levels.rolling(12).sum().where(levels.index.month == ends)


FORMS = {
    "yearly": (
        lambda t: t.assign(gdp=yearly(t["gdp"]), jobs=yearly(t["jobs"])),
        {
            "gdp": {"transform": "level", "published": "yoy_pct"},
            "jobs": {"transform": "level", "published": "yoy_pct"},
            "sales": {"transform": "yoy_diff"},
        },
    ),
    "annual": (
        lambda t: t.assign(year=annual(t["sales"], 3), crop=annual(t["jobs"], 6)),
        {
            "year": {
                "frequency": "annual",
                "transform": "pct",
                "year_ends": 3,
                "release": {"lag_days": 14},
            },
            "crop": {
                "frequency": "annual",
                "transform": "diff",
                "year_ends": 6,
                "release": {"lag_days": 5},
            },
        },
    ),
    "undone": (
        lambda t: t.assign(
            gdp=unadjusted(t["gdp"]), sales=cumulated(t["sales"]), jobs=joined(t["jobs"])
        ),
        {
            "gdp": {"seasonal": "adjust"},
            "sales": {"published": "year_to_date"},
            "jobs": {"joint_months": [1, 2], "breaks": "2016-06"},
        },
    ),
}


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("form", FORMS)
def test_news_adds_up_and_a_backtest_agrees(site, form, model):
    publish, keys = FORMS[form]
    for number, day in enumerate(DAYS):
        table = publish(in_a_crisis(day))
        table.loc["2015-12", ["gdp", "jobs"]] *= 1 + 0.001 * number
        if number in (2, 3):  # figures are withdrawn inside and at the end, and then come back
            table.loc[["2015-06", "2016-03"], "jobs"] = np.nan
            table.loc["2016-03":, "sales"] = np.nan
        table["survey"] *= 1.3 if number > 3 else 1
        site.publish(day, table)
    targets = {"annual": {"target": ["gdp", "year"]}, "undone": LEVEL}.get(form, {})
    site.configure(model=MODELS[model], series=with_keys(**keys), **targets)
    site.configure(estimation={"tolerance": 1e-4}).run(
        "update", "--catch-up", "--report" * (model == "dfm") or "-q"
    )
    assert_news_adds_up(site)
    replayed = site.project.backtest(jobs=1).forecasts.query("model == 'main'")
    columns = ["nowcast", "std"]
    np.testing.assert_allclose(replayed[columns], site.table("nowcasts.csv")[columns], atol=1e-6)
    assert site.project.calendar(DAYS[-1], days=200)["move"].abs().max() > 0
    for what in ("fitted", "diagnostics", "contributions"):
        assert len(site.project.export(what))
    latest = site.project.update().nowcasts.set_index(["target", "period"])["nowcast"]
    for _, parts in site.project.export("contributions").groupby("by"):
        total = parts.groupby(["target", "period"])["contribution"].sum()
        np.testing.assert_allclose(total[latest.index], latest, atol=1e-8)


def nowcasts(site, table, day, **sections):
    site.publish(day, table)
    found = site.configure(**sections).project.update().nowcasts
    return found.set_index(["target", "period"])


@pytest.fixture
def other(tmp_path):
    return Site(tmp_path / "other")


@pytest.mark.parametrize("model", ["dfm", "auto"])
@pytest.mark.parametrize("name", ["gdp", "sales"])
def test_a_yearly_rate_says_what_the_changes_say(site, other, model, name):
    day, table = "2016-07-15", known_on("2016-07-15")
    plain = nowcasts(other, table, day, model=MODELS[model], **LEVEL)
    series = with_keys(**{name: {"transform": "level", "published": "yoy_pct"}})
    found = nowcasts(
        site, table.assign(**{name: yearly(table[name])}), day, model=MODELS[model], series=series
    )
    right = plain.loc["gdp", "2016Q2"]
    if name == "gdp":
        right = plain.loc["money", "2016Q2"][["nowcast", "std"]] * 100 / table["gdp"]["2015-06"] - [
            100,
            0,
        ]
    assert found["nowcast"].iloc[0] == pytest.approx(right["nowcast"], abs=0.4 * right["std"])
    assert found["std"].iloc[0] == pytest.approx(right["std"], rel=0.2)


@pytest.mark.parametrize("model", ["dfm", "auto"])
@pytest.mark.parametrize("ends", [12, 9])
def test_an_annual_target_follows_its_months(site, model, ends):
    day = f"2016-{ends}-15".replace("-9", "-09")
    truth = annual(
        in_a_crisis("2017-06-15")[["sales", "jobs", "output"]].mean(axis=1), ends
    ).dropna()
    rows = "".join(f"{month.year},{value}\n" for month, value in truth.loc[:"2015"].items())
    site.write(f"data/gdp_{day}.csv", f"year,gdp\n{rows}")
    series = with_keys(gdp={"frequency": "annual", "transform": "log_diff", "year_ends": ends})
    found = nowcasts(
        site, in_a_crisis(day).drop(columns="gdp"), day, model=MODELS[model], series=series
    )
    row, right = found.loc["gdp", "2016"], 100 * np.log(truth).diff().loc["2016"].item()
    assert row["horizon"] == "nowcast"
    assert abs(row["nowcast"] - right) < min(row["std"], 1)


def test_a_fall_across_a_gap_counts(site, other):
    day, table = "2016-06-15", known_on("2016-06-15")
    table.loc["2016-04":, ["sales", "jobs"]] *= 0.98
    table.loc["2016-05":, ["sales", "jobs"]] *= 0.98
    whole = nowcasts(other, table, day, series=with_keys()).iloc[0]
    table.loc["2016-04", ["sales", "jobs"]] = np.nan
    assert nowcasts(site, table, day).iloc[0]["nowcast"] == pytest.approx(
        whole["nowcast"], abs=0.3 * whole["std"]
    )


@pytest.mark.parametrize("model", ["dfm", "auto"])
@pytest.mark.parametrize(
    ("name", "transform"), [("survey", "level"), ("sales", "diff"), ("jobs", "log")]
)
def test_a_new_base_year_moves_nothing(site, model, name, transform):
    table = known_on("2016-06-15")
    site.configure(model=MODELS[model], series=with_keys(**{name: {"transform": transform}}))
    nowcasts(site, known_on("2016-05-15"), "2016-05-15")
    before = nowcasts(site, table, "2016-06-15")
    after = nowcasts(site, table.assign(**{name: 0.6 * table[name]}), "2016-06-16")
    np.testing.assert_allclose(after[["nowcast", "std"]], before[["nowcast", "std"]], atol=1e-8)
    assert (site.table("news/2016-06-16.csv")["impact"].abs() < 1e-8).all()


@pytest.mark.parametrize("transform", ["log_diff", "pct", "pct_annualized", "diff", "yoy_pct"])
def test_the_level_in_money(site, transform):
    table = known_on("2016-06-15")
    site.configure(series=with_keys(gdp={"transform": transform, "unit": "bn crowns"}), **LEVEL)
    found = nowcasts(site, table, "2016-06-15")["nowcast"]
    levels, change = table["gdp"].dropna(), found["gdp"].to_numpy()
    right = {
        "log_diff": levels.iloc[-1] * np.exp(change.cumsum() / 100),
        "pct": levels.iloc[-1] * (1 + change / 100).cumprod(),
        "pct_annualized": levels.iloc[-1] * (1 + change / 100).cumprod() ** 0.25,
        "diff": levels.iloc[-1] + change.cumsum(),
        "yoy_pct": levels.iloc[-4:-2] * (1 + change / 100),
    }
    np.testing.assert_allclose(found["money"], right[transform])
    rebased = nowcasts(site, table.assign(gdp=1.2 * table["gdp"]), "2016-06-16")["nowcast"]
    np.testing.assert_allclose(rebased["money"], 1.2 * found["money"])
    site.publish("2016-08-15", known_on("2016-08-15").assign(gdp=lambda t: 1.2 * t["gdp"]))
    assert "money is in bn crowns." in site.run("update").stdout
    assert_news_adds_up(site)
    changes = site.project.news().changes.set_index(["target", "target_period"])["nowcast"]
    assert changes["money", "2016Q2"] == pytest.approx(
        1.2 * known_on("2016-08-15")["gdp"]["2016-06"]
    )
