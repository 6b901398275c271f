"""Tables as offices and analysts lay them out, the account of their numbers, and `data.layout`."""

import io
import logging
import zipfile
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest
import yaml
from layouts import as_bytes, workbook, written
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from nowcast_cli import NowcastError, Project
from nowcast_cli.spec.project import Data
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.readers.explaining import layouts_of, tally
from nowcast_cli.vintages.readers.files.formats import read_grids
from nowcast_cli.vintages.readers.sheets import find_tables
from nowcast_cli.vintages.readers.survey import survey

MONTHS = pd.period_range("2017-01", "2019-12", freq="M")
QUARTERS = pd.period_range("2016Q1", "2019Q4", freq="Q")
MONTHLY = {month: 100 + (k * 37 % 23) / 2 for k, month in enumerate(MONTHS)}
QUARTERLY = {quarter: 500.5 + k * k for k, quarter in enumerate(QUARTERS)}


def text(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def by_label(figures, factor=1):
    return {str(period): factor * value for period, value in figures.items()}


def loaded(site, content, frequency="monthly", layout=None, **keys):
    """The figures of the series x, and what the load warned of."""
    site.configure(data={"layout": layout}).only(x={"frequency": frequency} | keys)
    content = text(content) if isinstance(content, list) else content
    said = site.run("load", site.write("table_2020-03-01", content)).stderr
    return site.raw("x"), said


def offered(file, options):
    sheets = find_tables(read_grids(file.content, file.name), options)
    sheets.require_table()
    offers = [one for one in survey(sheets.tables) if one.frequency != "annual"]
    sheets.warn(sheets.tables)
    labels = (periods.labels(one.frequency, one.periods) for one in offers)
    return sheets, [
        dict(zip(k, one.values, strict=True)) for k, one in zip(labels, offers, strict=True)
    ]


def test_random_layouts_give_the_panel_or_a_refusal(caplog):
    refused = 0
    for seed in range(150):
        file = written(seed)
        wanted = [by_label(file.panel[name]) for name in file.panel]
        try:
            sheets, found = offered(file, Data())
        except NowcastError as error:
            assert file.name in str(error)
            refused += 1
            continue
        assert found == wanted, (seed, file.traits)
        assert "unexplained" not in {*tally(sheets.accounts)["reason"]}, seed
        pasted = yaml.safe_load(yaml.safe_dump({"layout": layouts_of(sheets.tables)}))
        assert offered(file, Data.model_validate(pasted))[1] == wanted, (seed, pasted)
    assert refused <= 3
    assert not [one for one in caplog.records if one.levelno >= logging.WARNING]


@pytest.mark.parametrize("seed", range(12))
def test_the_draft_of_a_random_layout_stores_the_panel(site, seed):
    file = written(1000 + seed)
    first = survey(find_tables(read_grids(file.content, file.name), Data()).tables)[0].name
    table = Project.from_data(site.write(file.name, file.content), first).export("data", raw=True)
    found = [
        dict(zip(own["period"], own["value"], strict=True)) for _, own in table.groupby("series")
    ]
    assert all(by_label(file.panel[name]) in found for name in file.panel)


def beside(place):
    """Each year stands once, beside one of its quarters."""
    rows = (
        [q.year if q.quarter == place else "", f"Q{q.quarter}", v] for q, v in QUARTERLY.items()
    )
    return [["Year", "Quarter", "x"], *rows]


QUARTERLY_FILES = {
    **{f"the year beside Q{place}": beside(place) for place in (1, 2, 4)},
    "the year in the first quarter's cell": [["", "x"]]
    + [
        [f"{q.year}/ " * (q.quarter == 1) + f"{3 * q.quarter - 2:2}-{3 * q.quarter:2}.", v]
        for q, v in QUARTERLY.items()
    ],
    "beside an annual table": [["Annual", "", "", "Quarterly", ""], ["", "x", "", "", "x"]]
    + [
        [*([2016 + k, 7.5 + k] if k < 4 else ["", ""]), "", q, v]
        for k, (q, v) in enumerate(QUARTERLY.items())
    ],
    "below a monthly table": [
        ["Period", "ip"],
        *MONTHLY.items(),
        [],
        ["Period", "x"],
        *QUARTERLY.items(),
    ],
    "wrapped": [
        row
        for part in (QUARTERS[:8], QUARTERS[8:])
        for row in (["Item", *part], ["x", *map(QUARTERLY.get, part)], [])
    ],
    "among words": [
        ["use", *(f"Volume {q.year}K{q.quarter}" for q in QUARTERS)],
        ["x", *QUARTERLY.values()],
    ],
    "growth at the foot": [
        ["Period", "x"],
        *QUARTERLY.items(),
        ["Percentage change"],
        ["2019Q4", 0.4],
    ],
    "notes": [["Period", "x"]]
    + [
        [f"{q.year} Q{q.quarter}" + ["", " [note 3]", " (flash estimate)", "p"][q.quarter - 1], v]
        for q, v in QUARTERLY.items()
    ],
    "the day of release first": [["Date", "For", "x"]]
    + [[q.end_time.date() + pd.Timedelta(days=45), q, v] for q, v in QUARTERLY.items()],
    "a web page": "<html><table><tr><th rowspan=2>Period<th>Accounts</tr><tr><th>x</th></tr>"
    + "".join(f"<tr><td>{q}</td><td>{v}<sup>1</sup></td></tr>" for q, v in QUARTERLY.items()),
}


@pytest.mark.parametrize("name", QUARTERLY_FILES)
def test_quarterly_layouts(site, name):
    assert loaded(site, QUARTERLY_FILES[name], "quarterly") == (by_label(QUARTERLY), "")


def zipped(content):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("values.csv", content)
    return buffer.getvalue()


MONTHLY_FILES = {
    "fiscal years in a grid": [["x"], ["Year", *MONTHS[3:15].strftime("%b")]]
    + [
        [
            f"{year}-{year - 1999}",
            *(MONTHLY.get(pd.Period(year=year, month=4, freq="M") + k, "") for k in range(12)),
        ]
        for year in range(2016, 2020)
    ],
    "a year's average as M13": [["series_id", "year", "period", "value"], ["x", 2017, "M13", 1.5]]
    + [["x", m.year, f"M{m.month:02}", v] for m, v in MONTHLY.items()],
    "an update between the figures": [["period", "y", "updated", "x"]]
    + [[m, 1.5, (m + 1).end_time.date(), v] for m, v in MONTHLY.items()],
    "a subtitle among the rows": [["date", "y", "x"]]
    + [
        row
        for m, v in MONTHLY.items()
        for row in [["", "Provisional", "Estimated"]] * (m == MONTHS[-3]) + [[m, 1.5, v]]
    ],
    "a base year": [["reference period", "date", "x"], *([2015, m, v] for m, v in MONTHLY.items())],
    "a note that speaks of a forecast": [["note", "date", "x"]]
    + [["above forecast" * (m == MONTHS[-1]), m, v] for m, v in MONTHLY.items()],
    "aligned text": "Sales, in millions, adjusted for seasons\n\nYEAR "
    + " ".join(MONTHS[:12].strftime("%b"))
    + "\n"
    + "".join(
        f"{y}   " + "  ".join(str(MONTHLY[m]) for m in MONTHS if m.year == y) + "\n"
        for y in (2017, 2018, 2019)
    ),
    "zip": zipped(text([["date", "x"], *MONTHLY.items()])),
}


@pytest.mark.parametrize("name", MONTHLY_FILES)
def test_monthly_layouts(site, name):
    assert loaded(site, MONTHLY_FILES[name]) == (by_label(MONTHLY), "")


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("鉱工業生産指数（季節調整済）", "cp932"),
        ("工业生产者购进价格指数", "gbk"),
        ("전산업생산지수 계절조정", "cp949"),
        ("Промышленное производство", "cp1251"),
        ("Sprzedaż detaliczna towarów ogółem", "cp1250"),
    ],
)
def test_a_code_page_that_is_not_named(site, name, page):
    content = text([["date", name], *MONTHLY.items()]).encode(page)
    assert read_grids(content, "")[0].rows[0][1] == name
    assert loaded(site, content, column=name)[0] == by_label(MONTHLY)


