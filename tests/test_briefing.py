"""The report, what to watch, and scenarios."""

import base64
import html
import os
import re
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from support import known_on
from test_models import BRIDGE

CHROMIUM = (
    shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
)
NASTY = "<script>$x_{$</script> =1+1 & Co"


def page(site, *options):
    return (site.folder / site.json("report", *options)["report"]).read_text(encoding="utf-8")


def test_the_report_says_what_moved_the_number(economy):
    economy.run("update", "--catch-up", "--vintage", "2016-06-15", "--report")
    text = html.unescape((economy.workdir / "reports/2016-06-15.html").read_text(encoding="utf-8"))
    before, now = economy.table("nowcasts.csv").query("period == '2016Q2'")["nowcast"].iloc[-2:]
    assert f"{'Up' if now > before else 'Down'} {abs(now - before):.2f} to {now:.2f}%." in text
    top = economy.table("news/2016-06-15.csv").query("target_period == '2016Q2'").iloc[0]
    side = "above" if top["surprise"] > 0 else "below"
    assert f"{top['series']} for {pd.Timestamp(top['period']):%B} came in {side} what" in text
    assert not re.search(r"<script|<link|(src|href)=\"(?!data:)", text)
    assert page(economy) == page(economy)


def test_the_path_ends_with_the_published_figure(economy):
    economy.run("update", "--catch-up")
    now, before = economy.project.briefing().tracks
    published = economy.project.export("data").query("series == 'gdp'")["value"].iloc[-1]
    assert (now.period, before.period) == ("2016Q3", "2016Q2")
    assert before.published == ("2016-08-15", pytest.approx(published))
    for track in (now, before):
        moves = track.impacts.groupby("vintage")["impact"].sum()
        np.testing.assert_allclose(moves, np.diff(track.path["nowcast"]), atol=1e-8)
    assert f"Published at {published:.2f}%" in page(economy, "--period", "2016Q2")


def test_charts_and_tables_are_saved_and_names_stay_text(economy):
    economy.spec["series"]["sales"] |= {"name": NASTY, "group": "=" + NASTY}
    economy.configure(name=NASTY, workdir="runs/toy").run("backtest", "--pseudo", "--from", "2015")
    economy.run("update", "--catch-up")
    folder, book = economy.folder / "charts", economy.folder / "tables.xlsx"
    text = page(economy, "--charts", folder, "--format", "svg", "--xlsx", book)
    assert "<script" not in text and html.escape(NASTY) in text
    for image in re.findall(r"base64,([^\"]+)", text):
        assert not ElementTree.fromstring(base64.b64decode(image)).findall(".//{*}script")
    wanted = {"path", "previous_path", "history", "accuracy", "factors", "indicators", "loadings"}
    assert {file.stem for file in folder.glob("*.svg")} == wanted
    page(economy, "--charts", folder)
    assert (folder / "path.png").read_bytes().startswith(b"\x89PNG")
    saved = pd.read_excel(book, "news", engine="openpyxl")
    np.testing.assert_allclose(saved["impact"], economy.table("news/2016-08-15.csv")["impact"])
    assert "=" + NASTY in set(saved["group"])


def test_one_vintage_and_a_day_of_no_news(site):
    site.publish("2016-05-15")
    assert "this vintage is the starting point" in page(site)
    site.run("update")
    site.publish("2016-05-16", known_on("2016-05-15"))
    site.run("update")
    assert "No news: the estimate stands at" in page(site)


def test_only_a_report_loads_the_plotting_library(economy):
    prelude = "import atexit, sys; atexit.register(lambda: print('matplotlib' in sys.modules))"
    for command, loaded in (("update", "False"), ("calendar", "False"), ("report", "True")):
        assert economy.spawn(command, prelude=prelude).communicate()[0].split()[-1] == loaded


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
@pytest.mark.parametrize("width", [360, 1200])
def test_the_page_fits_the_window(economy, width):
    economy.run("update", "--catch-up")
    probe = """onload="const d = this.contentDocument; document.body.textContent = JSON.stringify([
        d.documentElement.scrollWidth - this.clientWidth,
        [...d.querySelectorAll('.scroll')].filter(e => e.scrollWidth > e.clientWidth).length,
        [...d.images].filter(e => !e.naturalWidth).length, d.images.length])" """
    frame = f'<iframe width="{width}" srcdoc="{html.escape(page(economy))}" {probe}></iframe>'
    file = economy.write("frame.html", f'<meta charset="utf-8"><body>{frame}')
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    flags += [f"--user-data-dir={economy.folder / 'profile'}", "--dump-dom", file.as_uri()]
    found = subprocess.run([CHROMIUM, *flags], capture_output=True, text=True, timeout=90).stdout
    overflow, cut_tables, broken, images = map(
        int, re.search(r"<body>\[(.*)\]", found)[1].split(",")
    )
    assert overflow <= 0
    assert (cut_tables, broken, images) == (0, 0, 6)


