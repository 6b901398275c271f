"""What charts share: their panels, their axes of time, and a scale that no crisis flattens."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from nowcast_cli.arrays import Floats
from nowcast_cli.models.parts.robust import is_extreme
from nowcast_cli.text import decimals_for, typeset

_WORTH_IT = 2.0  # times the range of the rest, from which the extremes are cut off
_LABEL = 0.45  # inches that the label of one needs


def panels(
    count: int, height: float, shared: bool = False, width: float = 5.0
) -> tuple[Figure, list[Axes]]:
    """Fixed margins, since an automatic layout draws everything twice."""
    figure = Figure((width, height))
    margins = {
        "left": 0.65 / width,
        "right": 1 - 0.25 / width,
        "top": 1 - 0.22 / height,
        "bottom": 0.45 / height,
        "hspace": 0.4 if shared else 0.25,
    }
    return figure, list(
        figure.subplots(count, sharex=shared, squeeze=False, gridspec_kw=margins)[:, 0]
    )


def label_periods(axes: Axes, labels: Sequence[str], most: int) -> None:
    """Evenly, and always the last."""
    ticks = range(len(labels) - 1, -1, -(len(labels) // (most + 1) + 1))
    axes.set_xticks(ticks, [labels[k] for k in ticks])


def date_axis(axes: Axes, days: Any) -> None:
    locator: Any = AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))  # type: ignore[no-untyped-call]
    axes.set_xlim(days[0], days[-1])


def zoom_past_extremes(axes: Axes, values: Floats, in_view: Sequence[float], colour: str) -> None:
    """Fit the scale to the usual values and to those `in_view`. Each value that is then off the
    scale gets an arrowhead at the edge, with its figure."""
    if len(values) < 6:
        return
    kept = np.append(values[~is_extreme(values)], in_view)
    low, high = np.nanmin(kept), np.nanmax(kept)
    if not 0 < _WORTH_IT * (high - low) < np.ptp(np.append(values, [low, high])):
        return
    low, high = low - 0.25 * (high - low), high + 0.25 * (high - low)
    axes.set_ylim(low, high)
    apart = _LABEL * np.ptp(axes.get_xlim()) / (axes.bbox.width / axes.figure.dpi)
    for beyond, edge, marker, inward in (
        (values < low, low, "v", 1),
        (values > high, high, "^", -1),
    ):
        at = np.flatnonzero(beyond)
        axes.plot(at, np.full(len(at), edge), marker, color=colour, ms=5, clip_on=False)
        labelled: list[int] = []
        for k in at[np.argsort(inward * values[at])].tolist():
            if (row := sum(abs(k - other) < apart for other in labelled)) < 2:
                text = typeset(values[k], decimals_for(values[k], 2 + (abs(values[k]) >= 10)))
                ground = {"facecolor": "white", "edgecolor": "none", "pad": 0.6, "alpha": 0.9}
                axes.annotate(
                    text, (k, edge), (0, inward * (10 + 10 * row)), textcoords="offset points",
                    ha="center", va="center", size=8, color=colour, bbox=ground,
                )  # fmt: skip
                labelled.append(k)
