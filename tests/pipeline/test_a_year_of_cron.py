"""A seeded year of unattended runs against the local services, with everything going wrong."""

import os
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from services import OPEN
from support import DELAY, assert_news_adds_up, known_on

from nowcast_cli.vintages import periods

CRON = "update", "--fetch", "--vintage", "today", "--quiet"
REBASED, NEW_SPEC, NEW_UNIT = "2016-05-01", "2016-08-01", "2016-10-15"


class Killed(BaseException):
    """No handler of the program's catches it, so its files stay as they were at that moment."""


def published(day):
    table = known_on(day)
    return table.assign(output=table["output"] * (0.8 if day >= REBASED else 1))


def serve(server, day, table):
    """Jobs come from FRED's archive, the survey from the user's files, and the rest from SDMX."""
    known = {row[2] for row in server.archive.setdefault("JOBS", [])}
    server.archive["JOBS"] += [
        (day, OPEN, f"{period}-01", repr(value))
        for period, value in table["jobs"].dropna().items()
        if f"{period}-01" not in known
    ]
    gdp = table["gdp"].dropna().rename(lambda month: month.asfreq("Q"))
    series = {"M.SALES": table["sales"], "M.OUTPUT": table["output"], "Q.GDP": gdp}
    server.flows["F"] = ["FREQ", "ITEM"], series


def run_and_kill(site, monkeypatch, writes):
    def replace(new, old, real=os.replace):
        if not next(left):
            raise Killed
        real(new, old)

    left = iter(range(writes, -1, -1))
    with monkeypatch.context() as patch, suppress(Killed):
        patch.setattr(os, "replace", replace)
        site.project.update("today", fetch=True)
        return 0
    return 1


@pytest.mark.parametrize("seed", [1])
def test_a_year(site, server, monkeypatch, seed):
    rng = np.random.default_rng(seed)
    for name, key in (("sales", "M.SALES"), ("output", "M.OUTPUT"), ("gdp", "Q.GDP")):
        site.spec["series"][name]["source"] = {"eurostat": f"F/{key}"}
    site.spec["series"]["jobs"]["source"] = {"fred": "JOBS"}
    site.configure(data={"vintages": "data"}, model={"kind": "auto"})
    days = pd.bdate_range("2016-01-04", "2016-12-30", freq="C", weekmask="Mon Wed Fri")
    counts = dict.fromkeys(("quiet", "outage", "late", "repeated", "killed"), 0)
    seen, issued, waiting, rows = {}, set(), None, set()
    before, is_behind = None, False
    for last, day in zip([None, *days.strftime("%F")], days.strftime("%F"), strict=False):
        monkeypatch.setattr(periods, "today", lambda day=day: periods.parse_day(day))
        serve(server, day, table := published(day))
        is_quiet = last and not is_behind and not waiting and table.dropna(how="all").equals(before)
        survey = table[["survey"]].dropna()
        if waiting:
            site.publish(*waiting)
            waiting = None
        if not last or len(survey) > before["survey"].count():
            if last and rng.random() < 0.4:
                waiting, counts["late"] = (day, survey), counts["late"] + 1
            else:
                site.publish(day, survey)
            newest = day, survey
        elif rng.random() < 0.1:
            site.publish(f"{newest[0]} ({counts['repeated'] + 1})", newest[1])
            counts["repeated"] += 1
        before = table.dropna(how="all")
        if last and (last < NEW_SPEC <= day or last < NEW_UNIT <= day):
            name, transform = ("sales", "pct") if day < NEW_UNIT else ("gdp", "log_diff")
            site.spec["series"][name]["transform"] = transform
            site.configure().run("estimate")
            is_quiet = False

        server.is_down = is_behind = bool(last) and rng.random() < 0.08
        if last and not is_quiet and rng.random() < 0.3:
            counts["killed"] += run_and_kill(site, monkeypatch, int(rng.integers(6)))
        files = site.files()
        result = site.run(*CRON, code=5 * server.is_down)
        counts["outage"] += server.is_down
        if is_quiet and not server.is_down:
            assert result.output == "", day
            assert site.files()["nowcasts.csv"] == files["nowcasts.csv"]
            counts["quiet"] += 1
        if not server.is_down and not waiting:
            seen[day] = table
        stored = {*pd.read_parquet(site.workdir / "store").fillna(0).itertuples(index=False)}
        assert rows <= stored, day
        rows = stored
        issued |= {*site.table("nowcasts.csv")[["vintage", "nowcast"]].itertuples(index=False)}

    assert min(counts.values()) >= 2 and counts["quiet"] > 50, counts
    for day in list(seen)[::5]:
        stored = site.project.export("data", day, raw=True).groupby("series")["value"]
        for name in DELAY:
            assert stored.get_group(name).tolist() == seen[day][name].dropna().tolist(), (day, name)
    record = pd.concat([site.table("nowcasts.csv"), site.table("superseded/nowcasts.csv")])
    assert issued <= {*record[["vintage", "nowcast"]].itertuples(index=False)}
    assert_news_adds_up(site)
