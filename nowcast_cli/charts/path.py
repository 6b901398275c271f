"""The nowcast's path, over stacked bars of the news by group."""

from datetime import date

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from nowcast_cli.analysis.record import Track
from nowcast_cli.analysis.units import Unit
from nowcast_cli.charts.stacks import stack
from nowcast_cli.charts.style import ACCENT, WARM, group_styles, shortened
from nowcast_cli.spec import Spec
from nowcast_cli.text import decimals_for, number


def path_chart(track: Track, spec: Spec, unit: Unit, wide: bool) -> Figure:
    days = [*track.path["vintage"], *(track.published or ())[:1]]
    present = set(track.impacts["group"])
    styles = {group: style for group, style in group_styles(spec).items() if group in present}
    columns, width = (4, 10.4) if wide else (2, 5.0)
    legend = 0.21 * -(-len(styles) // columns)
    height = (4.2 if styles else 2.6) + legend
    figure = Figure((width, height))
    margins = {
        "left": 0.72 / width,
        "right": 1 - 0.35 / width,
        "top": 0.97,
        "bottom": (0.5 + legend) / height,
        "hspace": 0.1,
    }
    axes = figure.subplots(1 + bool(styles), sharex=True, squeeze=False, gridspec_kw=margins)[:, 0]
    _draw_path(axes[0], track, unit.brief)
    if styles:
        _draw_bars(axes[1], track, styles)
        axes[1].set_ylabel(shortened(f"Impact, {unit.of_moves}".rstrip(", "), 26))
        labels = [shortened(group or "Re-estimation") for group in styles]
        handles = [Patch(**style) for style in styles.values()]
        figure.legend(
            handles, labels, loc="lower center", ncols=columns, handlelength=1.1, borderaxespad=0.1
        )

    ticks = np.unique(np.linspace(0, len(days) - 1, min(len(days), 10 if wide else 5)).round())
    axes[-1].set_xticks(
        ticks, [f"{date.fromisoformat(str(days[int(k)])):%d %b\n%Y}".lstrip("0") for k in ticks]
    )
    room = max(0.6, 0.035 * len(days))
    axes[-1].set_xlim(-room, len(days) - 1 + room)
    return figure


def _draw_path(axes: Axes, track: Track, unit: str) -> None:
    path, at = track.path, np.arange(len(track.path))
    if path["lower_68"].count() > 2:
        axes.fill_between(at, path["lower_68"], path["upper_68"], color=ACCENT, alpha=0.14, lw=0)
    else:
        axes.vlines(at, path["lower_68"], path["upper_68"], color=ACCENT, alpha=0.2, lw=9)
    axes.plot(at, path["nowcast"], "o-", color=ACCENT, lw=1.8, ms=5 if len(at) < 30 else 2.5)
    points = [(at[-1], path["nowcast"].iloc[-1], ACCENT, "")]
    if track.published:
        axes.plot(len(at), track.published[1], "D", color=WARM, ms=7)
        points = [*points * (len(at) < 8), (len(at), track.published[1], WARM, "Published\n")]
    for x, y, colour, words in points:
        text = words + number(y, max(decimals_for(y, 3), 2 * (abs(y) < 100)) if abs(y) >= 1 else 2)
        axes.annotate(
            text,
            (x, y),
            (0, 8),
            textcoords="offset points",
            ha="center",
            color=colour,
            weight="bold",
        )
    axes.margins(y=0.35 if track.published else 0.1)
    axes.set_ylabel(shortened(unit or "Estimate", 24))


def _draw_bars(axes: Axes, track: Track, styles: dict[str, dict[str, object]]) -> None:
    table = track.impacts.pivot(index="vintage", columns="group", values="impact")
    table = table.reindex(track.path["vintage"]).fillna(0.0)
    stack(axes, table, styles, 0.8 if len(table) > 6 else 0.3)
