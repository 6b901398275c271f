"""Line charts: the fan, a path with its band, the factors, and the backtest's accuracy."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from nowcast_cli.analysis.predictive import BANDS
from nowcast_cli.analysis.verdict import MODEL_NAMES
from nowcast_cli.charts.axes import date_axis, label_periods, panels, zoom_past_extremes
from nowcast_cli.charts.palette import ACCENT, COLOURS, INK, MUTED, WARM
from nowcast_cli.charts.scale import RECENT
from nowcast_cli.text import shortened
from nowcast_cli.vintages import periods

_MOST_BARS = 12


def fan_chart(history: dict[str, float], ahead: pd.DataFrame, unit: str) -> Figure:
    figure, (axes,) = panels(1, 2.8)
    past = dict(list(history.items())[-RECENT:])
    labels, last = [*past, *ahead["period"]], list(past.values())[-1:]
    at = np.arange(len(past) - len(last), len(labels))
    for level, alpha in ((90, 0.13), (68, 0.2)):
        low, high = ([*last, *ahead[f"{side}_{level}"]] for side in ("lower", "upper"))
        axes.fill_between(at, low, high, color=ACCENT, alpha=alpha, lw=0)
    axes.plot(at, [*last, *ahead["nowcast"]], "o--", color=ACCENT, ms=4)
    axes.plot(list(past.values()), "o-", color=INK, ms=3)
    in_view = [*ahead["lower_90"], *ahead["upper_90"]]
    zoom_past_extremes(axes, np.array([*past.values()]), in_view, INK)
    label_periods(axes, labels, 4)
    axes.set_ylabel(shortened(unit, 36))
    return figure


def outcome_chart(record: pd.DataFrame, unit: str, wide: bool) -> Figure:
    """One estimate of each period with its 90% band, and what was published."""
    figure, (axes,) = panels(1, 3.0, width=10.4 if wide else 5.0)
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
    usual_band = [float(low.quantile(0.25)), float(high.quantile(0.75))]
    zoom_past_extremes(axes, record["actual"].to_numpy(float), usual_band, WARM)
    label_periods(axes, [*record["period"]], 9 if wide else 5)
    axes.set_ylabel(shortened(unit, 36))
    axes.legend(
        ncols=2,
        loc="lower right",
        bbox_to_anchor=(1, 1.01),
        borderaxespad=0,
        borderpad=0,
        fontsize=8,
    )
    return figure


def residual_chart(residuals: pd.DataFrame, unit: str, wide: bool) -> Figure:
    """Each outcome less its last estimate, over that estimate's 90% band."""
    figure, (axes,) = panels(1, 3.0, width=10.4 if wide else 5.0)
    at, values = np.arange(len(residuals)), residuals["residual"].to_numpy(float)
    low, high = (residuals[key] - residuals["nowcast"] for key in ("lower_90", "upper_90"))
    axes.fill_between(at, low, high, step="mid", color=ACCENT, alpha=0.13, lw=0)
    axes.bar(at, values, 0.6, color=np.where((low <= values) & (values <= high), ACCENT, WARM))
    axes.axhline(0, color=INK, lw=0.7)
    zoom_past_extremes(axes, values, [float(low.median()), float(high.median())], INK)
    label_periods(axes, [*residuals["period"]], 9 if wide else 4)
    axes.set_ylabel(shortened(unit, 36))
    return figure


def bar_chart(impacts: "pd.Series[float]", unit: str) -> Figure:
    ordered = impacts.sort_values(key=abs, ascending=False)
    shown = [*ordered[:_MOST_BARS].items()]
    shown += [("All the rest", ordered[_MOST_BARS:].sum())] * (len(ordered) > _MOST_BARS)
    figure, (axes,) = panels(1, 1.0 + 0.22 * len(shown), width=6.0)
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
    figure, each = panels(2, 4.2, width=10.4 if wide else 5.0)
    for axes, rows in zip(each, (table[:: 1 + len(table) // 4000], table[-recent:]), strict=True):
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
        date_axis(axes, days)
    return figure


def factor_chart(factors: pd.DataFrame, names: Sequence[str]) -> Figure:
    figure, each = panels(len(names), max(2.4, 0.95 * len(names)), shared=True)
    for axes, name in zip(each, names, strict=True):
        rows = factors[factors["factor"] == name]
        axes.plot(days := _days(rows["period"]), rows["value"], color=ACCENT, lw=0.9)
        axes.text(0, 1.04, shortened(name), transform=axes.transAxes, weight="bold")
        axes.locator_params("y", nbins=3)
    date_axis(each[-1], days)
    return figure


def error_chart(scores: pd.DataFrame, unit: str) -> Figure:
    figure, (axes,) = panels(1, 3.0)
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


def _days(labels: Iterable[str]) -> Any:
    return np.array([periods.parse_day(label) for label in labels], "datetime64[D]")
