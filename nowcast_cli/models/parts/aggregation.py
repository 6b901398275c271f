"""How a long period's figure relates to its last short period, the one before, and so on."""

import numpy as np

from nowcast_cli.arrays import Floats
from nowcast_cli.spec.series import CHANGES, Series

SPAN = 5  # the months that a quarter's figure can depend on


def aggregation(how: str, count: int) -> Floats:
    """For a period of so many. `growth` is that of its average, over the one before."""
    ones = np.ones(count)
    growth = np.convolve(ones, ones) / count
    return {"growth": growth, "mean": ones / count, "sum": ones, "last": ones[:1]}[how]


# From months to a quarter. A month's growth is scaled so that it has a weight of 1, 2 or 3.
AGGREGATION = {
    how: tuple(np.append(aggregation(how, 3) * scale, np.zeros(SPAN))[:SPAN].tolist())
    for how, scale in {"growth": 3, "mean": 1, "sum": 1, "last": 1}.items()
}


def natural_aggregation(series: Series) -> tuple[float, ...]:
    """The weights that a series asks for, or else those that suit its transform."""
    if series.frequency != "quarterly":
        return AGGREGATION["last"]
    return AGGREGATION[series.aggregation or ("growth" if series.transform in CHANGES else "mean")]
