"""A service's answer, and the rows in it that belong to one series."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import pandas as pd

from nowcast_cli.errors import NowcastError, SourceError, listing
from nowcast_cli.vintages.readers.cells.words import Cell, as_key
from nowcast_cli.vintages.readers.files.formats import read_grids
from nowcast_cli.vintages.readers.files.grid import Grid
from nowcast_cli.vintages.sources.sdmx.query import Query

_NO_DIMENSIONS = {"dataflow", "structure", "structure_id", "action", "key", "last_update"}
_KEPT = ("obs_value", "obs_status", "obs_flag", "valid_from", "valid_to")


@dataclass(frozen=True)
class Answer:
    query: Query
    codes: pd.DataFrame  # every column, without the labels that a service may add to codes
    labels: pd.DataFrame
    is_ordered: bool  # CSV has the dimensions in the key's order; XML need not

    @classmethod
    def read(cls, query: Query, content: bytes) -> "Answer":
        grid = Grid("", [[]])
        with suppress(NowcastError):
            grid = read_grids(content, "")[0]
        header, *rows = [row for row in grid.rows if any(row)] or [[]]
        names = [str(cell).partition(":")[0].partition("[")[0].strip() for cell in header]
        if len(content.strip().splitlines()) < 2 and not content.lstrip().startswith(b"<"):
            rows, names = [], ["TIME_PERIOD", "OBS_VALUE"]  # a header alone, or not even that
        if not {"time_period", "obs_value"} <= set(map(as_key, names)):
            raise SourceError(
                f"the answer for '{query.name}' is not SDMX data, or is cut short. A request that "
                "is too large gets a ticket in place of data: narrow the key, or try again later"
            )
        if grid.ends_abruptly and rows and grid.lengths[-1] < len(names):
            raise SourceError(f"the answer for '{query.name}' is cut short. Try again later")
        table = pd.DataFrame(rows, columns=range(len(names)), dtype=str)
        if "STRUCTURE_NAME" in names:  # each column of codes is followed by one of labels
            first = names.index("ACTION") + 1 if "ACTION" in names else 3
            own = [*range(first), *range(first, len(names) - 1, 2)]
            codes, labels = table[own], table[[k + (k >= first) for k in own]]
            names = [names[k] for k in own]
        else:
            codes = table.map(lambda cell: cell.partition(": ")[0].strip())
            labels = table.map(lambda cell: cell.partition(":")[2].strip())
        codes, labels = (one.set_axis(names, axis=1) for one in (codes, labels))
        return cls(query, codes, labels, bool(grid.delimiter))

    @property
    def dimensions(self) -> list[str]:
        names = list(self.codes)
        before = names[: [as_key(name) for name in names].index("time_period")]
        skipped = _NO_DIMENSIONS | {"structure_name"}
        return [str(name) for name in before if as_key(name) not in skipped]

    def part(self, query: Query) -> "Answer | None":
        """The rows for one of the keys that share this answer, unless that is in doubt."""
        chosen = pd.Series(True, self.codes.index)
        for place, (own, asked) in enumerate(zip(query.codes, self.query.codes, strict=True)):
            if set(own) != set(asked):
                if (column := self._column_of(place)) is None:
                    return None
                chosen &= column.isin([code.upper() for code in own])
        return replace(self._rows(chosen), query=query) if chosen.any() else None

    def narrowed(self, where: Mapping[str, str]) -> "Answer":
        """A dimension that the answer lacks is one of the user's own files, and is passed over."""
        answer = self
        for dimension, value in where.items():
            for name in (name for name in self.codes if as_key(name) == as_key(dimension)):
                codes, labels = answer.codes[name], answer.labels[name]
                chosen = (codes.map(as_key) == as_key(value)) | (
                    labels.map(as_key) == as_key(value)
                )
                if not chosen.any():
                    raise SourceError(
                        f"`where` asks for {dimension} {value}, but the key '{self.query.name}' "
                        f"gives {listing(codes.unique())}. Correct one of them"
                    )
                answer = answer._rows(chosen)
        return answer

    def grid(self) -> Grid:
        """Only what the readers need, with its figures as numbers."""
        by_key = {as_key(name): str(name) for name in self.codes}
        kept = [by_key[key] for key in ("time_period", *_KEPT) if key in by_key]
        table = self.codes[[*self.dimensions, *kept]].astype(object)
        values = table[by_key["obs_value"]].map(_figure)
        if "action" in by_key:
            values = values.mask(self.codes[by_key["action"]] == "D", "")
        table[by_key["obs_value"]] = values
        name = f"{self.query.service.name} {self.query.name}"
        return Grid(name, [list(table), *table.to_numpy().tolist()])

    def _column_of(self, place: int) -> "pd.Series[str] | None":
        asked = {code.upper() for code in self.query.codes[place]}
        columns = [self.codes[name].str.upper() for name in self.dimensions]
        if self.is_ordered and len(columns) == len(self.query.codes):
            columns = columns[place : place + 1]
        fitting = [column for column in columns if column.isin(asked).all()]
        return fitting[0] if fitting and all(map(fitting[0].equals, fitting)) else None

    def _rows(self, chosen: "pd.Series[bool]") -> "Answer":
        return replace(self, codes=self.codes[chosen], labels=self.labels[chosen])


def _figure(text: str) -> Cell:
    """SDMX has no thousands marks, so a comma is a decimal mark."""
    with suppress(ValueError):
        if abs(value := float(text.replace(",", "."))) < float("inf"):
            return value
    return text
