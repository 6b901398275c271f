"""When judgement is booked, and that what was issued stays as it was."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import Site, assert_news_adds_up, known_on

from nowcast_cli.vintages import periods

MAY, JUNE = "2016-05-15", "2016-06-15"
STRIKE = {"target": "gdp", "period": "2016Q2", "add": -0.3, "from": MAY, "reason": "Port strike"}


def on(monkeypatch, day):
    monkeypatch.setattr(periods, "today", lambda: periods.parse_day(day))


def impacts(site, day):
    rows = site.table(f"news/{day}.csv")
    return list(zip(rows["kind"], rows["note"], rows["impact"].round(10), strict=True))


@pytest.fixture
def may(site):
    site.configure(model={"kind": "auto"}).publish("2016-04-15")
    site.publish(MAY)
    site.run("update", "--catch-up")
    return site


@pytest.mark.parametrize("options", [[], ["--vintage", "today"], ["--vintage", "2016-05-31"]])
def test_new_judgement_and_no_new_data_is_an_update(may, options):
    may.configure(judgement=[STRIKE | {"from": "2016-05-20"}])
    assert may.json("update", *options)["updated"] == ["2016-05-20"]
    assert impacts(may, "2016-05-20") == [("judgement", "new", -0.3)]
    assert may.json("update", *options)["updated"] == []
    assert not (may.workdir / "superseded").exists()


def test_an_entry_waits_for_its_day(may, monkeypatch):
    may.configure(judgement=[STRIKE | {"from": "2016-05-20", "until": "2016-05-25"}])
    for day, updated in (("19", []), ("22", ["2016-05-20"]), ("25", ["2016-05-25"])):
        on(monkeypatch, f"2016-05-{day}")
        assert may.json("update")["updated"] == updated
    assert impacts(may, "2016-05-25") == [("judgement", "withdrawn", 0.3)]


def test_judgement_after_the_morning_s_update_amends_it_and_keeps_it(may, monkeypatch):
    on(monkeypatch, MAY)
    morning = may.project.update().nowcasts["nowcast"]
    may.run("report", "--brief")
    for size in (-0.3, -0.5):
        result = may.configure(judgement=[STRIKE | {"add": size}]).project.update()
        assert result.updated == [MAY]
        np.testing.assert_allclose(result.nowcasts["nowcast"] - morning, [size, 0], atol=1e-12)
    kept = may.table("superseded/nowcasts.csv").query("period == '2016Q2'")["nowcast"]
    np.testing.assert_allclose(kept - morning[0], [0, -0.3], atol=1e-12)
    assert b"out of date" in may.files()[f"reports/{MAY}-brief.html"]
    assert_news_adds_up(may)


@pytest.mark.parametrize(("today", "booked"), [("2016-05-24",) * 2, ("2026-01-01", "2016-05-16")])
@pytest.mark.parametrize(
    ("entries", "row"),
    [([STRIKE | {"add": -0.5}], ("changed", -0.2)), ([], ("withdrawn", 0.3))],
)
def test_an_edit_is_booked_on_a_later_day(may, monkeypatch, today, booked, entries, row):
    on(monkeypatch, today)
    may.configure(judgement=[STRIKE]).run("update", "--vintage", MAY)
    issued = may.files()
    may.configure(judgement=entries)
    assert "stays as it was issued" in may.run("update", "--vintage", MAY).stderr
    assert may.files() == issued
    assert "Run `nowcast update` first" in may.run("report").stderr
    assert may.json("update", "--catch-up")["updated"] == [booked]
    assert impacts(may, booked) == [("judgement", *row)]
    assert may.files()["nowcasts.csv"].startswith(issued["nowcasts.csv"])


def test_corrected_data_are_redone_under_the_judgement_that_was_issued(may):
    may.configure(judgement=[STRIKE | {"from": "2016-05-20"}]).run("update")
    table = known_on(MAY)
    table.loc["2016-04", "jobs"] += 0.2
    may.configure(judgement=[]).run("load", "--replace", may.publish(MAY, table))
    rows = may.table("nowcasts.csv").query("period == '2016Q2'")
    np.testing.assert_allclose(rows["nowcast"] - rows["model_nowcast"], [0, 0, -0.3], atol=1e-12)
    assert_news_adds_up(may)


def test_lost_files_are_written_again(may):
    may.configure(judgement=[STRIKE | {"from": "2016-05-20"}]).run("update")
    issued = may.files()
    for name in ("nowcasts.csv", "judgement.csv"):
        (may.workdir / name).unlink()
    may.run("update")
    assert may.files() == issued


def test_the_record_scores_the_final_figure_beside_the_model_s(economy):
    plain = economy.project.backtest(jobs=1).forecasts.query("model == 'main'")
    last = plain.query("period == '2016Q2'").iloc[-1]
    right = STRIKE | {"add": float(last["actual"] - last["nowcast"]), "from": "2016-07-20"}
    economy.configure(judgement=[right]).run("update", "--catch-up")
    scores = economy.project.backtest(jobs=1).scores.query("group == 'last'").set_index("model")
    assert scores["rmse"]["main"] < scores["rmse"]["without_judgement"]
    page = Path(economy.json("report")["report"]).read_text(encoding="utf-8")
    assert "nearer than the model in 1 of 1 quarter" in page


SUBJECTS = [
    {"target": "gdp", "period": "2016Q2", "rebound": 1},
    {"target": "gdp", "period": "2016Q3"},
    {"target": "yearly", "period": "2016Q1", "rebound": 0.5},
    {"series": "sales", "period": "2016-04", "ignore": True},
    {"series": "gdp", "period": "2015Q4", "ignore": True},
    {"series": "output", "period": "2016-05"},
    {"series": "survey", "period": "2016-08"},
]
STEPS = st.tuples(
    st.integers(2, 24),  # days
    st.sampled_from(["release", "revision", "none"]),
    st.sampled_from(["enter", "enter", "backdate", "withdraw", "delete", "none"]),
    st.integers(0, len(SUBJECTS) - 1),
    st.floats(-2, 2),
)


def act(entries, action, number, size, day):
    """Entering what is there already changes its size."""
    subject = SUBJECTS[number]
    if action in ("enter", "backdate"):
        since = day if action == "enter" else "2016-04-01"
        entry = entries.setdefault(number, subject | {"from": since, "reason": f"Reason {number}"})
        entry |= {} if "ignore" in subject else {"add" if "target" in subject else "value": size}
    elif entries and action != "none":
        chosen = sorted(entries)[number % len(entries)]
        if action == "withdraw":
            entries[chosen].setdefault("until", day)
        else:
            del entries[chosen]


@settings(max_examples=8)
@given(st.sampled_from(["auto", "dfm", "ar"]), st.lists(STEPS, min_size=9, max_size=12))
def test_any_sequence_of_data_and_judgement(kind, steps):
    derived = {"yearly": {"series": "gdp", "kind": "year_on_year"}}
    keys = {"model": {"kind": kind}, "target": ["gdp", "yearly"], "derived": derived}
    with tempfile.TemporaryDirectory() as folder:
        site, plain = (Site(Path(folder, name)).configure(**keys) for name in ("ours", "plain"))
        date, entries, issued, revised = pd.Timestamp("2016-04-10"), {}, {}, 0.0
        for days, data, action, number, size in [(0, "release", "none", 0, 0), *steps]:
            day = str((date := date + pd.Timedelta(days=days)).date())
            if data != "none":
                revised += 0.1 * size * (data == "revision")
                table = known_on(day)
                table.loc["2016-01":"2016-03", ["jobs", "sales", "gdp"]] += revised
                for one in (site, plain):
                    one.publish(day, table)
            act(entries, action, number, size, day)
            ours = site.configure(judgement=[*entries.values()]).project.update(day)
            theirs = plain.project.update(day)

            both = ours.nowcasts.merge(theirs.nowcasts, on=["target", "period"])
            np.testing.assert_allclose(both["model_nowcast_x"], both["nowcast_y"], atol=1e-9)
            files = site.files()
            assert all(files[name].startswith(content) for name, content in issued.items())
            issued = {name: files[name] for name in files if name.endswith(".csv")}
            assert not any(name.startswith("superseded") for name in files)

        live = site.table("nowcasts.csv")
        if live["vintage"].nunique() > 1:
            assert_news_adds_up(site)
        replayed = site.project.backtest(jobs=1).forecasts.query("model == 'main'")
        both = live.merge(replayed, "left", ["vintage", "target", "period"])
        for key in ("nowcast", "model_nowcast", "std"):
            np.testing.assert_allclose(both[f"{key}_x"], both[f"{key}_y"], atol=1e-8)


def test_a_month_that_has_not_ended_books_no_day_ahead(may, monkeypatch):
    on(monkeypatch, "2016-05-18")
    may.configure(judgement=[STRIKE | {"from": "2016-05-17", "until": "2016-05-28"}])
    assert may.json("update", "--vintage", "2016-05")["updated"] == ["2016-05-17"]
