"""The one-page brief as files."""

from pathlib import Path

from nowcast_cli.outlook.brief import Brief
from nowcast_cli.report.fan import as_svg
from nowcast_cli.report.in_percent import in_percent
from nowcast_cli.report.pdf import MARGIN, as_pdf, fitted
from nowcast_cli.report.rendering import render
from nowcast_cli.report.sheet import sheet


def files(brief: Brief, page: Path) -> dict[Path, bytes]:
    (content, size), ending = fitted(sheet(in_percent(brief))), page.suffix.lower()
    if ending == ".pdf":
        return {page: as_pdf(content, size)}
    keys = {"sheet": content, "size": size, "margin": MARGIN, "chart": as_svg(content.chart)}
    found = {page: render("brief.html", brief.spec, **keys).encode()}
    if ending in (".html", ".htm"):
        found[page.with_suffix(".pdf")] = as_pdf(content, size)
    return found
