"""Signs that figures are not plain, adjusted levels."""

import calendar
import re

import numpy as np
from scipy.special import fdtrc

from nowcast_cli.arrays import Floats
from nowcast_cli.errors import listing
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.checks.finding import Finding, Keys, Subject
from nowcast_cli.vintages.panel.seasonal import FEWEST_YEARS
from nowcast_cli.vintages.panel.transforms import TRANSFORMS

_CODE = re.compile(r"0|-1|-9|-?99+(\.9+)?|-(888+|777+)")
_APART = 5.0  # usual changes between a code and the figures beside it
_YEARS = 20  # in which seasons are sought
_BY_CHANCE = 5e-5
# Adjusted series keep a trace of their seasons. A warning takes a large share of the changes, or a
# strong correlation with the year before, as a pattern has that moves.
_SEASONAL_SHARE, _ECHO = 0.33, 0.28


def _placeholders(one: Subject) -> list[float]:
    """Round numbers at an end of the series' range, far from every figure beside them."""
    values, codes = one.values, list[float]()
    for end in (np.min, np.min, np.min, np.max, np.max):
        if len(values) < 8 or not _CODE.fullmatch(f"{(code := float(end(values))):.12g}"):
            continue
        at = np.flatnonzero(values == code)
        rest, places = np.delete(values, at), np.unique(at - np.arange(len(at)))
        if len(rest) >= 6 and all(_stands_apart(code, rest, place) for place in places.tolist()):
            values, codes = rest, [*codes, code]
    return codes


def _stands_apart(code: float, rest: Floats, place: int) -> bool:
    moves = np.abs(np.diff(rest[max(place - 12, 0) : place + 12]))
    distance = np.abs(rest[max(place - 1, 0) : place + 1] - code).min()
    if abs(code) >= 99:
        return bool(distance > _APART * moves.mean() and distance > 0.5 * abs(code))
    # A rate that seldom moves may truly step to zero.
    return bool(
        rest.min() > 0
        and np.median(moves) > 0
        and distance > _APART * np.median(moves) + 2 * moves.mean()
    )


def missing_codes(one: Subject) -> Finding | None:
    if not (codes := _placeholders(one)):
        return None
    at = np.flatnonzero(np.isin(one.values, codes)).tolist()
    shown = " or ".join(f"{code:.12g}" for code in codes)
    return one.found(
        "missing",
        f"is {shown} in {listing(map(one.label, at), 4)}, far from its other figures.",
        "If that means no figure, add {keys}.",
        missing=[*one.series.missing, *codes],
    )


def year_to_date(one: Subject) -> Finding | None:
    """It starts afresh at one time of each year, and then rises by about its first figure."""
    per_year, values = periods.PER_YEAR[one.frequency], np.abs(one.values)
    resets = np.flatnonzero(values[1:] < 0.5 * values[:-1]) + 1
    if not len(resets) or one.series.published or not values.all():
        return None
    places = one.period[resets] % per_year
    opening = int(np.bincount(places).argmax())
    years = (one.period[-1] - one.period[0]) // per_year
    rises = np.delete(np.diff(values), resets - 1)
    if (
        (places == opening).sum() < max(0.6 * years, 1)
        or len(rises) < 5
        or (rises > 0).mean() < 0.97
    ):
        return None
    skipped = int(np.median(np.diff(one.period)[resets - 1])) - 1
    typical = np.median(values[resets + 1 - (resets + 1 == len(values))] - values[resets])
    if not 0.5 < typical * (skipped + 1) / np.median(values[resets]) < 2.5:
        return None
    keys = Keys(published="year_to_date")
    if month := (opening - skipped) % per_year * 12 // per_year:
        keys["year_ends"] = month
    if skipped and per_year == 12:
        keys["joint_months"] = [(opening - k) % 12 + 1 for k in range(skipped, -1, -1)]
    at = resets[-1]
    return one.found(
        "year_to_date",
        f"rises through each year and then starts afresh, from {one.values[at - 1]:g} in "
        f"{one.label(at - 1)} to {one.values[at]:g} in {one.label(at)}.",
        "If it is cumulated within the year, add {keys}.",
        **keys,
    )


