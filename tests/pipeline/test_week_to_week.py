"""Second downloads, broken workbooks, changed specs, and the record of what was issued."""

import io
import os
import unicodedata

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlsxwriter
from support import Site, assert_news_adds_up, known_on

APRIL, MAY = "2016-04-15", "2016-05-15"


@pytest.fixture
def april(site):
    site.publish(APRIL)
    site.run("update")
    return site


@pytest.mark.parametrize("names", [("_0830", "_1400"), ("", " (1)"), ("", "")])
def test_a_fuller_download_of_the_same_day(april, tmp_path, names):
    direct = Site(tmp_path / "direct")
    for day in (APRIL, MAY):
        direct.publish(day)
    direct.run("update", "--catch-up")
    morning = known_on(MAY)
    morning.loc["2016-04", ["jobs", "sales"]] = np.nan
    april.publish(MAY + names[0], morning)
    first = april.json("update", "--report")["nowcasts"]
    page = (april.workdir / f"reports/{MAY}.html").read_bytes()
    april.publish(MAY + names[1], known_on(MAY))
    assert april.json("update", "--report")["updated"] == [MAY]
    for name in ("nowcasts.csv", f"news/{MAY}.csv"):
        assert april.files()[name] == direct.files()[name]
    assert april.files()[f"reports/{MAY}.html"] != page
    assert b"out of date" not in april.files()[f"reports/{MAY}.html"]
    issued = april.table("superseded/nowcasts.csv")["nowcast"]
    np.testing.assert_allclose(issued, [row["nowcast"] for row in first])
    assert "jobs" not in set(april.table(f"superseded/news/{MAY}.1.csv")["series"])


@pytest.mark.parametrize("at_once", [True, False])
def test_of_two_figures_on_one_day_the_later_counts_and_the_earlier_is_kept(april, at_once):
    wrong = known_on(MAY)
    wrong.loc["2016-04", "jobs"] += 0.25
    april.publish(f"{MAY}_9.30", wrong)
    if not at_once:
        april.run("update")
    april.publish(f"{MAY}_14.00", known_on(MAY).assign(sales=known_on(APRIL)["sales"]))
    assert "The later download counts" in april.run("update").stderr
    assert april.raw("jobs")["2016-04"] == known_on(MAY).loc["2016-04", "jobs"]
    assert "2016-04" in april.raw("sales")
    kept = april.table("superseded/figures.csv").iloc[0]
    assert (kept["series"], kept["value"]) == ("jobs", wrong.loc["2016-04", "jobs"])
    assert "--replace" in april.refuses("load", april.write(f"{MAY}.csv", wrong))


def test_a_second_download_on_another_base_is_not_completed_from_the_first(april):
    april.publish(f"{MAY}_1", known_on(MAY))
    april.publish(f"{MAY}_2", known_on(MAY).assign(jobs=0.8 * known_on(APRIL)["jobs"]))
    assert april.project.export("data").query("series == 'jobs'")["value"].abs().max() < 3


def workbook(writer, cell):
    table = known_on(MAY)
    rows = [["date", *table], *([str(k), *row] for k, row in table.astype(object).iterrows())]
    rows = [[None if value != value else value for value in row] for row in rows]
    for row in rows[-3:-1]:
        row[3] = cell(row[3])
    content = io.BytesIO()
    if writer == "openpyxl":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(content)
    else:
        with xlsxwriter.Workbook(content) as book:
            sheet = book.add_worksheet()
            for k, row in enumerate(rows):
                sheet.write_row(k, 0, row)
    return content.getvalue()


@pytest.mark.parametrize(
    ("writer", "cell", "words"),
    [
        ("openpyxl", lambda value: f"={value}*1", "never calculated"),
        ("xlsxwriter", lambda value: f"={value}*1", "never calculated"),  # which leaves a 0
        ("openpyxl", lambda _: "#REF!", "#REF!"),
    ],
)
def test_a_formula_without_a_result_withdraws_nothing(april, writer, cell, words):
    before = april.raw("jobs")
    april.write(f"data/{MAY}.xlsx", workbook(writer, cell))
    assert words in april.run("update").stderr
    assert april.raw("jobs") == before


def test_a_withdrawal_is_told(april):
    april.write(f"data/{MAY}.xlsx", workbook("openpyxl", lambda _: "#N/A"))
    assert "withdrawn from jobs (2016-03)" in april.run("update").stderr


def test_a_period_that_was_never_calculated(site):
    book = openpyxl.Workbook()
    for row in (["date", "x"], ["2016-01", 1], ["2016-02", 2], ["=EDATE(A3,1)", 3]):
        book.active.append(row)
    book.save(site.folder / f"data/{MAY}.xlsx")
    assert "row 4: its period is a formula" in site.only(x="monthly").refuses("load")


