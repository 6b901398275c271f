"""Figures with a slipped decimal point or a wrong sign."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.errors import listing
from nowcast_cli.vintages.checks.finding import Finding, Subject
from nowcast_cli.vintages.checks.usual import FEWEST, JUMP, Company, in_logs, usual_near
from nowcast_cli.vintages.panel.published import elapsed
from nowcast_cli.vintages.store.history import History

_LONGEST = 6  # figures in a row; more are a change of unit
_MOST = 10  # places in one series; with more, such figures are its nature
_SUSPECT = 4.0  # times its neighbour, which a slipped figure is even in a volatile series
_PLAINLY = 3.0  # usual changes in its own unit, since a rate near zero soon grows tenfold
# The share of a jump that may be left once the slip is undone. A crisis or a new currency may
# bring about a tenth too, so the fit must then be close.
_LEFT, _LEFT_IN_DOUBT = 0.25, 0.05
_AROUND = 12  # figures on each side, whose median shows which side of a jump is the sound one
# A revision by a slip's factor is no chance if it is this exact, and this many usual changes.
_EXACT, _REVISED = 0.02, 2.0


@dataclass(frozen=True)
class _Slip:
    at: range
    factor: float  # by which its figures are wrong


def slips(one: Subject, company: Company, history: History, vintage: int) -> Finding | None:
    values = one.values
    if one.series.published == "year_to_date":  # the year's average so far is a smooth series
        values = values / elapsed(one.series, one.period)
    if np.count_nonzero(np.diff(values)) < FEWEST // 2 or len(values) < FEWEST:
        return None
    before, since = _earlier(one, history, vintage)
    apart = [*_standing_apart(one, values, company)]
    revised = [*_revised(values, before * values / np.where(one.values, one.values, np.nan))]
    factors = {
        at: slip.factor
        for found in (revised * (len(revised) <= _MOST * _LONGEST), apart * _are_rare(one, apart))
        for slip in found
        for at in slip.at
    }
    return _finding(one, factors, before, since) if factors else None


def _standing_apart(one: Subject, values: Floats, company: Company) -> Iterator[_Slip]:
    """Short runs with a jump or the series' end on each side, which one factor puts in line."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = values[1:] / values[:-1]
    at = np.flatnonzero((ratios > _SUSPECT) | (ratios < 1 / _SUSPECT))
    if not len(at):
        return
    changes, scaled = np.diff(values), in_logs(values)
    is_plain = np.abs(changes[at]) > _PLAINLY * usual_near(changes, at)
    changes = np.diff(scaled)
    at = at[is_plain & (np.abs(changes[at]) > JUMP * usual_near(changes, at))]
    cuts, done = [0, *(at + 1).tolist(), len(values)], 0
    for k, first in enumerate(cuts):
        for stop in cuts[k + 1 : k + 1 + _LONGEST]:
            if first < done or stop - first > _LONGEST:
                break
            slip, left = _best_repair(values, range(first, stop))
            is_level = (np.delete(values, slip.at) > 0).all()
            may_be_a_break = stop == len(values) and len(slip.at) > 1
            if (is_level and left < _LEFT_IN_DOUBT) or (
                left < _LEFT and not (is_level and may_be_a_break) and company.is_calm(one, first)
            ):
                done = stop + 1  # the figure after it is sound
                yield slip


def _best_repair(values: Floats, run: range) -> tuple[_Slip, float]:
    """Also the share of its jumps that the repair leaves."""
    first = max(run.start - 1, 0)
    stretch = values[first : run.stop + 1]
    is_own = np.isin(np.arange(len(stretch)) + first, run)
    centre = np.median(values[max(first - _AROUND, 0) : run.stop + _AROUND])
    own, beside = np.median(stretch[is_own]), np.median(stretch[~is_own])
    if not own * beside or abs(own - centre) <= abs(beside - centre):
        return _Slip(run, 1.0), 1.0
    scale = np.log if (values > 0).all() else np.asarray
    jump = np.abs(np.diff(scale(stretch)))[np.diff(is_own)].min()
    power = float(10.0 ** np.round(np.log10(abs(own / beside))))
    left = {
        factor: np.abs(np.diff(scale(np.where(is_own, stretch / factor, stretch)))).max() / jump
        for factor in (power, -1.0)[: 1 + (own * beside < 0)]
    }
    factor = min(left, key=left.__getitem__)
    return _Slip(run, factor), float(left[factor])


