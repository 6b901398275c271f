"""A spec in the making, with the files that it is for."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nowcast_cli.pipeline.intake import How
from nowcast_cli.pipeline.load import load_files
from nowcast_cli.scaffold.draft.entry import Entry
from nowcast_cli.spec import Spec
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.readers.files.names import date_in_name
from nowcast_cli.workdir.session import Session


@dataclass
class Draft:
    name: str
    entries: list[Entry]
    target: Entry
    dates: dict[Path, int | None]  # of the files with figures; None where they give their own
    data: dict[str, Any]  # the spec's section
    holidays: str | None = None
    totals: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)  # what deserves a look
    account: list[str] = field(default_factory=list)  # of the numbers in each file

    @property
    def used(self) -> list[Entry]:
        return [entry for entry in self.entries if not entry.left_out]

    def document(self) -> dict[str, Any]:
        series = {one.id: one.in_order() | {"transform": _transform(one)} for one in self.used}
        head = {
            "name": self.name,
            "target": self.target.id,
            "totals": self.totals,
            "data": self.data,
        }
        return head | {"holidays": self.holidays, "model": {"kind": "auto"}, "series": series}

    @property
    def spec(self) -> Spec:
        return Spec.model_validate(self.document())

    def load_into(self, session: Session, files: Mapping[Path, bytes], force: bool = False) -> None:
        """Under the names that they will have in the project."""
        contents = {Path(name): files[file] for file, name in self.file_names().items()}
        load_files(session, [*contents], How(force=force, unattended=True, contents=contents))

    def file_names(self) -> dict[Path, str]:
        """Of the files that are needed, each with its vintage in it."""
        names, seen = {}, Counter[str]()
        needed = {file for entry in self.used for file in entry.files}
        for file, day in ((file, day) for file, day in self.dates.items() if file in needed):
            stem, dot, suffix = file.name.removesuffix(".gz").rpartition(".")
            stem, suffix = (stem, file.name[len(stem) :]) if dot else (file.name, "")
            if day is not None and day != date_in_name(file.name):
                stem += f"_{periods.iso(day)}"
            seen[stem + suffix] += 1
            count = seen[stem + suffix]
            names[file] = f"{stem} ({count}){suffix}" if count > 1 else stem + suffix
        return names


def _transform(entry: Entry) -> str:
    """Until it is chosen, one that any figures can take."""
    return str(entry.keys.get("transform", "level"))
