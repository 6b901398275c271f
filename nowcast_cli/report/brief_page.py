"""The one-page brief as files."""

from pathlib import Path

from nowcast_cli.analysis.units import unit_of
from nowcast_cli.charts.lines import fan_chart
from nowcast_cli.charts.style import as_image, styled
from nowcast_cli.outlook.brief import Brief
from nowcast_cli.report.in_percent import in_percent
from nowcast_cli.report.pdf import CHART, MARGIN, as_pdf, fitted
from nowcast_cli.report.rendering import render
from nowcast_cli.report.sheet import sheet

_DOTS = 220  # to the inch


def files(brief: Brief, page: Path) -> dict[Path, bytes]:
    brief = in_percent(brief)
    content, size = fitted(sheet(brief))
    ahead = brief.glance[brief.glance["measure"] == "period"]
    unit, marks = unit_of(brief.spec, brief.target), brief.projection
    with styled():
        chart = fan_chart(brief.history, ahead, unit.brief, marks.values if marks else None, CHART)
    found, ending = {}, page.suffix.lower()
    if ending != ".pdf":
        keys = {"sheet": content, "size": size, "margin": MARGIN, "figure": chart}
        found[page] = render("brief.html", brief.spec, **keys).encode()
    if ending in (".pdf", ".html", ".htm"):
        pdf = page if ending == ".pdf" else page.with_suffix(".pdf")
        found[pdf] = as_pdf(content, size, as_image(chart, "png", _DOTS))
    return found
