"""Set-up for both test suites."""

import os

import pytest
from hypothesis import HealthCheck, settings

# As in a worker. Idle BLAS threads spin, which beside other tests slows a small fit tenfold.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="leave out the slow tests")
    parser.addoption("--exhaustive", action="store_true", help="add those that CI has no time for")


def is_slow(item):
    """A test that needs a running service is slow without saying so."""
    return item.get_closest_marker("slow") or {"serve", "service"} & set(item.fixturenames)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    def is_left_out(item):
        if item.get_closest_marker("exhaustive") and not config.getoption("exhaustive"):
            return True
        return config.getoption("quick") and is_slow(item)

    config.hook.pytest_deselected(items=[item for item in items if is_left_out(item)])
    items[:] = [item for item in items if not is_left_out(item)]