@pytest.mark.parametrize("model", [{}, BRIDGE])
def test_the_calendar_knows_the_weights_in_advance(site, model):
    site.publish("2016-05-09")
    site.configure(model=model).run("update")
    watch = site.project.calendar("2016-05-09", days=35).set_index(["date", "series", "period"])
    for day in watch.index.unique("date"):
        site.publish(day)
        site.run("update")
        news = site.table(f"news/{day}.csv").query("target_period == '2016Q2'")
        news = news.set_index(["series", "period"]).loc[watch.loc[day].index]
        np.testing.assert_allclose(watch.loc[day]["weight"], news["weight"], atol=1e-10)
    assert watch["weight"].abs().min() > 0 and len(watch) > 4
    if not model:
        first = site.table("news/2016-05-10.csv").query("target_period == '2016Q2'").iloc[0]
        seen = watch.iloc[0]
        assert seen["expected"] == pytest.approx(first["expected"])
        assert seen["move"] == pytest.approx(first["impact"] / first["standard_errors"])
        std = site.table("nowcasts.csv").query("period == '2016Q2'")["std"]
        assert seen["variance_removed"] == pytest.approx(1 - (std.iloc[1] / std.iloc[0]) ** 2)


def test_a_scenario_equals_the_update_that_would_follow(site):
    site.publish("2016-05-15")
    site.run("update")
    everything = {path: path.read_bytes() for path in site.workdir.rglob("*") if path.is_file()}
    table = known_on("2016-05-15")
    table.loc["2016-05", "sales"] = level = table.loc["2016-04", "sales"] * np.exp(0.02)
    file = site.write("what if.csv", f"Series;Period;Value;Units\nsales;2016-05-01;{level};level\n")
    found = [
        site.json("scenario", *options)
        for options in (
            ["--set", "sales:2016-05=2"],
            ["--levels", "--set", f"sales:2016-05={level}"],
            ["--file", file],
        )
    ]
    assert {
        path: path.read_bytes() for path in site.workdir.rglob("*") if path.is_file()
    } == everything
    site.publish("2016-05-16", table)
    real = site.json("update")
    for scenario in found:
        for name, key in (("nowcasts", "nowcast"), ("nowcasts", "std"), ("news", "impact")):
            assert [row[key] for row in scenario[name]] == pytest.approx(
                [row[key] for row in real[name]]
            )


def test_without_a_group_takes_away_its_contribution(economy):
    economy.run("estimate")
    result = economy.project.scenario(without="soft")
    assert set(result.news["series"]) == {"survey"}
    totals = result.news.groupby("target_period")["impact"].sum()
    np.testing.assert_allclose(totals, result.changes["change"], atol=1e-8)
    assert (result.nowcasts["std"] > economy.project.estimate().nowcasts["std"]).all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--set", "sale:2016-09=1"], "Did you mean 'sales'"),
        (["--set", "sales:2016Q3=1"], "sales is monthly: write its period as 2016-09"),
        (["--set", "sales=1"], "SERIES:PERIOD=VALUE"),
        (["--set", "sales:2016-09=nan"], "SERIES:PERIOD=VALUE"),
        (["--set", "sales:2016-09=1", "--set", "sales:2016-09=2"], "twice"),
        (["--set", "sales:1990-01=1"], "no such period"),
        (["--levels", "--set", "sales:2016-12=100"], "periods before it"),
        (["--without", "Sof"], "Did you mean 'Soft'"),
        ([], "--set"),
    ],
)
def test_bad_scenarios(economy, options, words):
    economy.run("estimate")
    assert words in economy.refuses("scenario", *options)
