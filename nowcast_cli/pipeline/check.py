"""The data checks of a vintage, and which of them the user has been told."""

import json
import logging
from dataclasses import dataclass
from operator import attrgetter

import pandas as pd

from nowcast_cli.results import Tables
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.checks import Finding, run_checks
from nowcast_cli.workdir.session import Session

log = logging.getLogger(__name__)
TOLD_FILE = "warned.json"
_MOST_TOLD = 20
_COLUMNS = ("series", "check", "period", "evidence", "fix")


@dataclass(frozen=True)
class Checked(Tables):
    vintage: str
    findings: pd.DataFrame  # series, check, period, evidence, fix, silenced


def check(session: Session, vintage: int) -> Checked:
    found = run_checks(session.spec, session.store, vintage)
    table = pd.DataFrame(map(attrgetter(*_COLUMNS), found), columns=[*_COLUMNS])
    silenced = [_is_silenced(session, one) for one in found]
    return Checked(periods.iso(vintage), table.assign(silenced=silenced))


def findings(session: Session, vintage: int) -> list[Finding]:
    """Those that the spec does not silence."""
    found = run_checks(session.spec, session.store, vintage)
    return [one for one in found if not _is_silenced(session, one)]


def warn(session: Session, vintage: int) -> None:
    _tell(findings(session, vintage))


def warn_on_loading(session: Session, vintage: int) -> None:
    """Of dates and breaks, which only the file may have shown. The rest can wait for a model."""
    found = run_checks(session.spec, session.store, vintage, for_model=False)
    _tell(
        [
            one
            for one in found
            if one.check in ("dates", "breaks") and not _is_silenced(session, one)
        ]
    )


def warn_once(session: Session, vintage: int) -> None:
    """Of what no update has told before, so that cron does not mail the same every day."""
    try:
        told = set(map(tuple, json.loads(session.workdir.read(TOLD_FILE) or b"[]")))
    except (ValueError, TypeError):
        told = set()  # at worst, a warning comes twice
    found = {(one.series, one.check, one.period): one for one in findings(session, vintage)}
    if new := [one for key, one in found.items() if key not in told]:
        _tell(new)
        lines = ",\n ".join(map(json.dumps, sorted(told | found.keys())))
        session.workdir.write(TOLD_FILE, f"[{lines}]\n".encode())


def _tell(found: list[Finding]) -> None:
    for one in found[:_MOST_TOLD]:
        log.warning("%s", one.message)
    if rest := dict.fromkeys(one.series for one in found[_MOST_TOLD:]):
        log.warning("`nowcast check` has more, on %s.", ", ".join(rest))


def _is_silenced(session: Session, finding: Finding) -> bool:
    series = session.spec.series.get(finding.series) or session.stored.series[finding.series]
    return finding.check in series.silence or "all" in series.silence
