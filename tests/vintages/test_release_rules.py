import numpy as np
import pytest

from nowcast_cli.spec import parse_spec
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.calendar import release_days


@pytest.mark.parametrize(
    ("rule", "period", "wanted"),
    [
        ("lag_days: 30", "2016Q3", "2016-10-30"),
        ("lag_days: 30, roll: preceding", "2016Q3", "2016-10-28"),
        ("months_after: 3, day: 15", "2016-11", "2017-02-15"),
        ("months_after: 1, day: 31", "2016-01", "2016-02-29"),
        ("months_after: -2, day: -1", "2016Q4", "2016-10-31"),
        ("months_after: 1, weekday: fri, nth: 1", "2016-06", "2016-07-01"),
        ("months_after: 0, weekday: Tuesday, nth: -1", "2016-11", "2016-11-29"),
        ("business_day: 2", "2016-06", "2016-07-04"),
        ("business_day: 2, holidays: US", "2016-06", "2016-07-05"),
        ("day: 4, holidays: [2016-07-04, 2016-07-05]", "2016-06", "2016-07-06"),
        ("months_after: 2, day: 10, per: quarter", "2016-01", "2016-05-10"),
        ("dates: [2016-07-08, 2016-08-05]", "2016-07", "2016-08-05"),
        ("dates: [2016-09-02], lag_days: 35", "2016-07", "2016-09-02"),
        ("dates: {2016-07: 2016-09-09}, day: 5", "2016-07", "2016-09-09"),
        ("dates: {2016-07: 2016-09-09}, day: 5", "2016-08", "2016-09-05"),
    ],
)
def test_rules(rule, period, wanted):
    frequency, number = periods.parse(period)
    series = f"{{frequency: {frequency}, transform: level, release: {{{rule}}}}}"
    spec = parse_spec(f"name: t\ntarget: x\nseries:\n  x: {series}")
    assert periods.iso(release_days(spec, "x", np.array([number]))[0]) == wanted
