import pytest

from api_tests.deploy.image import Image
from api_tests.harness import free_port


@pytest.fixture(scope="session")
def image(program, tmp_path_factory):
    program("redis-server")
    return Image(tmp_path_factory.mktemp("image"))


@pytest.fixture
def ports():
    return {"redis": free_port(), "api": free_port()}
