"""The briefing page, its charts and its workbook."""

import base64
import html
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from support import in_a_crisis, known_on

from nowcast_cli.analysis.questions import Conditioned
from nowcast_cli.analysis.units import unit_of
from nowcast_cli.charts.lines import fan_chart
from nowcast_cli.charts.path import path_chart

NASTY = "<script>$x_{$</script> =1+1 & Co"


def page(site, *options):
    return (site.folder / site.json("report", *options)["report"]).read_text(encoding="utf-8")


def test_the_report_says_what_moved_the_number(economy):
    economy.run("update", "--catch-up", "--vintage", "2016-06-15", "--report")
    text = html.unescape((economy.workdir / "reports/2016-06-15.html").read_text(encoding="utf-8"))
    before, now = economy.table("nowcasts.csv").query("period == '2016Q2'")["nowcast"].iloc[-2:]
    assert (
        f"{'Up' if now > before else 'Down'} {abs(now - before):.2f} points to {now:.2f}%." in text
    )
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
    wanted = {
        "path",
        "previous_path",
        "history",
        "accuracy",
        "record",
        "factors",
        "indicators",
        "loadings",
    }
    assert {file.stem for file in folder.glob("*.svg")} == wanted
    page(economy, "--charts", folder)
    assert (folder / "path.png").read_bytes().startswith(b"\x89PNG")
    saved = pd.read_excel(book, "news", engine="openpyxl")
    np.testing.assert_allclose(saved["impact"], economy.table("news/2016-08-15.csv")["impact"])
    assert "=" + NASTY in set(saved["group"])


def test_one_vintage_and_a_day_of_no_news(site):
    site.publish("2016-05-15")
    assert "The first estimate is" in page(site)
    site.run("update")
    site.publish("2016-05-16", known_on("2016-05-15"))
    site.run("update")
    assert "No news: the estimate stands at" in page(site)


def test_only_a_report_loads_the_plotting_library(economy):
    prelude = "import atexit, sys; atexit.register(lambda: print('matplotlib' in sys.modules))"
    for command, loaded in (("update", "False"), ("calendar", "False"), ("report", "True")):
        assert economy.spawn(command, prelude=prelude).communicate()[0].split()[-1] == loaded


def text_of(site, *options):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page(site, *options))).split())


@pytest.mark.parametrize("kind", ["auto", "dfm"])
def test_a_first_report_says_what_makes_up_the_number(site, kind):
    site.configure(model={"kind": kind}).publish("2016-05-15")
    (row, *_), briefing = site.json("update")["nowcasts"], site.project.briefing()
    assert briefing.baseline + briefing.contributions.sum() == pytest.approx(row["nowcast"])
    text, largest = text_of(site), briefing.contributions.abs().idxmax()
    assert f"From there, {largest} " in text and "No news" not in text and "since" not in text
    assert "on the quarter before, at an annual rate" in text
    chance = row["below_zero"]
    assert f"The chance of a negative quarter is {chance:.0%}." in text


def test_since_covers_several_updates_and_the_story_lists_each(economy):
    economy.run("update", "--catch-up", "--vintage", "2016-07-15")
    path = economy.table("nowcasts.csv").query("period == '2016Q2'").set_index("vintage")["nowcast"]
    briefing = economy.project.briefing(since="2016-05-20")
    assert briefing.rows["impact"].sum() == pytest.approx(path.iloc[-1] - path["2016-05-15"])
    text = text_of(economy, "--since", "2016-05-20")
    assert "What moved it since 15 May" in text
    story = text[text.index("update by update") :].replace("−", "-")
    assert all(re.search(rf"{day} [^%]* {value:.2f}%", story) for day, value in path.items())
    assert "earlier day" in economy.refuses("report", "--since", "2016-07-15")
    assert "+0.00 " not in text[text.index("What to watch") : text.index("The wider")]


