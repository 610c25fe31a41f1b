import os
import signal
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from api_tests.harness import CIRSIM, alive, environment, eventually, free_port, refusal, stop
from api_tests.samples import ENDLESS, SIMULATION

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("command", ["serve", "api"])
def test_a_taken_port(command, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        assert f"port {port}: Address already in use" in refusal(
            command, "--port", port, cwd=tmp_path
        )


def test_a_data_directory_in_use(service, tmp_path):
    assert "in use" in refusal(
        "serve", "--data-dir", service.settings["data_dir"], cwd=tmp_path, port=0
    )
    service.http.run("simulation", SIMULATION)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("workers", "0"),
        ("redis_url", "host:hunter2"),
        ("store_replicas", "1"),  # of the embedded store
        ("api_keys", ","),
        ("root_path", "https://example.com/cirsim"),
        ("trusted_proxies", "nginx"),
        ("allowed_hosts", "example.com:8443"),
    ],
)
def test_a_bad_setting(name, value, tmp_path):
    message = refusal("serve", cwd=tmp_path, **{name: value})
    assert f"CIRSIM_{name.upper()}" in message
    assert "hunter2" not in message


def test_a_kernel_cache_that_cannot_be_written(tmp_path):
    assert "CIRSIM_CACHE_DIR" in refusal("worker", cwd=tmp_path, cache_dir=os.devnull)


@pytest.mark.parametrize(
    "number", [pytest.param(signal.SIGTERM, marks=pytest.mark.exhaustive), signal.SIGINT]
)
def test_a_signal_drains_and_leaves_no_process(serve, tmp_path, number):
    service = serve(data_dir=tmp_path / "with a space, ü and a long name" / ("x" * 100))
    service.http.get(service.http.run("simulation", SIMULATION)["links"]["plot_paths"])
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(service.http.post, "/v1/simulations?wait=60", json=ENDLESS)
        eventually(lambda: service.http.get("/v1/jobs?status=running").json()["jobs"])
        family = psutil.Process(service.process.pid).children(recursive=True)
        service.process.send_signal(number)
        assert waiting.result().status_code == 202
    assert service.process.wait(60) == 0
    assert list(filter(alive, family)) == []
    assert '"error"' not in service.log.read_text()


@pytest.mark.skipif(not psutil.LINUX, reason="only Linux tells children that their parent died")
def test_a_killed_launcher_takes_its_children_and_loses_nothing(serve):
    service = serve()
    job = service.http.run("simulation", SIMULATION)
    family = psutil.Process(service.process.pid).children(recursive=True)
    service.process.kill()
    eventually(lambda: not any(map(alive, family)))
    service.stop()
    assert service.start().http.get(job["links"]["self"]).json() == job


def test_the_health_check_asks_the_host_that_the_api_listens_on(tmp_path):
    env = environment(host="127.0.0.2", port=free_port(), redis_url=f"unix://{tmp_path}/none")
    api = subprocess.Popen([CIRSIM, "api"], env=env, stderr=subprocess.DEVNULL)
    try:
        eventually(lambda: subprocess.call([CIRSIM, "health", "api"], env=env) == 0)
        assert subprocess.call([CIRSIM, "health", "api", "--host", "127.0.0.3"], env=env) == 1
    finally:
        stop(api)
