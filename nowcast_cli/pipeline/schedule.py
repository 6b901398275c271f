"""What has come in, what is overdue and what comes next."""

import hashlib
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nowcast_cli.arrays import Ints
from nowcast_cli.errors import NowcastError
from nowcast_cli.pipeline.estimating import is_refit_due
from nowcast_cli.pipeline.session import Session
from nowcast_cli.text import printable
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.calendar import NEVER, open_days, release_days

_LONGEST_DELAY = 1600  # days; more than any rule allows


@dataclass(frozen=True)
class State:
    date: str
    vintage: str | None
    last_update: str | None
    model: str | None
    model_age_days: int | None
    model_matches_spec: bool | None
    converged: bool | None
    refit_due: bool
    overdue: list[str]
    series: pd.DataFrame


def status(session: Session, day: int) -> State:
    spec, rows = session.stored, []
    for name, series in spec.series.items():
        history = session.store.history(name, series.frequency)
        known, changed = history.as_of(day)[0], history.vintages[history.vintages <= day]
        row = {"series": name, "name": spec.name_of(name), "frequency": series.frequency}
        row |= dict.fromkeys(("last_period", "last_change", "next_period", "due"), "")
        late = 0
        if len(known):
            following = _following(session, name, int(known[-1]), 15)[:1]
            row["last_period"] = periods.label(series.frequency, known[-1])
            row["last_change"] = periods.iso(changed[-1])
            row["next_period"] = periods.label(series.frequency, following[0])
            if series.release and (due := int(release_days(spec, name, following)[0])) != NEVER:
                row["due"], late = periods.iso(due), max(day - due, 0)
        overdue = not len(known) or late > spec.data.grace_days
        rows.append(row | {"days_late": late, "overdue": overdue})

    table = pd.DataFrame(rows)
    stored = [vintage for vintage in session.vintages() if vintage <= day]
    saved, entry = session.model_in_force(day), session.journal.before(periods.iso(day + 1))
    return State(
        date=periods.iso(day),
        vintage=periods.iso(stored[-1]) if stored else None,
        last_update=entry.vintage if entry else None,
        model=periods.iso(saved.vintage) if saved else None,
        model_age_days=day - saved.vintage if saved else None,
        model_matches_spec=saved.spec.model_part() == session.spec.model_part() if saved else None,
        converged=saved.document["converged"] if saved else None,
        refit_due=saved is None or is_refit_due(spec.estimation.refit, saved.vintage, day),
        overdue=table["series"][table["overdue"]].tolist(),
        series=table,
    )


def coming_releases(session: Session, first: int, last: int) -> pd.DataFrame:
    """What the rules put between two days, less what was already known on the first."""
    spec, rows = session.stored, []
    if last < first:
        raise NowcastError(
            f"--to {periods.iso(last)} is before {periods.iso(first)}. Choose a later day."
        )
    if not any(series.release for series in spec.series.values()):
        raise NowcastError(
            "No series has a `release` rule. Add one, such as `release: {lag_days: 30}`."
        )
    for name, series in spec.series.items():
        if not series.release:
            continue
        known = session.store.as_of(name, first)[0]
        # With no data to go by, weeks end on Saturdays.
        earliest = periods.containing(series.frequency, (first - _LONGEST_DELAY) // 7 * 7 + 2)
        latest = int(known[-1]) if len(known) else earliest
        reach = last + 400 - periods.last_day(series.frequency, latest)
        period = _following(session, name, latest, reach)
        days = release_days(spec, name, period)
        rule = series.release if isinstance(series.release, str) else ""
        for at in np.flatnonzero((days >= first) & (days <= last)):
            label = periods.label(series.frequency, period[at])
            rows.append(
                (periods.iso(days[at]), name, spec.name_of(name), spec.group_of(name), label, rule)
            )
    return pd.DataFrame(
        sorted(rows), columns=["date", "series", "name", "group", "period", "release"]
    )


def to_ics(releases: pd.DataFrame, project: str) -> str:
    """All-day events (RFC 5545), with ids that let a calendar update them in place."""
    lines = ["BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//nowcast//release calendar//EN"]
    for row in releases.to_dict("records"):
        day = row["date"].replace("-", "")
        uid = hashlib.sha256(repr((project, row["series"], row["period"])).encode()).hexdigest()[
            :32
        ]
        summary = re.sub(r"([\\;,])", r"\\\1", printable(f"{row['name']} for {row['period']}"))
        lines += ["BEGIN:VEVENT", f"UID:{uid}@nowcast", f"DTSTAMP:{day}T000000Z"]
        lines += [
            f"DTSTART;VALUE=DATE:{day}",
            "SUMMARY:" + summary.replace("\n", "\\n"),
            "END:VEVENT",
        ]
    return "".join(_folded(line) + "\r\n" for line in [*lines, "END:VCALENDAR"])


def _folded(line: str) -> str:
    """No line may exceed 75 bytes."""
    parts = [""]
    for character in line:
        if len((parts[-1] + character).encode()) > 74:
            parts.append("")
        parts[-1] += character
    return "\r\n ".join(parts)


def _following(session: Session, name: str, period: int, days: int) -> Ints:
    """The periods after `period`, for at least so many days."""
    frequency = session.stored.series[name].frequency
    if frequency == "daily":
        return open_days(session.stored, name, np.arange(period + 1, period + max(days, 15)))
    step = 7 if frequency == "weekly" else 1
    return period + step * np.arange(1, max(days, 0) * periods.PER_YEAR[frequency] // 365 + 2)
