"""The same figures, however they were saved."""

import gzip
import json
from datetime import date

import openpyxl
import pandas as pd
import pytest

MONTHS = pd.period_range("2015-10", periods=15, freq="M")
VALUES = [1234.5 + 10.25 * k for k in range(15)]
WANTED = {str(month): value for month, value in zip(MONTHS, VALUES, strict=True)}


def lines(when=str, number=str, separator=",", header="date,x"):
    rows = [f"{when(m)}{separator}{number(v)}" for m, v in zip(MONTHS, VALUES, strict=True)]
    return "\n".join([header.replace(",", separator), *rows]) + "\n"


def german(value):
    return f"{value:,}".translate(str.maketrans(".,", ",."))


def spelled(pattern):
    return lines(lambda month: f'"{month.start_time:{pattern}}"')


SPELLINGS = (
    "%Y-%m-%d", "%m/%d/%y", "%d/%m/%Y", "%d.%m.%Y", "%YM%m", "%b-%y", "%Y %b", "%B %Y",
    "%d-%b-%y", "%b %d, %Y", "%Y%m", "%Y%m%d", "%Y:%m", "%m/%Y", "%Y-%m-%dT00:00:00",
)  # fmt: skip
FILES = {
    **{pattern: spelled(pattern) for pattern in SPELLINGS},
    "month ends": lines(lambda month: month.end_time.date()),
    "serials": lines(lambda month: (month.start_time.date() - date(1899, 12, 30)).days),
    "semicolons": lines(number=german, separator=";"),
    "quoted commas": lines(number=lambda value: f'"{german(value)}"'),
    "thousands": lines(number=lambda value: f'"{value:,}"'),
    "spaces": lines(number=lambda value: f"{value:,}".replace(",", "\xa0"), separator="\t"),
    "flags": lines(number=lambda value: f"{value} p", separator="|"),
    "sep line": "sep=;\n" + lines(separator=";"),
    "utf-16": lines().encode("utf-16"),
    "windows": ("Données\n" + lines(header=" DATE , X ")).replace("\n", "\r\n").encode("cp1252"),
    "gzip": gzip.compress(lines().encode()),
    "title and notes": "Table 1\n2016-12-31\n\n"
    + lines().replace("\n", "\n\n")
    + "Source: us, 2017\n",
    "newest first": "date,x\n" + "\n".join(lines().splitlines()[:0:-1]),
    "missing marks": lines()
    + "".join(f"2015-0{k + 1},{m}\n" for k, m in enumerate([".", "NA", "#N/A", ":"])),
    "long": lines(lambda month: f"x,{month}", header="series,period,value") + "y,2016-01,5\n",
    "long, unknown headings": lines(lambda month: f"x,{month}", header="what,when,amount")
    + "y,2016-01,5\n",
    "across": f"name,{','.join(WANTED)}\ny,{'1,' * 14}1\nx,{','.join(map(str, VALUES))}\n",
    "year and month": lines(lambda month: f"{month.year},{month.month}", header="Year,Month,x"),
    "mixed periods": '"Title","Sales"\n"CDID","X"\n2016,1\n2016 Q1,2\n'
    + spelled("%Y %b").split("\n", 1)[1],
    "transform row": lines(header="sasdate,x\nTransform:,5"),
    "json": json.dumps(
        {"observations": [{"date": f"{m}-01", "value": str(v)} for m, v in WANTED.items()]}
    ),
    "parquet": pd.DataFrame({"x": VALUES}, MONTHS.start_time.rename("date")).to_parquet(),
    "parquet periods": pd.DataFrame({"x": VALUES}, MONTHS.rename("date")).to_parquet(),
}


@pytest.mark.parametrize("name", FILES)
def test_every_form_gives_the_same_values(site, name):
    site.only(x="monthly").project.load(site.write("file", FILES[name]), date="2017-02-01")
    assert site.raw("x") == WANTED


@pytest.mark.parametrize(
    "labels",
    ["2016Q3 2016Q4", "2016-Q3 2016-Q4", "Q3_2016 Q4_2016", "3Q16 4Q16", "2016:Q3 2016:Q4",
     "2016-07-01 2016-10-01", "2016-09 2016-12", "30.09.2016 31.12.2016", "7/1/16 10/1/16"],
)  # fmt: skip
def test_a_quarter_however_it_is_dated(site, labels):
    site.only(x="quarterly").write(
        "data/2017-02-01.csv", "date,x\n{},1\n{},2\n".format(*labels.split())
    )
    assert site.raw("x") == {"2016Q3": 1, "2016Q4": 2}


@pytest.mark.parametrize(
    "text",
    [
        "date,x_20160301,x_20160401\n2016-01-01,1,1.5\n2016-02-01,2,.\n",
        "DATE,X16M3,X16M4\n2016:01,1,1.5\n2016:02,2,#N/A\n",
        "series,period,vintage,value\nx,2016-01,2016-03-01,1\nx,2016-02,2016-03-01,2\n"
        "x,2016-01,2016-04-01,1.5\nx,2016-02,2016-04-01,\n",
        "realtime_start,realtime_end,date,value\n2016-03-01,2016-03-31,2016-01-01,1\n"
        "2016-04-01,9999-12-31,2016-01-01,1.5\n2016-03-01,2016-03-31,2016-02-01,2\n",
    ],
)
def test_files_that_carry_their_vintages(site, text):
    site.only(x="monthly").write("data/archive.csv", text)
    assert site.raw("x", "2016-03-31") == {"2016-01": 1, "2016-02": 2}
    assert site.raw("x") == {"2016-01": 1.5}


