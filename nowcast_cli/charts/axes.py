"""What charts share: their panels, their axes of time, and a scale that no crisis flattens."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from nowcast_cli.arrays import Floats
from nowcast_cli.charts.scale import off_scale, period_ticks, usual_range

_LABEL = 0.45  # inches that the label of a figure off the scale needs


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
    ticks = period_ticks(len(labels), most)
    axes.set_xticks(ticks, [labels[k] for k in ticks])


def date_axis(axes: Axes, days: Any) -> None:
    locator: Any = AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))  # type: ignore[no-untyped-call]
    axes.set_xlim(days[0], days[-1])


def zoom_past_extremes(axes: Axes, values: Floats, in_view: Sequence[float], colour: str) -> None:
    """Fit the scale to the usual values and to those `in_view`. Each value that is then off the
    scale gets an arrowhead at the edge, with its figure."""
    if not (limits := usual_range(values, in_view)):
        return
    axes.set_ylim(limits)
    apart = _LABEL * np.ptp(axes.get_xlim()) / (axes.bbox.width / axes.figure.dpi)
    ground = {"facecolor": "white", "edgecolor": "none", "pad": 0.6, "alpha": 0.9}
    for one in off_scale(values, *limits, apart):
        at, arrow = (one.place, one.edge), "v" if one.inward > 0 else "^"
        axes.plot(*at, arrow, color=colour, ms=5, clip_on=False)
        axes.annotate(
            one.label, at, (0, one.inward * (10 + 10 * one.row)), textcoords="offset points",
            ha="center", va="center", size=8, color=colour, bbox=ground,
        )  # fmt: skip
