import os
import shutil
from contextlib import ExitStack
from itertools import count

import pytest
from playwright.sync_api import expect, sync_playwright

from api_tests.harness import Service, api_alone


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """Shared by tests that do it no harm."""
    with Service(tmp_path_factory.mktemp("service")) as shared:
        yield shared


@pytest.fixture(scope="session")
def http(service):
    return service.http


@pytest.fixture
def emptied(service):
    """The shared service, with no job in its store before the test or after it."""
    service.empty_the_store()
    yield service
    service.redis.config_set("maxmemory", 0)
    service.empty_the_store()


@pytest.fixture
def api_with(emptied):
    """Starts a second API with the given settings, on the shared store and workers."""
    with ExitStack() as stack:
        yield lambda **settings: stack.enter_context(api_alone(emptied.redis_url, **settings))


@pytest.fixture
def serve(tmp_path):
    """Starts a service of the test's own. That takes ten seconds, so prefer `api_with`."""
    numbers = count()
    with ExitStack() as stack:
        yield lambda **settings: stack.enter_context(
            Service(tmp_path / str(next(numbers)), **settings)
        )


@pytest.fixture(scope="session")
def program():
    """Finds a program that is optional on a developer's machine, but not in CI."""

    def find(*names):
        if found := next(filter(None, map(shutil.which, names)), None):
            return found
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        return give_up(f"{names[0]} is not installed")

    return find


@pytest.fixture(scope="module")
def browser(program):
    """Chromium, in which every name that ends in .test leads to loopback."""
    chromium = program("chromium", "chromium-browser", "google-chrome")
    flags = ["--disable-quic", "--no-proxy-server", "--host-resolver-rules=MAP *.test 127.0.0.1"]
    expect.set_options(timeout=90_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=flags)
