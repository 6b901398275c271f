"""The briefing page, its charts and its workbook."""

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
