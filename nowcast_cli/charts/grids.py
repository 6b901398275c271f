"""Heat maps with a row for each series, under its group."""

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from nowcast_cli.charts.palette import MUTED
from nowcast_cli.spec import Spec
from nowcast_cli.text import shortened

_ROW = 0.165  # inches
_WIDTH, _LABELS, _ABOVE, _BELOW = 5.0, 1.95, 0.75, 0.5


def heat_map(spec: Spec, table: pd.DataFrame, limit: float) -> Figure:
    groups = list(dict.fromkeys(map(spec.group_of, table.index)))
    rows: list[tuple[str, str | None]] = []
    for group in groups:
        rows += [(group, None)] * (len(groups) > 1)
        rows += [(spec.name_of(name), name) for name in table.index if spec.group_of(name) == group]
    values = table.reindex([name for _, name in rows]).to_numpy(float)

    height = _ROW * len(rows) + _ABOVE + _BELOW
    figure = Figure((_WIDTH, height))
    left, width = _LABELS / _WIDTH, 0.95 - _LABELS / _WIDTH
    axes = figure.add_axes((left, _BELOW / height, width, _ROW * len(rows) / height))
    colours = matplotlib.colormaps["RdBu"].with_extremes(bad="#b9bec6")
    image = axes.imshow(
        values, colours, aspect="auto", interpolation="none", vmin=-limit, vmax=limit
    )
    axes.hlines(np.arange(len(rows)) + 0.5, -0.5, values.shape[1] - 0.5, color="white", lw=0.6)
    place = axes.get_yaxis_transform()
    for k, (label, name) in enumerate(rows):
        if name is None:
            axes.axhspan(k - 0.5, k + 0.5, color="white", lw=0)
            axes.text(
                -0.68, k, shortened(label, 50), transform=place, va="center", size=8, weight="bold"
            )
        else:
            axes.text(-0.02, k, shortened(label), transform=place, va="center", ha="right", size=8)
    ticks = range(values.shape[1] - 1, -1, -1 if values.shape[1] < 9 else -3)
    for k in ticks:
        label = shortened(str(table.columns[k]).rpartition(": ")[2], 12)
        axes.text(k, -0.7, label, rotation=90, ha="center", va="bottom", size=8, color=MUTED)
    axes.set(xlim=(-0.5, values.shape[1] - 0.5), ylim=(len(rows) - 0.5, -0.5))
    axes.set_axis_off()
    bar = figure.add_axes((left, 0.27 / height, width, 0.09 / height))
    figure.colorbar(image, bar, orientation="horizontal", ticks=[-limit, 0, limit])
    return figure
