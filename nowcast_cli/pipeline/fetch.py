"""Data services into the store."""

import hashlib
import logging
import os
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from nowcast_cli.errors import NowcastError
from nowcast_cli.pipeline.load import store_supplies
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.readers.files.grid import Grid
from nowcast_cli.vintages.readers.reading import read_series
from nowcast_cli.vintages.sources.fred import fetch_fred
from nowcast_cli.vintages.sources.http import Client
from nowcast_cli.vintages.sources.sdmx.query import Query
from nowcast_cli.vintages.sources.sdmx.requests import NoSuchSeriesError, Requests
from nowcast_cli.vintages.sources.url import fetch_url
from nowcast_cli.workdir.session import Session

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Fetched:
    new_vintages: dict[str, int]  # how many, by series
    failures: dict[str, str]  # why, by series


def fetch(session: Session, force: bool = False) -> Fetched:
    """A series that fails keeps its stored values, and does not stop the others."""
    sources = {
        name: one.source.address for name, one in session.stored.series.items() if one.source
    }
    if not sources:
        raise NowcastError("No series has a `source`. Add one, such as `source: {fred: GDPC1}`.")
    result = Fetched({}, {})
    with closing(Client(os.environ.get("FRED_API_KEY", "").strip())) as client:
        downloads = _Downloads(session, client, sources)
        for name in sources:
            session.status(f"Fetching {name}")
            try:
                result.new_vintages[name] = downloads.store(name, force)
            except NowcastError as error:
                if isinstance(error, NoSuchSeriesError) and _may_lack(session, name):
                    continue
                result.failures[name] = client.redact(str(error)).rstrip(".") + "."
    if result.failures:
        session.outcome = f"source failed: {', '.join(result.failures)}"
    return result


def _may_lack(session: Session, name: str) -> bool:
    """An optional series that has never come is no failure, and is noted once."""
    store, key = session.store, f"{name} lacking"
    if not session.stored.series[name].optional or store.vintages([name]):
        return False
    if key not in store.fetched:
        log.warning("%s is left out: its service has no such series.", name)
        store.fetched[key] = periods.today()
        session.store_changed()
    return True


class _Downloads:
    def __init__(self, session: Session, client: Client, sources: dict[str, tuple[str, str]]):
        self._session, self._client, self._sources = session, client, sources
        self._queries = {
            name: Query.parse(session.spec.services.endpoint(service), key)
            for name, (service, key) in sources.items()
            if service not in ("fred", "url")
        }
        self._sdmx = Requests(client, self._queries.values())
        self._files: dict[str, list[Grid]] = {}

    def store(self, name: str, force: bool) -> int:
        """Fetch one series, and count its new vintages."""
        session, (service, address) = self._session, self._sources[name]
        spec, store, series = session.stored, session.store, session.stored.series[name]
        # Any other address may hold a password.
        origin = address if service == "fred" else hashlib.sha256(address.encode()).hexdigest()[:8]
        origin = f"{name} {service}:{origin.replace(' ', '')}"
        grids, is_archive = self._download(name, store.fetched.get(origin))
        content = repr([grid.rows for grid in grids]).encode()
        session.inputs[self._client.redact(grids[0].file)] = hashlib.sha256(content).hexdigest()

        if service != "url":  # the key and `where` have picked the series already
            plain = series.model_copy(update={"column": None, "where": {}, "dated_by": "period"})
            data = spec.data.model_copy(update={"layout": ()})
            spec = spec.model_copy(update={"series": {name: plain}, "data": data})
        reading = read_series(grids, spec, [name], periods.today(), True, force)
        supplies = reading.supplies.get(name)
        if not supplies:
            raise NowcastError(f"{grids[0].file} has no values for it. Check `source` and `column`")

        is_first = origin not in store.fetched
        # ALFRED's past vintages are what was published, restatements and all.
        trusted = force or (is_archive and name not in store.histories)
        trust = np.inf if trusted else supplies[-1].vintage
        days = store_supplies(session, name, supplies, "overlay", trust, is_first)
        if days or is_first:
            store.remark(name, reading.remarks[name])
            store.fetched[origin] = supplies[-1].vintage
            session.store_changed()
        if is_first and service == "fred" and not is_archive:
            log.warning(
                "%s: FRED keeps no past vintages of %s, so it is stored as known from today. A "
                "backtest of earlier dates will not see it, unless it is --pseudo.",
                name, address,
            )  # fmt: skip
        return len(days)

    def _download(self, name: str, since: int | None) -> tuple[list[Grid], bool]:
        """The tables, and whether they are ALFRED's."""
        spec, (service, address) = self._session.stored, self._sources[name]
        endpoint = spec.services.endpoint(service)
        if service == "fred":
            grid, is_archive = fetch_fred(self._client, endpoint, address, since)
            return [grid], is_archive
        if service == "url":
            if address not in self._files:
                self._files[address] = fetch_url(
                    self._client, endpoint, address, spec.data.encoding
                )
            return self._files[address], False
        answer = self._sdmx.answer(self._queries[name])
        return [answer.narrowed(spec.series[name].where).grid()], False
