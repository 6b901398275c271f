"""The chart of each result, for a notebook."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from nowcast_cli.analysis.news import causes
from nowcast_cli.analysis.percent import (
    Percent,
    figures_in_percent,
    history_in_percent,
    news_in_percent,
)
from nowcast_cli.analysis.record import last_of_each, record_in
from nowcast_cli.analysis.units import unit_of
from nowcast_cli.charts import lines
from nowcast_cli.charts.style import as_image, styled
from nowcast_cli.errors import NowcastError, suggest
from nowcast_cli.spec import Spec


def plot(spec: Spec, tables: dict[str, Any], target: str | None, period: str | None) -> Figure:
    """From a result's fields, and the targets' `history`."""
    target = target or spec.target[0]
    if target not in spec.target:
        hint = suggest(target, spec.target)
        raise NowcastError(f"'{target}' is not among the spec's targets. {hint}")
    with styled():
        figure = _draw(spec, tables, target, period)
    # A notebook shows a figure by itself only once pyplot has been set up.
    figure._repr_png_ = lambda: as_image(figure, "png")  # type: ignore[attr-defined]
    return figure


def _draw(spec: Spec, tables: dict[str, Any], target: str, period: str | None) -> Figure:
    unit = unit_of(spec, target)
    name, percent = spec.name_of(target), Percent(spec, target)
    if "forecasts" in tables and len(record := record_in(tables["forecasts"], target)):
        figure = lines.outcome_chart(
            figures_in_percent(percent, last_of_each(record)), unit.brief, wide=True
        )
        return _titled(figure, f"{name}: the last estimates, and what was published")
    news = tables.get("news")
    if isinstance(news, pd.DataFrame) and (period or "nowcasts" not in tables):
        own = news_in_percent(spec, news[news["target"] == target], tables["changes"])
        if own.empty or (period and period not in set(own["target_period"])):
            raise NowcastError(f"There is no news of {name} {period or 'to draw'}.")
        period = period or own["target_period"].iloc[0]
        own = own[own["target_period"] == period]
        impacts = own["impact"].groupby(causes(spec, own)).sum()
        return _titled(lines.bar_chart(impacts, unit.of_moves), f"What moved {name}, {period}")
    if "nowcasts" in tables:
        ahead = tables["nowcasts"][tables["nowcasts"]["target"] == target]
        ahead = figures_in_percent(percent, ahead)
        history = history_in_percent(percent, tables["history"].get(target, {}))
        return _titled(
            lines.fan_chart(history, ahead, unit.brief), f"{name}, with 68% and 90% bands"
        )
    raise NowcastError("This result has nothing to draw.")


def _titled(figure: Figure, title: str) -> Figure:
    figure.axes[0].set_title(title, loc="left", size=9, weight="bold", pad=3)
    return figure
