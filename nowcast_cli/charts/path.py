"""The nowcast's path, over stacked bars of the news by group."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from nowcast_cli.analysis.record import Track
from nowcast_cli.analysis.units import Unit
from nowcast_cli.arrays import Ints
from nowcast_cli.charts.palette import ACCENT, WARM, group_styles
from nowcast_cli.charts.stacks import stack
from nowcast_cli.spec import Spec
from nowcast_cli.text import decimals_for, number, shortened
from nowcast_cli.vintages import periods


def path_chart(track: Track, spec: Spec, unit: Unit, wide: bool) -> Figure:
    days = np.array(
        [*map(periods.parse_day, [*track.path["vintage"], *(track.published or ())[:1]])]
    )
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
    _draw_path(axes[0], track, days, unit.brief)
    if styles:
        _draw_bars(axes[1], track, days, styles)
        axes[1].set_ylabel(shortened(f"Impact, {unit.of_moves}".rstrip(", "), 26))
        labels = [shortened(group or "Re-estimation") for group in styles]
        handles = [Patch(**style) for style in styles.values()]
        figure.legend(
            handles, labels, loc="lower center", ncols=columns, handlelength=1.1, borderaxespad=0.1
        )

    # The updates' own days, as far apart as their labels need.
    ticks, span = [days[-1]], max(days[-1] - days[0], 1)
    for day in days[::-1]:
        ticks += [day] * bool(ticks[-1] - day >= span / (12 if wide else 5.5))
    axes[-1].set_xticks(ticks, [f"{periods.to_date(k):%d %b\n%Y}".lstrip("0") for k in ticks])
    room = span * (0.04 if len(days) > 6 else 0.12)
    axes[-1].set_xlim(days[0] - room, days[-1] + room)
    return figure


def _draw_path(axes: Axes, track: Track, days: Ints, unit: str) -> None:
    path, at = track.path, days[: len(track.path)]
    if path["lower_68"].count() > 2:
        axes.fill_between(at, path["lower_68"], path["upper_68"], color=ACCENT, alpha=0.14, lw=0)
    else:
        axes.vlines(at, path["lower_68"], path["upper_68"], color=ACCENT, alpha=0.2, lw=9)
    axes.plot(at, path["nowcast"], "o-", color=ACCENT, lw=1.8, ms=5 if len(at) < 30 else 2.5)
    points = [(at[-1], path["nowcast"].iloc[-1], ACCENT, "")]
    if track.published:
        axes.plot(days[-1], track.published[1], "D", color=WARM, ms=7)
        points = [
            *points * bool(8 * (days[-1] - at[-1]) > np.ptp(days)),
            (days[-1], track.published[1], WARM, "Published\n"),
        ]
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


def _draw_bars(axes: Axes, track: Track, days: Ints, styles: dict[str, dict[str, object]]) -> None:
    table = track.impacts.pivot(index="vintage", columns="group", values="impact")
    table = table.reindex(track.path["vintage"]).fillna(0.0)
    span = max(int(np.ptp(days)), 1)
    width = max(min(0.8 * np.diff(days).min(initial=span), span / 12), span / 300)
    stack(axes, table, styles, days, width)
