"""Which series is to be nowcast."""

from collections.abc import Sequence

from nowcast_cli.errors import NowcastError, listing, suggest
from nowcast_cli.scaffold.draft.entry import Entry
from nowcast_cli.scaffold.draft.vocabulary import says, without
from nowcast_cli.vintages.readers.table import as_key

_FORMS = ("unadjusted", "adjusted", "yearly_growth", "growth")
_FREQUENCIES = ("quarterly", "annual", "monthly", "weekly", "daily")


def named_target(entries: Sequence[Entry], name: str) -> Entry:
    labelled = {as_key(one.keys["name"]): one for one in entries if "name" in one.keys}
    labelled |= {as_key(one.id): one for one in entries}
    if as_key(name) in labelled:
        return labelled[as_key(name)]
    hint = suggest(name, (entry.id for entry in entries))
    raise NowcastError(f"--target: the data have no series '{name}'. {hint}")


def likely_target(entries: Sequence[Entry]) -> tuple[Entry, str]:
    """GDP, and why that is a guess if it is one."""
    named = [one for one in entries if says("gdp", one.text)]
    # A monthly series with GDP among other words is more often a ratio to it.
    named = [one for one in named if one.frequency in _FREQUENCIES[:2] or not _other_words(one)]
    quarterly = [one for one in entries if one.frequency == "quarterly"]
    if named:
        top = min(map(_rank, named))
        best = [one for one in named if _rank(one) == top]
        if len(best) > 1:
            raise _undecided("Several series could be the target", best)
        is_plain = not _other_words(best[0]) and not says("not_gdp", best[0].text)
        return best[0], "" if is_plain else "its name is the nearest to real GDP"
    if len(quarterly) == 1 or len(entries) == 1:
        return (quarterly or entries)[0], f"it is the only {'quarterly ' * len(quarterly)}series"
    raise _undecided("No series is called GDP, PIB, BIP or the like", quarterly or entries)


def _other_words(entry: Entry) -> bool:
    """Whether its id and its name both say more than GDP, as those of a component do."""
    return not any(
        says("gdp", text) and not without(text, "gdp", *_FORMS, "plain_gdp")
        for text in (entry.id, entry.keys.get("name", ""))
    )


def _rank(entry: Entry) -> tuple[object, ...]:
    return (
        says("not_gdp", entry.text),
        _other_words(entry),
        _FREQUENCIES.index(entry.frequency),
        says("yearly_growth", entry.text),
        says("growth", entry.text),
        says("unadjusted", entry.text),
        not says("real", entry.text),
    )


def _undecided(problem: str, candidates: Sequence[Entry]) -> NowcastError:
    ids = [entry.id for entry in candidates]
    example = f'"{ids[0]}"' if " " in ids[0] else ids[0]
    return NowcastError(
        f"{problem}. The candidates are {listing(ids, 30)}. Choose one with --target, as in "
        f"--target {example}."
    )
