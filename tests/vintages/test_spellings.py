"""Periods, digits, labels and specs as they are written around the world."""

import io
import re

import pandas as pd
import pytest
import xlsxwriter

from nowcast_cli import NowcastError
from nowcast_cli.spec import load_spec

FILE = "data/2021-06-01.csv"
ROMAN = "I II III IV V VI VII VIII IX X XI XII".split()  # noqa: SIM905
MONTHS = pd.period_range("2018-01", "2019-12", freq="M")
QUARTERS = pd.period_range("2018Q1", "2019Q4", freq="Q")


def load(site, labels, **keys):
    site.write(FILE, "period,x\n" + "".join(f'"{one}",{k}.5\n' for k, one in enumerate(labels)))
    return [*site.only(x=keys).raw("x")]


@pytest.mark.parametrize(
    "form",
    ["{y}年{m}月", "{y}年{m:02}月份", "{y}년 {m}월", "{y}年{m}月1日", "{y}年1-{m}月",
     "平成{e}年{m}月",
     "{y}. {m:02}.", "{y}MM{m:02}", "{y}:{m}", "{r} {y}", "{y}-{r}", "{y}.{m:02}"],
)  # fmt: skip
def test_months(site, form):
    labels = [
        form.format(y=p.year, m=p.month, r=ROMAN[p.month - 1], e=p.year - 1988) for p in MONTHS
    ]
    assert load(site, labels, frequency="monthly") == [*map(str, MONTHS)]


@pytest.mark.parametrize(
    ("label", "month"),
    [("２０１９年３月", 3), ("令和元年5月", 5), ("2019年十一月", 11), ("octubre de 2019", 10),
     ("févr. 2019", 2), ("Jänner 2019", 1), ("październik 2019", 10), ("maj 2019", 5),
     ("červenec 2019", 7), ("Ağustos 2019", 8), ("2019 Aralık", 12), ("май 2019 г.", 5),
     ("2019. március", 3), ("Μάρτιος 2019", 3), ("marraskuu 2019", 11), ("mar-19", 3)],
)  # fmt: skip
def test_month_names(site, label, month):
    assert load(site, [label], frequency="monthly") == [f"2019-{month:02}"]


@pytest.mark.parametrize(
    "form",
    ["{y}年第{q}季度", "{y}年{c}季度", "{y}年第{q}四半期", "{y}年{a}～{m}月期",
     "{y}년 {q}분기", "{y}.{q}/4",
     "{r} kw. {y}", "{q}. Quartal {y}", "{q}. Vj. {y}", "{q}º trimestre de {y}",
     "{r} trimestre {y}",
     "T{q} {y}", "{y} {q}e kwartaal", "{y}KW0{q}", "{q}. kvartal {y}", "{r} квартал {y}", "{y} {r}",
     "{y}:{q}", "{y}:0{q}", "{y}.{q}", "{y}-{q}", "FY{y}Q{q}", "Q{q} FY{y}", "{y}. {r}. negyedév"],
)  # fmt: skip
def test_quarters(site, form):
    labels = [
        form.format(
            y=p.year, q=(q := p.quarter), r=ROMAN[q - 1], c="一二三四"[q - 1], a=3 * q - 2, m=3 * q
        )
        for p in QUARTERS
    ]
    assert load(site, labels, frequency="quarterly") == [*map(str, QUARTERS)]


def test_fiscal_quarters_follow_the_end_of_the_year(site):
    assert load(site, ["FY2019Q1", "FY2019Q2"], frequency="quarterly", year_ends=6) == [
        "2018Q3",
        "2018Q4",
    ]


@pytest.mark.parametrize(
    "labels",
    ["2011 2012", "FY2011 FY12", "2010/11 2011/12", "2010-2011 2011-2012", "2011年 2012年",
     "2011-06-30 2012-06-30", "2010-07-01 2011-07-01", "2011-12-31 2012-12-31"],
)  # fmt: skip
def test_years_to_june(site, labels):
    assert load(site, labels.split(), frequency="annual", year_ends=6) == ["2011", "2012"]


