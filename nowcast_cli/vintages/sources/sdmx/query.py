"""A key as people paste it, the address that it stands for, and which keys can share one."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from urllib.parse import quote, unquote

from nowcast_cli.spec.services import Endpoint

_CONTEXTS = ("dataflow", "datastructure", "provisionagreement", "*")  # how version 3 paths start
_VERSION_3 = {
    "eurostat": ("/2.1", "/3.0"),
    "imf": ("/2.1", "/3.0"),
    "oecd": ("/public/rest", "/public/rest/v2"),
    "bis": ("/v1", "/v2"),
}
_MOST_SERIES = 400  # that a shared key could match
_LONGEST_KEY = 250  # characters; IIS, which many offices run, takes 260 between two slashes


@dataclass(frozen=True)
class Query:
    service: Endpoint
    base: str  # the address before /data
    flow: str
    codes: tuple[tuple[str, ...], ...]  # for each dimension of the key; none stands for any
    after: str  # the path after the key, such as a provider
    options: str  # what follows the question mark

    @classmethod
    def parse(cls, service: Endpoint, text: str) -> "Query":
        path, _, options = text.partition("#")[0].partition("?")
        base = service.url
        if "://" in path:
            base, _, path = path.partition("/data/")
        parts = [unquote(part) for part in path.strip("/").removeprefix("data/").split("/")]
        if service.name in ("ecb", "bundesbank") and len(parts) == 1:
            parts = parts[0].split(".", 1)  # their portals show the flow as the key's first part
        length = 4 if parts[0] in _CONTEXTS else 1
        if length == 4 and service.name in _VERSION_3:
            old, new = _VERSION_3[service.name]
            base = base.removesuffix(old) + new if base.endswith(old) else base
        key = parts[length].split(".") if parts[length:] else []
        codes = tuple(tuple(filter(None, one.split("+"))) for one in key)
        flow, after = "/".join(parts[:length]), "/".join(parts[length + 1 :])
        return cls(service, base, flow, codes, after, options)

    @property
    def key(self) -> str:
        return ".".join("+".join(codes) for codes in self.codes)

    @property
    def name(self) -> str:
        return f"{self.flow}/{self.key}".rstrip("/")

    @property
    def is_version_3(self) -> bool:
        return self.flow.split("/")[0] in _CONTEXTS

    @property
    def url(self) -> str:
        # A pasted address may ask for a format that is of no use here.
        options = [
            option
            for option in self.options.split("&")
            if option and not re.match(r"format=.*(json|tsv)", option, re.IGNORECASE)
        ]
        has_format = any(option.lower().startswith("format=") for option in options)
        if self.service.name == "eurostat" and not has_format:
            options += ["format=csvdata" if self.is_version_3 else "format=SDMX-CSV"]
        path = quote(f"{self.name}/{self.after}".rstrip("/"), safe="/+,@:*~")
        return f"{self.base}/data/{path}?{'&'.join(options)}".rstrip("?")

    @property
    def accept(self) -> str:
        """CSV if the service has it, and else XML."""
        if self.service.name in ("ecb", "eurostat"):
            return "text/csv" if self.service.name == "ecb" else "*/*"
        csv = "application/vnd.sdmx.data+csv"
        version = "2.0.0" if self.is_version_3 else "1.0.0"
        return f"{csv};version={version}, {csv};q=0.9, text/csv;q=0.8, application/xml;q=0.5"

    def joined(self, other: "Query") -> "Query | None":
        """One query for both, unless it would ask for far more than they do."""
        if self._shape() != other._shape() or "," in self.key + other.key:
            return None
        pairs = zip(self.codes, other.codes, strict=True)
        both = replace(self, codes=tuple((*dict.fromkeys(one + two),) for one, two in pairs))
        size = math.prod(len(codes) or 1 for codes in both.codes)
        return both if size <= _MOST_SERIES and len(both.key) <= _LONGEST_KEY else None

    def _shape(self) -> "Query":
        """All but the codes. Dimensions that are left open must be the same ones."""
        is_open = (codes in ((), ("*",), ("all",)) for codes in self.codes)
        return replace(self, codes=tuple(("*",) * one for one in is_open))


def shared(queries: Iterable[Query]) -> dict[Query, Query]:
    """For each query, the one to send."""
    groups: list[tuple[Query, list[Query]]] = []
    for query in dict.fromkeys(queries):
        for place, (whole, members) in enumerate(groups):
            if both := whole.joined(query):
                groups[place] = both, [*members, query]
                break
        else:
            groups.append((query, [query]))
    return {query: whole for whole, members in groups for query in members}
