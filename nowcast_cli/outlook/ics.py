"""Coming releases as a file for a calendar program."""

import hashlib
import re

import pandas as pd

from nowcast_cli.text import printable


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