def test_the_track_record_is_that_of_this_point_in_the_quarter(economy):
    economy.run("update", "--catch-up")
    assert "past updates" in text_of(economy) and "too few to judge" in text_of(economy)
    output = economy.run("backtest", "--pseudo", "--from", "2013-01").stdout
    assert output.startswith("The model beat an autoregression")
    assert "<img" in (economy.workdir / "backtest/report.html").read_text(encoding="utf-8")
    rmse = economy.table("backtest/scores.csv").set_index(["group", "model"])["rmse"]
    ours, theirs = rmse["Q(0)M2", "main"], rmse["Q(0)M2", "ar"]
    assert f"has been {ours:.2f} points, against the benchmark's {theirs:.2f}" in text_of(economy)


def test_a_surprising_sign_gets_a_sentence(site):
    table = known_on("2016-07-31")
    site.configure(model={"kind": "auto"}).publish(
        "2016-07-20", table.assign(gdp=table["gdp"][:-2])
    )
    site.publish(
        "2016-07-31",
        table.assign(gdp=table["gdp"].mask(table.index == "2016-06", table["gdp"] * 0.98)),
    )
    site.run("update", "--catch-up")
    (own,) = site.project.briefing().rows.query("series == 'gdp'").to_dict("records")
    assert own["surprise"] < 0 < own["impact"]
    assert "was lower than expected, yet it raised the estimate for 2016Q3" in text_of(site)


def test_a_crisis_does_not_flatten_the_fan_chart(site):
    site.configure(model={"kind": "auto"}).publish("2017-11-15", in_a_crisis("2017-11-15"))
    briefing = site.project.briefing()
    (axes,) = fan_chart(briefing.history, briefing.nowcasts, "").axes
    (low, high), worst = axes.get_ylim(), min(briefing.history.values())
    assert worst < 2 * low < 2 * briefing.nowcasts["lower_90"].min()
    assert high > briefing.nowcasts["upper_90"].max()
    assert f"{worst:.1f}".replace("-", "−") in [text.get_text() for text in axes.texts]


def test_the_path_follows_time(site):
    for day in ("2016-04-15", "2016-04-20", "2016-06-19"):
        site.publish(day)
    site.run("update", "--catch-up", "--vintage", "2016-06-19")
    briefing = site.project.briefing()
    figure = path_chart(briefing.tracks[0], briefing.spec, unit_of(briefing.spec, "gdp"), True)
    assert np.diff(figure.axes[0].lines[0].get_xdata()).tolist() == [5, 60]


def test_both_quarters_stand_at_the_top_and_groups_have_subtotals(economy):
    for name in ("sales", "jobs"):
        economy.spec["series"][name]["group"] = "Hard"
    economy.configure().run("update", "--catch-up", "--vintage", "2016-06-15")
    text = text_of(economy).replace("−", "-")
    now, ahead = economy.table("nowcasts.csv")["nowcast"].iloc[-2:]
    top = text[: text.index("has moved")]
    assert f"this quarter {now:.2f}%" in top and f"next quarter {ahead:.2f}%" in top
    news = economy.table("news/2016-06-15.csv").query("target_period == '2016Q2'")
    hard = news["impact"][news["group"] == "Hard"]
    assert len(hard) > 1 and f"Hard {hard.sum():+.3f}" in text


def test_news_takes_a_target(economy):
    economy.configure(target=["gdp", "output"]).run("update", "--catch-up")
    both, one = (economy.json("news", *more)["news"] for more in ([], ["--target", "output"]))
    assert one and one == [row for row in both if row["target"] == "output"] != both
    assert "gdp" in economy.refuses("news", "--target", "gpd")


def test_the_briefing_s_tables_share_one_conditioning_for_each_day(economy, monkeypatch):
    """Only the steps of the news and of the coming releases, which have other data, add more."""
    economy.run("update", "--catch-up", "--vintage", "2016-06-15")
    figures = [len(economy.project.export("data", day)) for day in ("2016-05-15", "2016-06-15")]
    counts, make = [], Conditioned.__init__

    def counted(self, model, panel):
        counts.append(panel.observed.sum())
        make(self, model, panel)

    monkeypatch.setattr(Conditioned, "__init__", counted)
    economy.project.briefing()
    assert sorted(counts) == figures
