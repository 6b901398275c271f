"""`init --from-data`: what it decides, and that its project runs untouched."""

import numpy as np
import pandas as pd
import pytest
from support import cumulated, joined, known_on, unadjusted

DAY = "2016-12-15"


def drafted(site, *arguments):
    """The site moves to the new project. Gives what `init` said."""
    said = site.json("init", site.folder / "new", "--from-data", *arguments)
    site.config = site.folder / "new/nowcast.yaml"
    site.workdir = site.project.workdir
    return said


def series_of(site, table, *options, name=f"office_{DAY}.csv"):
    drafted(site, site.write(name, table), *options)
    return site.project.spec.series


def test_three_commands_with_no_edit(site):
    table = known_on(DAY)
    series = series_of(site, table.assign(old=table["output"][:"2012"] ** 2))
    assert {name: one.transform for name, one in series.items() if name != "old"} == {
        **dict.fromkeys(("sales", "output", "jobs", "gdp"), "log_diff"),
        "survey": "level",
    }
    assert series["survey"].release.lag_days < 0 < series["jobs"].release.lag_days <= 15
    assert series["old"].stopped and series["gdp"].frequency == "quarterly"
    assert site.run("update", "--report").stderr == ""
    assert site.project.status(DAY).overdue == []
    assert "old" not in set(site.project.calendar("2013-01-01", days=90)["series"])
    assert site.run("backtest", "--pseudo", "-j", "1").stdout.startswith("The model beat")


@pytest.mark.parametrize(
    ("form", "keys"),
    [
        (unadjusted, {"seasonal": "adjust"}),
        (cumulated, {"published": "year_to_date"}),
        (lambda x: cumulated(unadjusted(x)), {"published": "year_to_date", "seasonal": "adjust"}),
        (joined, {"joint_months": (1, 2)}),
        (lambda x: x.mask(x.index == "2009-03", -999), {"missing": (-999,)}),
        (lambda x: x * np.where(x.index >= "2012-01", 0.75, 1), {"breaks": ("2012-01",)}),
    ],
)
def test_figures_as_published(site, form, keys):
    table = known_on(DAY)
    found = series_of(site, table.assign(sales=form(table["sales"].dropna())))["sales"]
    assert found.model_dump(include={"transform", *keys}) == {"transform": "log_diff"} | keys
    assert site.project.check().findings.empty


def test_transforms_follow_words_and_figures(site):
    table, rng = known_on(DAY), np.random.default_rng(1)
    walk = pd.Series(rng.normal(size=len(table)).cumsum(), table.index)
    columns = {
        "tipo de cambio": (7 * np.exp(0.02 * walk), "log_diff"),
        "Arbeitslosenquote": ((7 + 0.1 * walk).round(1), "diff"),
        "r10": (4 + 0.15 * walk, "diff"),
        "PMI": (50 + table["survey"], "level"),
        "x": (100 * table["sales"].pct_change(), "level"),
        "retail yoy": (100 * table["jobs"].pct_change(12), "level"),
    }
    series = series_of(site, table.assign(**{name: one[0] for name, one in columns.items()}))
    assert {k: series[k].transform for k in columns} == {k: one[1] for k, one in columns.items()}
    assert series["retail yoy"].published == "yoy_pct"


def test_one_of_two_versions_is_kept(site):
    table = known_on(DAY)
    raw = {name: unadjusted(table[name]) for name in ("sales", "output", "jobs")}
    table = table.assign(sales_nsa=raw["sales"], x=raw["output"], jobs_nsa=raw["jobs"])
    series = series_of(site, table.assign(jobs=table["jobs"][:"2012"]), "--country", "DEU")
    assert set(series) == {"sales", "output", "jobs_nsa", "survey", "gdp"}
    assert (series["jobs_nsa"].seasonal, site.project.spec.holidays) == ("adjust", ("DE",))


@pytest.mark.parametrize("name", ["old.csv", "old_2019-06-01.csv"])
def test_an_old_file_gets_usual_lags(site, name):
    series = series_of(site, known_on(DAY), name=name)
    assert 25 <= series["gdp"].release.lag_days <= 75 and series["sales"].release.lag_days < 50
    vintage = site.json("update")["vintage"]
    if name == "old.csv":
        assert vintage[:7] in ("2016-12", "2017-01") and not site.project.status(vintage).overdue


