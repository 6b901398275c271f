"""A briefing's tables as a workbook."""

import io

from nowcast_cli.outlook.briefing import Briefing


def workbook(briefing: Briefing) -> bytes:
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
