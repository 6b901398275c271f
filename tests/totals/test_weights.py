"""Where weights come from, and what is said of totals that cannot be right."""

import numpy as np
import pandas as pd
import pytest
from accounts import DAYS, PARTS, SIZES, known_on, set_up, truth

SHARES = {"core": 0.75, "food": 0.15, "energy": 0.10}


def basket(site, weights, **keys):
    """A monthly index whose growth has those fixed shares."""
    months, rng = pd.period_range("2006-01", "2016-03", freq="M"), np.random.default_rng(1)
    growth = pd.DataFrame(rng.normal(0.2, [0.1, 0.4, 2.0], (len(months), 3)), months, [*SHARES])
    growth["CPI"] = growth @ pd.Series(SHARES) + rng.normal(0, 0.005, len(months))
    table = (100 * (1 + growth / 100).cumprod()).rename_axis("date")
    series = {name: {"frequency": "monthly", "transform": "pct"} for name in table}
    site.publish("2016-04-20", table)
    site.write("data/shares_2016-04-20.csv", "date,share\n2014,90\n2015,95\n2016,100\n")
    series["share"] = {"frequency": "annual", "transform": "level"}
    if "share" not in str(weights):
        del series["share"]
        (site.folder / "data/shares_2016-04-20.csv").unlink()
    totals = {"CPI": {"add": [*SHARES], "weights": weights} | keys}
    return site.configure(series=series, target="CPI", totals=totals)


@pytest.mark.parametrize(
    "weights",
    [
        SHARES,
        {"core": 75, "food": 15, "energy": 10},
        {"core": "75%", "food": 0.15, "energy": "share"},  # per mille, by year
        {"core": 0.75, "food": "estimated", "energy": "estimated"},
        "estimated",
    ],
)
def test_each_way_to_give_weights(site, weights):
    result = basket(site, weights).json("update")
    found = {row["part"]: row["weight"] for row in result["parts"]}
    assert found == pytest.approx(SHARES | {"rest": 1.0}, abs=0.01 * ("estimated" in str(weights)))
    assert result["warnings"] == []


def test_a_total_among_the_parts_gets_an_estimated_weight(site):
    others = {"add": ["food", "energy"], "weights": {"food": 0.6, "energy": 0.4}}
    totals = {"CPI": {"add": ["core", "others"], "weights": "estimated"}, "others": others}
    parts = basket(site, SHARES).configure(totals=totals).project.update().parts
    assert list(parts["weight"][:2]) == pytest.approx([0.75, 0.25], abs=0.01)


def test_estimated_weights_use_only_the_past(site):
    """So a new figure never revises the rest of earlier periods."""
    basket(site, "estimated")
    table = pd.read_csv(site.folder / "data/2016-04-20.csv", index_col=0)
    site.publish("2016-03-20", table[:-1])
    news = site.project.update(catch_up=True).news
    assert set(news["kind"]) == {"release", "reestimation"}


@pytest.mark.parametrize(
    ("weights", "words"),
    [
        (SHARES | {"energy": 0.5}, ["energy has a weight of 0.5", "suggests 0.1"]),
        ({"core": 0.75, "food": 0.10, "energy": 0.15}, ["energy has a weight of 0.15"]),
    ],
)
def test_weights_that_miss_the_total(site, weights, words):
    warning = basket(site, weights).run("update").stderr
    assert all(one in warning for one in words)


@pytest.mark.parametrize(
    ("change", "total", "series", "words"),
    [
        ({}, {"add": [*SIZES, "stocks"]}, {}, ["M has a weight", "under `subtract`"]),
        ({"G": 1000}, PARTS, {}, ["G has a weight", "unit"]),
        ({"I": 0.001}, PARTS, {}, ["I has a weight", "unit"]),
        ({}, PARTS, {"X": {"transform": "pct_annualized"}}, ["X is in pct_annualized"]),
        ({}, PARTS, {"stocks": {"unit": "% of GDP"}}, ["stocks is in % of GDP", "the weight 1"]),
        ({}, PARTS, {"I": {"transform": "diff"}}, ["I is in diff", "looks like a level"]),
        (
            {},
            PARTS,
            {"GDP": {"unit": "euros"}, "C": {"unit": "euros"}, "G": {"unit": "pence"}},
            ["G is in pence"],
        ),
    ],
)
def test_a_slip_names_the_part(site, change, total, series, words):
    table = truth() * pd.Series(change).reindex(truth().columns, fill_value=1.0)
    set_up(site, days=DAYS[3:], table=table, totals={"GDP": total})
    site.configure(series={k: v | series.get(k, {}) for k, v in site.spec["series"].items()})
    (finding,) = site.project.check().findings.to_dict("records")
    assert all(
        one in f"{finding['series']} {finding['evidence']} {finding['fix']}" for one in words
    )


