"""What if."""

import numpy as np
import pytest
from support import known_on


def test_a_scenario_equals_the_update_that_would_follow(site):
    site.publish("2016-05-15")
    site.run("update")
    everything = {path: path.read_bytes() for path in site.workdir.rglob("*") if path.is_file()}
    table = known_on("2016-05-15")
    table.loc["2016-05", "sales"] = level = table.loc["2016-04", "sales"] * np.exp(0.02)
    file = site.write("what if.csv", f"Series;Period;Value;Units\nsales;2016-05-01;{level};level\n")
    found = [
        site.json("scenario", *options)
        for options in (
            ["--set", "sales:2016-05=2"],
            ["--levels", "--set", f"sales:2016-05={level}"],
            ["--file", file],
        )
    ]
    assert {
        path: path.read_bytes() for path in site.workdir.rglob("*") if path.is_file()
    } == everything
    site.publish("2016-05-16", table)
    real = site.json("update")
    for scenario in found:
        for name, key in (("nowcasts", "nowcast"), ("nowcasts", "std"), ("news", "impact")):
            assert [row[key] for row in scenario[name]] == pytest.approx(
                [row[key] for row in real[name]]
            )


def test_without_a_group_takes_away_its_contribution(economy):
    economy.run("estimate")
    result = economy.project.scenario(without="soft")
    assert set(result.news["series"]) == {"survey"}
    totals = result.news.groupby("target_period")["impact"].sum()
    np.testing.assert_allclose(totals, result.changes["change"], atol=1e-8)
    assert (result.nowcasts["std"] > economy.project.estimate().nowcasts["std"]).all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--set", "sale:2016-09=1"], "Did you mean 'sales'"),
        (["--set", "sales:2016Q3=1"], "sales is monthly: write its period as 2016-09"),
        (["--set", "sales=1"], "SERIES:PERIOD=VALUE"),
        (["--set", "sales:2016-09=nan"], "SERIES:PERIOD=VALUE"),
        (["--set", "sales:2016-09=1", "--set", "sales:2016-09=2"], "twice"),
        (["--set", "sales:1990-01=1"], "no such period"),
        (["--levels", "--set", "sales:2016-12=100"], "periods before it"),
        (["--without", "Sof"], "Did you mean 'Soft'"),
        ([], "--set"),
    ],
)
def test_bad_scenarios(economy, options, words):
    economy.run("estimate")
    assert words in economy.refuses("scenario", *options)
