"""A known panel, written as an office might: each trait of its layout is drawn by chance."""

import csv
import io
import itertools
from dataclasses import dataclass
from datetime import date

import numpy as np
import openpyxl
import pandas as pd

NAMES = ("Output", "Retail sales", "Exports")
GERMAN = "Januar Februar März April Mai Juni Juli August September Oktober November Dezember"
ROMAN = ("I", "II", "III", "IV")
WHOLE = {
    "M": (
        str, lambda p: p.strftime("%YM%m"), lambda p: p.strftime("%b-%y"),
        lambda p: p.strftime("%d/%m/%Y"), lambda p: int(p.strftime("%Y%m")),
        lambda p: p.start_time.date(), lambda p: f"{p.year}年{p.month}月",
        lambda p: (p.start_time.date() - date(1899, 12, 30)).days,
    ),
    "Q": (
        str, lambda p: f"Q{p.quarter} {p.year}", lambda p: 100 * p.year + p.quarter,
        lambda p: 10 * p.year + p.quarter, lambda p: p.end_time.date(),
        lambda p: f"{p.year}/{p.quarter:02}", lambda p: f"{p.start_time:%b}-{p.end_time:%b %Y}",
    ),
}  # fmt: skip
PARTS = {
    "M": (
        lambda p: p.strftime("%b"), lambda p: p.month, lambda p: f"M{p.month:02}",
        lambda p: GERMAN.split()[p.month - 1], lambda p: f"{p.month}月",
    ),
    "Q": (
        lambda p: f"Q{p.quarter}", lambda p: ROMAN[p.quarter - 1], lambda p: p.quarter,
        lambda p: f"{p.quarter}. Quartal", lambda p: f"{p.start_time:%b}-{p.end_time:%b}",
    ),
}  # fmt: skip


@dataclass
class Written:
    panel: pd.DataFrame
    name: str
    content: bytes
    traits: dict


def written(seed):
    rng, traits = np.random.default_rng(seed), {}

    def draw(trait, *choices):
        traits[trait] = at = int(rng.integers(len(choices)))
        return choices[at]

    frequency, size = draw("frequency", "M", "Q"), draw("size", 3, 100, 2000, 45000, 201000)
    first = pd.Period("2009-01", frequency) + draw("late start", 0, 0, 2)
    index = pd.period_range(first, periods=int(rng.integers(38, 50)), freq=frequency)
    names = NAMES[: draw("series", 1, 2, 3)]
    levels = size * np.exp(0.01 * rng.normal(size=(len(index), len(names))).cumsum(axis=0))
    panel = pd.DataFrame(levels, index, names).round(draw("decimals", 2, 0 if size > 999 else 3))
    shape = draw("shape", "wide", "wide", "long", "grid", "beside", "below")
    dating = "grid" if shape == "grid" else draw("dating", "whole", "whole", "two", "once", "above")
    whole, part = draw("whole", *WHOLE[frequency]), draw("part", *PARTS[frequency])
    order = panel.index[:: draw("order", 1, 1, -1)]
    has_totals = dating != "whole" and draw("totals", False, True)
    has_release = dating == "whole" and shape in ("wide", "long") and draw("release", 0, 0, 1)
    is_tall, is_titled = draw("tall", False, True), draw("title", False, True)
    corner = {"whole": ["Period"], "above": [""]}.get(dating, ["Year", ""]) + [
        "Out on"
    ] * has_release

    def dated(columns):
        """Each row's cells for its period, and its figures."""
        for year, own in itertools.groupby(order, lambda period: period.year):
            total = panel.loc[str(year), columns].mean().round(1).tolist()
            if dating == "above":
                yield [year], total if has_totals else [""] * len(columns)
            for k, period in enumerate(own):
                label = [whole(period)] if dating == "whole" else [part(period)]
                label[:0] = {"two": [year], "once": ["" if k else year]}.get(dating, [])
                label += [period.end_time.date() + pd.Timedelta(days=38)] * has_release
                yield label, panel.loc[period, columns].tolist()
            if has_totals and dating != "above":
                yield [year if dating == "two" else "", "Average"], total

    def wide(columns):
        pad = [""] * (len(corner) - 1)
        tall = [
            [label, *pad, *[cell] * len(columns)]
            for label, cell in (("Start", date(2009, 1, 1)), ("Count", 44), ("Unit", "index"))
        ]
        return [[*corner, *columns], *tall * is_tall, *(a + b for a, b in dated(columns))]

    def grid(name):
        year = pd.period_range("2009-01", "2009-12", freq=frequency)
        rows = [[name], ["Year", *map(part, year), *["Annual"] * has_totals]]
        for own in dict.fromkeys(order.year):
            cells = [panel[name].get(period + len(year) * (own - 2009), "") for period in year]
            rows.append([own, *cells, *[round(panel.loc[str(own), name].mean(), 1)] * has_totals])
        return rows

    if shape == "long":
        rows = [["Code", "Item", *corner, "Amount", "Status"]] + [
            [7001 + k, name, *label, *value, "A"]
            for k, name in enumerate(names)
            for label, value in dated([name])
        ]
    elif shape == "beside":
        tables = [wide([name]) for name in names]
        rows = [[cell for own in row for cell in [*own, ""]] for row in zip(*tables, strict=True)]
    elif shape == "wide":
        rows = wide([*names])
    else:
        tables = [grid(name) if shape == "grid" else wide([name]) for name in names]
        rows = [row for table in tables for row in [*table, []]]
    if draw("turned", False, False, True):
        rows = [*map(list, itertools.zip_longest(*rows, fillvalue=""))]
    rows = [["Table 12: Main indicators"], ["Released", date(2021, 3, 2)], []] * is_titled + rows
    rows += [[], ["1) Revised in 2020."], ["Source: an office"]] * draw("notes", False, True)
    name, content = _saved(rows, draw("format", "xlsx", "csv", "german", "thousands", "utf-16"))
    return Written(panel, name, content, traits)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    return book


def as_bytes(book):
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def _saved(rows, form):
    if form == "xlsx":
        return "table.xlsx", as_bytes(workbook(Data=rows))

    def text(cell):
        if not isinstance(cell, float) or form in ("csv", "utf-16"):
            return cell
        marks = str.maketrans(".,", ",.") if form == "german" else {}
        return f"{cell:,}".translate(marks)

    delimiter = {"german": ";", "utf-16": "\t"}.get(form, ",")
    csv.writer(out := io.StringIO(), delimiter=delimiter).writerows([*map(text, r)] for r in rows)
    return "table.csv", out.getvalue().encode("utf-16" if form == "utf-16" else "utf-8")
