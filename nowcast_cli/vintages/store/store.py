"""The vintage store in memory: every series' history, and the rules for changing it."""

import hashlib
import itertools
import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.errors import NowcastError
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.store.guards import find_fault, is_rebased
from nowcast_cli.vintages.store.history import History
from nowcast_cli.vintages.store.supply import Remark, Supply

log = logging.getLogger(__name__)
OnConflict = Literal["refuse", "replace", "overlay"]


class RefusedError(NowcastError):
    """A guard stopped a vintage."""


@dataclass
class Store:
    histories: dict[str, History] = field(default_factory=dict)
    files: dict[str, set[str]] = field(default_factory=dict)  # those read, by way of reading
    fetched: dict[str, int] = field(default_factory=dict)  # the last vintage, by archive
    # What only a file showed: by series and check, the first vintage of each period or example.
    remarks: dict[str, dict[str, dict[str, int]]] = field(default_factory=dict)

    def vintages(self, series: Iterable[str]) -> list[int]:
        """The days on which any of these series was supplied."""
        histories = [self.histories[name] for name in series if name in self.histories]
        return sorted({cover.vintage for history in histories for cover in history.coverage})

    def history(self, series: str, frequency: str) -> History:
        history = self.histories.get(series, History(frequency))
        if history.frequency != frequency:
            raise NowcastError(
                f"{series} is {frequency} in the spec but {history.frequency} in the store. "
                "Correct the spec, or drop the stored series with `nowcast load --forget "
                f"{series}`."
            )
        return history

    def as_of(self, series: str, vintage: int) -> tuple[Ints, Floats]:
        return self.histories.get(series, History("")).as_of(vintage)

    def remarks_on(self, series: str, vintage: int) -> dict[str, list[str]]:
        own = self.remarks.get(series, {})
        return {
            check: sorted(text for text, day in own.get(check, {}).items() if day <= vintage)
            for check in ("breaks", "dates")
        }

    def remark(self, series: str, remarks: Iterable[Remark]) -> None:
        for check, text, vintage in remarks:
            own = self.remarks.setdefault(series, {}).setdefault(check, {})
            own[text] = min(vintage, own.get(text, vintage))

    def digest(self, series: Iterable[str], vintage: int) -> str:
        """A fingerprint of these series as known on that day."""
        digest = hashlib.sha256()
        for name in sorted(series):
            known, values = self.as_of(name, vintage)
            digest.update(name.encode() + known.tobytes() + values.tobytes())
        return digest.hexdigest()[:16]

    def add(
        self,
        series: str,
        frequency: str,
        supplies: Sequence[Supply],
        on_conflict: OnConflict = "refuse",
        trust_before: float = -np.inf,
    ) -> None:
        """Store supplies of any dates. Guards only warn about vintages before `trust_before`."""
        history = self.history(series, frequency)
        since = min(supply.vintage for supply in supplies)
        stored = history.supplies(since)
        incoming: dict[int, Supply] = {}
        for supply in supplies:
            twin = incoming.get(supply.vintage)
            fix = "Load only the right file."
            incoming[supply.vintage] = (
                _join(series, frequency, supply, twin, fix) if twin else supply
            )
        for vintage in stored.keys() & incoming.keys():
            supply, old = incoming[vintage], stored[vintage]
            if on_conflict == "refuse":
                fix = "If this file is the correction, load it with `nowcast load --replace`."
                incoming[vintage] = _join(series, frequency, supply, old, fix)
            elif on_conflict == "overlay":
                incoming[vintage] = supply.over(old)
            else:
                incoming[vintage] = _correct(supply, old)
            if _same(incoming[vintage], old):
                del incoming[vintage]
        if not incoming:
            return

        # A vintage loaded late must also fit the one that follows it.
        merged = stored | incoming
        dates = sorted(merged)
        origins = {day: supply.origin for day, supply in incoming.items()}
        for before, day in itertools.pairwise(dates):
            if before in incoming and day not in incoming:
                origins[day] = f"{incoming[before].origin} does not fit the next stored vintage"

        def inspect(supply: Supply, state: Floats, start: int) -> None:
            if supply.vintage not in origins:
                return
            where = f"{origins[supply.vintage]}: {series} in vintage {periods.iso(supply.vintage)}"
            if fault := find_fault(frequency, supply, state, start):
                if supply.vintage >= trust_before:
                    raise RefusedError(f"{where}: {fault}, or accept it with --force.")
                log.warning("%s was accepted although %s.", where, fault.split(". ")[0])
            if is_rebased(supply, state, start):
                first = periods.label(frequency, supply.periods[0])
                log.warning("%s has a new base: values before %s are withdrawn.", where, first)

        self.histories[series] = history.replayed(since, merged.values(), inspect)

    def remove(self, vintage: int) -> None:
        for name, history in list(self.histories.items()):
            later = history.supplies(vintage)
            if later.pop(vintage, None):
                self.histories[name] = history.replayed(vintage, later.values())
                if not self.histories[name].coverage:
                    del self.histories[name]


def _join(series: str, frequency: str, supply: Supply, other: Supply, fix: str) -> Supply:
    """Two parts of one vintage, which must agree where they overlap."""
    shared, mine, theirs = np.intersect1d(supply.periods, other.periods, True, return_indices=True)
    new, old = supply.values[mine], other.values[theirs]
    # The same figures differ in the last bits between a workbook and its CSV.
    clash = ~np.isclose(new, old, rtol=1e-12, atol=0, equal_nan=True)
    if clash.any():
        at = clash.argmax()
        shown = [f"{x:.12g}".replace("nan", "empty") for x in (new[at], old[at])]
        raise RefusedError(
            f"{supply.origin}: {series} for {periods.label(frequency, shared[at])} is {shown[0]}, "
            f"but {shown[1]} in {other.origin} for the same vintage {periods.iso(supply.vintage)}. "
            f"{fix}"
        )
    return replace(other.over(supply), origin=supply.origin)


def _correct(supply: Supply, old: Supply) -> Supply:
    """A whole file replaces the stored vintage; one with only recent rows corrects those rows."""
    older = old.periods < supply.periods[0]
    if older.sum() <= len(supply.periods):
        return supply
    start = int(old.periods[0])
    state = np.full(max(old.periods[-1], supply.periods[-1]) + 1 - start, np.nan)
    state[old.periods - start] = old.values
    if is_rebased(supply, state, start):
        return supply
    return supply.over(replace(old, periods=old.periods[older], values=old.values[older]))


def _same(one: Supply, other: Supply) -> bool:
    return (
        one.continues == other.continues
        and np.array_equal(one.periods, other.periods)
        and np.array_equal(one.values, other.values, equal_nan=True)
    )