def test_repeated_headings_are_picked_by_what_they_stand_under(site):
    lines = [("Exports", 9), ("Goods", 1), ("Imports", 8), ("Goods", 2)]
    rows = [["", *QUARTERS], *([name, *by_label(QUARTERLY, k).values()] for name, k in lines)]
    site.only(x={"frequency": "quarterly", "column": "Goods"})
    assert "column: Exports / Goods" in site.refuses("load", site.write("2020-03.csv", text(rows)))
    assert loaded(site, rows, "quarterly", column="Imports / Goods")[0] == by_label(QUARTERLY, 2)


def test_only_a_merged_label_is_filled_down(site):
    rows = [["kind", "date", "x"]]
    rows += [[kind, m, k * v] for m, v in MONTHLY.items() for kind, k in (("SA", 1), ("", 2))]
    assert loaded(site, rows, where={"kind": "SA"})[0] == by_label(MONTHLY)


def test_the_account_covers_every_number(site):
    rows = [["Weights", "", 0.4, 0.6], ["Year", "Month", "x", "y"]]
    for month, value in MONTHLY.items():
        rows += [[month.year, month.strftime("%b"), value, 1.5]]
        rows += [[month.year, "Average", 9.5, 1.5]] * (month.month == 12)
    file = site.write("2020-03.csv", text([*rows, [], ["check", "", 3.5, ""]]))
    account = site.only(x="monthly").project.load(file, dry_run=True).account
    assert dict(zip(account["reason"], account["cells"], strict=True)) == {
        "unexplained": 1,
        "placed": 36,
        "figures of other series": 36,
        "totals or other frequencies": 9,
        "dates": 36,
        "headings": 2,
    }
    said = site.run("load", file, "--dry-run")
    assert "36 of 120 numbers are placed" in said.stdout and "in C43" in said.stderr


