"""The Dockerfile and the compose file, whose commands and environment run as local processes."""

import subprocess
from contextlib import ExitStack

import pytest

from api_tests.deploy.files import COMPOSE, SERVICES, compose_env, with_defaults
from api_tests.deploy.image import API_CHECK, FINAL, NOT_LENT, TOOLS
from api_tests.harness import ROOT, Client, eventually, stop
from api_tests.samples import LARGE, SMALL

pytestmark = pytest.mark.slow


def test_the_files_pass_their_linters():
    subprocess.run([TOOLS / "hadolint", ROOT / "Dockerfile"], check=True)
    schema = ["--builtin-schema", "vendor.compose-spec"]
    subprocess.run([TOOLS / "check-jsonschema", *schema, COMPOSE], check=True)


def test_little_is_exposed():
    assert FINAL["USER"] not in ("0", "root")
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["api"]
    assert with_defaults(SERVICES["api"]["ports"][0]) == "127.0.0.1:8000:8000"
    assert {service["restart"] for service in SERVICES.values()} == {"unless-stopped"}


def test_the_api_watches_the_disk_of_redis():
    command, (volume,) = SERVICES["redis"]["command"], SERVICES["redis"]["volumes"]
    name, folder = volume.split(":")
    assert command[command.index("--dir") + 1] == folder
    assert f"{name}:{compose_env('api')['CIRSIM_JOURNAL_DIR']}:ro" in SERVICES["api"]["volumes"]


def test_the_installed_services_run_jobs_and_survive_a_redis_restart(image, http, tmp_path, ports):
    (tmp_path / "data").mkdir()
    cache = image.lend_kernels(tmp_path)

    def launch(name, command):
        return image.start(command, compose_env(name), tmp_path, ports)

    with ExitStack() as stack:

        def up(name, *more):
            process = launch(name, [*SERVICES[name]["command"], *more])
            stack.callback(stop, process)
            return process

        redis, api = up("redis"), up("api")
        client = stack.enter_context(Client(f"http://127.0.0.1:{ports['api']}"))
        worker_check = SERVICES["worker"]["healthcheck"]["test"][1:]
        eventually(lambda: launch("api", API_CHECK).wait() == 0, pause=1)
        assert launch("worker", worker_check).wait() == 1
        assert client.get("/readyz").status_code == 503
        early = {kind: client.submit(kind, request) for kind, request in SMALL.items()}

        workers = [up("worker", "--workers", "1") for _ in range(2)]
        eventually(lambda: client.ready_workers() == 2, 300, pause=0.5)
        assert launch("worker", worker_check).wait() == 0
        assert list(cache.glob(f"kernels/*/{NOT_LENT}_*/*.nbi"))
        for kind, job in early.items():
            assert client.finish(job)["result"] == http.run(kind, SMALL[kind])["result"]
        assert "figure 3" in client.get("/").text
        assert "<img" in client.get(job["links"]["report"]).text

        job = client.submit("study", LARGE["study"])
        eventually(lambda: client.get(job["links"]["self"]).json()["progress"])
        redis.kill()
        redis.wait()
        up("redis")
        assert client.finish(job)["result"] == http.run("study", LARGE["study"])["result"]
        assert [stop(process) for process in (api, *workers)] == [[], [], []]
        assert [process.returncode for process in (api, *workers)] == [0, 0, 0]
