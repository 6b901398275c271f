"""Bands from the stored backtest, for specs that ask for them."""

import logging
from collections.abc import Sequence
from typing import Any

import pandas as pd

from nowcast_cli.errors import listing
from nowcast_cli.workdir.files import Workdir
from nowcast_cli.workdir.session import Session
from nowcast_cli.workdir.tables import from_csv

log = logging.getLogger(__name__)
RUN_FILE = "run.json"


def last_run(folder: Workdir) -> dict[str, Any]:
    """What the backtest there says of itself; empty if there is none."""
    return folder.read_json(RUN_FILE, "It is left out until you run `nowcast backtest`.") or {}


def stored_backtest(
    session: Session,
    name: str,
    text: tuple[str, ...],
    numbers: tuple[str, ...],
    added: Sequence[str] = (),
) -> pd.DataFrame | None:
    """A table of the last backtest, if that was of this spec."""
    folder = Workdir(session.workdir.path / "backtest")
    about = last_run(folder)
    if about.get("spec") != session.spec.model_part() or not (content := folder.read(name)):
        return None
    return from_csv(content, str(folder.path / name), text, numbers, added)


def with_backtest_bands(session: Session, nowcasts: pd.DataFrame) -> pd.DataFrame:
    from nowcast_cli.analysis.past_errors import FEWEST_PERIODS, with_past_errors

    text = ("vintage", "target", "period", "model", "released")
    record = stored_backtest(session, "forecasts.csv", text, ("nowcast", "actual"))
    if record is None:
        log.warning(
            "`bands: backtest` needs `nowcast backtest` on this spec. These are the model's bands."
        )
        return nowcasts
    nowcasts, too_few = with_past_errors(nowcasts, record, session.spec.sample.exclude)
    if too_few.any():
        log.warning(
            "The backtest has under %d earlier errors at the horizon of %s, so the model's band "
            "is used.",
            FEWEST_PERIODS, listing(nowcasts["period"][too_few]),
        )  # fmt: skip
    return nowcasts
