"""Stacked bars, and the chart of a total's parts."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from nowcast_cli.analysis.parts import part_name
from nowcast_cli.arrays import Ints
from nowcast_cli.charts.axes import label_periods
from nowcast_cli.charts.palette import INK, MUTED, PALE, part_style
from nowcast_cli.spec import Spec
from nowcast_cli.text import shortened


def stack(
    axes: Axes,
    table: pd.DataFrame,
    styles: Mapping[str, dict[str, Any]],
    places: Ints,
    width: float,
) -> None:
    """A bar for each row, with the gains above zero and the losses below."""
    above, below = np.zeros((2, len(table)))
    for column, style in styles.items():
        values = table[column].to_numpy()
        at, base = np.flatnonzero(values), np.where(values > 0, above, below)
        axes.bar(places[at], values[at], width, base[at], linewidth=0, **style)
        above, below = above + values.clip(min=0), below + values.clip(max=0)
    axes.axhline(0, color=INK, lw=0.7)
    axes.use_sticky_edges = False


def parts_chart(spec: Spec, parts: pd.DataFrame, published: int, unit: str, wide: bool) -> Figure:
    """The first so many periods are published, and the others stand on a shaded ground."""
    styles = {part: part_style(k, part) for k, part in enumerate(parts["part"].unique())}
    table = parts.pivot(index="period", columns="part", values="contribution")
    columns, width = (5, 10.4) if wide else (2, 5.0)
    legend = 0.21 * -(-(len(styles) + 1) // columns)
    figure = Figure((width, height := 3.2 + legend))
    margins = {"left": 0.72 / width, "right": 1 - 0.2 / width, "top": 1 - 0.25 / height}
    axes = figure.subplots(gridspec_kw=margins | {"bottom": (0.4 + legend) / height})
    if published < len(table):
        axes.axvspan(published - 0.5, len(table) - 0.5, color=PALE, alpha=0.55, lw=0, zorder=0)
        top = axes.get_xaxis_transform()
        axes.text(len(table) - 0.5, 1.015, "Estimates", ha="right", color=MUTED, transform=top)
    stack(axes, table, styles, np.arange(len(table)), 0.7)
    mark: dict[str, Any] = {"marker": "D", "ls": "", "color": INK, "mec": "white", "ms": 6.5}
    axes.plot(range(len(table)), table.sum(axis=1), **mark)
    label_periods(axes, [*table.index], 13 if wide else 5)
    axes.set(xlim=(-0.5, len(table) - 0.5), ylabel=shortened(unit, 36))
    handles = [*(Patch(**style) for style in styles.values()), Line2D([], [], **mark)]
    labels = [*(shortened(part_name(spec, part)) for part in styles), "Total"]
    figure.legend(
        handles, labels, loc="lower center", ncols=columns, handlelength=1.1, borderaxespad=0.1
    )
    return figure
