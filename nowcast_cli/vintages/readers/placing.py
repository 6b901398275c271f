"""A series' cells as supplies: one value per period and vintage, at the spec's frequency."""

import logging
from dataclasses import dataclass

import numpy as np

from nowcast_cli import limits
from nowcast_cli.arrays import Bools, Floats, Ints
from nowcast_cli.errors import NowcastError
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.readers import dates
from nowcast_cli.vintages.readers.matching import Match, distinguishing
from nowcast_cli.vintages.readers.table import Table
from nowcast_cli.vintages.store.supply import Supply

log = logging.getLogger(__name__)
_SPELLINGS = {
    "quarterly": ((dates.QUARTER,), (dates.MONTH, dates.DAY)),
    "monthly": ((dates.MONTH,), (dates.DAY,)),
    "weekly": ((dates.DAY,),),
    "daily": ((dates.DAY,),),
}
_KIND_NAMES = {dates.MONTH: "months", dates.QUARTER: "quarters", dates.YEAR: "years"}
_MANY_BLANKS = 13


@dataclass(frozen=True)
class _Rows:
    """The rows that can hold a series of some frequency, sorted by date."""

    index: Ints
    day: Ints
    period: Ints
    distinct: bool  # one row per period
    whole: bool  # all of the table's rows, in its order


