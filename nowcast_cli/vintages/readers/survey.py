"""Every series that a file's tables offer, when there is no spec to say what to look for."""

import glob
import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.errors import NowcastError
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.readers.cells.columnar import coded
from nowcast_cli.vintages.readers.cells.spellings import DAY, QUARTER, YEAR, is_period
from nowcast_cli.vintages.readers.cells.words import as_key, as_text, heads, is_text
from nowcast_cli.vintages.readers.files.names import stem_of
from nowcast_cli.vintages.readers.matching import is_nameless, path_of
from nowcast_cli.vintages.readers.tables.headings import heading_parts
from nowcast_cli.vintages.readers.tables.table import PATH_MARK, Column, Table

log = logging.getLogger(__name__)
LARGE = 12  # series in a table, beyond which nobody is taken to want each of them
_FREQUENCIES = ("daily", "weekly", "monthly", "quarterly", None, "annual", None)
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
    shared: list[str]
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
        texts = [one for one in self.own if one != self.unit and not _is_code(one)]
        longest = max(texts, key=len, default="")
        name = longest if not self.shared else ", ".join(texts)
        is_new = " " not in self.name and {*re.findall(r"[^\W_]+", name)} - {
            *re.findall(r"[^\W_]+", self.name)
        }
        return _cut(name, _LONGEST_NAME) if is_new and len(name) > 3 else None


def survey(tables: Sequence[Table]) -> Iterator[Offer]:
    """The tables are those of one file."""
    has_sheets = len({table.grid.sheet for table in tables}) > 1
    for table in tables:
        beside = [
            one for one in tables if one.account is table.account and _kind(one) == _kind(table)
        ]
        candidates = [*_candidates(table, [c for one in beside for c in _latest(one)], has_sheets)]
        for offer, column, rows in candidates:
            try:
                yield from _with_figures(offer, column, rows)
            except NowcastError as error:
                if len(candidates) <= LARGE:
                    raise
                log.warning("%s Until then, %s is left out.", error, offer.name)


def _kind(table: Table) -> int:
    """A series' frequency is enough to pick it from tables of years and of quarters."""
    return int(np.bincount(table.periods(None).kind).argmax())


def _with_figures(offer: Offer, column: Column, rows: Ints) -> Iterator[Offer]:
    table, found = offer.table, offer.table.periods(None)
    values, kinds = table.values(column, rows), found.kind[rows]
    usable = ~np.isnan(values)
    if usable.any():
        kind = int(np.bincount(kinds[usable]).argmax())
        usable &= (kinds == kind) | ((kinds == DAY) & (kind != YEAR))
        rows, values, since = rows[usable], values[usable], table.vintages[0]
        order = np.argsort(rows if since is None else since[rows], kind="stable")[::-1]
        days, latest = np.unique(found.day[rows[order]], return_index=True)
        values = values[order[latest]]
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
    """From the latest years, since an old series may have begun with fewer figures."""
    usual = {QUARTER: 90, YEAR: 365}.get(kind, 30)
    step = np.median(np.diff(days[-40:])) if len(days) > 1 else usual
    frequency = _FREQUENCIES[np.digitize(step, (5, 20, 70, 120, 300, 400))]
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
    """Each column, in each group of rows. `beside` are all the columns of the sheet."""
    columns, (needed, groups) = _latest(table), _groups(table)
    found, stem = [], stem_of(table.grid.file)
    for column in columns:
        heading, where = _pick(column, table, beside)
        is_sole = len(beside) == 1 and (is_nameless(column) or bool(needed or table.series_column))
        for rows, labels in groups:
            chosen = {one.heading: labels[one] for one in needed} | where
            names = [heading] * (not is_sole and not where) + [*chosen.values()]
            picking: dict[str, object] = {"column": heading} if not is_sole and not where else {}
            series = table.series_column
            if is_sole and series and labels.get(series) and (series in needed or not needed):
                picking = {"column": chosen.pop(series.heading, labels[series])}
                names = [labels[series], *chosen.values()]
            name = _cut("_".join(filter(None, names)).replace(PATH_MARK, "_"), _LONGEST_ID)
            if not name:
                name = str(table.grid.sheet) if has_sheets else stem
                picking = {"file": glob.escape(stem) + "*"}
            elif (
                picking.get("column") == name
                and not chosen
                and (is_sole or heading == column.heading)
            ):
                picking = {}
            picking |= {"where": chosen} if chosen else {}
            picking |= {"sheet": table.grid.sheet} if has_sheets else {}
            traits = column.dimensions | {as_key(one.heading): text for one, text in labels.items()}
            texts = [*table.titles, *column.path[:-2], *labels.values()]
            texts = [text for text in dict.fromkeys(texts) if is_text(text) and not is_period(text)]
            found.append((Offer(name, picking, table, traits, texts, []), column, rows))
    # A sole series is described by all that the table says.
    shared = set.intersection(*({*one.own} for one, *_ in found)) if found[1:] else set()
    for offer, column, rows in found:
        own, common = ([one for one in offer.own if (one in shared) == k] for k in (False, True))
        yield replace(offer, own=own, shared=common or [""] * bool(found[1:])), column, rows


def _pick(column: Column, table: Table, beside: list[Column]) -> tuple[str, dict[str, str]]:
    """By its heading or its path, or by its dimensions where each row of the file has several."""
    where, rivals = {}, [one for one in beside if one is not column]
    if table.grid.is_turned and len(column.dimensions) > 1:
        varying = table.cache.setdefault("varying", None) or [
            key for key in column.dimensions if len({one.dimensions.get(key) for one in beside}) > 1
        ]
        table.cache["varying"] = varying
        is_packed = "," in column.heading and column.heading == ",".join(column.dimensions.values())
        if is_packed and varying:
            return "", {key: column.dimensions[key] for key in varying}
    return path_of(column, beside) or column.path[-1] * bool(rivals), where


def _groups(table: Table) -> tuple[list[Column], list[tuple[Ints, dict[Column, str]]]]:
    """As few labels as tell the series apart, and each series' rows with the labels they share."""
    labels = [one for one in table.label_columns if not heads("flag", one.heading)]
    codes = {one: coded(one.cells)[1] for one in labels}
    group = np.zeros(len(table.rows), np.int64)
    when = coded(table.period_cells)[1]
    when = when if table.vintage_cells is None else _crossed(when, coded(table.vintage_cells)[1])
    needed, pairs = [], when.max(initial=0)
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


def _crossed(one: Ints, other: Ints) -> Ints:
    """A number from 0 up for each pair of codes."""
    return np.unique(
        one.astype(np.int64) * (other.max(initial=0) + 1) + other, return_inverse=True
    )[1]


def _is_code(text: str) -> bool:
    return " " not in text and text.isascii() and not (text.isalpha() and text[1:].islower())


def _cut(text: str, most: int) -> str:
    """A path of topics keeps its end, and any other text its beginning."""
    while len(text) > most and " > " in text:
        text = text.partition(" > ")[2]
    return text if len(text) <= most else text[:most].rpartition(" ")[0] or text[:most]
