import pytest

import cirsim


@pytest.fixture(autouse=True)
def no_settings(monkeypatch):
    for name in ("CIRSIM_URL", "CIRSIM_API_KEY"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def client(service):
    with cirsim.Client(service.url, trust_env=False) as opened:
        yield opened
