import os
import shutil
from contextlib import ExitStack
from itertools import count

import pytest

from api_tests.harness import Service


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """Shared by tests that do it no harm."""
    with Service(tmp_path_factory.mktemp("service")) as shared:
        yield shared


@pytest.fixture(scope="session")
def http(service):
    return service.http


@pytest.fixture
def serve(tmp_path):
    """Starts a service of the test's own, with the given settings."""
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