@pytest.mark.parametrize(
    "zone", ["Europe/Berlin", "Europe/London", "Asia/Kolkata", "Pacific/Auckland", "America/Lima"]
)
@pytest.mark.parametrize("frequency", ["monthly", "daily"])
def test_local_midnight_in_utc(site, zone, frequency):
    days = (
        MONTHS.start_time if frequency == "monthly" else pd.bdate_range("2019-03-20", "2019-04-20")
    )
    stamps = days.tz_localize(zone).tz_convert("UTC").strftime("%Y-%m-%dT%H:%M:%SZ")
    right = days.strftime("%Y-%m" if frequency == "monthly" else "%Y-%m-%d")
    assert load(site, stamps, frequency=frequency) == [*right]


@pytest.mark.parametrize("time", ["23:59:59Z", "12:00:00Z"])
def test_the_end_of_a_month_stays_in_it(site, time):
    stamps = [f"{month.end_time:%Y-%m-%d}T{time}" for month in MONTHS]
    assert load(site, stamps, frequency="monthly") == [*map(str, MONTHS)]


def test_values_like_day_numbers_are_no_dates(site):
    values = [40000 + k * k * 7 % 1013 for k in range(len(MONTHS))]
    site.write(FILE, pd.DataFrame([values, values], ["x", "y"], MONTHS.strftime("%YM%m")))
    assert site.only(x="monthly").raw("x") == dict(zip(map(str, MONTHS), values, strict=True))


def test_full_width_digits(site):
    site.write(FILE, "period,x\n2019-01,１２．５\n2019-02,－３\n2019-03,▲ 0.4\n")
    assert [*site.only(x="monthly").raw("x").values()] == [12.5, -3, -0.4]


@pytest.mark.parametrize("error", ["#DIV/0!", "#REF!"])
@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_failed_formula_is_missing_and_named(site, kind, error):
    content = f"period,x\n2019-01,1\n2019-02,{error}\n2019-03,3\n".encode()
    if kind == "xlsx":
        with xlsxwriter.Workbook(buffer := io.BytesIO(), {"in_memory": True}) as book:
            sheet = book.add_worksheet()
            sheet.write_column(0, 0, ["period", "2019-01", "2019-02", "2019-03"])
            sheet.write_column(0, 1, ["x", 1, 2, 3])
            sheet.write_formula(2, 1, "=1/0", None, error)
        content = buffer.getvalue()
    site.write(FILE.replace("csv", kind), content)
    assert f"row 3, x: the spreadsheet's error {error}" in site.only(x="monthly").run("load").stderr
    assert site.raw("x") == {"2019-01": 1, "2019-03": 3}


@pytest.mark.parametrize(
    "label",
    ['"sa\tles"', '"sal\nes"', "sales\t", "sales\tmore", "sal\nes", "sales\n", "sa\u200bles"],
)
def test_a_damaged_label_is_matched_or_named(site, label):
    rows = [f"{label if k == 5 else 'sales'},{month},1" for k, month in enumerate(MONTHS)]
    site.write(FILE, "\n".join(["series,period,value", *rows, "sales_tax,2020-01,1"]) + "\n")
    said = site.only(sales="monthly").run("load").stderr
    assert ("2018-06" in site.raw("sales")) != bool(re.search("row [78].*damaged sales", said))


def test_a_long_file_with_no_values(site):
    file = site.write("2021-06-01.csv", "what,period,amount\nx,2019-01,\nx,2019-02,\n")
    assert "has periods but no values" in site.only(x="monthly").refuses("load", file)


@pytest.mark.parametrize(
    ("name", "page"),
    [("Промышленность", "cp1251"), ("Sprzedaż detaliczna", "cp1250"),
     ("Průmyslová výroba", "cp1250"),
     ("鉱工業生産", "cp932"), ("工业", "gbk"), ("İşsizlik oranı", "cp1254"),
     ("Données – été, €", "cp1252"),
     ("Produção", "cp1252"), ("Größe in m²", "cp1252")],
)  # fmt: skip
def test_a_spec_in_a_code_page_is_read_or_refused(site, name, page):
    series = f"{{x: {{name: '{name}', frequency: monthly, transform: pct}}}}"
    text = f"name: a\ntarget: x\nseries: {series}\n"
    file = site.write("other.yaml", text.encode(page))
    if page != "cp1252":
        with pytest.raises(NowcastError, match=r"line 3.*UTF-8"):
            load_spec(file)
        file.write_bytes(f"{text}data: {{encoding: {page}}}\n".encode(page))
    assert load_spec(file).name_of("x") == name
