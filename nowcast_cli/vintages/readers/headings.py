"""Vintages that are written in the columns' headings."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from datetime import date

from nowcast_cli.spec.project import Data
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.readers import dates
from nowcast_cli.vintages.readers.dates import is_period
from nowcast_cli.vintages.readers.numbers import CellError
from nowcast_cli.vintages.readers.table import Column

_ALFRED = re.compile(r"(.+)[_ ]((?:19|20)\d\d)-?(\d\d)-?(\d\d)")
_PHILADELPHIA = re.compile(r"(.*?[A-Z])(\d\d)([QM])(\d\d?)", re.IGNORECASE)


def with_vintages(columns: list[Column], options: Data) -> list[Column]:
    """Headings such as GDPC1_20160729 (ALFRED), ROUTPUT16Q3 (Philadelphia Fed) or a bare date."""
    headings = [column.heading for column in columns]
    if days := _bare_dates(headings, options):
        found: list[tuple[str, int] | None] = [("value", day) for day in days]
    else:
        stems = Counter(match[1] for one in headings if (match := _PHILADELPHIA.fullmatch(one)))
        found = [_name_and_vintage(heading, stems) for heading in headings]
    return [
        replace(column, heading=own[0], aliases=[column.heading], vintage=own[1]) if own else column
        for column, own in zip(columns, found, strict=True)
    ]


def _bare_dates(headings: list[str], options: Data) -> list[int]:
    if len(headings) > 1 and all(one[:1].isdigit() and is_period(one) for one in headings):
        with suppress(CellError):
            return list(dates.parse_dates(headings, options.date_order, False).last_days().tolist())
    return []


def _name_and_vintage(heading: str, stems: Counter[str]) -> tuple[str, int] | None:
    with suppress(ValueError):
        if found := _ALFRED.fullmatch(heading):
            return found[1], periods.day_number(date(*map(int, found.groups()[1:])))
        if stems and (found := _PHILADELPHIA.fullmatch(heading)) and stems[found[1]] > 1:
            # These vintages are taken in the middle of their quarter or month.
            month = 3 * int(found[4]) - 1 if found[3] in "Qq" else int(found[4])
            return found[1], periods.day_number(date(dates.full_year(int(found[2])), month, 15))
    return None
