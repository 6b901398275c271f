"""The one-page brief: what stands on it, in HTML and in PDF."""

import html
import re

import accounts
import pytest
from pypdf import PdfReader

from nowcast_cli.report.commentary import blocks

PAGE = "reports/2016-06-15-brief"
STRIKE = {"target": "gdp", "period": "2016Q2", "add": -0.5, "rebound": 1}
STRIKE |= {"from": "2016-06-15", "reason": "Port strike"}


def brief(site, *options):
    """The text of the HTML page and that of the PDF, which must be one A4 page."""
    page, pdf = (site.folder / name for name in site.json("report", "--brief", *options)["files"])
    (sheet,) = PdfReader(pdf).pages
    assert [round(side) for side in sheet.mediabox[2:]] == [595, 842]
    pieces = []
    sheet.extract_text(visitor_text=lambda text, *_: pieces.append(text))
    body = page.read_text(encoding="utf-8").partition("<body>")[2]
    texts = html.unescape(re.sub(r"<[^>]*>", " ", body)), " ".join(pieces)
    return [" ".join(text.replace("−", "-").split()) for text in texts]


def test_it_has_all_that_the_governor_asks(economy):
    economy.write("words.md", "# View\nGrowth is **sound**.\n\n1. Sales hold up.\n")
    projections = [
        {"date": "2016-02-01", "values": {"2016Q2": 7.77}},
        {"date": "2016-05-01", "name": "the May Report", "values": {"2016Q2": 1.23, 2016: 4.56}},
        {"date": "2016-07-01", "values": {"2016Q2": 8.88}},
    ]
    report = {"rounds": ["2016-04-20", "2016-06-15"], "projections": projections}
    report |= {"commentary": "words.md", "signatory": "Chief Economist"}
    economy.configure(judgement=[STRIKE], report=report)
    economy.run("update", "--catch-up", "--vintage", "2016-06-15")
    rows = economy.table("nowcasts.csv").set_index(["vintage", "period"])
    now, ahead = (rows.loc["2016-06-15", period] for period in ("2016Q2", "2016Q3"))
    change = now["nowcast"] - rows.loc["2016-04-15", "2016Q2"]["nowcast"]
    growth = economy.project.export("growth", "2016-06-15").set_index(["measure", "period"])
    for text in brief(economy):
        assert f"2016Q2 this quarter {now['nowcast']:.2f}% Since 20 Apr {change:+.2f}" in text
        assert f"2016Q3 next quarter {ahead['nowcast']:.2f}%" in text
        assert f"2016 full year {growth['percent']['calendar_year', '2016']:.2f}%" in text
        assert f"fall {now['below_zero']:.0%} Model alone {now['model_nowcast']:.2f}" in text
        assert "Projection 1.23" in text and "Projection 4.56" in text and "May Report" in text
        assert "7.77" not in text and "8.88" not in text
        lead = re.search(r"Since the round of 20 April, .*?\)\.", text)[0]
        assert f"by {abs(change):.2f} points" in lead and len(re.findall(r"\([+-]", lead)) == 3
        assert "the judgement “Port strike” (-0.50)" in lead
        assert "lowered by 0.5, with a rebound of 100% -0.50" in text
        assert re.search(r"Risks in the coming releases .*sales, June 14 Jul", text)
        assert re.search(r"View Growth is sound ?\. 1\. Sales hold up\. Chief Economist", text)


def test_the_causes_are_the_three_largest(economy):
    economy.run("update", "--catch-up", "--vintage", "2016-06-15")
    news = economy.table("news/2016-06-15.csv").query("target_period == '2016Q2'")
    largest = news.groupby("series")["impact"].sum().sort_values(key=abs)[-3:]
    lead = re.search(r"Since the update of 15 May, .*?\)\.", brief(economy)[0])[0]
    found = dict(re.findall(r"(\w+) for \w+ coming in \w+ expectations \((.*?)\)", lead))
    assert found == {name: f"{impact:+.2f}" for name, impact in largest.items()}


def test_an_ignored_release_is_no_cause_and_an_assumed_one_is(economy):
    entry = {"series": "sales", "from": "2016-06-15"}
    entries = [
        entry | {"period": "2016-05", "ignore": True, "reason": "A slip"},
        entry | {"series": "jobs", "period": "2016-06", "value": -3, "reason": "Closures"},
    ]
    economy.configure(judgement=entries).run("update", "--catch-up", "--vintage", "2016-06-15")
    lead = re.search(r"Since the update .*?\)\.", brief(economy)[0])[0]
    assert "the judgement “Closures” (-" in lead and "sales for May" not in lead


def test_judgement_after_the_morning_s_update_raises_no_alarm(economy):
    for month in (7, 8):
        (economy.folder / f"data/2016-0{month}-15.csv").unlink()
    economy.run("update", "--catch-up", "--vintage", "2016-06-15")
    economy.configure(judgement=[STRIKE])
    assert "Run nowcast update first" in brief(economy)[1]
    economy.run("update", "--vintage", "2016-06-15")
    for options in (["--brief", "--since", "2016-04-15"], ["--since", "2016-04-15"]):
        assert not economy.run("report", *options).stderr


