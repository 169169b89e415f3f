import gc
import os
import shutil
import ssl
from functools import cache

import pytest

# Before anything imports Prefect.
os.environ.update(
    DO_NOT_TRACK="1",
    PREFECT_SERVER_ANALYTICS_ENABLED="false",
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY="false",
    PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS="false",
)
# Before anything imports numba. The kernels then check every index, in every test and in each process that one starts.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")
gc.set_threshold(100_000)


@pytest.fixture(scope="session", autouse=True)
def _own_prefect_home(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PREFECT_HOME", str(tmp_path_factory.mktemp("prefect")))
        patch.delenv("PREFECT_API_URL", raising=False)
        yield


@pytest.fixture(scope="session", autouse=True)
def _certificates_read_once():
    """Each of Prefect's many clients would read them again, though every server here speaks plain HTTP."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ssl, "create_default_context", cache(ssl.create_default_context))
        yield


@pytest.fixture(scope="session")
def temporary_server():
    from flows.prefect_plumbing.connection import prefect_server

    with prefect_server() as server:
        server.wait_until_ready()
        yield server


@pytest.fixture(scope="module")
def browser():
    """Playwright runs an event loop, which must end before the next module's tests start their own."""
    from playwright.sync_api import sync_playwright

    chromium = next(filter(None, map(shutil.which, ("chromium-headless-shell", "chromium", "chromium-browser"))), None)
    if not chromium:
        pytest.skip("the browser tests need chromium-headless-shell or chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=chromium, args=["--disable-gpu", "--disable-software-rasterizer"]
        )


def pytest_collection_finish():
    """The libraries that are loaded by now hold millions of objects, which the collector need not search again."""
    gc.freeze()
