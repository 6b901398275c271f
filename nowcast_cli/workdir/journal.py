"""The record of updates: what each was computed from, so that it can be redone."""

import json
from dataclasses import dataclass, replace
from typing import Any

from nowcast_cli.errors import NowcastError, require_format
from nowcast_cli.spec.judgement import Judgement
from nowcast_cli.workdir.files import Workdir

FILE = "updates.json"
FORMAT = 1


@dataclass(frozen=True)
class Entry:
    vintage: str
    model: str  # its file in the workdir
    previous_vintage: str
    previous_model: str
    inputs: str  # a fingerprint of both models, both vintages' data and the targets
    judgement: tuple[Judgement, ...] = ()  # as it was written then, whatever the spec says now
    is_between_vintages: bool = False  # as an update is that only judgement brought about


class Journal:
    def __init__(self, workdir: Workdir) -> None:
        self._workdir = workdir
        self.entries: dict[str, Entry] = {}
        self.targets: dict[str, str] = {}  # what each target of the updates is made of
        self.older: set[str] = set()  # the updates that a version before 0.3.0 issued
        if (content := workdir.read(FILE)) is not None:
            try:
                saved = json.loads(content)
                require_format(str(workdir.path / FILE), saved["format_version"], FORMAT)
                self.entries = {entry.vintage: entry for entry in _read(saved["updates"])}
                self.targets = saved.get("targets", {})
                self.older = set(saved.get("older", self.entries))
            except (ValueError, KeyError, TypeError):
                raise NowcastError(
                    f"{workdir.path / FILE} is damaged. Restore it, or delete it and run "
                    "`nowcast update --catch-up`."
                ) from None

    def before(self, vintage: str) -> Entry | None:
        return self.entries.get(max((day for day in self.entries if day < vintage), default=""))

    def last(self) -> Entry | None:
        return self.entries.get(max(self.entries, default=""))

    def uses(self, model: str) -> bool:
        return any(model in (one.model, one.previous_model) for one in self.entries.values())

    def model_moved(self, old: str, new: str) -> None:
        for day, entry in self.entries.items():
            own, before = (
                new if one == old else one for one in (entry.model, entry.previous_model)
            )
            self.entries[day] = replace(entry, model=own, previous_model=before)

    def save(self) -> None:
        if self.entries or self._workdir.read(FILE):
            updates = _written([entry for _, entry in sorted(self.entries.items())])
            targets = {"targets": self.targets} if self.targets else {}
            older = {"older": sorted(self.older & self.entries.keys())}
            text = json.dumps(
                {"format_version": FORMAT, "updates": updates} | targets | older, indent=1
            )
            self._workdir.write(FILE, text.encode() + b"\n")


def _written(entries: list[Entry]) -> list[dict[str, Any]]:
    """An update lists its judgement only if that differs from the one before it."""
    found, standing = list[dict[str, Any]](), tuple[Judgement, ...]()
    for entry in entries:
        found.append({key: value for key, value in vars(entry).items() if isinstance(value, str)})
        if entry.judgement != standing:
            standing = entry.judgement
            listed = [one.model_dump(by_alias=True, exclude_defaults=True) for one in standing]
            found[-1] |= {"judgement": listed}
        if entry.is_between_vintages:
            found[-1] |= {"is_between_vintages": True}
    return found


def _read(updates: list[dict[str, Any]]) -> list[Entry]:
    found, standing = [], tuple[Judgement, ...]()
    for keys in updates:
        if "judgement" in keys:
            standing = tuple(map(Judgement.model_validate, keys.pop("judgement")))
        found.append(Entry(**keys, judgement=standing))
    return found
