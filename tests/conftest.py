import os

import pytest
from hypothesis import settings
from support import CASES, DATA

import dlhr

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("DLHR_NO_SKIPS"):
        report.outcome = "failed"
    return report


@pytest.fixture(scope="session")
def data():
    if not DATA.is_dir():
        pytest.skip("the public test data is not in ../shared/data")
    return DATA


@pytest.fixture(scope="session")
def events():
    return dlhr.load(CASES / "events.dlhr")


@pytest.fixture(scope="session")
def lubm(data):
    return dlhr.load(data / "lubm/univ-bench.owl", data / "lubm/lubm1.nt.gz")


@pytest.fixture
def write(tmp_path):
    def written(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return written
