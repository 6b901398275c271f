"""A file at a plain address."""

from urllib.parse import urlsplit

from nowcast_cli.errors import SourceError
from nowcast_cli.spec.services import Endpoint
from nowcast_cli.vintages.readers.files.formats import read_grids
from nowcast_cli.vintages.readers.files.grid import Grid
from nowcast_cli.vintages.sources.http import Client


def fetch_url(client: Client, service: Endpoint, url: str, encoding: str | None) -> list[Grid]:
    reply = client.get(service, url)
    parts = urlsplit(url)
    shown = f"{parts.hostname}{parts.path}"  # the rest may hold a password or a key
    if reply.status != 200:
        raise SourceError(
            f"HTTP {reply.status} for '{shown}': check the address and your access to it"
        )
    return read_grids(reply.content, shown, encoding)
