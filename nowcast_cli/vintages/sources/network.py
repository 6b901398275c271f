"""A company's proxy and certificates, as the environment names them."""

import os
import ssl
from dataclasses import dataclass
from urllib.parse import urlsplit
from urllib.request import getproxies, proxy_bypass

import certifi
import httpx

from nowcast_cli.errors import SourceError

_BUNDLES = ("SSL_CERT_FILE", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "SSL_CERT_DIR")


@dataclass(frozen=True)
class Proxy:
    setting: str  # the variable that names it
    address: str  # may hold a password

    def parsed(self) -> httpx.Proxy:
        address = self.address if "://" in self.address else f"http://{self.address}"
        try:
            # Desktop settings write socks:// for version 5.
            return httpx.Proxy(address.replace("socks://", "socks5://"))
        except (ValueError, httpx.InvalidURL):
            raise SourceError(
                f"the proxy in {self.setting} cannot be used. Write it as http://host:port or "
                "socks5://host:port, or unset it"
            ) from None


def proxy_for(url: str) -> Proxy | None:
    parts, proxies = urlsplit(url), getproxies()
    key = next((key for key in (parts.scheme, "all") if key in proxies), None)
    if key is None or proxy_bypass(parts.netloc.rpartition("@")[2]):
        return None
    names = f"{key}_proxy", f"{key.upper()}_PROXY"
    setting = next((name for name in names if name in os.environ), "the system's settings")
    return Proxy(setting, proxies[key])


def bundle_setting() -> str | None:
    return next((name for name in _BUNDLES if os.environ.get(name)), None)


def trusted_certificates() -> ssl.SSLContext:
    """Those of the bundle that the environment names, or else the system's and certifi's."""
    setting = bundle_setting()
    if setting is None:
        context = ssl.create_default_context()
        context.load_verify_locations(certifi.where())
        return context
    path = os.environ[setting]
    try:
        if os.path.isdir(path):
            return ssl.create_default_context(capath=path)
        return ssl.create_default_context(cafile=path)
    except OSError as error:
        problem = "holds no certificate" if isinstance(error, ssl.SSLError) else "cannot be read"
        raise SourceError(
            f"{setting} names {path}, which {problem}. Point it to your company's bundle in PEM "
            "form, or unset it"
        ) from None
