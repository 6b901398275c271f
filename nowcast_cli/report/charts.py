"""Which charts a briefing has."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from nowcast_cli.analysis.units import Unit, error_unit, unit_of
from nowcast_cli.charts import grids, lines
from nowcast_cli.charts.path import path_chart
from nowcast_cli.charts.stacks import parts_chart
from nowcast_cli.charts.style import as_image, styled
from nowcast_cli.outlook.briefing import Briefing
from nowcast_cli.spec.series import LOGS

MOST_FACTORS, MOST_SERIES = 6, 25
_RARE = 0.2  # of the estimates of the fullest month


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    figure: Figure
    narrow: Figure | None = None  # for phones

    def image(self, format: str = "svg", narrow: bool = False) -> bytes:
        return as_image(self.narrow if narrow and self.narrow else self.figure, format)


def draw_charts(briefing: Briefing) -> dict[str, Chart]:
    with styled():
        return _paths(briefing) | _target(briefing) | _model(briefing)


def _paths(briefing: Briefing) -> dict[str, Chart]:
    spec, found = briefing.spec, {}
    for track in briefing.tracks:
        if len(track.path) == 1 and not track.published:
            continue
        unit, own = unit_of(spec, briefing.target), track.period == briefing.period
        caption = "The estimate at each update, with its 68% band"
        caption += ", over what moved it." if len(track.impacts) else "."
        small = path_chart(track, spec, unit, wide=False)
        found["path" if own else "previous_path"] = Chart(
            f"How {track.period} has moved" if own else f"How {track.period} turned out",
            caption,
            *((path_chart(track, spec, unit, wide=True), small) if own else (small,)),
        )
    return found


def _target(briefing: Briefing) -> dict[str, Chart]:
    spec, found = briefing.spec, {}
    name, shaded = (
        spec.name_of(briefing.target),
        " Recessions are shaded." * bool(spec.report.recessions),
    )
    unit = unit_of(spec, briefing.target)
    if briefing.history:
        ahead = briefing.nowcasts[briefing.nowcasts["target"] == briefing.target]
        figure = lines.fan_chart(briefing.history, ahead, unit.brief)
        found["history"] = Chart(
            f"{name}: history and outlook",
            "Published figures, then estimates with 68% and 90% bands.",
            figure,
        )
    if len(parts := briefing.parts):
        published = len(briefing.history.keys() & parts["period"])
        figures = (parts_chart(spec, parts, published, unit.brief, wide) for wide in (True, False))
        caption = "What each part has contributed, and is expected to."
        found["parts"] = Chart(f"{name} and its parts", caption, *figures)
    if spec.clock == "daily":
        index = briefing.factors[briefing.factors["factor"] == briefing.factors["factor"].iloc[0]]
        caption = f"In standard deviations, with a 90% band; zero is average.{shaded}"
        figures = (
            lines.band_chart(index, 731, spec.report.recessions, wide) for wide in (True, False)
        )
        found["index"] = Chart("The daily index", caption, *figures)
    if len(briefing.monthly):
        series = spec.series_behind(briefing.target)
        back = np.exp if spec.series[series].transform in LOGS else np.asarray
        figures = (
            lines.band_chart(briefing.monthly, 30, spec.report.recessions, wide, back)
            for wide in (True, False)
        )
        caption = f"{series} in its published units, with a 90% band.{shaded}"
        found["monthly"] = Chart("The level, month by month", caption, *figures)
    if briefing.record:
        found["record"] = record_chart(briefing.record.alike, unit, "at about this point")
    if briefing.record and len(briefing.accuracy):
        found["accuracy"] = accuracy_chart(briefing.accuracy, error_unit(spec, briefing.target))
    return found


def record_chart(record: pd.DataFrame, unit: Unit, when: str, wide: bool = False) -> Chart:
    figures = [lines.outcome_chart(record, unit.brief, one) for one in [True] * wide + [False]]
    return Chart(
        "Estimates and outcomes", f"The estimate made {when}, with its 90% band.", *figures
    )


def accuracy_chart(scores: pd.DataFrame, unit: str) -> Chart:
    """Without a month that few periods reach, as after one late release."""
    caption = "Q(0)M2 is the second month of the quarter itself, and Q(+1) the quarter after it."
    usual = scores["count"] >= _RARE * scores["count"].max()
    figure = lines.error_chart(scores[usual], unit)
    return Chart("The typical error, by the month of the estimate", caption, figure)


def _model(briefing: Briefing) -> dict[str, Chart]:
    spec, found = briefing.spec, {}
    names = list(briefing.loadings.columns)[:MOST_FACTORS]
    if names and spec.clock != "daily":
        caption = "Smoothed estimates." + f" The first {MOST_FACTORS} are shown." * (
            len(names) < briefing.loadings.shape[1]
        )
        found["factors"] = Chart("Factors", caption, lines.factor_chart(briefing.factors, names))
    main = briefing.contributions.abs().nlargest(MOST_SERIES - 1).index
    series = [k for k in spec.series if k in main or k == spec.series_behind(briefing.target)]
    series = series if len(spec.series) > MOST_SERIES else list(spec.series)
    more = f" These {len(series)} of {len(spec.series)} series count most today."
    more *= len(series) < len(spec.series)
    caption = f"Standard deviations from each series' average{' change' * spec.has_trends}."
    caption += f" Grey is not published.{more}"
    found["indicators"] = Chart(
        "The indicators, month by month",
        caption,
        grids.heat_map(spec, briefing.scores.loc[series], 3.0),
    )
    if names:
        loadings = briefing.loadings.loc[series, names]
        figure = grids.heat_map(spec, (loadings / loadings.abs().max()).where(loadings != 0), 1.0)
        found["loadings"] = Chart(
            "Loadings", f"Relative to each factor's largest. Grey is none.{more}", figure
        )
    return found
