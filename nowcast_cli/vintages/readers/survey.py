"""Every series that a file's tables offer, when there is no spec to say what to look for."""

import glob
import logging
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.errors import NowcastError
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.readers.cells.columnar import coded
from nowcast_cli.vintages.readers.cells.dates import frequency_in
from nowcast_cli.vintages.readers.cells.spellings import DAY, QUARTER, YEAR, is_period
from nowcast_cli.vintages.readers.cells.words import Cell, as_key, as_text, heads, is_code, is_text
from nowcast_cli.vintages.readers.files.names import stem_of
from nowcast_cli.vintages.readers.flags import forecasts_in
from nowcast_cli.vintages.readers.matching import is_nameless, path_of
from nowcast_cli.vintages.readers.tables.headings import heading_parts
from nowcast_cli.vintages.readers.tables.table import PATH_MARK, Column, Table

log = logging.getLogger(__name__)
NAME = "series"  # the trait that is a series' heading, or its label in a column of names
LARGE = 12  # series in a table, beyond which nobody is taken to want each of them
_UNIT = re.compile(
    r"[%$€£¥]|= ?100|\b(per ?cent|index|thousand|[mb]illion|[mb]n\b|mio|mrd|usd|eur\b|person)",
    re.IGNORECASE,
)
_LONGEST_ID, _LONGEST_NAME = 80, 120  # characters


@dataclass(frozen=True)
class Offer:
    name: str
    picked_by: dict[str, object]  # the spec keys that select it
    table: Table
    traits: dict[str, str]  # what the table's labels and named headings say of it
    own: list[str]  # the texts that describe it and not all the others of its table
    shared: list[str] | None  # None for a table's sole series, to which all its texts belong
    frequency: str = ""
    periods: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    values: Floats = field(default_factory=lambda: np.zeros(0))
    vintage: int | None = None

    @property
    def transform(self) -> str | None:
        """FRED-MD's code."""
        codes = (
            text for key, text in self.traits.items() if key.startswith(("transform", "tcode"))
        )
        return next((f"tcode{code}" for code in codes if re.fullmatch("[1-7]", code)), None)

    @property
    def unit(self) -> str | None:
        """From a heading such as "Exports (EUR million)", or a label that says it is the unit."""
        stated = [text for key, text in self.traits.items() if heads("unit", key)]
        found = [*heading_parts(self.name)[1:], *stated]
        return next((text for text in found if _UNIT.search(text) and "_" not in text), None)

    @property
    def label(self) -> str | None:
        """A name in words, where its id is a code or has its unit in it."""
        parts = heading_parts(self.name)
        if parts and parts[1] == self.unit:
            return parts[0]
        texts = [one for one in self.own if one != self.unit and not is_code(one)]
        longest = max(texts, key=len, default="")
        name = longest if self.shared is None else ", ".join(texts)
        is_new = " " not in self.name and {*re.findall(r"[^\W_]+", name)} - {
            *re.findall(r"[^\W_]+", self.name)
        }
        return _cut(name, _LONGEST_NAME) if is_new and len(name) > 3 else None


def survey(tables: Sequence[Table], name_sheet: bool = False) -> list[Offer]:
    """The tables are those of one file."""
    has_sheets = name_sheet or len({table.grid.sheet for table in tables}) > 1
    return _joined(one for table in tables for one in _offers(table, tables, has_sheets))


def _offers(table: Table, tables: Sequence[Table], has_sheets: bool) -> Iterator[Offer]:
    beside = [one for one in tables if one is table or _are_rivals(one, table)]
    candidates = [*_candidates(table, [c for one in beside for c in _latest(one)], has_sheets)]
    for offer, column, rows in candidates:
        try:
            yield from _with_figures(offer, column, rows)
        except NowcastError as error:
            if len(candidates) <= LARGE:
                raise
            log.warning("%s Until then, %s is left out.", error, offer.name)


def _are_rivals(one: Table, other: Table) -> bool:
    """Whether they share periods, so that their series need different names."""
    if one.account is not other.account:
        return False
    ours, theirs = (
        {*zip(own.day, own.kind, strict=True)} for own in (one.periods(None), other.periods(None))
    )
    return not ours.isdisjoint(theirs)


def _joined(offers: Iterable[Offer]) -> list[Offer]:
    """A series may be wrapped over tables that follow one another."""
    found: dict[object, list[Offer]] = {}
    for offer in offers:
        own = found.setdefault((offer.table.account, offer.name, offer.frequency), [])
        if (
            own
            and own[-1].table is not offer.table
            and not np.isin(offer.periods, own[-1].periods).any()
        ):
            before = own.pop()
            period, order = np.unique([*before.periods, *offer.periods], return_index=True)
            offer = replace(
                before, periods=period, values=np.append(before.values, offer.values)[order]
            )
        own.append(offer)
    return [offer for own in found.values() for offer in own]


def _with_figures(offer: Offer, column: Column, rows: Ints) -> Iterator[Offer]:
    table, found = offer.table, offer.table.periods(None)
    values, kinds = table.values(column, rows), found.kind[rows]
    usable = ~np.isnan(values) & ~forecasts_in(table, column, rows, found.day[rows])
    if usable.any():
        kind = int(np.bincount(kinds[usable]).argmax())
        usable &= (kinds == kind) | ((kinds == DAY) & (kind != YEAR))
        rows, values, since = rows[usable], values[usable], table.vintages[0]
        order = np.argsort(rows if since is None else since[rows], kind="stable")[::-1]
        days, latest = np.unique(found.day[rows[order]], return_index=True)
        values = values[order[latest]]
        slots = periods.containing("monthly", days) % 3
        if len(days) > 12 and len({*slots}) == 3 and len({*slots[values != 0]}) == 1:
            days, values = days[values != 0], values[values != 0]  # zeros between quarters
            offer = replace(offer, picked_by=offer.picked_by | {"missing": [0]})
        if frequency := _frequency(days, values, kind):
            period, once = np.unique(periods.containing(frequency, days), return_index=True)
            vintage = column.vintage if since is None else int(since[rows].max())
            yield replace(
                offer, frequency=frequency, periods=period, values=values[once], vintage=vintage
            )
        else:
            log.warning(
                "%s: %s is left out, since its periods are not days, weeks, months, quarters or "
                "years apart.", table.grid.name, offer.name,
            )  # fmt: skip


