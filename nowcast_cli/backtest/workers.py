"""Replays shared out over processes or a cluster, and kept so that a run can resume."""

import hashlib
import json
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import joblib

from nowcast_cli.backtest.archive import Archive
from nowcast_cli.backtest.replay import Replayed, between_refits, replay
from nowcast_cli.errors import NowcastError
from nowcast_cli.models.parts.hyperparameters import shipped
from nowcast_cli.spec import Spec
from nowcast_cli.spec.size import require_feasible
from nowcast_cli.version import __version__
from nowcast_cli.vintages import periods
from nowcast_cli.workdir.files import Workdir
from nowcast_cli.workdir.session import Status, When

_USUAL_MONTHS = 240  # each fit checks its own size again
_KEEP_EVERY = 1.0  # seconds: the most work that a killed run loses, beyond one fit
_WORTH_SHARING = 12  # fits; with fewer, starting the processes costs more than it saves


@dataclass(frozen=True)
class Workers:
    jobs: int | None = None  # default: every core
    scheduler: str | None = None  # the address of a Dask cluster


def window(archive: Archive, start: When | None, end: When | None) -> list[int]:
    opening = max(archive.opens, min(archive.days, default=0))
    first = periods.parse_day(start or periods.iso(opening), first=True)
    last = periods.parse_day(end or periods.iso(max(archive.days, default=0)))
    days = [day for day in archive.days if first <= day <= last]
    if not days and not start and last < opening == archive.opens:
        raise NowcastError(
            f"The replay would start on {periods.iso(opening)}. Choose a later --to, or use "
            "--pseudo with an earlier --from."
        )
    if not days:
        known = " to ".join(periods.iso(day) for day in archive.days[:1] + archive.days[-1:])
        raise NowcastError(
            f"There is no vintage from {periods.iso(first)} to {periods.iso(last)}: they run from "
            f"{known}. Change --from and --to, or use --pseudo with a single vintage."
        )
    return days


def run_replays(
    models: dict[str, Spec],
    archive: Archive,
    days: list[int],
    folder: Workdir,
    workers: Workers,
    status: Status,
) -> Replayed:
    """The result does not depend on the workers, nor on what was kept from an earlier run."""
    spec = next(iter(models.values()))
    require_feasible(spec, (one.model for one in models.values()), _USUAL_MONTHS)
    recipes = [
        (
            name,
            spec.model_part(),
            spec.model_dump(include={"target", "derived", "ahead", "estimation"}),
        )
        for name, spec in models.items()
    ]
    runs = {}
    for run in between_refits(days, spec.estimation.refit):
        key = repr((__version__, shipped(), recipes, run, archive.digest(run[-1])))
        runs[f"parts/{hashlib.sha256(key.encode()).hexdigest()[:20]}.json"] = run
    pending = [file for file in runs if folder.read(file) is None]

    status(f"Replaying {len(days)} vintages: {len(runs) - len(pending)} of {len(runs)} fits done")
    kept = -_KEEP_EVERY
    with _parallel(workers, len(pending)) as parallel, ExitStack() as at_the_end:
        at_the_end.callback(folder.commit)
        results = parallel(joblib.delayed(replay)(models, archive, runs[file]) for file in pending)
        for done, (file, result) in enumerate(zip(pending, results, strict=True), 1):
            folder.write(file, json.dumps(vars(result)).encode())
            if time.monotonic() - kept > _KEEP_EVERY:
                folder.commit()
                kept = time.monotonic()
            done += len(runs) - len(pending)
            status(f"Replayed to {periods.iso(runs[file][-1])}: {done} of {len(runs)} fits done")

    total = Replayed()
    for file in runs:
        for name, rows in json.loads(folder.read(file) or b"{}").items():
            getattr(total, name).extend(rows)
    for file in set(folder.names("parts")) - set(runs):
        folder.write(file, None)
    return total


@contextmanager
def _parallel(workers: Workers, tasks: int) -> Iterator[joblib.Parallel]:
    if workers.scheduler is None:
        jobs = workers.jobs or (joblib.cpu_count() if tasks >= _WORTH_SHARING else 1)
        yield joblib.Parallel(max(min(jobs, tasks), 1), return_as="generator", batch_size=1)
        return
    try:
        from distributed import Client

        client = Client(workers.scheduler, timeout=10)
    except ImportError:
        raise NowcastError(
            "--scheduler needs Dask. Install nowcast with its `dask` extra."
        ) from None
    except (OSError, ValueError) as error:
        raise NowcastError(
            f"No Dask scheduler at {workers.scheduler} ({error}). Check the address."
        ) from None
    with client, joblib.parallel_config(backend="dask"):
        yield joblib.Parallel(-1, return_as="generator", batch_size=1)
