"""A sensible few from a large table: one form of each thing, and the headline series first."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.scaffold.draft.entry import Entry, grouped
from nowcast_cli.scaffold.draft.twins import leave_out_twins
from nowcast_cli.scaffold.draft.vocabulary import says, without
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.readers.survey import LARGE

MOST = 40  # series from one file: as many as a briefing can show
# A table that only names its series is more often a panel that someone has put together.
_MOST_IN_A_PANEL = 150
_RECENT, _FEWEST = 120, 16  # periods on which series are compared
_COPY, _DERIVED = 0.99, 0.97  # rank correlations; a published growth rate is coarsely rounded
_BEHIND = 370  # days by which a series that has stopped trails the others
_FORMS = ("trend", "yearly_growth", "growth", "nominal", "unadjusted")  # the least useful first


def thin_out(entries: Sequence[Entry], target: Entry) -> None:
    """A file that gives its series' transforms is a model's own, and stays whole."""
    for own in grouped(entries, lambda one: one.files[-1]):
        if len(own) > LARGE and not any("transform" in one.keys for one in own):
            own = _by_merit(own, target)
            for frequency in {one.frequency for one in own} & periods.MONTHS_IN.keys():
                _leave_out_copies([one for one in own if one.frequency == frequency], target)
            _leave_out_forms([one for one in own if not one.left_out], target)
            leave_out_twins([one for one in own if not one.left_out], target)
            _keep_few([one for one in own if not one.left_out])


def _by_merit(entries: Sequence[Entry], target: Entry) -> list[Entry]:
    last = np.quantile([one.last_day for one in entries], 0.8)
    length = np.median([len(one.offer.values) for one in entries])
    return sorted(
        entries,
        key=lambda one: (
            one is not target,
            last - one.last_day > _BEHIND,
            len(one.offer.values) < length / 2,
            _form(one),
            -sum(says("headline", text) for text in one.offer.own),
        ),
    )


def _form(entry: Entry) -> list[bool]:
    return [*map(entry.is_, _FORMS)]


def _leave_out_copies(entries: Sequence[Entry], target: Entry) -> None:
    """Growth rates of another series, and then series that move as a better one does."""
    last, year = (
        max(one.offer.periods[-1] for one in entries),
        periods.PER_YEAR[entries[0].frequency],
    )
    levels = pd.DataFrame(
        {k: pd.Series(one.offer.values, one.offer.periods) for k, one in enumerate(entries)}
    ).reindex(range(last - _RECENT, last + 1))
    is_positive = (levels > 0).sum() == levels.count()
    scaled = levels.where(levels > 0).apply(np.log).where(is_positive, levels, axis=1)
    short, yearly = scaled.diff(), scaled.diff(year)
    derived = np.max([_alike(levels, one) for one in (short, yearly, levels.diff())], axis=0)
    copies = np.minimum(_alike(short, short), _alike(yearly, yearly))
    np.fill_diagonal(derived, 0)
    for own, other in _pairs(derived > _DERIVED):
        if entries[own] is not target and not entries[own].left_out:
            entries[own].left_out = f"it is the change in {entries[other].id}"
    for own, other in _pairs(np.tril(copies > _COPY, -1)):
        if not entries[own].left_out and not entries[other].left_out:
            entries[own].left_out = f"it is nearly a copy of {entries[other].id}"


def _alike(ours: pd.DataFrame, theirs: pd.DataFrame) -> Floats:
    """(series, series) Rank correlations, so that one crisis does not make all series alike."""
    first, second = (one.rank(pct=True) for one in (ours, theirs))
    x, y = ((one - one.mean()).fillna(0.0).to_numpy() for one in (first, second))
    has_x, has_y = (one.notna().to_numpy(float) for one in (first, second))
    scale = np.sqrt((x**2).T @ has_y * (has_x.T @ y**2))
    return np.where(has_x.T @ has_y >= _FEWEST, x.T @ y / (scale + 1e-300), 0.0)


def _pairs(marked: Bools) -> Iterator[tuple[int, int]]:
    return zip(*(one.tolist() for one in np.nonzero(marked)), strict=True)


def _leave_out_forms(entries: Sequence[Entry], target: Entry) -> None:
    """Series whose names differ only in words such as trend, nominal or growth."""
    best: dict[tuple[str, str], Entry] = {}
    for one in entries:
        words = without(one.keys.get("name") or one.offer.name, *_FORMS, "adjusted", "real", "unit")
        kept = best.setdefault((one.frequency, words), one)
        if _form(one) > _form(kept) and one is not target:
            one.left_out = f"it is another version of {kept.id}"


def _keep_few(entries: Sequence[Entry]) -> None:
    """Each topic's first, then each one's second, and so on."""
    is_panel = not any(one.offer.table.grid.is_turned or "where" in one.keys for one in entries)
    if len(entries) > (_MOST_IN_A_PANEL if is_panel else MOST):
        seen, turns = Counter[object](), {}
        for one in entries:
            turns[one] = seen[group := one.topic.group]
            seen[group] += 1
        first = entries[: MOST // 2]
        for one in sorted(entries[len(first) :], key=turns.__getitem__)[MOST - len(first) :]:
            one.left_out = f"its table has too many series, and {MOST} are drafted"
