import os
from pathlib import Path

import pytest
from hypothesis import settings
from services import KEY, NAMES, Server
from support import ROOT, Site
from threadpoolctl import threadpool_limits

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def one_thread():
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def reference():
    folder = Path(os.environ.get("NOWCAST_REFERENCE_DATA", ROOT.parent / "shared/data"))
    if not folder.is_dir():
        pytest.skip("the reference data are absent; set NOWCAST_REFERENCE_DATA")
    return folder


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


@pytest.fixture
def server(site, monkeypatch):
    """Every service of the site's spec is this one, and no setting of the user's is in force."""
    for name in [*os.environ]:
        if name.upper().endswith(("_PROXY", "_CA_BUNDLE")) or name.startswith("SSL_CERT_"):
            monkeypatch.delenv(name)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("FRED_API_KEY", KEY)
    with Server() as server:
        for name in NAMES:
            monkeypatch.setenv(f"NOWCAST_{name.upper()}_URL", server.url)
        site.configure(data={}, services=server.settings())
        yield server


@pytest.fixture
def economy(site):
    """A small project with vintages on the 15th of April to August 2016."""
    for month in range(4, 9):
        site.publish(f"2016-{month:02}-15")
    return site
