"""Which series is to be nowcast."""

from collections.abc import Sequence

import numpy as np

from nowcast_cli.errors import NowcastError, listing, suggest
from nowcast_cli.scaffold.draft.choosing import fitting
from nowcast_cli.scaffold.draft.entry import Entry, files_of
from nowcast_cli.scaffold.draft.vocabulary import says, without
from nowcast_cli.text import quoted

_FORMS = ("unadjusted", "adjusted", "yearly_growth", "growth")
_LESSER = ("trend", "yearly_growth", "growth", "unadjusted")
_FEWEST, _ROUNDING = 12, 0.004  # periods, and what rounding leaves of a constant ratio
_FREQUENCIES = ("quarterly", "annual", "monthly", "weekly", "daily")


def named_target(entries: Sequence[Entry], name: str) -> Entry:
    """By its id, or by a name, a label or a pattern that only it has."""
    found = fitting(entries, name)
    if not found:
        hint = suggest(name, (entry.id for entry in entries))
        raise NowcastError(f"--target: the data have no series '{name}'. {hint}")
    if len(best := _best(found)) > 1:
        raise _undecided(f"several series are called '{name}'", best)
    return best[0]


def likely_target(entries: Sequence[Entry], asked: Sequence[Entry]) -> tuple[Entry, str]:
    """GDP, and why that is a guess if it is one. Those that were `asked` for come first."""
    # A monthly series with GDP among other words is more often a ratio to it.
    named = [
        one
        for one in entries
        if says("gdp", one.text) or (says("gdp", one.setting) and _is_the_whole(one))
        if one.frequency in _FREQUENCIES[:2] or not _other_words(one)
    ]
    quarterly = [one for one in asked or entries if one.frequency == "quarterly"]
    if named:
        best = _best([one for one in named if one in asked] or named)
        if len(best) > 1:
            raise _undecided("several series could be the target", best)
        is_other = says("not_gdp", best[0].text)
        if not is_other or not quarterly[1:]:
            is_plain = not (_other_words(best[0]) or is_other or best[0].is_("nominal"))
            return best[0], "" if is_plain else "its name is the nearest to real GDP"
    if len(quarterly) == 1 or len(asked or entries) == 1:
        only = (quarterly or asked or entries)[0]
        return only, f"it is the only {'quarterly ' * len(quarterly)}series"
    candidates = sorted(quarterly or asked or entries, key=lambda one: not says("gdp", one.text))
    raise _undecided("no series is plainly GDP, PIB, BIP or the like", candidates)


def _best(entries: Sequence[Entry]) -> list[Entry]:
    """Of one level in several units, the longest stands for all."""
    top = min(map(_rank, entries))
    best = [one for one in entries if _rank(one) == top]
    longest = max(best, key=lambda one: len(one.offer.values))
    return [longest] if all(_are_in_proportion(one, longest) for one in best) else best


def _are_in_proportion(one: Entry, other: Entry) -> bool:
    _, ours, theirs = np.intersect1d(one.offer.periods, other.offer.periods, True, True)
    first, second = one.offer.values[ours], other.offer.values[theirs]
    if one is other or len(ours) < _FEWEST or min(first.min(), second.min()) <= 0:
        return one is other
    return bool(
        np.ptp(np.log(first / second)) < _ROUNDING and np.ptp(np.log(first)) > 20 * _ROUNDING
    )


def _is_the_whole(entry: Entry) -> bool:
    """In a table about GDP, whether its own words say only how it is measured."""
    text = entry.keys.get("name") or entry.id
    return not without(text, *_FORMS, "plain_gdp", "real", "nominal", "unit", "headline")


def _other_words(entry: Entry) -> bool:
    """Whether its id and its name both say more than GDP, as those of a component do."""
    return not any(
        says("gdp", text) and not without(text, "gdp", *_FORMS, "plain_gdp")
        for text in (entry.id, entry.keys.get("name", ""))
    )


def _rank(entry: Entry) -> tuple[object, ...]:
    return (
        says("not_gdp", entry.text) or entry.is_("nominal"),
        _other_words(entry),
        _FREQUENCIES.index(entry.frequency),
        *map(entry.is_, _LESSER),
        says("yearly_growth", entry.setting),
        says("growth", entry.setting),
        not entry.is_("real"),
    )


def _undecided(problem: str, candidates: Sequence[Entry]) -> NowcastError:
    names = [f"{one.id} ({name})" if (name := one.offer.label) else one.id for one in candidates]
    return NowcastError(
        f"{files_of(candidates)}: {problem}. The candidates are {listing(names, 30)}. Choose one "
        f"with --target, as in --target {quoted(candidates[0].id)}."
    )