@pytest.mark.parametrize("change", ["transform", "derived"])
def test_a_new_unit_restates_the_history_and_keeps_what_was_issued(economy, tmp_path, change):
    def configure(site, is_new):
        if change == "transform":
            site.spec["series"]["gdp"]["transform"] = "log_diff" if is_new else "pct_annualized"
            return site.configure()
        kind = "calendar_year" if is_new else "year_on_year"
        return site.configure(target="year", derived={"year": {"series": "gdp", "kind": kind}})

    configure(economy, False).run("update", "--catch-up", "--vintage", "2016-07-15", "--report")
    issued = economy.table("nowcasts.csv")
    configure(economy, True).run("estimate", "--vintage", "2016-07-15")
    assert len(economy.project.briefing().tracks[0].path) <= 2
    assert "has a new unit" in economy.run("update").stderr
    fresh = configure(Site(tmp_path / "fresh"), True)
    fresh.configure(data={"vintages": str(economy.folder / "data")}).run("update", "--catch-up")
    pd.testing.assert_frame_equal(economy.table("nowcasts.csv"), fresh.table("nowcasts.csv"))
    pd.testing.assert_frame_equal(economy.table("superseded/nowcasts.csv")[[*issued]], issued)
    assert_news_adds_up(economy)
    assert b"out of date" in economy.files()["reports/2016-07-15.html"]
    assert economy.run("update", "--quiet").output == ""


def test_news_says_when_it_is_not_what_was_issued(economy):
    economy.run("update", "--catch-up")
    assert economy.run("news", "--from", APRIL, "--to", MAY).stderr == ""
    del economy.spec["series"]["jobs"]
    economy.configure().run("estimate", "--vintage", APRIL)
    assert "recomputed" in economy.run("news", "--from", APRIL, "--to", MAY).stderr


@pytest.mark.parametrize("held", ["nowcasts.csv", "vintages.parquet", f"{MAY}.html"])
def test_a_file_that_another_program_holds(april, monkeypatch, held):
    def replace(new, old, real=os.replace):
        if str(old).endswith(held):
            raise PermissionError(13, "Access is denied", str(new), None, str(old))
        real(new, old)

    april.publish(MAY)
    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", replace)
        message = april.run("update", "--report", code=2).stderr
    assert (held in message, "close it" in message, ".staging" in message) == (True, True, False)
    april.run("update", "--report")
    assert f"reports/{MAY}.html" in april.files()
    assert_news_adds_up(april)


def test_a_file_that_a_virus_scanner_holds_for_a_moment(april, monkeypatch):
    tried = set()

    def replace(new, old, real=os.replace):
        if old not in tried:
            tried.add(old)
            raise PermissionError(13, "Access is denied")
        real(new, old)

    monkeypatch.setattr(os, "replace", replace)
    april.publish(MAY)
    april.run("update")
    assert_news_adds_up(april)


def test_what_windows_and_macos_leave_in_folders_and_names(site):
    site.spec["series"]["gdp"]["file"] = "données_*.csv"
    site.configure(data={"vintages": "data\\*"})
    site.publish(unicodedata.normalize("NFD", f"Données_{APRIL}"), known_on(APRIL))
    for name in ("desktop.ini", "Thumbs.db", ".DS_Store", "~$a.xlsx", f"{MAY}.csv.crdownload"):
        site.write(f"data/{name}", b"\0\1")
    site.run("update")
    site.write("runs/toy/models/superseded/desktop.ini", b"\0")
    site.publish(f"données_{MAY}", known_on(MAY))
    assert site.json("update")["vintage"] == MAY


def test_no_file_is_opened_in_the_system_s_encoding(april):
    april.publish(MAY)
    strict = "import warnings; warnings.filterwarnings('error', '', EncodingWarning, 'nowcast')"
    environment = os.environ | {"PYTHONWARNDEFAULTENCODING": "1", "PYTHONIOENCODING": "cp1252"}
    april.spec["series"]["jobs"]["name"] = "就業者"
    options = {"prelude": strict, "env": environment, "encoding": "utf-8"}
    process = april.configure().spawn("update", "--report", **options)
    assert "就業者" in process.communicate()[0]
    assert process.returncode == 0


def test_nowcasts_that_excel_has_saved_again(april):
    file = april.workdir / "nowcasts.csv"
    file.write_bytes(file.read_bytes().replace(APRIL.encode(), b"15/04/2016"))
    april.publish(MAY)
    assert "nowcasts.csv has its dates rewritten" in april.refuses("update")
