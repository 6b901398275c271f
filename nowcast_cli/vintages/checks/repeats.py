"""Figures that were copied into periods which have none of their own."""

import numpy as np

from nowcast_cli.arrays import Bools, Floats, Ints
from nowcast_cli.errors import listing
from nowcast_cli.vintages.checks.finding import Finding, Subject
from nowcast_cli.vintages.checks.usual import FEWEST, STICKY, usual_size

_BY_CHANCE = 1e-4  # that rounding gives such a run, at the end or anywhere before it
_SHORTEST = 4  # repeats before the end; fewer do little harm, since the next figure makes up
_HOLIDAYS = 24  # a market may be shut for this part of a year
_AT_ZERO = 0.4  # the normal density, by which a change is smaller than the last digit
_DIGITS = 10  # significant ones that are sought
_RECENT = 24  # moves before a run, which show how the series was rounded and how it behaved
_LONGER = {"monthly": {3: "quarterly", 12: "annual"}, "quarterly": {4: "annual"}}
_IN_STEP = 12  # moves in a row; a central bank may move at eight quarterly meetings
_MOSTLY = 0.6  # of those a period apart, since a rounded figure may also repeat


def of_longer_periods(one: Subject) -> Finding | None:
    """It moves only as a quarter or a year begins, and then nearly always."""
    moves = np.flatnonzero(np.diff(one.values)) + 1
    gaps = np.diff(one.period[moves])
    for size, frequency in _LONGER.get(one.frequency, {}).items():
        for run in reversed(_runs((gaps % size == 0) & (gaps == np.diff(moves)))):
            is_whole = len(run) == len(gaps)
            fewest = _IN_STEP // 2 if is_whole else _IN_STEP
            if len(run) >= fewest and (gaps[run] == size).mean() > _MOSTLY:
                first = max(moves[run[0]] - size, 0)
                last = min(moves[run[-1] + 1] + size, len(one.values)) - 1
                evidence = (
                    f"repeats each figure {size} times from {one.label(first)} to "
                    f"{one.label(last)}, so those periods count as having no change."
                )
                advice = (
                    f"If it is {frequency}, give it `frequency: {frequency}`, keep one figure of "
                    f"each {size} in the file, and run `nowcast load --forget {one.name}`."
                    if is_whole
                    else f"If it was {frequency} then, keep the middle figure of each {size} in "
                    "the file, and use `nowcast load --replace`."
                )
                copies = first + 1 + np.flatnonzero(np.diff(one.values[first : last + 1]) == 0)
                return one.found("filled", evidence, advice, one.label(first), copies)
    return None


def filled_forward(one: Subject) -> Finding | None:
    """It stands still for longer than its rounding and its other standstills explain."""
    changes = np.diff(one.values)
    if np.count_nonzero(changes) < FEWEST or changes.all():
        return None
    standstills = _runs(changes == 0)
    chances = [_chance(one, changes, run) for run in standstills]
    is_odd = [_is_odd(run, changes, p, p) for run, p in zip(standstills, chances, strict=True)]
    # A rate that is set by hand tends to stay once it has stopped, as its other standstills show.
    plain = [len(run) for run, odd in zip(standstills, is_odd, strict=True) if not odd]
    stays = 1 - (len(plain) + 1) / (sum(plain) + 1)
    runs = [
        run + 1
        for run, p in zip(standstills, chances, strict=True)
        if _is_odd(run, changes, p, max(p, stays))
    ]
    if not runs:
        return None
    spans = ["..".join(dict.fromkeys(map(one.label, run[[0, -1]]))) for run in runs]
    return one.found(
        "filled",
        f"repeats its figure before in {listing(reversed(spans), 4)}, although it hardly ever "
        "stands still.",
        "If those periods have no figures, blank them and use `nowcast load --replace`.",
        one.label(runs[-1][0]),
        np.concatenate(runs),
    )


def _chance(one: Subject, changes: Floats, run: Ints) -> float:
    """Of a true repeat there. It is 1 where a run proves nothing."""
    is_last = run[-1] == len(changes) - 1
    # One month may repeat in a series that was rounded before it got its digits from a new base.
    fewest = _SHORTEST if not is_last else 2 if one.per_year > 4 else 1
    if len(run) < max(fewest, one.per_year // _HOLIDAYS):
        return 1.0
    moves = np.flatnonzero(changes[: run[0]])[-_RECENT:]
    around = one.values[max(run[0] - _RECENT, 0) : run[-1] + _RECENT]
    is_pegged = len(moves) < _SHORTEST or (around == one.values[run[0]]).sum() > len(run) + 2
    still = (np.delete(changes, run) == 0).mean()
    is_coarse = len(run) == 1 and len(np.unique(one.values)) < len(changes)  # others recur too
    if is_pegged or is_coarse or still > STICKY:
        return 1.0
    rounded = _AT_ZERO * _last_digit(one.values[moves + 1]) / usual_size(changes[moves])
    return float(min(max(still, rounded), 1))


def _is_odd(run: Ints, changes: Floats, stops: float, stays: float) -> bool:
    places = 1 if run[-1] == len(changes) - 1 else len(changes)
    return places * stops * stays ** (len(run) - 1) < _BY_CHANCE


def _last_digit(values: Floats) -> float:
    """The largest step of which they are all multiples, such as 0.1 or 0.25."""
    unit = 10 ** (np.ceil(np.log10(np.abs(values).max())) - _DIGITS)
    return float(unit * np.gcd.reduce(np.round(values / unit).astype(np.int64)))


def _runs(holds: Bools) -> list[Ints]:
    """The positions of each unbroken run."""
    at = np.flatnonzero(holds)
    return np.split(at, np.flatnonzero(np.diff(at) > 1) + 1) if len(at) else []