def _are_rare(one: Subject, found: list[_Slip]) -> bool:
    """Not so many, or so regular, as to be the series' nature or its seasons."""
    seasons = [one.period[slip.at.start] % one.per_year for slip in found]
    years = len(one.period) / one.per_year
    is_seasonal = one.per_year > 1 and max(map(seasons.count, seasons), default=0) > years / 3 + 1
    return len(found) <= _MOST and not is_seasonal


def _earlier(one: Subject, history: History, vintage: int) -> tuple[Floats, Ints]:
    """Each figure before its last revision, if it had one, and the day since which it stands."""
    known = history.vintages.searchsorted(vintage, side="right")
    order = history.periods[:known].argsort(kind="stable")
    last = history.periods[order].searchsorted(one.period, side="right") - 1
    now, then = order[last], order[last - 1]
    is_revised = (history.periods[then] == one.period) & (last > 0)
    return np.where(is_revised, history.values[then], np.nan), history.vintages[now]


def _revised(values: Floats, before: Floats) -> Iterator[_Slip]:
    """Revisions by just such a factor, which take a figure away from those around it."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = values / before
        factors = np.where(ratios < 0, -1.0, 10 ** np.round(np.log10(np.abs(ratios))))
        fits = (factors != 1) & (np.abs(ratios / factors - 1) < _EXACT)
    if not len(at := np.flatnonzero(fits)):
        return
    is_large = np.abs(values - before)[at] > _REVISED * usual_near(np.diff(values), at)
    for k in at[is_large].tolist():
        around = slice(max(k - _LONGEST, 0), k + _LONGEST + 1)
        sound = values[around][~fits[around]]
        if len(sound) and abs(values[k] - np.median(sound)) > abs(before[k] - np.median(sound)):
            yield _Slip(range(k, k + 1), factors[k])


def _finding(one: Subject, factors: dict[int, float], before: Floats, since: Ints) -> Finding:
    at = sorted(factors)
    newest = max(at, key=lambda k: (since[k], k))  # so that cron is told of each new one
    rest = np.delete(np.arange(len(one.values)), at)
    beside = int(rest[np.abs(rest - newest).argmin()])
    witness = f"beside {one.values[beside]:g} in {one.label(beside)}"
    if abs(before[newest] * factors[newest] - one.values[newest]) < _EXACT * abs(
        one.values[newest]
    ):
        witness = f"but was {before[newest]:g} before its revision"
    fault = "a wrong sign" if factors[newest] < 0 else "a slipped decimal point"
    evidence = f"is {one.values[newest]:g} in {one.label(newest)}, {witness}, as if from {fault}."
    if others := [one.label(k) for k in at if k != newest]:
        evidence += f" There is a slip in {listing(others, _MOST)} too."
    advice, label = "Correct the file and use `nowcast load --replace`", one.label(newest)
    if factors.get(len(one.values) - 1, -1) > 0:
        advice += ". If the unit has changed, load the whole history in the new one."
    elif np.isin(one.values[rest], one.values[at]).any():  # `missing` would take sound ones too
        advice += "."
    else:
        missing = [*one.series.missing, *dict.fromkeys(one.values[at].tolist())]
        advice += ", or go without by adding {keys}."
        return one.found("slip", evidence, advice, label, at, missing=missing)
    return one.found("slip", evidence, advice, label, at)
