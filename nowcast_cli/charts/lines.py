"""Line charts: the fan, a path with its band, the factors, and the backtest's accuracy."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from nowcast_cli.analysis.predictive import BANDS
from nowcast_cli.analysis.verdict import MODEL_NAMES
from nowcast_cli.charts.style import ACCENT, COLOURS, INK, MUTED, WARM, shortened
from nowcast_cli.vintages import periods

_RECENT = 18  # published periods in the fan chart
_MOST_BARS = 12


def fan_chart(history: dict[str, float], ahead: pd.DataFrame, unit: str) -> Figure:
    figure, (axes,) = _panels(1, 2.8)
    past = dict(list(history.items())[-_RECENT:])
    labels, last = [*past, *ahead["period"]], list(past.values())[-1:]
    at = np.arange(len(past) - len(last), len(labels))
    for level, alpha in ((90, 0.13), (68, 0.2)):
        low, high = ([*last, *ahead[f"{side}_{level}"]] for side in ("lower", "upper"))
        axes.fill_between(at, low, high, color=ACCENT, alpha=alpha, lw=0)
    axes.plot(at, [*last, *ahead["nowcast"]], "o--", color=ACCENT, ms=4)
    axes.plot(list(past.values()), "o-", color=INK, ms=3)
    ticks = range(len(labels) - 1, -1, -max(len(labels) // 4, 1))
    axes.set_xticks(ticks, [labels[k] for k in ticks])
    axes.set_ylabel(shortened(unit, 36))
    return figure


def outcome_chart(record: pd.DataFrame, unit: str, wide: bool) -> Figure:
    """One estimate of each period with its 90% band, and what was published."""
    figure, (axes,) = _panels(1, 3.0, width=10.4 if wide else 5.0)
    at, low, high = np.arange(len(record)), record["lower_90"], record["upper_90"]
    if len(record) > 3:
        axes.fill_between(at, low, high, color=ACCENT, alpha=0.15, lw=0)
    else:
        axes.vlines(at, low, high, color=ACCENT, alpha=0.2, lw=9)
        axes.set_xlim(-0.5, len(record) - 0.5)
    size = 4 if len(record) < 30 else 2.5
    axes.plot(
        at, record["nowcast"], "o-", color=ACCENT, lw=1.4, ms=size * (size > 3), label="Estimate"
    )
    axes.plot(at, record["actual"], "D", color=WARM, ms=size, label="Published")
    ticks = range(len(record) - 1, -1, -(len(record) // (9 if wide else 5) + 1))
    axes.set_xticks(ticks, [record["period"].iloc[k] for k in ticks])
    axes.set_ylabel(shortened(unit, 36))
    axes.legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 0.98), borderaxespad=0, fontsize=8)
    return figure


def bar_chart(impacts: "pd.Series[float]", unit: str) -> Figure:
    ordered = impacts.sort_values(key=abs, ascending=False)
    shown = [*ordered[:_MOST_BARS].items()]
    shown += [("All the rest", ordered[_MOST_BARS:].sum())] * (len(ordered) > _MOST_BARS)
    figure, (axes,) = _panels(1, 1.0 + 0.22 * len(shown), width=6.0)
    axes.set_position(axes.get_position().from_extents(0.34, *axes.get_position().extents[1:]))
    values = [value for _, value in shown]
    axes.barh(range(len(shown)), values, color=[ACCENT if one > 0 else WARM for one in values])
    axes.set_yticks(range(len(shown)), [shortened(str(name)) for name, _ in shown])
    axes.set(xlabel=f"Impact, {unit}".rstrip(", "), ylim=(len(shown) - 0.5, -0.5))
    axes.grid(False)
    return figure


def band_chart(
    table: pd.DataFrame,
    recent: int,
    recessions: Sequence[str],
    wide: bool,
    back: Callable[[Any], Any] = np.asarray,
) -> Figure:
    """The whole sample, and its last rows enlarged. `back` undoes a transform."""
    figure, panels = _panels(2, 4.2, width=10.4 if wide else 5.0)
    for axes, rows in zip(panels, (table[:: 1 + len(table) // 4000], table[-recent:]), strict=True):
        days, spread = _days(rows["period"]), BANDS[90] * rows["std"]
        axes.fill_between(
            days,
            back(rows["value"] - spread),
            back(rows["value"] + spread),
            color=ACCENT,
            alpha=0.2,
            lw=0,
        )
        axes.plot(days, back(rows["value"]), color=ACCENT, lw=1)
        for stretch in recessions:
            first, last = _days(stretch.split(".."))
            axes.axvspan(first, last, color=MUTED, alpha=0.18, lw=0)
        _date_axis(axes, days)
    return figure


def factor_chart(factors: pd.DataFrame, names: Sequence[str]) -> Figure:
    figure, panels = _panels(len(names), max(2.4, 0.95 * len(names)), shared=True)
    for axes, name in zip(panels, names, strict=True):
        rows = factors[factors["factor"] == name]
        axes.plot(days := _days(rows["period"]), rows["value"], color=ACCENT, lw=0.9)
        axes.text(0, 1.04, shortened(name), transform=axes.transAxes, weight="bold")
        axes.locator_params("y", nbins=3)
    _date_axis(panels[-1], days)
    return figure


def error_chart(scores: pd.DataFrame, unit: str) -> Figure:
    figure, (axes,) = _panels(1, 3.0)
    horizons = list(scores["horizon"].unique())
    for k, (model, rows) in enumerate(scores.groupby("model", sort=False)):
        label, at = (
            MODEL_NAMES.get(str(model), shortened(str(model), 16)),
            [*map(horizons.index, rows["horizon"])],
        )
        axes.plot(
            at,
            rows["rmse"],
            marker="osD^vP*X"[k % 8],
            ms=4,
            lw=1 if k else 2.4,
            color=COLOURS[k % len(COLOURS)],
            label=label,
        )
    ticks = range(0, len(horizons), 1 + len(horizons) // 9)
    axes.set_xticks(ticks, [horizons[k].replace(")M", ")\nM") for k in ticks])
    axes.set_ylabel(shortened(unit, 36))
    axes.set_ylim(0, 1.45 * scores["rmse"].max())
    axes.legend(ncols=3, loc="upper center", fontsize=8, columnspacing=1, borderaxespad=0)
    return figure


def _panels(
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


def _days(labels: Iterable[str]) -> Any:
    return np.array([periods.parse_day(label) for label in labels], "datetime64[D]")


def _date_axis(axes: Axes, days: Any) -> None:
    locator: Any = AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))  # type: ignore[no-untyped-call]
    axes.set_xlim(days[0], days[-1])
