"""A new project, from a shipped example, the New York Fed's workbook or a data file."""

from pathlib import Path

from nowcast_cli.errors import NowcastError
from nowcast_cli.scaffold.examples import example_files
from nowcast_cli.scaffold.files import write_project


def init(
    folder: Path,
    example: str | None,
    workbook: Path | None,
    data: Path | None,
    date: str | None,
    decimal: str | None,
    date_order: str | None,
) -> list[str]:
    if sum(map(bool, (example, workbook, data))) > 1:
        raise NowcastError("Give only one of --example, --from-nyfed and --from-data.")
    if workbook or data:  # an example needs no numerics
        from nowcast_cli.scaffold import draft, nyfed
    if workbook:
        files = nyfed.from_nyfed(workbook, folder)
    elif data:
        files = draft.from_data(data, date, decimal, date_order)
    else:
        files = example_files(example or "nyfed")
    return write_project(folder, files)
