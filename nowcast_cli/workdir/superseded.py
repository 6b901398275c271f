"""The record of what has been replaced: figures, issued results, and reports that are stale."""

import io
from datetime import date

import pandas as pd

from nowcast_cli.vintages import periods
from nowcast_cli.vintages.store.joins import Clash
from nowcast_cli.workdir.files import Workdir
from nowcast_cli.workdir.tables import to_csv

FIGURES_FILE = "superseded/figures.csv"
NOWCASTS_FILE = "superseded/nowcasts.csv"
_PAGES = {".html": "", "-brief.html": " --brief"}  # and the option that writes each
_MARK = b'<p id="stale"'
_NOTICE = (
    _MARK + b' style="background: #fde7e7; padding: 10px 14px"><b>This report is out of date.</b> '
    b"The data, the model or the judgement behind it have changed. Run "
    b"<code>nowcast report --vintage %s</code> to write it again.</p>"
)


def keep_figures(workdir: Workdir, series: str, frequency: str, clash: Clash) -> None:
    columns = {
        "series": series,
        "period": periods.labels(frequency, clash.periods),
        "vintage": periods.iso(clash.later.vintage),
        "value": clash.old,
        "replaced_by": clash.new,
    }
    _append(workdir, FIGURES_FILE, pd.DataFrame(columns))


def keep_nowcasts(workdir: Workdir, rows: pd.DataFrame) -> None:
    _append(workdir, NOWCASTS_FILE, rows)


def keep_news(workdir: Workdir, day: str, content: bytes) -> None:
    earlier = [name for name in workdir.names("superseded/news") if f"/{day}." in name]
    workdir.write(f"superseded/news/{day}.{len(earlier) + 1}.csv", content)


def report_days(workdir: Workdir) -> list[str]:
    names = (name.removeprefix("reports/") for name in workdir.names("reports"))
    return sorted({name[:10] for name in names if name[10:] in _PAGES and name[:4].isdigit()})


def mark_report(workdir: Workdir, day: str) -> None:
    for ending, option in _PAGES.items():
        if (page := workdir.read(name := f"reports/{day}{ending}")) and not is_stale(page):
            notice = _NOTICE % f"{day}{option}".encode()
            workdir.write(name, page.replace(b"<body>", b"<body>\n" + notice, 1))


def is_stale(page: bytes) -> bool:
    return _MARK in page


def _append(workdir: Workdir, name: str, rows: pd.DataFrame) -> None:
    """Columns that an earlier version's file lacks go last."""
    text = to_csv(rows.assign(replaced_on=date.today().isoformat())).encode()
    parts = [
        pd.read_csv(io.BytesIO(one), dtype=str, keep_default_na=False, encoding_errors="replace")
        for one in (workdir.read(name), text)
        if one
    ]
    workdir.write(name, pd.concat(parts).to_csv(index=False, lineterminator="\n").encode())
