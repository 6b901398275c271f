"""A scale that no crisis flattens, and what is written of the figures beyond it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from nowcast_cli.arrays import Floats
from nowcast_cli.models.parts.robust import is_extreme
from nowcast_cli.text import decimals_for, typeset

RECENT = 18  # published periods in a fan chart
_FEWEST = 6  # values, from which some can be called extreme
_WORTH_IT = 2.0  # times the range of the rest, from which the extremes are cut off
_ROWS = 2  # of labels at an edge


class OffScale(NamedTuple):
    place: int
    edge: float
    inward: int  # 1 at the lower edge, and -1 at the upper
    row: int
    label: str  # empty if there is no room for it


def usual_range(values: Floats, in_view: Sequence[float]) -> tuple[float, float] | None:
    """That of the usual values and those `in_view`, if the extremes would flatten them."""
    if len(values) < _FEWEST:
        return None
    kept = np.append(values[~is_extreme(values)], in_view)
    low, high = float(np.nanmin(kept)), float(np.nanmax(kept))
    if not 0 < _WORTH_IT * (high - low) < np.ptp(np.append(values, [low, high])):
        return None
    return low - 0.25 * (high - low), high + 0.25 * (high - low)


def off_scale(values: Floats, low: float, high: float, apart: float) -> Iterator[OffScale]:
    """The furthest are labelled first. A label is as wide as `apart` places."""
    for beyond, edge, inward in ((values < low, low, 1), (values > high, high, -1)):
        at, labelled = np.flatnonzero(beyond), list[int]()
        for k in at[np.argsort(inward * values[at])].tolist():
            row = len([other for other in labelled if abs(k - other) < apart])
            label = typeset(values[k], decimals_for(values[k], 2 + (abs(values[k]) >= 10)))
            labelled += [k] * (row < _ROWS)
            yield OffScale(k, edge, inward, row, label * (row < _ROWS))


def period_ticks(count: int, most: int) -> range:
    """Evenly, and always the last."""
    return range(count - 1, -1, -(count // (most + 1) + 1))