@pytest.mark.parametrize(
    "text",
    [
        "DATAFLOW,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\nF,DE,2016-Q1,1.5,p\nF,NO,2016-Q1,2.5,\n",
        "freq,geo\\TIME_PERIOD\t2016-Q1 \t2016-Q2 \nQ,DE\t1.5 p\t: \nQ,NO\t2.5 \t: c\n",
    ],
)
def test_one_series_of_many_by_its_dimensions(site, text):
    site.write("data/2016-09-01.csv", text)
    assert "where: {geo: DE}" in site.only(
        x={"frequency": "quarterly", "column": "OBS_VALUE" if "OBS" in text else "Q"}
    ).refuses("load")
    site.only(x={"frequency": "quarterly", "where": {"geo": "NO"}})
    assert site.raw("x") == {"2016Q1": 2.5}


def test_sheets(site):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for name, value in (("raw", 1), ("adjusted", 2)):
        sheet = book.create_sheet(name)
        for row in (["A title"], [], [None, "date", "x"], [None, date(2016, 1, 1), value]):
            sheet.append(row)
    book.save(site.folder / "data/2016-03-01.xlsx")
    assert "sheets raw, adjusted" in site.only(x="monthly").refuses("load")
    assert site.only(x={"frequency": "monthly", "sheet": "adjusted"}).raw("x") == {"2016-01": 2}


def test_a_file_that_names_no_series(site):
    site.only(a="monthly", b="monthly")
    text = "date,value\n2016-01,1\n"
    assert "--series" in site.refuses("load", site.write("got_2016-03-01.csv", text))
    site.run("load", site.folder / "got_2016-03-01.csv", "--series", "a")
    site.run("load", site.write("B_2016-03-01.csv", text.replace(",1", ",2")))
    assert (site.raw("a"), site.raw("b")) == ({"2016-01": 1}, {"2016-01": 2})


@pytest.mark.parametrize(
    ("text", "key", "choice", "wanted"),
    [
        ("date,x\n01/02/2016,5\n", "date_order", "dmy", {"2016-02": 5}),
        ('date,x\n2016-01,"1,234"\n', "decimal", ",", {"2016-01": 1.234}),
        ("date;x\n2016-01;1.234\n", "decimal", ",", {"2016-01": 1234}),
    ],
)
def test_what_stays_ambiguous_is_not_guessed(site, text, key, choice, wanted):
    site.only(x="monthly").write("data/2016-03-01.csv", text)
    message = site.refuses("load")
    assert "row 2" in message
    assert f"data.{key}" in message
    assert site.configure(data={"vintages": "data", key: choice}).raw("x") == wanted


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (lines().replace("2016-03", "20016-03"), "row 7: '20016-03'"),
        (lines().replace("2016-12", "20016-12"), "row 16: '20016-12'"),
        (lines().replace("2015-10", "20015-10"), "row 2: '20015-10'"),
        (lines().replace("2016-03", "2016-13"), "row 7: '2016-13'"),
        (lines().replace("2016-03", "0216-03"), "row 7: '0216-03'"),
        (lines().replace("2016-03", ""), "row 7"),
        (lines().replace("1255.0", "12S5"), "row 4, x: '12S5' is not a number"),
        (lines().replace("1255.0", "inf"), "row 4, x: 'inf'"),
        (lines().replace("1255.0", "1e999"), "row 4, x: '1e999'"),
        (lines().replace("1255.0", "1255,0"), "row 4: 3 cells"),
        (lines().replace("1255.0", '"1255,0"'), "row 4, x: '1255,0'"),
        ("date,x,y\n2016-01,100,2\n2016-02,100,3\n2016-03,1", "stops in the middle"),
        ("date,x\n2016Q1,1\n2016Q2,2\n", "are quarters"),
        ("date,x\n2016-01-04,1\n2016-01-05,2\n", "not monthly"),
        ("date,x,x\n2016-01,1,2\n", "several series fit x"),
        ("date,y,z\n2016-01,1,2\n", "none of the spec's series, but y, z"),
        ("<html>Not found</html>", "web page"),
        (b"PK\x03\x04 cut short", "cannot be read"),
        (gzip.compress(lines().encode())[:40], "cannot be read"),
        ("", "no dates"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_faults_name_the_file_and_the_row(site, content, words):
    message = site.only(x="monthly").refuses("load", site.write("us_2017-02-01.csv", content))
    assert "us_2017-02-01.csv" in message
    assert words in message
    assert not site.workdir.exists()


def test_a_file_without_a_date_is_not_given_one(site):
    assert "--date" in site.only(x="monthly").refuses("load", site.write("latest.csv", lines()))


def test_a_file_that_unpacks_past_the_limit(site, monkeypatch):
    monkeypatch.setattr("nowcast_cli.limits.FILE_BYTES", 10_000)
    assert "limit" in site.refuses(
        "load", site.write("2016-03.csv.gz", gzip.compress(b"0" * 10**6))
    )


def test_dry_run_shows_the_reading_and_stores_nothing(site):
    shown = (
        site.only(x="monthly").run("load", site.write("2017-01.csv", lines()), "--dry-run").stdout
    )
    assert "x x 2017-01-31 2015-10 2016-12 1378" in " ".join(shown.split())
    assert not site.workdir.exists()
