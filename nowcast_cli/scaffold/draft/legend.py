"""Names, units, groups and other facts that files hold about their series."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from typing import Any, get_args

from nowcast_cli.scaffold.draft.vocabulary import words
from nowcast_cli.scaffold.examples import examples
from nowcast_cli.spec import load_spec
from nowcast_cli.spec.series import Transform
from nowcast_cli.vintages.readers.cells.numbers import is_number
from nowcast_cli.vintages.readers.cells.spellings import is_period
from nowcast_cli.vintages.readers.cells.words import Cell, as_key, as_text
from nowcast_cli.vintages.readers.files.grid import Grid

Legend = dict[str, dict[str, Any]]  # spec keys, by a series' id as `as_key` gives it
_HEADINGS = {
    "name": "name|names|series name|long name|full name|title|description|label|indicator name|"
    "nombre|descripcion|nome|descricao|descrizione|nom|libelle|bezeichnung|beschreibung|titel",
    "unit": "unit|units|unit of measure|unidad|unidades|unidade|unite|unita|einheit",
    "group": "group|groups|category|sector|topic|grupo|groupe|gruppo|gruppe|categoria|kategorie",
    "transform": "transform|transformation",
    "release": "lag days|delay days|publication lag|delay",
}
_KEY_OF = {heading: key for key, listed in _HEADINGS.items() for heading in listed.split("|")}
_TOP = 100  # rows that may stand above the figures
_LONGEST = 120  # characters; a longer text is a note


def legend_in(grid: Grid, ids: Iterable[str]) -> Legend:
    """From columns beside the ids, as in a list of series, or from rows above and below them."""
    wanted, found = set(map(as_key, ids)), Legend()
    above = []
    for row in grid.rows[:_TOP]:
        if row and is_period(row[0], weak=True):
            break
        above.append(row)
    for rows in (list(zip(*above, strict=True)), grid.rows):
        for series, heading, cell in _described(rows, wanted):
            found.setdefault(series, {}).update(_as_keys(heading, as_text(cell)))
        if found:
            break
    return found


def _described(rows: Sequence[Sequence[Cell]], ids: set[str]) -> Iterator[tuple[str, str, Cell]]:
    for number, header in enumerate(rows[:10]):
        texts = [words(as_text(cell)) for cell in header]
        if known := {j: _KEY_OF[text] for j, text in enumerate(texts) if text in _KEY_OF}:
            body = rows[number + 1 :]
            counts = [len(ids & {as_key(row[j]) for row in body}) for j in range(len(header[:12]))]
            at = counts.index(max(counts))
            for series, row in {as_key(row[at]): row for row in body}.items():
                if series in ids:
                    yield from ((series, key, row[j]) for j, key in known.items() if j != at)
            return


def _as_keys(key: str, text: str) -> dict[str, Any]:
    if key == "release":
        with suppress(ValueError):
            return {key: {"lag_days": int(text)}} if abs(int(text)) < 366 else {}
    elif key == "transform":
        return {key: text.lower()} if text.lower() in get_args(Transform) else {}
    elif 0 < len(text) <= _LONGEST and not is_number(text):
        return {key: text}
    return {}


@cache
def known_ids() -> Legend:
    """FRED's ids in the examples."""
    return {
        as_key(name): one.model_dump(include={"name", "unit", "group"}, exclude_none=True)
        for example in ("fred_md", "us", "nyfed")
        for name, one in load_spec(examples()[example]).series.items()
    }