@pytest.mark.parametrize("total", [PARTS, {"add": [*"CIGX"], "subtract": "M"}, {"add": [*"CI"]}])
def test_parts_that_are_left_to_the_rest_are_no_fault(site, total):
    assert set_up(site, days=DAYS[3:], totals={"GDP": total}).project.check().findings.empty


@pytest.mark.parametrize(
    ("totals", "words"),
    [
        ({"a": {"add": ["b", "C"]}, "b": {"add": ["a", "I"]}}, "a part of itself"),
        ({"GDP": {"add": ["GDP", "C"]}}, "GDP has GDP"),
        ({"GDP": {"add": ["C", "sales"]}}, "sales is monthly and GDP is quarterly"),
        ({"GDP": {"add": ["C", "II"]}}, "unknown series 'II'"),
        ({"GDP": {"add": ["C"], "subtract": ["C"]}}, "'C' is listed twice"),
        ({"GDP": {"add": ["C", "I"], "weights": {"C": 0.6}}}, "I has no weight"),
        ({"GDP": {"add": ["C", "I"], "weights": {"C": 0.6, "I": "i"}}}, "the share of I, 'i',"),
        ({"GDP": {"add": ["C"], "subtract": "M", "weights": {"C": 1, "M": -0.3}}}, "`subtract`"),
        ({"sum": {"add": ["C", "I"], "weights": "estimated"}}, "C cannot be estimated"),
        ({"sum": {"add": ["I"], "subtract": ["C"], "transform": "pct"}}, "is not positive"),
    ],
)
def test_a_total_that_cannot_be(site, totals, words):
    assert words in set_up(site, days=DAYS[3:], totals=totals).refuses("update")


@pytest.mark.parametrize(
    ("total", "factor", "words"),
    [
        ({"add": [*"CIG"]}, 1000, "times the size"),
        ({"add": [*"CIG"], "transform": "diff"}, 0.001, "times the size"),
        ({"add": "GDP", "subtract": "G"}, 1, "never nears zero"),
        ({"add": [*"CG"], "weights": {"C": 3, "G": 1}}, 1, "add up to 4"),
    ],
)
def test_a_slip_in_a_total_that_is_no_series(site, total, factor, words):
    set_up(
        site, days=DAYS[3:], table=truth().assign(G=factor * truth()["G"]), totals={"sum": total}
    )
    assert words in " ".join(site.run("check").stdout.split())


def test_by_part_needs_a_total(economy):
    assert "No target is a total" in economy.refuses("news", "--by", "part")


def test_a_draft_finds_the_accounts(site):
    file = site.write("accounts_2016-05-31.csv", known_on(DAYS[3]))
    site.run("init", site.folder / "new", "--from-data", file)
    site.config = site.folder / "new/nowcast.yaml"
    (total,) = site.project.spec.totals.values()
    assert ({*total.add}, total.subtract, total.weights) == ({*PARTS["add"]}, ("M",), "levels")
    assert len(site.json("update")["parts"])


def test_a_draft_finds_a_basket_and_no_more(site):
    basket(site, SHARES)
    site.run("init", site.folder / "new", "--from-data", site.folder / "data", "--target", "CPI")
    site.run("init", site.folder / "core", "--from-data", site.folder / "data", "--target", "core")
    site.config = site.folder / "new/nowcast.yaml"
    total = site.project.spec.totals["CPI"]
    assert (total.add, total.weights) == (tuple(SHARES), "estimated")
    site.config = site.folder / "core/nowcast.yaml"
    assert not site.project.spec.totals
