"""Vintages that are written in the columns' headings."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import date

from nowcast_cli.vintages import periods
from nowcast_cli.vintages.readers.cells.dates import parse_dates
from nowcast_cli.vintages.readers.cells.numbers import CellError
from nowcast_cli.vintages.readers.cells.spellings import full_year, is_period

_ALFRED = re.compile(r"(.+)[_ ]((?:19|20)\d\d)-?(\d\d)-?(\d\d)")
_PHILADELPHIA = re.compile(r"(.*?[A-Z])(\d\d)([QM])(\d\d?)", re.IGNORECASE)


def vintages_in(headings: Sequence[str], order: str | None) -> list[tuple[str, int] | None]:
    """The name and the day in headings such as GDPC1_20160729 (ALFRED), ROUTPUT16Q3 (Philadelphia
    Fed) or a bare date."""
    if len(headings) > 1 and all(one[:1].isdigit() and is_period(one) for one in headings):
        with suppress(CellError):
            return [("value", day) for day in parse_dates(headings, order).last_days().tolist()]
    stems = Counter(match[1] for one in headings if (match := _PHILADELPHIA.fullmatch(one)))
    return [_name_and_vintage(heading, stems) for heading in headings]


def _name_and_vintage(heading: str, stems: Counter[str]) -> tuple[str, int] | None:
    with suppress(ValueError):
        if found := _ALFRED.fullmatch(heading):
            return found[1], periods.day_number(date(*map(int, found.groups()[1:])))
        if stems and (found := _PHILADELPHIA.fullmatch(heading)) and stems[found[1]] > 1:
            # These vintages are taken in the middle of their quarter or month.
            month = 3 * int(found[4]) - 1 if found[3] in "Qq" else int(found[4])
            return found[1], periods.day_number(date(full_year(int(found[2])), month, 15))
    return None
