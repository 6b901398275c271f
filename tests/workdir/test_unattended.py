"""What cron relies on, with real processes where it matters."""

import json
import shutil
import signal
import sys

import pyarrow.parquet as pq
import pytest
from support import Site, known_on

from nowcast_cli.workdir.files import Workdir

# Ends the process, or fills the disk, at the n-th call that changes the workdir.
FAULT = """
import errno, os, signal
calls = 0
def faulty(function):
    def wrapper(*arguments, **options):
        global calls
        calls += 1
        if calls == {n}:
            {fault}
        return function(*arguments, **options)
    return wrapper
os.fsync, os.replace = faulty(os.fsync), faulty(os.replace)
"""
KILL = "os.kill(os.getpid(), signal.SIGKILL)"
FULL = "raise OSError(errno.ENOSPC, 'No space left on device')"
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


@pytest.fixture
def states(site, tmp_path):
    """A project just before a release with a refit, and its files before and after."""
    site.publish("2016-06-15")
    site.run("update")
    site.publish("2016-07-15")
    done = Site(tmp_path / "done")
    for name in ("data", "runs"):
        shutil.copytree(site.folder / name, done.folder / name, dirs_exist_ok=True)
    done.run("update")
    return site.files(), done.files()


@posix
@pytest.mark.parametrize(("fault", "n"), [*((KILL, n) for n in range(1, 13)), (FULL, 3), (FULL, 9)])
def test_a_run_stopped_at_any_write_is_completed_by_the_next(site, states, fault, n):
    old, new = states
    process = site.spawn("update", prelude=FAULT.format(n=n, fault=fault))
    errors = process.communicate()[1]
    assert process.returncode == (-signal.SIGKILL if fault == KILL else 2), errors
    assert all(content in (old.get(name), new.get(name)) for name, content in site.files().items())
    with Workdir(site.workdir).locked():
        assert site.files() in (old, new)
    site.run("update")
    assert site.files() == new


@posix
def test_a_disk_that_takes_only_part_of_a_file(site, states):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))"
    process = site.spawn("update", prelude=limit)
    assert "Nothing is lost" in process.communicate()[1]
    assert (process.returncode, site.files()) == (2, states[0])
    site.run("update")
    assert site.files() == states[1]


def test_two_runs_at_once(site, states):
    with Workdir(site.workdir).locked():
        blocked = site.spawn("update")
        assert "in use" in blocked.communicate()[1]
        assert blocked.returncode == 4
    runs = [site.spawn("update") for _ in range(3)]
    outputs = "".join("".join(run.communicate()) for run in runs)
    assert {run.returncode for run in runs} in ({0}, {0, 4})
    assert site.files() == states[1]
    assert "\x1b" not in outputs


def test_a_day_with_nothing_new_adds_only_a_log_line(economy):
    economy.run("update", "--vintage", "today")
    before = economy.files()
    result = economy.run("update", "--vintage", "today", "--quiet")
    assert (result.output, economy.files()) == ("", before)
    economy.publish("2016-08-16", known_on("2016-08-15"))
    assert economy.json("update", "--vintage", "today")["updated"] == []

    first, second, _ = map(json.loads, (economy.workdir / "log.jsonl").read_text().splitlines())
    assert (first["outcome"], second["outcome"]) == ("done", "nothing new")
    assert [len(digest) for digest in [first["spec_sha256"], *first["inputs"].values()]] == [64] * 6


def test_files_from_a_newer_version_are_refused(economy):
    economy.run("estimate")
    model = economy.workdir / "models/2016-08-15.json"
    model.write_text(json.dumps(json.loads(model.read_text()) | {"format_version": 99}))
    assert "Upgrade nowcast" in economy.refuses("update")
    store = economy.workdir / "store/vintages.parquet"
    pq.write_table(pq.read_table(store).replace_schema_metadata({"nowcast.format": "99"}), store)
    assert "Upgrade nowcast" in economy.refuses("export", "data")
    store.write_bytes(b"PAR2")
    assert "damaged" in economy.refuses("export", "data")


def test_users_text_stays_text(economy):
    economy.spec["series"]["=1+1"] = economy.spec["series"].pop("gdp") | {"column": "gdp"}
    economy.spec["series"]["jobs"] |= {"name": "[bold]\x1b[2Jobs[/x]", "group": "@SUM(A1)"}
    economy.configure(target="=1+1").run("update", "--vintage", "2016-04-15")
    shown = economy.run("update", "--vintage", "2016-05-15").stdout
    assert "[bold]" in shown
    assert "\x1b" not in shown
    assert "'@SUM(A1)" in set(economy.table("news/2016-05-15.csv")["group"])
    assert set(economy.table("nowcasts.csv")["target"]) == {"'=1+1"}
