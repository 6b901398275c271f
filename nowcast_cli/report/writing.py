"""A briefing as files."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

from nowcast_cli.charts.style import as_image
from nowcast_cli.errors import NowcastError
from nowcast_cli.outlook.briefing import Briefing
from nowcast_cli.report.charts import draw_charts
from nowcast_cli.report.in_percent import in_percent
from nowcast_cli.report.page import render_page
from nowcast_cli.text import File, write_file

if TYPE_CHECKING:
    from nowcast_cli.backtest.backtest import Backtest


def write_report(
    briefing: "Briefing | Backtest",
    page: File,
    charts: File | None = None,
    format: str = "png",
    xlsx: File | None = None,
) -> list[str]:
    """Write the HTML page; and if asked, each chart into a folder, and the tables as a workbook.
    A backtest has only its page."""
    if not isinstance(briefing, Briefing):
        from nowcast_cli.report.backtest_page import render_backtest

        write_file(Path(page), render_backtest(briefing).encode())
        return [str(page)]
    if format not in ("png", "svg"):
        raise NowcastError(f"Charts are saved as png or svg, not {format}.")
    drawn = draw_charts(shown := in_percent(briefing))
    files = {Path(page): render_page(shown, drawn).encode()}
    if charts is not None:
        files |= {
            Path(charts, f"{name}.{format}"): as_image(one.figure, format)
            for name, one in drawn.items()
        }
    if xlsx is not None:
        files[Path(xlsx)] = _workbook(briefing)
    for path, content in files.items():
        write_file(path, content)
    return [str(path) for path in files]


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
