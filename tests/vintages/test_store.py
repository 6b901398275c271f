"""The vintage store and its guards."""

import duckdb
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import Site, assert_news_adds_up, known_on

from nowcast_cli.vintages.store import Store
from nowcast_cli.vintages.store.parquet import from_parquet, to_parquet
from nowcast_cli.vintages.store.supply import Supply


@given(st.integers(0, 10**6))
@settings(max_examples=50)
def test_any_order_of_loading_gives_the_same_store(seed):
    rng = np.random.default_rng(seed)
    supplies = []
    for day in range(1000, 1006):
        covered = np.sort(rng.choice(10, rng.integers(1, 10), replace=False))
        supplies.append(Supply(day, covered, rng.choice([1.0, 2.0, np.nan], len(covered))))
    ordered, shuffled = Store(), Store()
    ordered.add("x", "monthly", supplies, trust_before=np.inf)
    for k in [*rng.permutation(6), 2]:
        shuffled.add("x", "monthly", [supplies[k]], trust_before=np.inf)
        shuffled = from_parquet(to_parquet(shuffled), "store")
    shuffled.add("x", "monthly", [Supply(999, np.arange(10), np.ones(10))], trust_before=np.inf)
    shuffled.remove(999)
    assert to_parquet(shuffled) == to_parquet(ordered)

    known = {}
    for supply in supplies:
        known |= dict(zip(supply.periods, supply.values, strict=True))
        found = dict(zip(*ordered.as_of("x", supply.vintage), strict=True))
        assert found == {period: value for period, value in known.items() if value == value}


def test_changes_only_and_open_to_other_tools(site):
    site.only(x="monthly")
    site.write("data/2016-03-01.csv", "date,x\n2016-01,1\n2016-02,2\n")
    site.write("data/2016-04-01.csv", "date,x\n2016-01,1\n2016-02,\n2016-03,3\n")
    site.run("load")
    before = site.files()
    site.run("load", site.folder / "data")
    assert site.files() == before
    assert pd.read_parquet(site.workdir / "store").columns.tolist() == [
        "series",
        "period",
        "vintage",
        "value",
    ]
    rows = duckdb.sql(f"select period, vintage::text, value from '{site.workdir}/store/*.parquet'")
    assert rows.fetchall() == [
        ("2016-01", "2016-03-01", 1),
        ("2016-02", "2016-03-01", 2),
        ("2016-02", "2016-04-01", None),
        ("2016-03", "2016-04-01", 3),
    ]


@pytest.fixture
def april(site):
    site.publish("2016-04-15")
    site.run("load")
    return site


def test_an_absent_or_empty_series_is_kept_with_a_warning(april):
    old = april.raw("gdp"), april.raw("jobs")
    april.publish("2016-05-15", known_on("2016-05-15").drop(columns="gdp").assign(jobs=np.nan))
    assert "kept: jobs, gdp" in april.run("load").stderr
    assert (april.raw("gdp"), april.raw("jobs")) == old


def test_recent_rows_update_those_rows(april):
    april.publish("2016-05-15", known_on("2016-05-15").tail(4))
    assert list(april.raw("jobs").values()) == known_on("2016-05-15")["jobs"].dropna().tolist()
    assert len(april.raw("gdp")) == 49


def test_a_rebased_stretch_is_never_joined_to_old_history(april):
    rebased = known_on("2016-05-15").assign(jobs=lambda table: table["jobs"] * 1.08)
    assert "false jump" in april.refuses("load", april.write("2016-05-15.csv", rebased.tail(12)))
    assert "new base" in april.run("load", april.write("2016-05-15.csv", rebased["2007":])).stderr
    assert min(april.raw("jobs")) == "2007-01"
    assert april.project.export("data").query("series == 'jobs'")["value"].abs().max() < 3


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda t: t.assign(sales=t["sales"].shift(1)), ["sales", "shifted 1 period(s) later"]),
        (lambda t: t.assign(gdp=t["gdp"].shift(-3)), ["gdp", "earlier"]),
        (lambda t: t.assign(jobs=t["jobs"] * 1000), ["jobs", "units"]),
        (
            lambda t: t.assign(jobs=t["jobs"] * np.where(t.index == "2016-04", 1000, 1)),
            ["jobs", "units"],
        ),
        (lambda t: pd.concat([t, t.iloc[[5]] + 1]), ["sales has two values for 2004-06", "row 7"]),
        (lambda t: t.rename(index={t.index[-1]: pd.Period("2061-05")}), ["survey", "2061-05"]),
    ],
)
def test_faulty_vintages_are_refused_unless_forced(april, spoil, words):
    file = april.write("2016-05-15.csv", spoil(known_on("2016-05-15")))
    message = april.refuses("load", file)
    for word in [*words, file.name, "--force"]:
        assert word in message
    assert april.json("load", file, "--force")["changes"] > 0


