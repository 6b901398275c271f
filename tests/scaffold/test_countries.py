"""`init --country`, against the local services."""

import pytest
from support import known_on

from nowcast_cli.scaffold.countries import catalogue, for_country
from nowcast_cli.spec import parse_spec
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.workdays import public_holidays


def test_every_country_has_a_whole_spec():
    codes = {name: [*one["countries"]] for name, one in catalogue().items()}
    assert [len(own) for own in codes.values()] == [27 + 1, 38 - 22 - 1, 1]
    for code in (code for own in codes.values() for code in own):
        spec = parse_spec(for_country(code).files["nowcast.yaml"].decode())
        assert spec.data.fetch and all(map(public_holidays, spec.holidays))
        assert all(one.name and one.group for one in spec.series.values())
        assert all(one.release and one.source for one in spec.as_stored().series.values())
    assert b"B1GQ.EL" in for_country("greece").files["nowcast.yaml"]
    assert "Industrial production is skipped" in for_country("NZL").notes[0]


def test_an_unknown_code_lists_the_nearest(site):
    assert "DE (Germany)" in site.refuses("init", site.folder / "new", "--country", "GER")


@pytest.mark.parametrize("code", ["DE", "JP"])
def test_a_country_runs_without_the_series_that_it_lacks(site, server, monkeypatch, code):
    site.run("init", site.folder / "new", "--country", code)
    site.config = site.folder / "new/nowcast.yaml"
    text = site.config.read_text(encoding="utf-8")
    site.config.write_text(text + "services: {pause: 0}\n", encoding="utf-8")

    def serve(day, **columns):
        monkeypatch.setattr(periods, "today", lambda: periods.parse_day(day))
        for name, column in columns.items():
            flow, _, key = site.project.spec.series[name].source.address[1].partition("/")
            values = known_on(day)[column].dropna()
            values = values.rename(lambda month: month.asfreq("Q")) if name == "gdp" else values
            dimensions = [f"D{k}" for k in range(key.count(".") + 1)]
            server.flows.setdefault(flow, (dimensions, {}))[1][key] = values

    usual = {"gdp": "gdp", "production": "output", "industry_confidence": "survey"}
    serve("2016-11-15", **usual)
    assert "retail is left out" in site.run("update", "--report").stderr
    assert site.run("update", "-q").output == ""
    assert site.run("backtest", "--pseudo", "--from", "2016-01").stdout.startswith("The model")
    serve("2016-12-15", retail="sales", **usual)
    assert site.json("update", "--report")["refitted"] == ["2016-12-15"]
    assert "retail" in set(site.project.export("data")["series"])
