"""Made-up national accounts, whose parts come out on different days."""

from functools import cache

import numpy as np
import pandas as pd

SIZES = {"C": 600, "I": 200, "G": 200, "X": 300, "M": 280}
DELAY = {"GDP": 28, "C": 58, "I": 58, "G": 58, "stocks": 58, "X": 40, "M": 40}
DELAY |= {"sales": 14, "orders": 25, "trade": 35}
PARTS = {"add": ["C", "I", "G", "X", "stocks"], "subtract": ["M"]}
# Before GDP's flash, after it, with trade, and with every part.
DAYS = ["2016-04-15", "2016-04-30", "2016-05-15", "2016-05-31"]


@cache
def truth(discrepancy=1.0):
    rng, months = np.random.default_rng(5), pd.period_range("2001-01", "2016-12", freq="M")
    factor = np.zeros(len(months))
    for t in range(1, len(months)):
        factor[t] = 0.7 * factor[t - 1] + rng.normal()
    growth = 0.002 + np.outer(factor, [1, 3, 0, 2, 3]) / 1000
    growth += rng.normal(size=growth.shape) * [0.003, 0.008, 0.003, 0.008, 0.006]
    flows = pd.DataFrame([*SIZES.values()] * np.exp(growth.cumsum(axis=0)), months, [*SIZES])
    noise = np.exp(0.001 * rng.normal(size=(len(months), 3)))
    indicators = (flows[["C", "I", "X"]] * noise).set_axis(["sales", "orders", "trade"], axis=1)
    flows["stocks"] = 2 * factor + 3 * rng.normal(size=len(months))
    flows["GDP"] = flows[PARTS["add"]].sum(axis=1) - flows["M"]
    flows["GDP"] += discrepancy * rng.normal(size=len(months))
    quarters = flows.rolling(3).mean().where(pd.Series(months.month % 3 == 0, months), axis=0)
    return quarters.join(indicators).rename_axis("date")


def known_on(day, table=None):
    table = (truth() if table is None else table).copy()
    for name in table:
        ends = table.index.end_time.normalize() + pd.Timedelta(days=DELAY.get(name, 58))
        table.loc[ends > day, name] = np.nan
    return table.loc[: day[:7]]


def set_up(site, transform="log_diff", days=DAYS, table=None, **sections):
    series = {
        name: {"frequency": "quarterly", "transform": transform, "release": {"lag_days": delay}}
        for name, delay in DELAY.items()
    }
    series["stocks"]["transform"] = "level"
    for name in ("sales", "orders", "trade"):
        series[name] |= {"frequency": "monthly", "transform": "log_diff"}
    for day in days:
        site.publish(day, known_on(day, table))
    keys = {"series": series, "target": ["GDP", *SIZES], "totals": {"GDP": dict(PARTS)}}
    return site.configure(**keys | sections)


def assert_parts_add_up(site):
    sums = site.table("parts.csv").groupby(["vintage", "target", "period"])["contribution"].sum()
    nowcasts = site.table("nowcasts.csv").set_index(["vintage", "target", "period"])["nowcast"]
    assert len(sums) and np.allclose(sums, nowcasts[sums.index], rtol=0, atol=1e-8)