def joint_months(one: Subject) -> Finding | None:
    """The same months are blank in most recent years, and one beside them holds their total."""
    period, values = one.period[-66:], np.abs(one.values[-66:])
    gaps = np.flatnonzero(np.diff(period) > 1)
    gaps = gaps[(gaps > 0) & (gaps < len(period) - 1)]
    if one.frequency != "monthly" or one.series.joint_months or len(gaps) < 2:
        return None
    kinds = period[gaps] % 12 * 100 + np.diff(period)[gaps]
    gaps = gaps[kinds == np.bincount(kinds).argmax()]
    size = int(period[gaps[0] + 1] - period[gaps[0]])
    if len(gaps) < 2 or size > 6:
        return None
    usual = np.array([np.median(values[max(at - 4, 0) : at + 6]) for at in gaps]) + 1e-300
    for holder, first in ((gaps + 1, period[gaps[0]] + 1), (gaps, period[gaps[0]])):
        ratios = values[holder] / usual
        if (
            ratios.min() > 0.6 * size
            and ratios.max() < 1.5 * size
            and np.median(ratios) > 0.7 * size
        ):
            months = [int(first + k) % 12 + 1 for k in range(size)]
            names = " and ".join(calendar.month_name[month] for month in months)
            return one.found(
                "joint_months",
                f"has one figure for {names}, {np.median(ratios):.1f} times that of other months.",
                "If it is their total, add {keys}.",
                joint_months=months,
            )
    return None


def seasonal(one: Subject) -> Finding | None:
    """The time of year explains much of the changes' ranks, which no crisis can bring about."""
    per_year, series = periods.PER_YEAR[one.frequency], one.series
    if series.seasonal or series.is_yearly or series.comes_as_yearly_growth or per_year == 1:
        return None
    period, values = one.period[-_YEARS * per_year :], one.values[-_YEARS * per_year :]
    in_logs, adjacent = (values > 0).all(), np.diff(period) == 1
    changes = np.diff(100 * np.log(values) if in_logs else values)[adjacent]
    season, count = period[1:][adjacent] % per_year, len(changes)
    if count < 3 * per_year - 1 or not np.ptp(changes) > 1e-9 * np.abs(changes).max():
        return None
    ranked = ranks(changes)
    sizes = np.bincount(season, minlength=per_year).clip(min=1)
    share = (np.bincount(season, ranked, per_year) ** 2 / sizes).sum() / (ranked @ ranked)
    share = min(share, 0.9999)
    freedom = per_year - 1, count - per_year
    chance = fdtrc(*freedom, share / (1 - share) * freedom[1] / freedom[0])
    echo = ranked[per_year:] @ ranked[:-per_year] / (ranked @ ranked)
    if chance > _BY_CHANCE or (share < _SEASONAL_SHARE and echo < _ECHO):
        return None
    usual = {k: np.median(changes[season == k]) for k in set(season.tolist())}
    names = calendar.month_name[1:] if per_year == 12 else ["Q1", "Q2", "Q3", "Q4"]
    low, high = (
        f"{usual[k]:+.3g}{'%' * bool(in_logs)} in {names[k]}"
        for k in (min(usual, key=usual.__getitem__), max(usual, key=usual.__getitem__))
    )
    return one.found(
        "seasonal",
        f"has a seasonal pattern: its usual change is {low} and {high}.",
        "Add {keys}, or use the office's adjusted series.",
        seasonal="adjust",
    )


def too_short(one: Subject) -> Finding:
    evidence = f"has under {FEWEST_YEARS} years of figures, too few to adjust, so it is not used."
    return one.found("seasonal", evidence, "Load a longer history, or use `transform: yoy_pct`.")


def ranks(values: Floats) -> Floats:
    """About zero, and the same for equal values."""
    ordered = np.sort(values)
    return 1.0 * (
        ordered.searchsorted(values) + ordered.searchsorted(values, "right") - len(values)
    )


def sign(one: Subject) -> Finding | None:
    negative = np.flatnonzero(one.values < 0)
    is_percent = TRANSFORMS[one.series.transform].base == "growth"
    if not is_percent or not len(negative) or one.series.comes_as_growth:
        return None
    return one.found(
        "sign",
        f"is negative in {one.label(negative[-1])}, where a percent change has the wrong sign.",
        "Use {keys}.",
        transform="yoy_diff" if one.series.is_yearly else "diff",
    )
