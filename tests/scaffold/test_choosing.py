"""`init --from-data` on an office's large tables: what it takes, asks and leaves out."""

import numpy as np
import pandas as pd
import pytest
from layouts import as_bytes, workbook
from support import known_on

from nowcast_cli import Project

DAY = "2016-12-15"
ITEMS = ("Total industry", "Mining", "Food", "Metals", "Cars")


def walks(count, seed=0):
    months = known_on(DAY).index[:-2]
    steps = np.random.default_rng(seed).normal(0.002, 0.01, (len(months), count))
    return pd.DataFrame(100 * np.exp(steps.cumsum(axis=0)), months)


def long_table(countries=("DE",)):
    """Each item as an index and as two rates of growth."""
    forms = {
        "Index": lambda x: x,
        "Change on the month": lambda x: 100 * x.pct_change(),
        "Change on a year before": lambda x: 100 * x.pct_change(12),
    }
    parts = {
        (country, f"N{k}", item, unit): form(walks(len(ITEMS), seed)[k]).dropna().round(2)
        for seed, country in enumerate(countries)
        for k, item in enumerate(ITEMS)
        for unit, form in forms.items()
    }
    return pd.concat(parts, names=["geo", "nace", "Activity", "Unit"]).to_frame("Osservazione")


def init(site, table, *options):
    files = (
        site.write(f"industry_{DAY}.csv", table),
        site.write(f"gdp_{DAY}.csv", known_on(DAY)[["gdp"]]),
    )
    return "init", site.folder / "new", "--from-data", *files, *options


def drafted(site, *line):
    said = site.json(*line)
    project = Project(site.folder / "new/nowcast.yaml")
    table = project.export("data", raw=True)
    assert {*table["series"]} == {*project.spec.series}
    return project.spec, said, table.set_index(["series", "period"])["value"]


def test_a_large_table_gives_one_form_of_each_thing(site):
    spec, said, stored = drafted(site, *init(site, long_table()))
    assert {*spec.series} == {"gdp", *(f"N{k}_Index" for k in range(5))}
    assert stored["N2_Index"].tolist() == walks(5)[2].round(2).tolist()
    assert spec.series["N2_Index"].name.startswith("Food")
    reasons = {row["series"]: row["note"] for row in said["series"]}
    assert reasons["N2_Change on the month"] == "left out: it is the change in N2_Index"
    assert "figures of other series" in said["account"][0] + said["account"][1]


def test_near_copies_and_detail_are_left_out(site):
    table = walks(60).add_prefix("Branch ").assign(Copy=lambda own: 3 * own["Branch 1"])
    table["Total"] = walks(1, seed=5)[0]
    spec, said, _ = drafted(site, *init(site, table.round(2).T))
    assert len(spec.series) == 41 and "Total" in spec.series and "Copy" not in spec.series
    assert any("Left out of a large table" in note for note in said["notes"])


def test_the_country_is_not_guessed(site):
    line = init(site, long_table(("DE", "FR", "IT")))
    message = site.refuses(*line)
    assert "industry" in message and "DE, FR, IT" in message and "--where geo=DE" in message
    assert "but not JP" in site.refuses(*line, "--country", "JP")


@pytest.mark.parametrize("options", [("--country", "France"), ("--where", "GEO=fr")])
def test_one_country_of_several(site, options):
    spec, _, stored = drafted(site, *init(site, long_table(("DE", "FR")), *options))
    assert {one.where.get("geo") for one in spec.series.values()} == {"FR", None}
    assert stored["FR_N0_Index"].tolist() == walks(5, 1)[0].round(2).tolist()


@pytest.mark.parametrize(
    ("options", "wanted"),
    [
        (("--series", "N1_Index,N3_Index"), {"N1_Index", "N3_Index"}),
        (("--series", "m*s", "--where", "unit=Index"), {"N3_Index"}),
        (
            ("--where", "nace=N1", "--where", "nace=N4", "--where", "Unit=Index"),
            {"N1_Index", "N4_Index"},
        ),
    ],
)
def test_series_by_name_pattern_or_label(site, options, wanted):
    assert {*drafted(site, *init(site, long_table(), *options))[0].series} == {"gdp", *wanted}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--where", "geo"), "COLUMN=VALUE"),
        (("--where", "nance=N1"), "Did you mean 'nace'"),
        (("--where", "nace=N9"), "It has N0, N1"),
        (("--series", "ships"), "is called 'ships'"),
        (("--sheet", "Data"), "no sheet 'Data'"),
        (("--target", "Food", "--series", "Cars", "--layout", "{period: 7x}"), "names no rows"),
    ],
)
def test_a_choice_that_fits_nothing(site, options, words):
    assert words in site.refuses(*init(site, long_table(), *options))


def test_sheets_and_their_titles(site):
    gdp = known_on(DAY)["gdp"].dropna()

    def sheet(title, power):
        return [[title], ["", "GDP"], *([str(m.asfreq("Q")), v**power] for m, v in gdp.items())]

    book = workbook(A=sheet("At current prices", 2), B=sheet("Chain-linked volumes", 1))
    line = "init", site.folder / "new", "--from-data", site.write(f"{DAY}.xlsx", as_bytes(book))
    spec = Project.from_data(line[-1]).spec
    assert spec.series[spec.target[0]].sheet == "B"
    assert drafted(site, *line, "--sheet", "A")[2]["GDP"].tolist() == pytest.approx(gdp**2)


def test_a_draft_leaves_out_what_load_would_refuse(site):
    table = known_on(DAY).reindex(pd.period_range("2004-01", "2017-09", freq="M", name="date"))
    table["sales"] = table["sales"].ffill() + np.arange(len(table)) / 9
    spec, said, _ = drafted(
        site, "init", site.folder / "new", "--from-data", site.write(f"{DAY}.csv", table)
    )
    assert "sales" not in spec.series
    assert any(one.startswith("sales is left out") and "2017-09" in one for one in said["warnings"])


def test_parts_of_the_date_are_no_series(site):
    table = known_on(DAY)
    table = table.assign(year=table.index.year, mth=table.index.month, t=range(len(table)))
    spec = drafted(
        site, "init", site.folder / "new", "--from-data", site.write(f"{DAY}.csv", table)
    )[0]
    assert {*spec.series} == {*known_on(DAY)}


def test_a_file_that_gives_nothing_is_named_and_can_be_described(site):
    table = walks(1).rename(index=lambda month: f"{month.month} of {month.year}", columns=str)
    line = init(site, table.set_axis(["orders"], axis=1).rename_axis("when"))
    assert f"industry_{DAY}.csv: has numbers but no periods" in site.run(*line).stderr
    (site.folder / "new/nowcast.yaml").unlink()
    layout = "{file: industry*, period: A, spelling: MM of YYYY}"
    assert drafted(site, *line, "--layout", layout)[2]["orders"].tolist() == walks(1)[0].tolist()


def test_a_date_in_a_name_may_be_that_of_the_first_figure(site):
    file = site.write("all_since_2004-01-01.csv", known_on(DAY))
    assert {*drafted(site, "init", site.folder / "new", "--from-data", file)[0].series} == {
        *known_on(DAY)
    }


def test_a_column_for_each_of_many_countries(site):
    names = "Austria Brazil Chile Denmark Egypt France Germany India Japan Kenya Mexico Norway Peru"
    line = init(site, walks(13).set_axis(names.split(), axis=1))
    assert "--where series=Austria" in site.refuses(*line)
    assert {*drafted(site, *line, "--country", "JP")[0].series} == {"gdp", "Japan"}
