"""The HTML page: one file, with its charts inside it and no scripts."""

import base64
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from nowcast_cli.analysis.news import condensed
from nowcast_cli.outlook.briefing import Briefing
from nowcast_cli.report.charts import Chart
from nowcast_cli.report.style import as_image, group_styles
from nowcast_cli.report.words import spoken, summary, unit_of
from nowcast_cli.text import alike, estimate_decimals, number, printable
from nowcast_cli.version import __version__

_MOST_ROWS = 15


def render_page(briefing: Briefing, charts: Mapping[str, Chart]) -> str:
    spec, news = briefing.spec, briefing.news

    def own(table: pd.DataFrame, key: str) -> pd.DataFrame:
        return table[(table["target"] == briefing.target) & (table[key] == briefing.period)]

    rows, change = (
        own(news.news, "target_period"),
        own(news.changes, "target_period").to_dict("records")[0],
    )
    band = next(iter(own(briefing.nowcasts, "period").to_dict("records")), None)
    decimals = estimate_decimals(band["std"] if band else change["nowcast"])
    moves, watch, styles = condensed(rows), briefing.watch, group_styles(spec)
    if len(watch):
        watch = watch.sort_values("move", key=abs, ascending=False)[:_MOST_ROWS].sort_values(
            "date", kind="stable"
        )

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {
        "number": _number,
        "alike": lambda *values: [text.replace("-", "−") for text in alike(*values)],
        "spoken": spoken,
        "image": _image,
        "name": spec.name_of,
        "with_unit": spec.with_unit,
        "decimals": estimate_decimals,
    }
    template = environment.from_string(
        files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    )
    page = template.render(
        briefing=briefing,
        news=news,
        change=change,
        band=band,
        decimals=decimals,
        unit=unit_of(spec, briefing.target),
        summary=summary(spec, change, rows, decimals),
        colours={name: styles[spec.group_of(name)]["facecolor"] for name in {*rows["series"]}},
        releases=_largest(moves[moves["kind"] == "release"]),
        revisions=_largest(moves[moves["kind"].isin(["revision", "withdrawal"])], _MOST_ROWS // 2),
        refit=moves["impact"][moves["kind"] == "reestimation"].tolist(),
        nowcasts=briefing.nowcasts.to_dict("records"),
        watch=watch.to_dict("records"),
        unlisted=len(briefing.watch) - len(watch),
        charts=charts,
        version=__version__,
    )
    return printable(page)


def _largest(rows: pd.DataFrame, most: int = _MOST_ROWS) -> dict[str, Any]:
    rest = rows["impact"][most:]
    return {
        "rows": rows[:most].to_dict("records"),
        "more": len(rest),
        "rest": rest.sum(),
        "total": rows["impact"].sum(),
    }


def _number(value: float, decimals: int | None = None, sign: str = "") -> str:
    return number(value, decimals, sign).replace("-", "−")


def _image(figure: Figure) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(as_image(figure, "svg")).decode()