@pytest.mark.parametrize(
    ("rows", "frequency", "words", "layout"),
    [
        (
            [
                ["a", "b", "x"],
                *([m.start_time.date(), (m + 2).start_time.date(), v] for m, v in MONTHLY.items()),
            ],
            "monthly",
            "column A and column B could each hold the periods",
            {"period": "A"},
        ),
        ([["date", "x"], [201903, 1.5]], "quarterly", "months or quarters", {"spelling": "months"}),
        (
            [["date", "x"], *([date(m.year, 1, m.month), v] for m, v in MONTHLY.items())],
            "monthly",
            "swapped days and months",
            {"spelling": "swapped"},
        ),
        (
            [["date", "x"], *([date(2020, m.month, m.year - 2000), v] for m, v in MONTHLY.items())],
            "monthly",
            "months such as Jan-19",
            {"spelling": "swapped"},
        ),
    ],
)
def test_a_doubt_is_told_until_a_layout_settles_it(site, rows, frequency, words, layout):
    figures, said = loaded(site, rows, frequency)
    assert words in said and figures == (by_label(MONTHLY) if rows[2:] else {"2019Q1": 1.5})
    assert loaded(site, rows, frequency, layout) == (figures, "")


def test_a_sheet_that_gives_nothing_is_named(site):
    other = [[f"week no. {k}", k + 0.5] for k in range(20)]
    content = as_bytes(workbook(Data=[["date", "x"], *by_label(MONTHLY).items()], More=other))
    assert "sheet 'More': has numbers but no periods" in loaded(site, content)[1]
    assert loaded(site, content, sheet="Data")[1] == ""


def test_a_layout_reads_what_is_not_recognised(site):
    rows = [["when", "x"], *([f"P{q.quarter} of {q.year}", v] for q, v in QUARTERLY.items())]
    file = site.write("data/2020-03.csv", text(rows))
    assert "data.layout" in site.only(x="quarterly").refuses("load", file)
    layout = {"period": "A", "spelling": "PQQ of YYYY"}
    assert site.configure(data={"vintages": "data", "layout": layout}).raw("x") == by_label(
        QUARTERLY
    )


def test_a_changed_layout_reads_the_files_again(site):
    site.write(
        "data/2020-03.csv", text([["date", "x", "y"], *([m, v, 2 * v] for m, v in MONTHLY.items())])
    )
    site.only(x="monthly", y={"frequency": "monthly", "optional": True})
    site.configure(data={"vintages": "data", "layout": {"period": "A", "values": "B"}}).run("load")
    assert site.configure(data={"vintages": "data", "layout": {"period": "A"}}).raw(
        "y"
    ) == by_label(MONTHLY, 2)


def test_a_file_that_has_outgrown_its_layout(site):
    figures, said = loaded(
        site, [["date", "x"], *MONTHLY.items()], layout={"period": "A", "span": "2..36"}
    )
    assert len(figures) == 35 and "in B37" in said


def test_a_refused_dry_run_shows_the_layout(site):
    file = site.write("2020-03.csv", text([["date", "y", "z"], ["2019-01", 1, 2]]))
    assert "period: A, span: 2.." in site.only(x="monthly").refuses("load", file, "--dry-run")


