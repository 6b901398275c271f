"""Sources that keep only the latest figures, so that each download is a vintage."""

from urllib.parse import quote, urlsplit

from nowcast_cli.errors import SourceError
from nowcast_cli.vintages.readers.grid import Grid, read_grids
from nowcast_cli.vintages.sources.http import Client, Reply

_ADVICE = {
    404: "nothing matches. Check the address or key",
    413: "the request is too large. Narrow the key to one series",
}


def fetch_sdmx(client: Client, service: str, key: str) -> list[Grid]:
    path = "/".join(quote(part, safe="+,@:") for part in key.split("/", 1))
    url = f"{getattr(client.services, service).rstrip('/')}/data/{path}"
    query = {"format": "SDMX-CSV"} if service == "eurostat" else None
    accept = "application/vnd.sdmx.data+csv, text/csv" if service == "sdmx" else "text/csv"
    reply = _successful(client.get(url, query, "*/*" if query else accept), key)
    if b"OBS_VALUE" not in reply.content[:5000]:
        raise SourceError(
            f"the answer for '{key}' is not SDMX-CSV. A request that is too large gets a ticket "
            "in place of data: narrow the key to one series"
        )
    return read_grids(reply.content, f"{service} {key}")


def fetch_url(client: Client, url: str, encoding: str | None) -> list[Grid]:
    reply = client.get(url)
    parts = urlsplit(url)
    shown = f"{parts.hostname}{parts.path}"  # the rest may hold a password or a key
    return read_grids(_successful(reply, shown).content, shown, encoding)


def _successful(reply: Reply, what: str) -> Reply:
    if reply.status != 200:
        advice = _ADVICE.get(reply.status, "check the address and your access to it")
        raise SourceError(f"HTTP {reply.status} for '{what}': {advice}")
    return reply