def _frequency(days: Ints, values: Floats, kind: int) -> str | None:
    """A quarterly figure may stand in each of its months."""
    usual = {QUARTER: "quarterly", YEAR: "annual"}.get(kind, "monthly")
    frequency = frequency_in(days) if len(days) > 1 else usual
    moves = np.diff(values) != 0
    turns = np.diff(periods.containing("quarterly", days)) > 0
    is_repeated = turns.sum() >= 8 and not moves[~turns].any() and moves[turns].mean() > 0.8
    return "quarterly" if frequency == "monthly" and is_repeated else frequency


def _latest(table: Table) -> list[Column]:
    """The columns with figures, and of a series' vintages only the last."""
    columns = [column for column in table.figures if column.has_figures]
    dated = sorted((one for one in columns if one.vintage), key=lambda one: one.vintage or 0)
    return [*(one for one in columns if not one.vintage), *{one.key: one for one in dated}.values()]


def _candidates(
    table: Table, beside: list[Column], has_sheets: bool
) -> Iterator[tuple[Offer, Column, Ints]]:
    """Each column, in each group of rows. `beside` are the columns that it must be told from."""
    (needed, groups), found = _groups(table), []
    packed = [key for key in table.packed if len({one.dimensions[key] for one in beside}) > 1]
    for column in _latest(table):
        is_sole = not beside[1:] and bool(is_nameless(column) or needed or table.series_column)
        heading = "" if is_sole or packed else path_of(column, beside) or column.ranks[-1]
        for rows, labels in groups:
            where = {key: column.dimensions[key] for key in packed}
            where |= {one.heading: labels[one] for one in needed}
            own, series = heading, table.series_column
            if is_sole and series and labels.get(series) and (series in needed or not needed):
                own = where.pop(series.heading, labels[series])
            name = _cut(
                "_".join(filter(None, [*own.split(PATH_MARK), *where.values()])), _LONGEST_ID
            )
            is_plain = name == own and (is_sole or own == column.heading)
            keys = {"column": own * (not is_plain), "where": where}
            if not name:
                name = str(table.grid.sheet) if has_sheets else stem_of(table.grid.file)
                keys = {"file": glob.escape(stem_of(table.grid.file)) + "*"}
            keys |= {"sheet": str(table.grid.sheet) * has_sheets}
            traits = {NAME: own} | column.dimensions
            traits |= {as_key(one.heading): text for one, text in labels.items()}
            texts = dict.fromkeys([*table.titles, *column.path, *labels.values()])
            words = [text for text in texts if is_text(text) and not is_period(text)]
            picking: dict[str, object] = {key: value for key, value in keys.items() if value}
            found.append((Offer(name, picking, table, traits, words, None), column, rows))
    shared = set.intersection(*({*one.own} for one, *_ in found)) if found[1:] else None
    for offer, column, rows in found:
        if shared is not None:
            own_words = [text for text in offer.own if text not in shared]
            offer = replace(offer, own=own_words, shared=sorted(shared))
        yield offer, column, rows


def _groups(table: Table) -> tuple[list[Column], list[tuple[Ints, dict[Column, str]]]]:
    """As few labels as tell the series apart, and each series' rows with the labels they share."""
    labels = [one for one in table.label_columns if not heads("flag", one.heading)]
    codes = {one: _codes(one.cells) for one in labels}
    group = np.zeros(len(table.rows), np.int64)
    when = coded(table.period_cells)[1]
    when = when if table.vintage_cells is None else _crossed(when, coded(table.vintage_cells)[1])
    needed, pairs = list[Column](), when.max(initial=0)
    for one in labels:
        finer = _crossed(group, codes[one])
        if finer.max(initial=0) > group.max(initial=0):
            identifies = one is table.series_column or one in table.dimension_columns
            more = _crossed(finer, when).max() if pairs + 1 < len(when) else pairs
            if identifies or more > pairs:
                needed, group, pairs = [*needed, one], finer, more
    found = np.split(group.argsort(kind="stable"), np.bincount(group).cumsum()[:-1])
    return needed, [
        (
            rows,
            {
                one: as_text(one.cells[int(rows[0])])
                for one in labels
                if not np.ptp(codes[one][rows])
            },
        )
        for rows in sorted((rows for rows in found if len(rows)), key=lambda rows: rows[0])
    ]


def _codes(cells: Sequence[Cell]) -> Ints:
    """The same for labels that a spec cannot tell apart."""
    distinct, codes = coded(cells)
    return coded([*map(as_key, distinct)])[1][codes]


def _crossed(one: Ints, other: Ints) -> Ints:
    """A number from 0 up for each pair of codes."""
    return np.unique(
        one.astype(np.int64) * (other.max(initial=0) + 1) + other, return_inverse=True
    )[1]


def _cut(text: str, most: int) -> str:
    """A path of topics keeps its end, and any other text its beginning."""
    while len(text) > most and " > " in text:
        text = text.partition(" > ")[2]
    return text if len(text) <= most else text[:most].rpartition(" ")[0] or text[:most]
