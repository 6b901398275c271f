"""Options that several commands take."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer


def option(*names: str, help: str, metavar: str | None = None, **limits: Any) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, **limits)


class Grouping(StrEnum):
    series = "series"
    group = "group"
    part = "part"


Vintage = Annotated[
    str | None, option(metavar="DATE", help="As known on this day. Default: the latest vintage.")
]
Force = Annotated[bool, option("--force", help="Accept data that a guard refuses.")]
FileDate = Annotated[
    str | None, option("--date", metavar="DATE", help="The vintage of a file whose rows have none.")
]
Target = Annotated[str | None, option(metavar="ID", help="One target. Default: the spec's first.")]
Period = Annotated[str | None, option(metavar="P", help="One target period, such as 2016Q3.")]
Output = Annotated[
    Path | None,
    option("--output", "-o", metavar="FILE", help="Default: in the workdir's reports/."),
]
By = Annotated[Grouping, option(help="How to list the news.")]
Start = Annotated[str | None, option("--from", metavar="DATE", help="The first vintage.")]
End = Annotated[str | None, option("--to", metavar="DATE", help="The last vintage.")]
Pseudo = Annotated[
    bool, option("--pseudo", help="Cut the latest vintage by the calendar each month.")
]
Jobs = Annotated[
    int | None, option("--jobs", "-j", metavar="N", min=1, help="Processes. Default: all cores.")
]
Scheduler = Annotated[str | None, option(metavar="ADDRESS", help="Run on this Dask cluster.")]
Actual = Annotated[str, option(metavar="WHICH", help="Score against: first, latest, or a file.")]
Periods = Annotated[
    list[str] | None, option(metavar="P..P", help="Score only these target periods.")
]
Exclude = Annotated[
    list[str] | None, option(metavar="P..P", help="Do not score these target periods.")
]
