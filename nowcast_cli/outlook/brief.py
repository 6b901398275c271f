"""What the one-page brief has beyond its bulletin: the round, the projection and the commentary."""

import logging
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nowcast_cli.analysis.assessment import Assessment
from nowcast_cli.analysis.questions import Question, quantity_of
from nowcast_cli.errors import NowcastError, listing
from nowcast_cli.outlook.bulletin import Bulletin, bulletin
from nowcast_cli.pipeline.news import view
from nowcast_cli.spec import Spec
from nowcast_cli.spec.loading import read_text
from nowcast_cli.spec.report import Projection
from nowcast_cli.vintages import periods
from nowcast_cli.workdir.session import Session, When

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Brief(Bulletin):
    last_round: str | None  # the day since which it gives the change; else the update before
    projection: Projection | None
    commentary: str  # in Markdown
    index: dict[str, float]  # the daily model's, at the last months' ends, if that is the target


def brief(
    session: Session, day: int, target: str | None, period: str | None, since: When | None,
    commentary: Path | None,
) -> Brief:  # fmt: skip
    spec, date = session.spec, periods.iso(day)
    if commentary is None and spec.report.commentary:
        commentary = session.folder / Path(spec.report.commentary).expanduser()
    if commentary and not commentary.is_file():
        raise NowcastError(
            f"{commentary}: no such commentary. Correct the path, or write the file."
        )
    text = read_text(commentary) if commentary else ""
    if since is None:
        first = periods.iso(session.vintages()[0])
        since = max((one for one in spec.report.rounds if first <= one < date), default=None)
    last_round = periods.iso(periods.parse_day(since, first=True)) if since else None
    found = bulletin(session, own := view(session, day), target, period, since)
    return Brief(
        **vars(found),
        last_round=last_round,
        projection=_projection(spec, found, date),
        commentary=text,
        index=_index(session.assess(own), found.target),
    )


def _index(today: Assessment, target: str) -> dict[str, float]:
    if not today.spec.is_index(target):
        return {}
    months = periods.containing("monthly", today.day) + np.arange(-12, 0)
    ends = (day for day in periods.last_day("monthly", months).tolist() if day >= today.panel.start)
    questions = [Question(quantity_of(today.spec, target), day) for day in ends]
    return dict(zip((one.label for one in questions), today.final.means(questions), strict=True))


def _projection(spec: Spec, found: Bulletin, date: str) -> Projection | None:
    """The last that was out by the brief's day."""
    own = [one for one in spec.report.projections if (one.target or spec.target[0]) == found.target]
    last = max((one for one in own if one.date <= date), key=lambda one: one.date, default=None)
    if last and not last.values.keys() & {*found.glance["period"]}:
        log.warning(
            "The projection of %s has none of the brief's periods, %s. Add them to its `values`.",
            last.date, listing(found.glance["period"]),
        )  # fmt: skip
    for label in last.values if last else ():
        if periods.parse(label)[0] not in ("annual", periods.parse(found.period)[0]):
            log.warning(
                "The projection for %s is left out, as the brief's periods are written like %s. "
                "Give it for such a period, or for a year.", label, found.period,
            )  # fmt: skip
    return last
