"""The Dockerfile and the compose file, without a Docker engine.

Their own commands and environment run as local processes, with paths moved under a temporary
folder and with loopback in place of the container network.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
import yaml
from numba.core.caching import UserProvidedCacheLocator

from api_tests.harness import ROOT, Client, eventually, free_port, stop
from api_tests.samples import LARGE, SMALL
from worker.numerics.machine.cache import cache_directory

pytestmark = pytest.mark.slow

TOOLS = Path(sys.executable).parent
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
_, BUILD, FINAL = (
    re.findall(r"^([A-Z]+) +(.*)", stage, re.MULTILINE)
    for stage in (ROOT / "Dockerfile").read_text().replace("\\\n", "").split("FROM ")
)


def with_defaults(text):
    return re.sub(r"\$\{\w+:-(.*?)\}", r"\1", text)


def test_the_files_pass_their_linters():
    subprocess.run([TOOLS / "hadolint", ROOT / "Dockerfile"], check=True)
    schema = ["--builtin-schema", "vendor.compose-spec"]
    subprocess.run([TOOLS / "check-jsonschema", *schema, ROOT / "docker-compose.yml"], check=True)


def test_little_is_exposed():
    assert dict(FINAL)["USER"] not in ("0", "root")
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["api"]
    assert with_defaults(SERVICES["api"]["ports"][0]) == "127.0.0.1:8000:8000"
    assert {service["restart"] for service in SERVICES.values()} == {"unless-stopped"}


@pytest.fixture
def moved(tmp_path):
    ports = {"redis": free_port(), "api": free_port()}

    def move(text):
        text = re.sub(r"(?<![\w/])/(opt|var|data)\b", rf"{tmp_path}/\1", with_defaults(text))
        return text.replace("redis:6379", f"127.0.0.1:{ports['redis']}").replace(
            "0.0.0.0", "127.0.0.1"
        )

    return move, ports


def install(folder, move):
    folder.mkdir()
    for instruction, text in BUILD:
        if instruction == "COPY":
            *sources, target = text.split()
            for source in sources:
                copy = shutil.copytree if (ROOT / source).is_dir() else shutil.copy
                copy(ROOT / source, folder / target)
        elif instruction == "RUN":
            # Skipping byte-compilation, which pip spells this way, only saves time.
            env = os.environ | {"PATH": f"{TOOLS}:{os.environ['PATH']}", "PIP_NO_COMPILE": "0"}
            subprocess.run(move(text), shell=True, cwd=folder, env=env, check=True)
    shutil.rmtree(folder)


def lend_kernels(prefix, cache, but):
    """Copies this checkout's compiled kernels to where Numba looks for the installed ones."""
    (installed,) = prefix.glob("lib/*/site-packages")
    folder_of = UserProvidedCacheLocator.get_suitable_cache_subpath
    for package in (ROOT / "worker/numerics").rglob("__init__.py"):
        ours = cache_directory() / folder_of(package)
        if ours.is_dir() and package.parent.name != but:
            theirs = folder_of(installed / package.relative_to(ROOT))
            shutil.copytree(ours, cache / "kernels" / cache_directory().name / theirs)


def test_the_installed_services_run_jobs_and_survive_a_redis_restart(
    program, http, tmp_path, moved
):
    program("redis-server")
    move, ports = moved
    install(tmp_path / "src", move)
    (tmp_path / "data").mkdir()
    image = dict(
        pair.split("=") for pair in move(dict(FINAL)["ENV"]).replace("$PATH", os.defpath).split()
    )
    image |= {"HOME": str(tmp_path), "CIRSIM_PORT": str(ports["api"])}
    cache = Path(image["CIRSIM_CACHE_DIR"])
    lend_kernels(tmp_path / "opt/cirsim", cache, but="statistics")  # compiling all takes minutes
    # A calibration's last digits depend on which BLAS kernels run.
    image |= {name: value for name, value in os.environ.items() if name.startswith("OPENBLAS_")}
    image["PATH"] += f":{Path(shutil.which('redis-server')).parent}"

    def launch(name, command, *more):
        own = {key: move(value) for key, value in SERVICES[name].get("environment", {}).items()}
        return subprocess.Popen([*map(move, command), *more], env=image | own, cwd=tmp_path)

    with ExitStack() as stack:

        def up(name, *more):
            process = launch(name, SERVICES[name]["command"], *more)
            stack.callback(stop, process)
            return process

        redis_flags = ["--bind", "127.0.0.1", "--port", str(ports["redis"])]
        redis, api = up("redis", *redis_flags), up("api")
        client = stack.enter_context(Client(f"http://127.0.0.1:{ports['api']}"))
        api_check = json.loads(dict(FINAL)["HEALTHCHECK"].partition("CMD")[2])
        worker_check = SERVICES["worker"]["healthcheck"]["test"][1:]
        eventually(lambda: launch("api", api_check).wait() == 0, pause=1)
        assert launch("worker", worker_check).wait() == 1
        assert client.get("/readyz").status_code == 503
        early = {kind: client.submit(kind, request) for kind, request in SMALL.items()}

        workers = [up("worker", "--workers", "1") for _ in range(2)]
        eventually(lambda: client.ready_workers() == 2, 300, pause=0.5)
        assert launch("worker", worker_check).wait() == 0
        assert list(cache.glob("kernels/*/statistics_*/*.nbi"))
        for kind, job in early.items():
            assert client.finish(job)["result"] == http.run(kind, SMALL[kind])["result"]
        assert "figure 3" in client.get("/").text
        assert "<img" in client.get(job["links"]["report"]).text

        job = client.submit("study", LARGE["study"])
        eventually(lambda: client.get(job["links"]["self"]).json()["progress"])
        redis.kill()
        redis.wait()
        up("redis", *redis_flags)
        assert client.finish(job)["result"] == http.run("study", LARGE["study"])["result"]
        assert [stop(process) for process in (api, *workers)] == [[], [], []]
        assert [process.returncode for process in (api, *workers)] == [0, 0, 0]