@pytest.mark.parametrize(
    ("layout", "words"),
    [
        ({"period": "A", "values": 3}, "this takes columns"),
        ({"values": "B"}, "period: A"),
        ({"period": "A1"}, "names no rows or columns"),
        ({"spelling": "often"}, "is no spelling"),
        ({"period": "F"}, "smaller than its layout"),
        ({"period": "B"}, "column B has no periods"),
    ],
)
def test_mistakes_in_a_layout(site, layout, words):
    file = site.write("2020-03.csv", text([["date", "x"], *MONTHLY.items()]))
    assert words in site.only(x="monthly").configure(data={"layout": layout}).refuses("load", file)


@pytest.mark.parametrize(
    "last_rows",
    [
        lambda q, v: [[q, v, "F"]],
        lambda q, v: [[q, f"{v} f", ""]],
        lambda q, v: [[f"{q} (forecast)", v, ""]],
        lambda q, v: [["Forecast", "", ""]] * (q == QUARTERS[-2]) + [[q, v, ""]],
    ],
)
def test_flagged_forecasts_are_not_stored(site, last_rows):
    *known, (q1, v1), (q2, v2) = QUARTERLY.items()
    rows = [
        ["date", "x", "status"],
        *([*one, "A"] for one in known),
        *last_rows(q1, v1),
        *last_rows(q2, v2),
    ]
    figures, said = loaded(site, rows, "quarterly")
    assert (
        figures == by_label(dict(known)) and "x is flagged as a forecast in 2019Q3, 2019Q4" in said
    )


def test_f_for_final_is_no_forecast(site):
    rows = [[q, v, "P" if q == QUARTERS[-1] else "F"] for q, v in QUARTERLY.items()]
    assert loaded(site, [["date", "x", "status"], *rows], "quarterly") == (by_label(QUARTERLY), "")


def in_percent(figures, formatted):
    book = workbook(Data=[["date", "x"], *by_label(figures, 0.01).items()])
    for cell in book.active["B"][1:][formatted]:
        cell.number_format = "0.0%"
    return as_bytes(book)


def test_cells_in_percent_are_read_as_they_show(site):
    figures, said = loaded(site, in_percent(MONTHLY, slice(None)))
    assert figures == pytest.approx(by_label(MONTHLY)) and said == ""


def test_a_cell_that_lacks_the_format_of_percent_is_named(site):
    assert "row 37: x has some cells formatted" in loaded(site, in_percent(MONTHLY, slice(-1)))[1]


def test_a_series_that_was_stored_in_fractions_stays_so(site):
    loaded(site, in_percent(dict([*MONTHLY.items()][:-1]), slice(0)))
    later = site.write("2020-04.xlsx", in_percent(dict([*MONTHLY.items()][-1:]), slice(None)))
    assert "stored in fractions" in site.run("load", later).stderr
    assert site.raw("x") == pytest.approx(by_label(MONTHLY, 0.01))


def test_days_counted_from_1904(site):
    days = ((month.start_time - pd.Timestamp("1904-01-01")).days for month in MONTHS)
    book = workbook(Data=[["date", "x"], *zip(days, MONTHLY.values(), strict=True)])
    book.epoch = CALENDAR_MAC_1904
    assert loaded(site, as_bytes(book)) == (by_label(MONTHLY), "")


def test_days_of_which_a_spreadsheet_swapped_some(site):
    days = pd.date_range("2019-01-04", periods=30, freq="7D")
    cells = [f"{d:%d/%m/%Y}" if d.day > 12 else datetime(d.year, d.day, d.month) for d in days]
    content = as_bytes(
        workbook(Data=[["date", "x"], *zip(cells, np.arange(30) + 0.5, strict=True)])
    )
    figures, said = loaded(site, content, "weekly")
    assert [*figures] == [*days.strftime("%Y-%m-%d")] and "swapped" in said


def test_quarters_of_a_split_year_need_its_end(site):
    labels = (f"{q.qyear - 1}-{q.qyear % 100} Q{q.quarter}" for q in QUARTERS.asfreq("Q-MAR"))
    rows = [["period", "x"], *zip(labels, QUARTERLY.values(), strict=True)]
    assert "year_ends" in site.only(x="quarterly").refuses(
        "load", site.write("2020-03.csv", text(rows))
    )
    assert loaded(site, rows, "quarterly", year_ends=3) == (by_label(QUARTERLY), "")


def test_figures_that_a_spreadsheet_turned_into_dates_are_named(site):
    rates = [date(2020, 1, 7 + k % 3) if k % 4 else 7 + k % 2 for k in range(len(MONTHS))]
    rows = [
        ["date", "x", "rate"],
        *([m, v, r] for (m, v), r in zip(MONTHLY.items(), rates, strict=True)),
    ]
    assert "rate has dates among its numbers" in loaded(site, rows)[1]
