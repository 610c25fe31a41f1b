import pytest

from worker.warm_up import warm_up


@pytest.fixture(scope="session", autouse=True)
def _kernels():
    warm_up()
