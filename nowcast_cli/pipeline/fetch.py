"""Data services into the store."""

import hashlib
import os
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.errors import NowcastError
from nowcast_cli.spec.project import Services
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.readers.reading import read_series
from nowcast_cli.vintages.sources.downloads import fetch_sdmx, fetch_url
from nowcast_cli.vintages.sources.fred import fetch_fred
from nowcast_cli.vintages.sources.http import Client
from nowcast_cli.vintages.store.supply import Supply
from nowcast_cli.workdir.session import Session


@dataclass(frozen=True)
class Fetched:
    new_vintages: dict[str, int]  # how many, by series
    failures: dict[str, str]  # why, by series


def fetch(session: Session, force: bool = False) -> Fetched:
    """A series that fails keeps its stored values, and does not stop the others."""
    sourced = [name for name, series in session.stored.series.items() if series.source]
    if not sourced:
        raise NowcastError("No series has a `source`. Add one, such as `source: {fred: GDPC1}`.")
    result = Fetched({}, {})
    key = os.environ.get("FRED_API_KEY", "").strip()
    with closing(Client(_services(session.spec.services), key)) as client:
        for name in sourced:
            session.status(f"Fetching {name}")
            try:
                result.new_vintages[name] = _fetch_series(session, client, name, force)
            except NowcastError as error:
                result.failures[name] = client.redact(str(error)).rstrip(".") + "."
    if result.failures:
        session.outcome = f"source failed: {', '.join(result.failures)}"
    return result


def _services(services: Services) -> Services:
    names = ("fred", "ecb", "eurostat", "sdmx")
    given = {name: os.environ.get(f"NOWCAST_{name.upper()}_URL") for name in names}
    return services.model_copy(update={name: url for name, url in given.items() if url})


def _fetch_series(session: Session, client: Client, name: str, force: bool) -> int:
    spec, store, series = session.stored, session.store, session.stored.series[name]
    assert series.source
    service, address = series.source.address
    archive = f"{name} fred:{address.replace(' ', '')}"
    if service == "fred":
        grids = [fetch_fred(client, address, store.fetched.get(archive))]
    elif service == "url":
        grids = fetch_url(client, address, spec.data.encoding)
    else:
        grids = fetch_sdmx(client, service, address)
    content = repr([grid.rows for grid in grids]).encode()
    session.inputs[client.redact(grids[0].file)] = hashlib.sha256(content).hexdigest()

    if service != "url":  # `column` and `where` describe the user's files; the key picks here
        plain = series.model_copy(update={"column": None, "where": {}})
        spec = spec.model_copy(update={"series": {name: plain}})
    reading = read_series(grids, spec, [name], periods.today(), True, force)
    supplies = reading.supplies.get(name)
    if not supplies:
        raise NowcastError(f"{grids[0].file} has no values for it. Check `source` and `column`")

    history = store.history(name, series.periodicity)
    if history.coverage and not _is_news(supplies[0], *history.as_of(supplies[0].vintage)):
        supplies = supplies[1:]
    if supplies:
        # ALFRED's past vintages are what was published, restatements and all.
        trust = (
            np.inf
            if force or (not history.coverage and service == "fred")
            else supplies[-1].vintage
        )
        store.add(name, series.periodicity, supplies, "overlay", trust)
        store.remark(name, reading.remarks[name])
        if service == "fred":
            store.fetched[archive] = supplies[-1].vintage
        session.store_changed(supplies[0].vintage)
    return len(supplies)


def _is_news(supply: Supply, known: Ints, values: Floats) -> bool:
    covered, given = np.isin(known, supply.periods), ~np.isnan(supply.values)
    same_periods = np.array_equal(known[covered], supply.periods[given])
    return not (same_periods and np.array_equal(values[covered], supply.values[given]))
