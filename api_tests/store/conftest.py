from contextlib import ExitStack

import pytest

from api_tests.harness import store_alone
from api_tests.store.by_hand import StoreByHand


@pytest.fixture
def redis(tmp_path):
    with store_alone(tmp_path) as client:
        yield client


@pytest.fixture
def store_with(redis):
    url = f"unix://{redis.get_connection_kwargs()['path']}"
    with ExitStack() as stack:
        yield lambda **settings: stack.enter_context(StoreByHand(url, **settings))


@pytest.fixture
def store(store_with):
    return store_with()
