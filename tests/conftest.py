import gc
import os
import shutil

import pytest
import servers
from hypothesis import settings
from support import CASES, DATA, ROOT

import dlhr

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
os.environ["XDG_CACHE_HOME"] = str(ROOT / ".pytest_cache/user")
gc.set_threshold(200_000)  # as the command line does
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
        pytest.skip("set DLHR_DATA to the folder of public data; see CONTRIBUTING.md")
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


def _served(server):
    try:
        with server as address:
            yield address
    except (servers.NotInstalledError, ModuleNotFoundError) as missing:
        pytest.skip(str(missing))


@pytest.fixture(scope="session")
def postgresql_server():
    pytest.importorskip("psycopg")
    yield from _served(servers.postgresql_server())


@pytest.fixture(scope="session")
def spark_cluster():
    yield from _served(servers.spark_cluster())


@pytest.fixture(scope="session")
def spark_connect_server():
    yield from _served(servers.spark_connect_server())


@pytest.fixture(
    params=[
        "duckdb",
        "sqlite",
        pytest.param("postgresql", marks=pytest.mark.slow),
        pytest.param("spark", marks=pytest.mark.slow),
    ]
)
def database(request, tmp_path_factory):
    """A fresh, empty database of each kind."""
    if request.param == "postgresql":
        return servers.PostgreSQL(request.getfixturevalue("postgresql_server"))
    folder = tmp_path_factory.mktemp(request.param)
    if request.param == "spark":
        return servers.Spark(folder, request.getfixturevalue("spark_cluster"))
    return {"duckdb": servers.DuckDB, "sqlite": servers.SQLite}[request.param](folder)


@pytest.fixture(scope="module")
def browser():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on the PATH")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=45_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[*OFFLINE, "--disable-quic"])


@pytest.fixture
def page(browser):
    opened = browser.new_page(viewport={"width": 1280, "height": 800})
    opened.set_default_timeout(45_000)
    problems = []
    opened.on("pageerror", problems.append)
    opened.on("request", lambda r: r.url.startswith("http://127.0.0.1:") or problems.append(r.url))
    yield opened
    opened.close()
    assert not problems
