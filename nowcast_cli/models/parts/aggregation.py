"""How a quarter's figure relates to its last month, the one before, and so on."""

from nowcast_cli.spec.series import CHANGES, Series

SPAN = 5  # the months that one observation can depend on
AGGREGATION = {
    "growth": (1.0, 2.0, 3.0, 2.0, 1.0),
    "mean": (1 / 3, 1 / 3, 1 / 3, 0.0, 0.0),
    "sum": (1.0, 1.0, 1.0, 0.0, 0.0),
    "last": (1.0, 0.0, 0.0, 0.0, 0.0),
}


def natural_aggregation(series: Series) -> tuple[float, ...]:
    """The weights that a series asks for, or else those that suit its transform."""
    if series.frequency != "quarterly":
        return AGGREGATION["last"]
    return AGGREGATION[series.aggregation or ("growth" if series.transform in CHANGES else "mean")]
