"""A briefing as files."""

import io
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from nowcast_cli.charts.style import as_image
from nowcast_cli.errors import NowcastError
from nowcast_cli.outlook.briefing import Briefing
from nowcast_cli.report.charts import draw_charts
from nowcast_cli.report.in_percent import briefing_in_percent
from nowcast_cli.report.page import render_page
from nowcast_cli.text import File, write_file

if TYPE_CHECKING:
    from nowcast_cli.backtest.backtest import Backtest
    from nowcast_cli.outlook.brief import Brief
    from nowcast_cli.review.comparison import Comparison
    from nowcast_cli.review.review import Review

# Each has a `files`, and is imported when it is first used.
_PAGES = {"Backtest": "backtest", "Brief": "brief", "Review": "review", "Comparison": "comparison"}


def write_report(
    briefing: "Briefing | Brief | Backtest | Review | Comparison",
    page: File,
    charts: File | None = None,
    format: str = "png",
    xlsx: File | None = None,
) -> list[str]:
    """Write a result's HTML page. A brief has its PDF beside that, or only the PDF if `page` names
    one. For a briefing, `charts` saves each chart into a folder, and `xlsx` the tables."""
    if isinstance(briefing, Briefing):
        files = _briefing(briefing, Path(page), charts, format, xlsx)
    elif name := _PAGES.get(type(briefing).__name__):
        files = import_module(f"nowcast_cli.report.{name}_page").files(briefing, Path(page))
    else:
        raise NowcastError(
            "Only a briefing, a brief, a backtest, a review or a comparison has a page."
        )
    for path, content in files.items():
        write_file(path, content)
    return [str(path) for path in files]


def _briefing(
    briefing: Briefing, page: Path, charts: File | None, format: str, xlsx: File | None
) -> dict[Path, bytes]:
    if format not in ("png", "svg"):
        raise NowcastError(f"Charts are saved as png or svg, not {format}.")
    drawn = draw_charts(shown := briefing_in_percent(briefing))
    files = {page: render_page(shown, drawn).encode()}
    if charts is not None:
        files |= {
            Path(charts, f"{name}.{format}"): as_image(one.figure, format)
            for name, one in drawn.items()
        }
    if xlsx is not None:
        files[Path(xlsx)] = _workbook(briefing)
    return files


def _workbook(briefing: Briefing) -> bytes:
    import xlsxwriter

    tables = {
        "nowcasts": briefing.nowcasts,
        "changes": briefing.news.changes,
        "news": briefing.news.news,
        **{f"path {one.period}": one.path for one in briefing.tracks},
        **{f"impacts {one.period}": one.impacts for one in briefing.tracks},
        "watch": briefing.watch,
        "indicators": briefing.scores.reset_index(names="series"),
        "factors": briefing.factors,
        "loadings": briefing.loadings.reset_index(names="series"),
        "monthly": briefing.monthly,
        "accuracy": briefing.accuracy,
        "contributions": briefing.contributions.rename_axis("series").reset_index(name="part"),
        "parts": briefing.parts,
        "news by part": briefing.news.part_news,
        "growth": briefing.growth,
        "judgement": briefing.judgement,
        **({"record": briefing.record.rows} if briefing.record else {}),
    }
    content = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(content, options) as book:
        bold = book.add_format({"bold": True})
        for name, table in tables.items():
            if table.empty and name != "news":
                continue
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, table.columns, bold)
            for number, row in enumerate(table.itertuples(index=False), 1):
                sheet.write_row(number, 0, [cell if cell == cell else None for cell in row])
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, len(table.columns), 15)
    return content.getvalue()