@pytest.mark.parametrize("factor", [10, 0.1, 1.3, -1])
@pytest.mark.parametrize("wrong", [[0], [60], [98], [99], [60, 61], [98, 99], [20, 70]])
@pytest.mark.parametrize(("day", "rule"), [(20000, "replace"), (20000, "later"), (20001, "refuse")])
def test_wild_figures_can_be_corrected(factor, wrong, day, rule, caplog):
    months, right = np.arange(100), 100 + np.random.default_rng(0).normal(0.2, 0.3, 100).cumsum()
    slipped = np.where(np.isin(months, wrong), factor * right, right)
    around = months[max(wrong[0] - 1, 0) : wrong[-1] + 2]
    for files in ([months], [around], [np.array(wrong)], np.array(wrong)[:, None]):
        store = Store()
        store.add("x", "monthly", [Supply(20000, months, slipped)])
        for rows in files:
            store.add("x", "monthly", [Supply(day, rows, right[rows])], rule)
        assert store.as_of("x", day)[1].tolist() == right.tolist()
    assert not caplog.text


def test_one_row_that_brings_a_wild_figure_is_still_refused(april):
    row = known_on("2016-04-15").loc[["2015-06"], ["jobs"]] * 10
    assert "false jump" in april.refuses("load", april.write("2016-05-15.csv", row))


def test_replacing_one_row_keeps_the_others(site):
    right, wrong = known_on("2016-04-15"), known_on("2016-04-15")
    wrong.loc["2012-06", "gdp"] /= 10
    site.publish("2016-04-15", wrong)
    site.run("load")
    site.run("load", "--replace", site.write("fix_2016-04-15.csv", right.loc[["2012-06"]]))
    for name in right:
        assert list(site.raw(name).values()) == right[name].dropna().tolist()


def test_a_late_vintage_must_fit_the_one_after_it(april):
    file = april.write("2016-03-15.csv", known_on("2016-03-15") * 100)
    assert "does not fit the next" in april.refuses("load", file)


def test_one_vintage_from_several_files(site, tmp_path):
    whole = Site(tmp_path / "whole")
    whole.publish("2016-04-15")
    table = known_on("2016-04-15")
    site.write("data/monthly_2016-04-15.csv", table.drop(columns="gdp"))
    site.write("data/gdp_20160415.csv", table[["gdp"]].dropna())
    pd.testing.assert_frame_equal(site.project.export("data"), whole.project.export("data"))


def test_replace_and_remove_redo_what_depended_on_the_vintage(economy, tmp_path):
    clean = Site(tmp_path / "clean")
    for day in ("2016-04-15", "2016-05-15", "2016-06-15", "2016-08-15"):
        clean.publish(day)
    clean.run("update", "--catch-up")

    wrong = known_on("2016-04-15")
    wrong.loc["2016-02", "sales"] += 0.5
    economy.publish("2016-04-15", wrong)
    economy.run("update", "--catch-up")
    corrected = economy.publish("2016-04-15")
    assert "--replace" in economy.refuses("update")
    assert "redone" in economy.run("load", "--replace", corrected).stderr
    economy.run("load", "--remove", "2016-07-15")
    economy.run("update", "--catch-up")  # the removed file is still in data/, and stays out
    results = [
        {
            name: content
            for name, content in one.files().items()
            if not name.startswith(("store", "superseded"))
        }
        for one in (economy, clean)
    ]
    assert results[0] == results[1]
    assert economy.table("superseded/figures.csv")["value"].tolist() == [wrong["sales"]["2016-02"]]
    assert_news_adds_up(economy)


def test_a_series_added_to_the_spec_is_read_from_the_old_files(economy):
    jobs = economy.spec["series"].pop("jobs")
    economy.configure().run("load")
    economy.spec["series"]["jobs"] = jobs
    assert max(economy.configure().raw("jobs", "2016-05-15")) == "2016-04"


def test_a_changed_frequency_needs_the_series_forgotten(site):
    site.only(x="weekly").write("data/2016-04-01.csv", "date,x\n2016-01-01,1\n2016-02-01,2\n")
    site.run("load")
    assert "--forget x" in site.only(x="monthly").refuses("export", "data")
    site.run("load", "--forget", "x")
    assert site.raw("x") == {"2016-01": 1, "2016-02": 2}


def test_coarse_figures_that_match_by_chance_are_no_shift(site):
    """Shares with one decimal, of which a revision happens to repeat five, three quarters on."""
    old = [0.2, 0.1, 0.1, 0.3, 0.2, 0.0, 0.3, 0.4, 0.1]
    new = [0.3, -0.1, 0.0, 0.2, 0.1, 0.1, 0.2, 0.2, 0.0]
    site.only(share="quarterly")
    for day, values in {"2020-04-30": old, "2020-07-31": new}.items():
        rows = (f"{2018 + k // 4}Q{k % 4 + 1},{value}\n" for k, value in enumerate(values))
        site.write(f"data/{day}.csv", "date,share\n" + "".join(rows))
    assert list(site.raw("share").values()) == new
