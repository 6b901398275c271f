"""Real archives and real downloads. Skipped where the reference data are absent."""

import re

import pandas as pd
import pytest
import yaml
from accounts import assert_parts_add_up
from support import ROOT, assert_news_adds_up
from typer.testing import CliRunner

from nowcast_cli.cli.app import app
from nowcast_cli.spec import load_spec


def listed(site, file, vintages):
    series = pd.read_csv(file).query("in_model == 1").set_index("series")
    series["blocks"] = series["blocks"].str.split()
    return site.configure(
        target="GDPC1",
        data={"vintages": [str(path) for path in vintages]},
        sample={"start": "2000-01"},
        model={"blocks": dict.fromkeys(("global", "soft", "real", "labor"))},
        series=series.drop(columns="in_model").to_dict("index"),
    )


def test_eighty_true_vintages(site, reference):
    folder = reference / "nyfed_2016"
    result = listed(site, folder / "series.csv", [folder / "vintages"]).json("update", "--catch-up")
    assert result["refitted"] == ["2016-06-29", "2016-07-01", "2016-10-03", "2017-01-27"]
    assert len(list((site.workdir / "news").iterdir())) == 80
    assert_news_adds_up(site)
    news = site.project.news("2016-07-29", "2016-12-16", "2016Q4").news
    path = site.table("nowcasts.csv").query("period == '2016Q4'").set_index("vintage")["nowcast"]
    assert news["impact"].sum() == pytest.approx(path["2016-12-16"] - path["2016-07-29"], abs=1e-8)


@pytest.mark.parametrize("one_file_each", [False, True])
def test_six_years_of_weekly_vintages_pass_the_guards(site, reference, one_file_each):
    folder = reference / "us_weekly"
    archive = pd.read_csv(folder / "vintages.csv")
    for day, rows in archive.groupby("vintage") if one_file_each else [("all", archive)]:
        site.write(f"data/{day}.csv", rows.to_csv(index=False))
    listed(site, folder / "series.csv", ["data"]).run("load")
    stored = pd.read_parquet(site.workdir / "store").astype({"vintage": str})
    wanted = archive[archive["series"].isin(site.spec["series"])]
    keys = ["series", "vintage", "period"]
    pd.testing.assert_frame_equal(
        *(t.sort_values(keys, ignore_index=True) for t in (stored, wanted)), check_dtype=False
    )


def test_the_broken_download_and_the_rebased_series(site, reference):
    files = sorted((reference / "formats").glob("us_*.xlsx"))
    assert "GDPC1" in listed(site, reference / "us_weekly/series.csv", files).run("load").stderr
    assert site.raw("GDPC1", "2017-06-30") == site.raw("GDPC1", "2017-06-23")
    assert site.project.export("data").query("series == 'PCEC96'")["value"].abs().max() < 3


@pytest.mark.parametrize(
    ("file", "keys", "period", "value"),
    [
        ("formats/alfred_single_vintage_UNRATE.csv", {"column": "UNRATE"}, "2026-02", 4.4),
        ("formats/bundesbank*", {"column": "BBEX3.D.USD.EUR.BB.AC.000"}, "2022-04-14", 1.0878),
        ("formats/ecb_portal*", {"column": "ICP.M.U2.N.000000.4.ANR"}, "2025-05", 1.9),
        ("formats/eurostat*", {"where": {"geo": "DE"}}, "2020Q2", -9.2),
        ("formats/fred_api_as_csv*", {}, "2025Q2", 69248),
        ("formats/fred_old*", {"column": "DGS10"}, "2024-04-18", 4.64),
        ("formats/oecd*", {"where": {"UNIT_MEASURE": "IX"}}, "2014-11", 98.6),
        ("formats/ons*", {"column": "MGSX"}, "2025-07", 4.8),
        ("formats/philadelphia*", {"column": "ROUTPUT"}, "2025Q3", 24026.8),
        ("fred_md/2020-06.csv", {"column": "INDPRO"}, "2020-05", 92.5503),
        ("fred_md/2026-02-quarterly.csv", {"column": "GDPC1"}, "2025Q4", 24111.83),
        ("euro_area_2009/2009-10-15.csv", {"column": "new_cars"}, "2009-09", 946843),
        ("daily/USREC.csv", {"column": "USREC"}, "1854-12", 1),
    ],
)
def test_files_as_downloaded(site, reference, file, keys, period, value):
    frequency = "quarterly" if "Q" in period else "monthly" if len(period) == 7 else "daily"
    site.only(x={"frequency": frequency} | keys).project.load(reference / file, date="2026-06-01")
    assert site.raw("x")[period] == value


def test_a_drafted_spec_loads_every_file(site, reference):
    folders = ("formats/*", "daily/*", "fred_md/20*", "euro_area_2009/20*", "us_weekly/v*")
    for number, file in enumerate(path for folder in folders for path in reference.glob(folder)):
        line = ["init", str(site.folder / str(number)), "--from-data", str(file)]
        if message := re.search(r"as in (--\w+) (.*)\.", CliRunner().invoke(app, line).stderr):
            site.run(*line, message[1], message[2].strip('"'))  # no GDP, or many countries
        site.config = site.folder / str(number) / "nowcast.yaml"
        assert set(site.project.export("data")["series"]) == set(site.project.spec.series), file
    assert number > 25


def test_the_new_york_feds_workbook(site, reference):
    site.run(
        "init", site.folder / "new", "--from-nyfed", reference / "nyfed_2016/Spec_US_example.xls"
    )
    wanted = listed(site, reference / "nyfed_2016/series.csv", []).project.spec
    found = load_spec(site.folder / "new/nowcast.yaml")
    assert (found.series, found.model, found.target) == (wanted.series, wanted.model, wanted.target)


@pytest.mark.parametrize(
    ("example", "folders", "period", "outcome", "miss"),
    [
        ("us", ["us_weekly", "us_parts"], "2019Q3", 1.9, 1.0),
        ("us_inflation", ["us_prices"], "2019-10", 1.76, 0.2),
    ],
)
def test_the_us_specs_run_on_their_files(site, reference, example, folders, period, outcome, miss):
    spec = yaml.safe_load((ROOT / f"configs/{example}.yaml").read_text(encoding="utf-8"))
    data = {"vintages": [str(reference / one / "vintages.csv") for one in folders]}
    site.configure(**spec | {"data": data, "workdir": "runs/toy"})
    first = site.json("update", "--vintage", "2019-10-25")["nowcasts"][0]
    assert first["period"] == period and abs(first["percent"] - outcome) < miss
    assert_parts_add_up(site)
    assert not {"weights", "units", "seasonal"} & set(site.project.check().findings["check"])
