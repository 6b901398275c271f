"""Series that come twice: adjusted and unadjusted, or under two names."""

from collections.abc import Sequence

import numpy as np

from nowcast_cli.scaffold.draft.entry import Entry
from nowcast_cli.scaffold.draft.vocabulary import says, without
from nowcast_cli.vintages import periods

_ALIKE = 0.985  # the correlation of two versions' changes on a year before
_BEHIND = 200  # days by which an adjusted series may trail before its twin is the better one


def leave_out_twins(entries: Sequence[Entry], target: Entry | None) -> None:
    """Of each pair the office's adjusted version stays, unless it has stopped or is short."""
    plain = [one for one in entries if not _is_unadjusted(one)]
    pairs = [
        (twin, one)
        for one in entries
        if _is_unadjusted(one)
        for twin in plain
        if _are_twins(twin, one)
    ]
    first: dict[bytes, Entry] = {}
    for one in entries:
        twin = first.setdefault(one.offer.periods.tobytes() + one.offer.values.tobytes(), one)
        pairs += [(twin, one)] * (twin is not one)
    for kept, other in pairs:
        is_poor = other.last_day - kept.last_day > _BEHIND
        is_poor |= len(kept.offer.values) < 0.5 * len(other.offer.values)
        if other is target or (is_poor and kept is not target):
            kept, other = other, kept
        if not (kept.left_out or other.left_out or other.is_asked_for):
            other.left_out = f"it is another version of {kept.id}"


def _is_unadjusted(entry: Entry) -> bool:
    return "seasonal" in entry.keys or says("unadjusted", entry.text)


def _are_twins(adjusted: Entry, raw: Entry) -> bool:
    if adjusted.frequency != raw.frequency or raw.frequency not in periods.MONTHS_IN:
        return False
    if len({without(one.id, "unadjusted", "adjusted") for one in (adjusted, raw)}) == 1:
        return True
    year = periods.PER_YEAR[raw.frequency]
    _, ours, theirs = np.intersect1d(adjusted.offer.periods, raw.offer.periods, True, True)
    both = np.array([adjusted.offer.values[ours], raw.offer.values[theirs]])
    if len(ours) < 5 * year or not both.all():
        return False
    changes = both[:, year:] - both[:, :-year]
    has_same_level = abs(np.median(both[0] / both[1]) - 1) < 0.03
    return bool(
        has_same_level and changes.std(axis=1).all() and np.corrcoef(changes)[0, 1] > _ALIKE
    )
