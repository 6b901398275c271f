"""Polite HTTP: paced, bounded in time, size and retries, and silent about keys."""

import logging
import re
import time
from dataclasses import dataclass
from urllib.parse import quote, quote_plus, urlsplit

import httpx

from nowcast_cli import limits
from nowcast_cli.errors import SourceError
from nowcast_cli.spec.project import Services
from nowcast_cli.version import __version__

_WORTH_RETRYING = {408, 429, 500, 502, 503, 504}
_LONGEST_WAIT = 60.0


@dataclass(frozen=True)
class Reply:
    status: int
    content: bytes


class Client:
    def __init__(self, services: Services, secret: str = "") -> None:
        self.services, self.secret = services, secret
        self._last_request: dict[str, float] = {}
        self._given_up: dict[str, str] = {}
        self._http = httpx.Client(
            timeout=services.timeout,
            follow_redirects=True,
            headers={"User-Agent": f"nowcast/{__version__}"},
        )
        # httpx logs every address, and FRED's key travels in the address.
        logging.getLogger("httpx").setLevel(logging.WARNING)

    def close(self) -> None:
        self._http.close()

    def redact(self, text: str) -> str:
        for form in {self.secret, quote(self.secret), quote_plus(self.secret)} - {""}:
            text = text.replace(form, "***")
        return re.sub(r"(?i)(key|token|password)=[^&\s'\"]+", r"\1=***", text)

    def get(self, url: str, params: dict[str, str] | None = None, accept: str = "*/*") -> Reply:
        """The first answer that is not worth retrying, whatever its status."""
        try:
            host = urlsplit(url).netloc.rpartition("@")[2]
        except ValueError:
            raise SourceError("the address is not valid. Correct it in the spec") from None
        if host in self._given_up:  # spares cron the same time-outs for every series
            raise SourceError(self._given_up[host])
        wait, attempts = 0.0, self.services.retries + 1
        for attempt in range(attempts):
            due = self._last_request.get(host, -_LONGEST_WAIT) + self.services.pause
            time.sleep(max(wait, due - time.monotonic()))
            wait = min(self.services.pause * 2 ** (attempt + 1), _LONGEST_WAIT)
            self._last_request[host] = time.monotonic()
            try:
                reply, retry_after = self._once(url, params, accept)
            except (httpx.HTTPError, httpx.InvalidURL) as error:
                problem = self.redact(f"{type(error).__name__}: {error}")
                unreachable = isinstance(error, httpx.ConnectError | httpx.ConnectTimeout)
                continue
            if reply.status not in _WORTH_RETRYING:
                return reply
            problem, unreachable = f"HTTP {reply.status}", False
            wait = min(float(retry_after), _LONGEST_WAIT) if retry_after.isdigit() else wait
        message = f"{host} failed {attempts} time(s) ({problem}). Try again later"
        if unreachable:
            self._given_up[host] = message
        raise SourceError(message)

    def _once(self, url: str, params: dict[str, str] | None, accept: str) -> tuple[Reply, str]:
        deadline, content = time.monotonic() + self.services.timeout, bytearray()
        with self._http.stream("GET", url, params=params, headers={"Accept": accept}) as response:
            for chunk in response.iter_bytes():
                content += chunk
                if len(content) > limits.FILE_BYTES:
                    raise SourceError("the answer is larger than the file limit. Ask for less")
                if time.monotonic() > deadline:
                    raise httpx.ReadTimeout("the answer took too long")
        return Reply(response.status_code, bytes(content)), response.headers.get("Retry-After", "")
