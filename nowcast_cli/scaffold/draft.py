"""A first draft of a spec from a data file, for the user to read and correct."""

import re
from pathlib import Path

import numpy as np

from nowcast_cli import limits
from nowcast_cli.arrays import Floats
from nowcast_cli.errors import NowcastError
from nowcast_cli.scaffold.files import SPEC_FILE, inline
from nowcast_cli.spec.project import Data
from nowcast_cli.text import read_bytes
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.readers.dates import date_in_name
from nowcast_cli.vintages.readers.grid import read_grids
from nowcast_cli.vintages.readers.reading import find_tables
from nowcast_cli.vintages.readers.survey import Offer, survey


def from_data(
    file: Path, date: str | None, decimal: str | None, date_order: str | None
) -> dict[str, bytes]:
    try:
        options = Data.model_validate({"decimal": decimal, "date_order": date_order})
    except ValueError:
        raise NowcastError("--decimal takes . or , and --date-order takes dmy or mdy.") from None
    content = read_bytes(file, limits.FILE_BYTES)
    named = date_in_name(file.name)
    day = periods.parse_day(date) if date else named
    tables = find_tables(read_grids(content, str(file), options.encoding), options)
    offers = {offer.name: offer for table in tables for offer in survey(table, len(tables) > 1)}
    if not offers:
        raise NowcastError(f"{file}: holds no daily, weekly, monthly or quarterly series.")
    lines = []
    for offer in offers.values():
        entry: dict[str, object] = {"frequency": offer.frequency}
        entry["transform"] = offer.transform or _suggested_transform(offer.values)
        if lag := _publication_lag(offer, offer.vintage or day, list(offers.values())):
            entry["release"] = {"lag_days": lag}
        span = " to ".join(periods.label(offer.frequency, offer.periods[k]) for k in (0, -1))
        unusable = len(offers) > 1 and (len(offer.values) < 12 or not np.ptp(offer.values))
        line = f"{inline(offer.name)}: {inline(entry | offer.picked_by)}    # {span}"
        lines.append(f"  # {line}; too short or constant" if unusable else f"  {line}")
    usable = [name for name, line in zip(offers, lines, strict=True) if not line.startswith("  #")]
    quarterly = [name for name in usable if offers[name].frequency == "quarterly"]
    settings = "".join(
        f"  {key}: {inline(value)}\n"
        for key, value in options.model_dump(exclude_defaults=True).items()
    )
    listed = "\n".join(lines)
    text = f"""\
# A draft from {inline(file.name)}. Read it through: all of these are guesses.
#   transform  should make each series stationary
#   release    days from the end of a period to its publication, judged from the latest value
name: {inline(re.sub(r"[^A-Za-z0-9]+", "_", file.name.partition(".")[0]).strip("_") or "nowcast")}
target: {inline(likely_target(quarterly or usable or list(offers)))}    # the series to nowcast
data:
  vintages: data    # add one file for each release day, with the date in its name
{settings}sample:
  # start: 2000-01
model:
  kind: auto    # finds outliers and crises by itself
series:
{listed}
"""
    name = file.name
    if day != named or (day is None and not any(offer.vintage for offer in offers.values())):
        stem, dot, suffix = name.rpartition(".") if "." in name else (name, "", "")
        name = f"{stem}_{periods.iso(day or periods.today())}{dot}{suffix}"
    return {SPEC_FILE: text.encode(), f"data/{name}": content}


def likely_target(names: list[str]) -> str:
    return min(
        names, key=lambda name: (name.lower() not in ("gdp", "gdpc1"), "gdp" not in name.lower())
    )


def _suggested_transform(values: Floats) -> str:
    """Levels that wander are differenced; in logs, if they are not percentages or balances."""
    if len(values) < 8 or np.var(np.diff(values)) > 0.2 * np.var(values):
        return "level"
    is_rate = values.max() <= 100 and abs(np.corrcoef(values, np.arange(len(values)))[0, 1]) < 0.9
    return "diff" if values.min() <= 0 or is_rate or values.max() < 25 else "log_diff"


def _publication_lag(offer: Offer, vintage: int | None, every: list[Offer]) -> int | None:
    """The last period was out by the vintage and the next was not: take the middle."""
    end = periods.last_day(offer.frequency, int(offer.periods[-1]))
    if vintage is None:  # undated: soon after the latest period in the file
        vintage = max(periods.last_day(one.frequency, int(one.periods[-1])) for one in every) + 15
    lag = vintage - end - 365 // periods.PER_YEAR[offer.frequency] // 2
    lag = lag if vintage - end < 0 or lag > 0 else vintage - end
    return (lag or -1) if -366 < lag < 366 else None