@pytest.mark.parametrize(
    ("names", "target", "is_guess"),
    [
        (["pib_industria", "PIB"], "PIB", False),
        (["BIP nominal", "BIP, preisbereinigt"], "BIP, preisbereinigt", False),
        (["Consumi", "Prodotto interno lordo"], "Prodotto interno lordo", False),
        (["GDP deflator", "Real GDP"], "Real GDP", False),
        (["y"], "y", True),
        (["gdp_north", "gdp_south"], None, None),
        (["a", "b"], None, None),
    ],
)
def test_the_target(site, names, target, is_guess):
    table = known_on(DAY)
    gdp = table.pop("gdp")
    file = site.write(f"{DAY}.csv", table.assign(**{k: gdp**n for n, k in enumerate(names, 1)}))
    if target is None:
        message = site.refuses("init", site.folder / "new", "--from-data", file)
        assert ", ".join(names) in message and "--target" in message
        assert not (site.folder / "new").exists()
    said = drafted(site, file, *(["--target", names[1].upper()] if target is None else []))
    assert site.project.spec.target == (target or names[1],)
    assert any("guess" in note for note in said["notes"]) == bool(is_guess)


def test_a_folder_with_a_list_of_its_series(site):
    table = known_on(DAY)
    site.write("in/accounts.csv", table[["gdp"]].dropna())
    for name in ("sales", "jobs"):  # the same heading in two files
        site.write(f"in/{name}.csv", table[name].to_frame("Index"))
    site.write("in/more.csv", table[["output"]].set_axis(["Output (EUR million)"], axis=1))
    site.write("in/scrap.csv", table[["survey"]][:3])
    site.write("in/list.csv", "code;Description;Unit;Group\ngdp;Our GDP;bn crowns;Accounts\n")
    drafted(site, site.folder / "in")
    series = site.project.spec.series
    assert (series["gdp"].name, series["gdp"].unit) == ("Our GDP", "bn crowns")
    assert (series["gdp"].group, series["Output (EUR million)"].unit) == ("Accounts", "EUR million")
    for name in ("sales", "jobs"):
        assert [*site.raw(f"{name}_Index").values()] == table[name].dropna().tolist()


def test_nothing_of_the_users_is_overwritten(site):
    file = site.write("data/mine.csv", known_on(DAY))
    before = site.config.read_bytes(), file.read_bytes()
    assert "exists already" in site.refuses("init", site.folder, "--from-data", file)
    assert (site.config.read_bytes(), file.read_bytes()) == before
    site.config.unlink()
    site.run("init", site.folder, "--from-data", file)
    assert [*file.parent.iterdir()] == [file] and site.json("update")["nowcasts"]


def test_the_ecb_toolbox(site):
    table = known_on(DAY).to_timestamp()
    table = table.assign(other=table["gdp"] ** 2, y=table["gdp"] + 9)
    sheets = {
        "Monthly": {"sales": (1, 1), "jobs": (2, 1), "survey": (0, 2)},
        "Quarterly": {"gdp": (1, 1), "other": (0, 2), "y": (3, 1)},
    }
    with pd.ExcelWriter(file := site.folder / f"data_{DAY}.xlsx") as book:

        def write(sheet, rows):
            pd.DataFrame(rows).to_excel(book, sheet_name=sheet, header=False, index=False)

        for sheet, own in sheets.items():
            codes, groups = zip(*own.values(), strict=True)
            head = [["transfo", *codes], ["groups", *groups], ["date", *own]]
            head.append([None, *(f"The {name}" for name in own)])
            write(sheet, [*head, *table[[*own]].dropna(how="all").itertuples()])
        write("Groups", [["Hard", "Soft"]])
        ids = [name for own in sheets.values() for name in own]
        write("blocks", [[None, "all", "soft"], *([k, 1, int(k == "survey")] for k in ids)])
    drafted(site, file)
    spec = site.project.spec
    transforms = ["log_diff", "diff", "level", "log_diff", "level", "log_diff_annualized"]
    assert spec.target == ("y",) and [one.transform for one in spec.series.values()] == transforms
    survey = spec.series["survey"]
    assert (survey.name, survey.group, survey.blocks) == ("The survey", "Soft", ("all", "soft"))
    assert site.json("update")["nowcasts"][0]["period"] == "2016Q4"


def test_a_stated_transform_that_the_figures_cannot_take_is_replaced(site):
    file = site.write(f"in/{DAY}.csv", known_on(DAY))
    site.write("in/list.csv", "series,transform\nsurvey,log_diff\njobs,diff\n")
    assert "survey has figures that log_diff cannot take." in drafted(site, file.parent)["notes"]
    series = site.project.spec.series
    assert (series["survey"].transform, series["jobs"].transform) == ("level", "diff")
