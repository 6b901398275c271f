import os
from pathlib import Path

import pytest
from hypothesis import settings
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
def economy(site):
    """A small project with vintages on the 15th of April to August 2016."""
    for month in range(4, 9):
        site.publish(f"2016-{month:02}-15")
    return site
