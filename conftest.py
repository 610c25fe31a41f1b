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


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    """A test that needs a running service is slow without saying so."""
    if config.getoption("quick"):
        slow = [
            i
            for i in items
            if i.get_closest_marker("slow") or {"serve", "service"} & set(i.fixturenames)
        ]
        config.hook.pytest_deselected(items=slow)
        items[:] = [item for item in items if item not in slow]