def test_a_total_shows_its_parts(site):
    accounts.set_up(site, "pct").run("update", "--catch-up", "--vintage", accounts.DAYS[2])
    parts = site.table("parts.csv").query("vintage == @accounts.DAYS[2] and period == '2016Q2'")
    for text in brief(site):
        for part, added in parts.set_index("part")["contribution"].drop("rest").items():
            assert re.search(rf" {part} \S+ {re.escape(f'{added:+z.2f}')} ", text)


def test_a_long_commentary_is_cut_and_says_so(economy):
    file = economy.write("long.md", "\n\n".join(f"Point {k} is made here." for k in range(300)))
    warning = economy.run("report", "--brief", "--commentary", file).stderr
    assert "of the commentary's 1500 words fit" in " ".join(warning.split())
    for text in brief(economy, "--commentary", file):
        assert "Point 5 is" in text and "[…]" in text and "Point 299" not in text
        assert "Signed" in text


@pytest.mark.parametrize(
    ("markdown", "kept"),
    [
        ("a <script>alert(1)</script> b", "a b"),
        ("<style>p {}</style>\n\n<div onclick='x()'>a</div>", "a"),
        ("[a](https://example.org) <https://example.org/b>", "a https://example.org/b"),
        ("[a](javascript:alert(1)) ![b](https://example.org/b.png)", "a"),
        ("[a][x]\n\n[x]: https://example.org", "a"),
        ("<img src=x onerror=alert(1)>a", "a"),
        ("`<b>` & 1 < 2", "&lt;b&gt; &amp; 1 &lt; 2"),
        ("&lt;script&gt; <b onclick='x()'>a *b*</b>", "&lt;script&gt; <b>a</b> <i><b>b</b></i>"),
    ],
)
def test_commentary_stays_text(markdown, kept):
    assert " ".join(block.text for block in blocks(markdown)) == kept


def test_nothing_on_the_page_points_elsewhere(economy):
    file = economy.write("c.md", '[a](https://example.org) <a href="https://example.org">b</a>')
    economy.configure(judgement=[STRIKE | {"reason": '<link href="x"><para>'}])
    economy.run("update", "--vintage", "2016-06-15")
    result = economy.run("report", "--brief", "--commentary", file)
    assert "links, images and HTML tags are left out" in result.stderr
    files = economy.files()
    assert not re.search(rb'<script|<link|<a |(src|href)="(?!data:)', files[f"{PAGE}.html"])
    assert b"/URI" not in files[f"{PAGE}.pdf"]
    assert all("<para>" in text for text in brief(economy))


def test_its_options(economy):
    pdf = economy.folder / "page.pdf"
    assert economy.json("report", "--brief", "-o", pdf)["files"] == [str(pdf)]
    assert "no such commentary" in economy.refuses("report", "--brief", "--commentary", "no.md")
    assert "goes with --brief" in economy.refuses("report", "--commentary", "no.md")


def test_it_starts_without_the_plotting_library(economy):
    prelude = "import atexit, sys; atexit.register(lambda: print('matplotlib' in sys.modules))"
    output = economy.spawn("report", "--brief", prelude=prelude).communicate()[0]
    assert "brief.pdf" in output and output.split()[-1] == "False"


def test_a_reworded_reason_is_no_cause(economy):
    economy.configure(judgement=[STRIKE | {"from": "2016-05-15", "reason": "Port strke"}])
    economy.run("update", "--vintage", "2016-05-15")
    economy.configure(judgement=[STRIKE | {"from": "2016-05-15"}])
    economy.run("update", "--vintage", "2016-06-15")
    assert "judgement" not in re.search(r"Since the update .*?\)\.", brief(economy)[0])[0]


def test_the_risks_follow_the_judgement(site):
    ignored = {"series": "sales", "period": "2016-09", "ignore": True, "reason": "Jet"}
    site.configure(judgement=[STRIKE, ignored | {"from": "2016-10-15"}]).publish("2016-10-15")
    nowcast = site.project.update().nowcasts["nowcast"][0]
    watch = site.project.brief().watch.set_index("series")
    assert watch["expected"]["gdp"] == pytest.approx(nowcast)
    assert watch["move"].isna().to_dict() == {name: name == "sales" for name in watch.index}


def test_an_entry_for_a_later_period_shows_its_effect_there(economy):
    economy.configure(judgement=[STRIKE | {"period": "2016Q3"}])
    economy.run("update", "--vintage", "2016-06-15")
    assert all("-0.50 in 2016Q3" in text for text in brief(economy))


def test_what_is_left_out_is_warned_of(economy):
    file = economy.write("c.md", "Growth of x<y and y>z holds")
    projection = {"date": "2016-01-01", "values": {"2016Q3": 1, "2016-09": 2}}
    economy.configure(report={"projections": projection})
    warnings = economy.run("report", "--brief", "--commentary", file).stderr
    assert "HTML tags are left out" in warnings and "for 2016-09 is left out" in warnings
