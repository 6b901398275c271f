"""Countries' public holidays, and what they do to a month's or a quarter's activity."""

import re
from datetime import date
from functools import cache
from typing import Any

import numpy as np

from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.errors import NowcastError, suggest
from nowcast_cli.vintages import periods

_YEARS = range(1950, 2071)
# Days around a feast in which activity moves. The 30 days before Eid al-Fitr are Ramadan.
_FEASTS = {
    r"Easter|Good Friday": ((-8, 0), (0, 8)),
    r"(Chinese|Lunar|Korean) New Year": ((-15, 0), (0, 15)),
    r"Eid al-Fitr": ((-30, 0), (0, 10)),
    r"Eid al-Adha": ((-7, 0), (0, 7)),
    r"Diwali|Deepavali": ((-15, 0), (0, 7)),
    r"Chuseok|Mid-Autumn": ((-10, 0), (0, 5)),
    r"Pesach": ((-10, 0), (0, 8)),
    r"Rosh Hashanah": ((-10, 0), (0, 23)),
}


def public_holidays(code: str) -> list[int]:
    return [periods.day_number(day) for day in _country(code)]


def country_named(text: str) -> str | None:
    """The code of the country that a text starts with, in English or as three capitals."""
    from holidays.registry import COUNTRIES

    words = re.findall(r"[A-Za-z]+", text) or [""]
    beginnings = {"_".join(words[:count]).lower() for count in (1, 2, 3)}
    for name, (_, code, alpha3, *_) in COUNTRIES.items():
        if name in beginnings or alpha3 == words[0]:
            return str(code)
    return None


def country_called(text: str) -> str | None:
    """The code of the country that a whole label names, in English or by a code."""
    return _countries().get(re.sub(r"\W+", "_", re.split(r"[:(,]", text)[0].strip()).lower())


@cache
def _countries() -> dict[str, str]:
    from holidays.registry import COUNTRIES

    found = {"uk": "GB", "el": "GR", "korea": "KR", "czech_republic": "CZ", "türkiye": "TR"}
    for name, (_, code, alpha3, *_) in COUNTRIES.items():
        found |= dict.fromkeys([name, code.lower(), alpha3.lower()], code)
    return found


def calendar_effects(codes: tuple[str, ...], frequency: str, period: Ints) -> Floats:
    """(periods, effects) The logs of the counts of days, of weekdays and of working days, and the
    share of the days around each moving feast that falls in the period."""
    if not codes:
        return np.zeros((len(period), 0))
    first, totals = _running_totals(codes)
    edges = periods.first_day(frequency, np.append(period, period[-1] + 1)) - first
    counts = np.diff(totals[edges.clip(0, len(totals) - 1)], axis=0)
    return np.column_stack([np.log(counts[:, :3].clip(min=1)), counts[:, 3:]])


@cache
def _running_totals(codes: tuple[str, ...]) -> tuple[int, Floats]:
    first, stop = (periods.day_number(date(year, 1, 1)) for year in (_YEARS.start, _YEARS.stop))
    days = np.arange(first, stop)
    weekday = ~np.isin((days + 3) % 7, [*_country(codes[0]).weekend])
    names = {
        periods.day_number(day): name for code in codes for day, name in _country(code).items()
    }
    columns = [np.ones(len(days)), weekday, weekday & ~np.isin(days, [*names])]
    for pattern, windows in _FEASTS.items():
        feast = np.sort([day for day, name in names.items() if re.search(pattern, name)])
        opening = feast[np.diff(feast, prepend=-np.inf) > 60].astype(int)
        for begin, end in windows if len(opening) else ():
            columns.append(np.isin(days, opening[:, None] + np.arange(begin, end)) / (end - begin))
    return first, np.pad(np.column_stack(columns).cumsum(axis=0), ((1, 0), (0, 0)))


@cache
def _country(code: str) -> Any:
    import holidays  # slow to import, and few commands need it

    country, _, region = code.upper().partition("-")
    try:
        return holidays.country_holidays(country, region or None, _YEARS, language="en_US")
    except NotImplementedError:
        hint = suggest(code, holidays.list_supported_countries())
        raise NowcastError(f"holidays: unknown country or region '{code}'. {hint}") from None
