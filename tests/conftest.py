import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from stormcert.checker.verified import executable
from stormcert.core.errors import UnsupportedError

settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")


def _data(name):
    """A folder within the one that STORMCERT_DATA names."""
    root = os.environ.get("STORMCERT_DATA")
    if not root or not Path(root, name).is_dir():
        pytest.skip(f"needs $STORMCERT_DATA/{name}")
    return Path(root, name).resolve()


@pytest.fixture(scope="session")
def qvbs():
    """A checkout of QVBS."""
    return _data("qvbs")


@pytest.fixture(scope="session")
def mdpmc():
    """A checkout of the paper's own set."""
    return _data("mdpmc")


@pytest.fixture(scope="session")
def storm_certificates():
    """Models and certificates that Storm wrote, with its verdicts in `valid.json`."""
    return _data("storm-certificates")


@pytest.fixture(scope="session")
def verified_checker():
    try:
        return executable()
    except UnsupportedError:
        if os.environ.get("STORMCERT_REQUIRE_VERIFIED"):
            raise
        pytest.skip("the verified checker is not built; it needs Coq")


@pytest.fixture(params=["fast", "exact", "verified"])
def checker(request):
    if request.param == "verified":
        request.getfixturevalue("verified_checker")
    return request.param