@dataclass(frozen=True)
class Placing:
    table: Table
    name: str
    frequency: str
    force: bool

    def supplies(self, match: Match, vintage: int | None) -> list[Supply]:
        """`vintage` dates the rows that carry no date of their own."""
        rows = self._rows(match.rows)
        if self.table.vintage_cells is not None:
            return self._archive(rows, self.table.values(match.columns[0], rows.index))
        supplies: list[Supply] = []
        for column in sorted(match.columns, key=lambda column: column.vintage or 0):
            day = column.vintage or vintage
            if day is None:
                raise NowcastError(
                    f"{self.table.grid.file}: neither its rows nor its name say when these figures "
                    "were known. Put the date in the name (us_2016-11-23.csv), or use "
                    "`nowcast load FILE --date 2016-11-23`."
                )
            values = self.table.values(column, None if rows.whole else rows.index)
            period, values = self._snapshot(rows, values)
            if not np.isnan(np.fmax.reduce(values, initial=np.nan)):
                supplies.append(Supply(day, period, values, bool(supplies), self.table.grid.file))
        return supplies

    def _rows(self, chosen: Ints | None) -> _Rows:
        if chosen is None and (known := self.table.cache.get(self.frequency)):
            assert isinstance(known, _Rows)
            return known
        found = self.table.periods(one_a_month=self.frequency in periods.MONTHS_IN)
        index = np.arange(len(found.day)) if chosen is None else chosen
        kinds = set(found.kind[index].tolist())
        fitting = [kind for group in _SPELLINGS[self.frequency] for kind in group if kind in kinds]
        if not fitting:
            raise NowcastError(
                f"{self.table.grid.name}: {self.name} is {self.frequency} in the spec, but its "
                f"periods here are {_KIND_NAMES[min(kinds)]}. Correct its frequency."
            )
        # Where years, quarters and months share a column, each frequency takes its own. Days
        # stay: a spreadsheet may have turned only some of the labels into dates.
        if len(kinds) > 1:
            index = index[np.isin(found.kind[index], (fitting[0], dates.DAY))]
        if advice := distinguishing(
            self.table, index, self.table.columns[: self.table.dimension_count]
        ):
            raise NowcastError(f"{self.table.grid.name}: several series fit {self.name}. {advice}")
        index = index[np.argsort(found.day[index], kind="stable")]
        day = found.day[index]
        if day[-1] > periods.parse_day(str(limits.LAST_YEAR)):
            raise NowcastError(
                f"{self.table.where(index[-1])}: the year 9999 is no period. Correct it."
            )
        period = periods.containing(self.frequency, day)
        whole = np.array_equal(index, np.arange(len(found.day)))
        rows = _Rows(index, day, period, bool(np.diff(period).all()), whole)
        if chosen is None:
            self.table.cache[self.frequency] = rows
        return rows

    def _snapshot(self, rows: _Rows, values: Floats) -> tuple[Ints, Floats]:
        period = rows.period
        if not rows.distinct:
            kept = self._one_per_period(rows, period, values)
            period, values = period[kept], values[kept]
            # A period that the rows only partly span may have its value outside the file.
            opens = rows.day[0] <= periods.first_day(self.frequency, int(period[0]))
            closes = rows.day[-1] >= periods.last_day(self.frequency, int(period[-1])) - 30
            inside = slice(
                int(not opens and np.isnan(values[0])),
                len(values) - int(not closes and np.isnan(values[-1])),
            )
            period, values = period[inside], values[inside]
        if self.frequency in periods.MONTHS_IN or not len(period):
            return period, values
        # Weekends are not listed, so a daily file speaks for every day in its range.
        every_day = np.full(period[-1] - period[0] + 1, np.nan)
        every_day[period - period[0]] = values
        return np.arange(period[0], period[-1] + 1), every_day

    def _archive(self, rows: _Rows, values: Floats) -> list[Supply]:
        since, until = self.table.vintages
        assert since is not None
        vintage, period = since[rows.index], rows.period
        width = 1 << 22  # more periods than any frequency has within the limits
        key = vintage * width + period
        kept = self._one_per_period(rows, key, values)
        if until is not None:
            # A value that lapses before the download's end, with no successor, was withdrawn.
            lapsed = kept[until[rows.index[kept]] < until.max()]
            after = until[rows.index[lapsed]] + 1
            ends = ~np.isin(after * width + period[lapsed], key)
            vintage, period = (
                np.append(vintage[kept], after[ends]),
                np.append(period[kept], period[lapsed[ends]]),
            )
            values = np.append(values[kept], np.full(ends.sum(), np.nan))
            kept = np.lexsort((period, vintage))

        supplies: list[Supply] = []
        known: set[int] = set()
        for part in np.split(kept, np.flatnonzero(np.diff(vintage[kept])) + 1):
            given = period[part][~np.isnan(values[part])].tolist()
            if given or len(part) < max(len(known), _MANY_BLANKS):  # else wholly empty
                day, origin = int(vintage[part[0]]), self.table.grid.file
                supplies.append(Supply(day, period[part], values[part], bool(known), origin))
            known.update(given)
        return supplies

    def _one_per_period(self, rows: _Rows, key: Ints, values: Floats) -> Ints:
        """For each key in order, the position of its last value, or else of a blank."""
        given = ~np.isnan(values)
        order = np.lexsort((given, key))
        repeats: Bools = key[order[1:]] == key[order[:-1]]
        clash = repeats & given[order[:-1]] & (values[order[1:]] != values[order[:-1]])
        if clash.any():
            at = int(clash.argmax())
            self._report_clash(rows, order[at : at + 2], values)
        return order.compress(np.append(~repeats, True))

    def _report_clash(self, rows: _Rows, pair: Ints, values: Floats) -> None:
        table, index = self.table, rows.index[pair]
        problem = (
            f"{table.where(index[1])}: {self.name} has two values for "
            f"{periods.label(self.frequency, rows.period[pair[0]])}, {values[pair[1]]:.10g} here "
            f"and {values[pair[0]]:.10g} in row {table.row_numbers[index[0]]}."
        )
        if rows.day[pair[0]] != rows.day[pair[1]]:
            raise NowcastError(f"{problem} It is not {self.frequency}: correct its frequency.")
        if self.force:
            log.warning("%s The later row counts.", problem)
            return
        advice = distinguishing(table, index, table.label_columns)
        raise NowcastError(f"{problem} {advice or 'Delete one, or keep the later with --force.'}")
