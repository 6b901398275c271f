"""Giving a draft's series the keys that the data checks ask for."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from nowcast_cli.scaffold.draft.entry import Entry
from nowcast_cli.scaffold.draft.vocabulary import says
from nowcast_cli.spec import Series
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.checks import Finding

_DOUBTFUL = ("breaks", "dates", "missing", "slip", "growth_index")  # the user should confirm these
# With the transform that keeps the published growth.
_GROWTH_INDICES = {"previous_year_100": "level", "previous_period_100": "log_diff"}
_FEWEST = 3  # series, since it takes others to tell a break from a crisis


def follow(
    findings: Iterable[Finding],
    used: Sequence[Entry],
    series: Mapping[str, Series],
    target: Entry,
) -> list[Finding]:
    """Add the findings' keys, and return the findings that are left to the user."""
    entries, left = {entry.id: entry for entry in used}, []
    for finding in findings:
        entry = entries[finding.series]
        is_rash = (finding.check, entry) == ("stopped", target)
        is_rash |= finding.check == "breaks" and len(used) < _FEWEST
        if is_rash or not finding.keys or not finding.mended(series[entry.id]):
            left.append(finding)
        else:
            _give(entry, finding.keys)
            entry.doubts += [finding.evidence] * (finding.check in _DOUBTFUL)
    return left


def follow_headings(used: Sequence[Entry]) -> None:
    """An index whose heading says that an earlier period is 100."""
    for entry in used:
        forms = [form for form in _GROWTH_INDICES if says(form, entry.text)]
        is_index = entry.offer.values.max() > 50 and entry.frequency not in ("daily", "weekly")
        if forms and is_index and "published" not in entry.keys:
            _give(entry, {"published": forms[0]})


def leave_out_calendars(used: Sequence[Entry], target: Entry) -> None:
    """Columns that hold the year, quarter or month of each row's own date."""
    for entry in used:
        days = periods.last_day(entry.frequency, entry.offer.periods)
        years, months = np.divmod(periods.containing("monthly", days), 12)
        years, months = years + 1970, months + 1
        parts = years, months, (months + 2) // 3, 100 * years + months
        if entry is not target and any(np.array_equal(entry.offer.values, one) for one in parts):
            entry.left_out = "it is a part of the date"


def undecided(used: Sequence[Entry]) -> list[str]:
    """The series that may yet be modelled in growth."""
    return [
        entry.id
        for entry in used
        if "transform" not in entry.keys and entry.topic.kind in (None, "quantity")
    ]


def _give(entry: Entry, keys: Mapping[str, object]) -> None:
    entry.keys |= keys
    if transform := _GROWTH_INDICES.get(str(keys.get("published"))):
        entry.keys.setdefault("transform", transform)
