"""Which backtest a review or a comparison rests on."""

import logging
from dataclasses import replace

from nowcast_cli.analysis.past_errors import FEWEST_PERIODS
from nowcast_cli.backtest.archive import Archive
from nowcast_cli.backtest.plan import Plan, Replaying, state_of
from nowcast_cli.errors import listing
from nowcast_cli.pipeline.bands import RUN_FILE, last_run
from nowcast_cli.scaffold.draft.timing import lag_by_the_edge
from nowcast_cli.spec import Series
from nowcast_cli.spec.release import Release
from nowcast_cli.vintages.calendar import NEVER
from nowcast_cli.workdir.files import Workdir
from nowcast_cli.workdir.session import Session

log = logging.getLogger(__name__)


def plan_for(sessions: list[Session], asked: Plan) -> Plan:
    """The dates and scoring of the last backtest, unless others are asked for. Its fits are kept,
    so following it again costs nothing if it is current, and little if data have come since."""
    outcomes = min(map(_outcomes, sessions))
    if asked == Plan():
        for session in sessions:
            if last := _to_follow(session, outcomes):
                return last
    return replace(asked, pseudo=asked.pseudo or outcomes < FEWEST_PERIODS)


def replaying_for_review(session: Session, asked: Plan) -> Replaying:
    """A backtest that is there stays as it is, since the briefing and the bands may rest on it."""
    if (plan := plan_for([session], asked)).pseudo:
        assume_lags(session)
    has_backtest = (session.workdir.path / "backtest" / RUN_FILE).exists()
    return Replaying.of(session, plan, "review" if has_backtest or asked != Plan() else "backtest")


def _to_follow(session: Session, outcomes: int) -> Plan | None:
    """One on a few true vintages is followed only while it is current."""
    folder = Workdir(session.workdir.path / "backtest")
    last = Plan.last_in(folder)
    if last is None or last.pseudo or outcomes >= FEWEST_PERIODS:
        return last
    is_current = last_run(folder).get("state") == state_of(session)
    return last if is_current and outcomes else None


def _outcomes(session: Session) -> int:
    """How many periods of a target the stored vintages have seen come out. With none that is ever
    published, each vintage counts."""
    archive, spec = Archive.true(session.spec, session.store), session.spec
    if not spec.target_series:
        return len(archive.days) - 1
    own = spec.limited_to(spec.target_series[:1])
    name = next(iter(own.as_stored().series))
    first, last = (
        archive.known(name, day)[0]
        for day in (max(archive.opens, archive.days[0]), archive.days[-1])
    )
    return int((last > first.max(initial=-NEVER)).sum())


def assume_lags(session: Session) -> None:
    """For the series that have no release rule, from where they end in the latest vintage."""
    spec, day = session.spec, session.vintage(None)
    lacking = [name for name, one in session.stored.series.items() if not one.release]

    def dated(name: str, series: Series) -> Series:
        stored = series.difference[0] if series.difference else name
        if series.release or stored not in session.stored.series:
            return series
        known = session.store.as_of(stored, day)[0]
        lag = lag_by_the_edge(series.periodicity, int(known[-1]), day) if len(known) else 0
        return series.model_copy(update={"release": Release(lag_days=lag)})

    if lacking:
        log.warning(
            "The past is rebuilt with assumed publication lags for %s. For the true ones, give "
            "each a `release` rule.",
            listing(lacking),
        )
        sections = {"series": spec.series, "inputs": spec.inputs}
        keys = {key: {k: dated(k, one) for k, one in own.items()} for key, own in sections.items()}
        session.spec = spec.model_copy(update=keys)
        session.stored = session.spec.as_stored()
