"""The private parts of libraries that we use. Run these before raising an upper bound."""

import hashlib
import inspect
import re
import tomllib
from importlib.metadata import requires, version
from importlib.resources import files

import numba
import numpy as np
import pytest
import uvicorn
from numba.core import cgutils
from packaging.requirements import Requirement
from packaging.version import Version
from scipy.stats import qmc
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from api_tests.harness import ROOT


def declared(project):
    listed = tomllib.loads((ROOT / project).read_text())["project"]["dependencies"]
    return {found.name: found.specifier for found in map(Requirement, listed)}


def lowest(specifier):
    return next(bound.version for bound in specifier if bound.operator == ">=")


OURS = declared("pyproject.toml")


@pytest.mark.parametrize(
    "package", ["fastapi-swagger", "kombu", "numba", "redis", "scipy", "uvicorn"]
)
def test_the_next_minor_version_is_not_admitted(package):
    tested = Version(version(package))
    assert tested in OURS[package]
    assert f"{tested.major}.{tested.minor + 1}" not in OURS[package]


def test_we_admit_no_hiredis_that_redis_py_would_ignore():
    (needed,) = (found for found in map(Requirement, requires("redis")) if found.name == "hiredis")
    assert lowest(OURS["hiredis"]) in needed.specifier


def test_we_admit_nothing_too_old_for_the_client_that_we_bundle():
    for package, needed in declared("client/pyproject.toml").items():
        assert lowest(OURS[package]) in needed, package


def test_scipy_keeps_the_released_direction_numbers_in_sv():
    """Its public way to the last of them would step through 2³¹ points."""
    numbers = qmc.Sobol(qmc.Sobol.MAXDIM, scramble=False, bits=32)._sv
    assert numbers.shape == (21201, 32)
    assert list(numbers[0]) == [2 ** (31 - bit) for bit in range(32)]
    assert hashlib.sha256(numbers.astype("<u4").tobytes()).hexdigest()[:16] == "f432ddb0a7fabad4"


@pytest.mark.parametrize(
    ("method", "uses"),
    [
        (HttpToolsProtocol.data_received, "except httptools.HttpParserUpgrade"),
        (HttpToolsProtocol.data_received, "self.parser.feed_data(data)"),
        (HttpToolsProtocol.data_received, "self._should_upgrade()"),
        (HttpToolsProtocol.data_received, "self.handle_websocket_upgrade()"),
        (HttpToolsProtocol.on_headers_complete, "self._should_upgrade()"),
        (HttpToolsProtocol.on_header, "self.headers.append("),
        (HttpToolsProtocol.on_url, "self.url +="),
        (uvicorn.Server, "await self.shutdown(sockets=sockets)"),
    ],
)
def test_uvicorn_uses_what_our_subclasses_override_and_read(method, uses):
    """api/test_clients.py and cli/test_launcher.py show the effect."""
    assert uses in inspect.getsource(method)


@pytest.mark.parametrize("counting", [True, False])
def test_numbas_option_nrt_turns_reference_counting_off(counting):
    first = numba.njit(_nrt=counting)(lambda values: values[0])
    first(np.ones(1))
    assert ("NRT_decref" in first.inspect_llvm(first.signatures[0])) == counting


def test_a_numba_kernel_compiles_through_a_method_that_we_can_replace():
    kernel, signatures = numba.njit(lambda x: x), []
    compile_for = kernel.compile
    kernel.compile = lambda signature: signatures.append(signature) or compile_for(signature)
    assert (kernel(1), kernel(2), signatures) == (1, 2, [(numba.int64,)])


def test_numba_has_the_helpers_of_our_intrinsics():
    source = "".join(file.read_text() for file in (ROOT / "worker/numerics").rglob("*.py"))
    used = set(re.findall(r"cgutils\.(\w+)", source))
    assert used
    assert used - set(dir(cgutils)) == set()


@pytest.mark.parametrize("name", ["swagger-ui-bundle.js", "swagger-ui.css"])
def test_fastapi_swagger_has_the_files_that_we_serve(name):
    assert (files("fastapi_swagger") / "resources" / name).is_file()
