"""Every figure says what it is measured in."""

import pytest
from support import base_spec

from nowcast_cli.analysis.units import unit_of
from nowcast_cli.spec import Spec


@pytest.mark.parametrize(
    ("keys", "full", "moves"),
    [
        ({"transform": "pca"}, "% on the month before, at an annual rate", "percentage points"),
        ({"transform": "level", "published": "yoy_pct"}, "% on a year before", "percentage points"),
        (
            {"transform": "diff", "unit": "thousand jobs"},
            "thousand jobs, change on the month before",
            "thousand jobs",
        ),
        (
            {"transform": "diff", "unit": "Percent"},
            "percentage points, change on the month before",
            "percentage points",
        ),
        ({"transform": "level", "unit": "% of GDP"}, "% of GDP", "percentage points"),
        (
            {"transform": "tcode5", "unit": "euros"},
            "% on the month before",
            "percentage points",
        ),
    ],
)
def test_a_series(keys, full, moves):
    spec = base_spec()
    spec["series"]["jobs"] |= keys
    unit = unit_of(Spec.model_validate(spec), "jobs")
    assert (unit.full, unit.of_moves) == (full, moves)


def test_derived_targets():
    derived = {kind: {"series": "gdp", "kind": kind} for kind in ("year_on_year", "calendar_year")}
    spec = Spec.model_validate(base_spec() | {"derived": derived})
    assert [unit_of(spec, name).full for name in derived] == [
        "% on a year before",
        "% on the year before",
    ]


def test_the_terminal_gives_them(economy):
    economy.spec["series"]["jobs"] |= {"transform": "diff", "unit": "thousand jobs"}
    output = economy.configure().run("update", "--catch-up", "--vintage", "2016-06-15").stdout
    assert "gdp is in % on the quarter before, at an annual rate." in output
    assert "change m/m, thousand jobs" in output and "impacts are in percentage points" in output
