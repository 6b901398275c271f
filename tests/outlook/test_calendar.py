"""Coming releases, and what each would do."""

import numpy as np
import pytest
from support import BRIDGE


@pytest.mark.parametrize("model", [{}, BRIDGE])
def test_the_calendar_knows_the_weights_in_advance(site, model):
    site.publish("2016-05-09")
    site.configure(model=model).run("update")
    watch = site.project.calendar("2016-05-09", days=35).set_index(["date", "series", "period"])
    for day in watch.index.unique("date"):
        site.publish(day)
        site.run("update")
        news = site.table(f"news/{day}.csv").query("target_period == '2016Q2'")
        news = news.set_index(["series", "period"]).loc[watch.loc[day].index]
        np.testing.assert_allclose(watch.loc[day]["weight"], news["weight"], atol=1e-10)
    assert watch["weight"].abs().min() > 0 and len(watch) > 4
    if not model:
        first = site.table("news/2016-05-10.csv").query("target_period == '2016Q2'").iloc[0]
        seen = watch.iloc[0]
        assert seen["expected"] == pytest.approx(first["expected"])
        assert seen["move"] == pytest.approx(first["impact"] / first["standard_errors"])
        std = site.table("nowcasts.csv").query("period == '2016Q2'")["std"]
        assert seen["variance_removed"] == pytest.approx(1 - (std.iloc[1] / std.iloc[0]) ** 2)


def test_coming_releases(economy):
    economy.spec["series"]["jobs"]["name"] = "Jobs, all; " + "é" * 60
    ics = economy.folder / "out.ics"
    found = economy.configure().json("calendar", "--from", "2016-08-15", "--days", 26, "--ics", ics)
    assert [(row["date"], row["series"], row["period"]) for row in found["releases"]] == [
        ("2016-09-05", "jobs", "2016-08"),
        ("2016-09-09", "output", "2016-07"),
        ("2016-09-10", "survey", "2016-09"),
    ]
    lines = ics.read_bytes().split(b"\r\n")
    assert lines.count(b"BEGIN:VEVENT") == 3
    assert max(map(len, lines)) <= 75
    assert b"DTSTART;VALUE=DATE:20160905" in lines
    assert b"SUMMARY:Jobs\\, all\\; " in ics.read_bytes()
