"""Results that are found cut short, emptied or filled with NUL bytes."""

import os
import shutil

import pytest
from support import ROOT, known_on

from nowcast_cli import Project

BACKTEST = "backtest", "--from", "2016-04-01", "--to", "2016-05-31", "--jobs", 1, "--quiet"
DAMAGE = {
    "at a line's end": lambda whole: whole[: whole.rfind(b"\n", 0, -1) + 1],
    "in a number": lambda whole: whole[:-4],
    "emptied": lambda whole: b"",
    "all NUL": lambda whole: bytes(len(whole)),
    "a hole": lambda whole: whole[:20] + bytes(20) + whole[40:],
}


@pytest.fixture
def used(site):
    """With a superseded update, judgement and a backtest."""
    strike = {"series": "gdp", "period": "2016Q2", "add": -0.3, "reason": "x", "from": "2016-04-01"}
    site.configure(model={"kind": "ar"}, judgement=[strike]).publish("2016-04-15")
    site.publish("2016-05-15")
    site.run("update", "--catch-up")
    revised = known_on("2016-05-15")
    revised.loc["2016-03", "gdp"] += 0.1
    site.run("load", "--replace", site.publish("2016-05-15", revised))
    site.run(*BACKTEST)
    return site


def without_copies(site):
    """As a workdir of an earlier version is."""
    for folder in [*site.workdir.rglob(".copies")]:
        shutil.rmtree(folder)
    return site


@pytest.mark.parametrize("how", DAMAGE)
def test_every_result_is_put_back_and_named(used, how):
    whole = used.files()
    assert {"superseded/nowcasts.csv", "judgement.csv", "backtest/run.json"} < whole.keys()
    results = [name for name in whole if not name.endswith(".html")]
    for name in results:
        (used.workdir / name).write_bytes(DAMAGE[how](whole[name]))
    said = used.run("update", "--quiet").stderr + used.run(*BACKTEST).stderr
    assert [name for name in results if f"{used.workdir / name} was damaged" not in said] == []
    assert used.files() == whole
    assert used.run("update", "--quiet").stderr == ""


@pytest.mark.parametrize("name", ["nowcasts.csv", "backtest/forecasts.csv", "backtest/run.json"])
def test_damage_that_leaves_the_time_alone_is_found_on_reading(used, name):
    file = used.workdir / name
    whole, time = file.read_bytes(), file.stat().st_mtime_ns
    file.write_bytes(bytes(len(whole)))
    os.utime(file, ns=(time, time))
    assert f"{file} was damaged" in used.run("report").stderr
    assert file.read_bytes() == whole


def test_an_edited_file_is_left_alone(used):
    file = used.workdir / "nowcasts.csv"
    file.write_bytes(edited := file.read_bytes().replace(b"\n", b"\r\n"))
    assert (used.run("update", "--quiet").stderr, file.read_bytes()) == ("", edited)


@pytest.mark.parametrize("how", DAMAGE)
def test_a_file_and_its_copy_are_both_damaged(used, how):
    for file in (
        used.workdir / "news/2016-04-15.csv",
        used.workdir / ".copies/news/2016-04-15.csv.gz",
    ):
        file.write_bytes(DAMAGE[how](file.read_bytes()))
    assert "news/2016-04-15.csv is damaged" in used.run("check").stderr.replace(os.sep, "/")


@pytest.mark.parametrize(
    "name", ["nowcasts.csv", "judgement.csv", "updates.json", "models/2016-04-15.json"]
)
@pytest.mark.parametrize("how", ["in a number", "emptied", "a hole"])
def test_with_no_copy_it_is_refused(used, name, how):
    file = without_copies(used).workdir / name
    file.write_bytes(DAMAGE[how](file.read_bytes()))
    used.publish("2016-06-15")
    message = used.refuses("update")
    assert file.name in message
    assert "Restore it" in message


def test_with_no_copy_lost_updates_are_computed_again(used):
    file = without_copies(used).workdir / "nowcasts.csv"
    whole = file.read_bytes()
    file.write_bytes(whole[: whole.index(b"\n2016-05-15") + 1])
    used.publish("2016-06-15")
    assert "nowcasts.csv lacked the rows of 2016-05-15" in used.run("update").stderr
    assert file.read_bytes().startswith(whole)


def test_with_no_copy_a_backtest_is_done_again(used):
    whole = without_copies(used).files()
    (part,) = (used.workdir / "backtest/parts").glob("?" * 20 + ".json")
    for file in (part, used.workdir / "backtest/run.json"):
        file.write_bytes(file.read_bytes()[:50])
    assert f"{part} is damaged" in (said := used.run(*BACKTEST).stderr), said
    assert {name: used.files()[name] for name in whole} == whole
    without_copies(used).write("runs/toy/backtest/run.json", "{")
    assert "run.json is damaged" in used.run("report").stderr


def test_a_released_workdir_gets_copies_with_its_first_change(tmp_path, caplog):
    old = ROOT / "tests/formats/1"
    project = Project(old / "ar.yaml", shutil.copytree(old / "ar", tmp_path / "run"))
    project.update(old / "next/2016-06-27.csv")
    assert "damaged" not in caplog.text
    (file := project.workdir / "news/2016-06-15.csv").write_bytes(b"")
    project.update()
    assert file.read_bytes() == (old / "ar/news/2016-06-15.csv").read_bytes()
