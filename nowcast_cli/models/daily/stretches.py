"""An AR(1) factor seen only through the ends and sums of *stretches* of days.

With no daily series, nothing depends on a day inside a period except through its sum. Those days
are integrated out, which leaves two unknowns for each stretch between two periods' edges.
"""

from typing import Any

import numpy as np

from nowcast_cli.arrays import Floats
from nowcast_cli.models.daily.parameters import correlations


def end_coefficients(days: int, coordinates: Floats) -> Any:
    """On the factor at the stretch's end, and at the end of the one before."""
    powers = _powers(days, coordinates)
    return np.array([1, -powers[-1]]) / np.sqrt((powers[:-1] ** 2).sum())


def sum_coefficients(days: int, coordinates: Floats) -> Any:
    """On the stretch's sum, and those two."""
    powers = _powers(days, coordinates)
    on_end, on_sum = powers[:-1], powers[:-1].cumsum()  # of each day's shock, from the last back
    slope = (on_sum * on_end).sum() / (on_end**2).sum()
    carried = powers[1:].sum() - slope * powers[-1]
    return np.array([1, -slope, -carried]) / np.sqrt(((on_sum - slope * on_end) ** 2).sum())


def _powers(days: int, coordinates: Floats) -> Any:
    return correlations(coordinates)[0] ** np.arange(days + 1)
