"""When the files were current, and from that each series' publication lag."""

from collections.abc import Sequence

import numpy as np

from nowcast_cli.scaffold.draft.entry import Entry
from nowcast_cli.vintages import periods

# Days from a period's end to its release: the usual number, and the most that is plausible.
_LAGS = {
    "daily": (1, 7),
    "weekly": (5, 21),
    "monthly": (35, 70),
    "quarterly": (45, 75),
    "annual": (120, 365),
}
_CURRENT = 200  # days; a series that ends further behind the newest says nothing of the date
GRACE_DAYS = 31  # by which a drafted lag may be wrong
FRESH = 45  # days after which figures are no longer taken for those of the day


def current_on(entries: Sequence[Entry], latest: int) -> int:
    """The day that suits the ragged edge best, on or before `latest`: each series had its last
    figure out and not yet the next."""
    ended = [one.last_day for one in entries if one.last_day <= latest] or [latest]
    votes = [
        one.last_day + _usual_lag(one) + _length(one.frequency, int(one.offer.periods[-1])) // 2
        for one in entries
        if one.last_day > max(ended) - _CURRENT and one.frequency != "annual"
    ]
    return min(max(int(np.median(votes)) if votes else 0, max(ended) + 1), latest)


def publication_lag(entry: Entry, day: int) -> int:
    return lag_by_the_edge(entry.frequency, int(entry.offer.periods[-1]), day, _usual_lag(entry))


def lag_by_the_edge(frequency: str, last: int, day: int, usual: int | None = None) -> int:
    """A series' usual lag, moved as little as its last period on that day requires. A series that
    is far behind has stopped or was downloaded earlier, and tells nothing. Nor do a few days."""
    common, plausible = _LAGS[frequency.partition("-")[0]]
    usual, longest = common if usual is None else usual, day - periods.last_day(frequency, last)
    shortest = longest - _length(frequency, last) + 1
    if shortest > plausible + GRACE_DAYS or (frequency == "daily" and longest > 0):
        return usual
    return max(min(max(usual, shortest), longest, plausible), -366)


def _usual_lag(entry: Entry) -> int:
    topic = entry.topic
    is_usual = entry.frequency == "monthly" or topic.kind == "survey"
    if entry.frequency == "monthly" and not topic.lag and entry.keys.get("transform") == "level":
        return 15  # more often a survey than not
    return (is_usual and topic.lag) or _LAGS[entry.frequency][0]


def _length(frequency: str, last: int) -> int:
    """In days, of the period after that one."""
    step = periods.stride(frequency)
    return periods.last_day(frequency, last + step) - periods.last_day(frequency, last)
