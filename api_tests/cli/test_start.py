"""A start with kernels missing. A test stalls the compiler by holding the lock of a kernel."""

import json
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime

import httpx
import pytest
from filelock import FileLock

import cirsim
from api_tests.harness import Client, Service, alive, eventually, free_port
from api_tests.samples import SIMULATION
from worker.numerics.machine.cache import cache_directory

pytestmark = pytest.mark.slow
PROJECTED = {
    "model": {"kappa": 2, "theta": 0.02, "sigma": 0.1, "x0": 0.02},
    "horizon": 1,
    "scheme": "projected",
    "paths": 1000,
    "seed": 1,
}
FIRST_KERNEL, KERNEL_BEFORE_THE_LAST, LAST_KERNEL = "uniform_exact", "of_asset", "less_covariance"
STALLED_SECONDS = 1.5  # longer than a lease


class Cache:
    """A copy of the full one."""

    def __init__(self, root):
        self.root = root
        self._directory = root / "kernels" / cache_directory().name
        shutil.copytree(cache_directory(), self._directory)

    def files(self, kernel):
        return list(self._directory.glob(f"*/*.{kernel}-*.nb[ic]"))

    def remove(self, kernel):
        assert self.files(kernel)
        for file in self.files(kernel):
            file.unlink()

    def stall(self, kernel):
        stem = self.files(kernel)[0].name.partition("-")[0]
        lock = FileLock(self._directory / f"{stem}.lock")
        lock.acquire()
        return lock


@pytest.fixture
def cache(service, tmp_path):
    return Cache(tmp_path / "cache")


@contextmanager
def starting(folder, *locks, **settings):
    """The service and a client, as soon as the API answers."""
    service = Service(folder, port=free_port(), lease_seconds=1, **settings)

    def is_listening():
        with suppress(httpx.TransportError):
            return http.get("/healthz").is_success

    with ExitStack() as stack:
        http = stack.enter_context(Client(f"http://127.0.0.1:{service.settings['port']}"))
        started = stack.enter_context(ThreadPoolExecutor()).submit(service.start)
        stack.callback(lambda: started.result().stop())
        for lock in locks:
            stack.callback(lock.release)
        eventually(is_listening)
        yield service, http, started


def state(http, job):
    job = http.get(job["links"]["self"]).json()
    return job["status"], job["waiting_for_compiler"]


def test_jobs_run_while_kernels_compile_and_through_the_change_of_pool(cache, tmp_path, http):
    expected = http.run("simulation", PROJECTED)["result"]
    first, needed, last = locks = [
        *map(cache.stall, (FIRST_KERNEL, "fused_projected", LAST_KERNEL))
    ]
    cache.remove("fused_projected")
    cache.remove(KERNEL_BEFORE_THE_LAST)
    settings = {"cache_dir": cache.root, "compile_first": False}
    with starting(tmp_path, *locks, **settings) as (service, http, started):
        job = http.submit("simulation", PROJECTED)
        eventually(lambda: state(http, job) == ("queued", True))
        assert http.get("/readyz").status_code == 503

        first.release()
        started.result()
        eventually(lambda: state(http, job) == ("running", True))
        readme = subprocess.check_output(f"{service.curl_line} -s --noproxy '*'", shell=True)
        assert json.loads(readme)["status"] == "succeeded"
        listed = http.get("/v1/jobs").json()["jobs"]
        assert [each["waiting_for_compiler"] for each in listed] == [False, True]
        shown = set()
        with (
            cirsim.Client(service.url, progress=lambda status, _: shown.add(status)) as client,
            pytest.raises(TimeoutError),
        ):
            client.job(job["id"]).wait(timeout=STALLED_SECONDS)
        assert shown == {"compiling"}

        needed.release()
        job = http.finish(job)
        assert (job["result"], job["usage"]["retries"]) == (expected, 0)
        assert not job["waiting_for_compiler"]
        ran = datetime.fromisoformat(job["finished_at"]) - datetime.fromisoformat(job["started_at"])
        assert job["usage"]["compute_seconds"] < ran.total_seconds() - STALLED_SECONDS
        assert cache.files("fused_projected")

        eventually(lambda: cache.files(KERNEL_BEFORE_THE_LAST))
        worker = service.child("worker")
        interim = worker.children(recursive=True)
        with ExitStack() as stall:
            stall.callback(cache.stall("uniform_qe").release)
            job = http.submit("simulation", PROJECTED | {"scheme": "qe"})
            eventually(lambda: state(http, job) == ("running", True))
            last.release()
            eventually(lambda: sum(map(alive, interim)) == 2)  # its main process, and the job's
            assert http.run("simulation", PROJECTED)["result"] == expected
        job = http.finish(job)
        assert (job["status"], job["usage"]["retries"]) == ("succeeded", 0)
        eventually(lambda: not any(process.is_running() for process in interim))
        assert len(worker.children(recursive=True)) == 2
        eventually(lambda: not service.redis.exists("cirsim:compiling"))
        assert "shutdown" not in service.log.read_text()


def test_a_worker_ends_without_waiting_for_the_compiler(cache, tmp_path):
    last = cache.stall(LAST_KERNEL)
    with starting(tmp_path, last, cache_dir=cache.root, compile_first=False) as (
        service,
        _,
        started,
    ):
        started.result()
        worker = service.child("worker")
        family = [worker, *worker.children(recursive=True)]
        worker.terminate()
        eventually(lambda: '"exit_code": 0' in service.log.read_text())
        assert list(filter(alive, family)) == []

        service.wait_for_workers()
        (interim,) = service.child("worker").children()
        interim.kill()
        eventually(lambda: '"exit_code": 1' in service.log.read_text())


def test_compile_first_holds_back_tasks_and_readiness(cache, tmp_path):
    last = cache.stall(LAST_KERNEL)
    cache.remove("uniform_projected")
    with starting(tmp_path, last, cache_dir=cache.root, compile_first=True) as (_, http, _):
        job = http.submit("simulation", SIMULATION)
        eventually(lambda: cache.files("uniform_projected"))
        time.sleep(1)  # in which a pool would have started
        assert state(http, job) == ("queued", True)
        assert http.get("/readyz").status_code == 503
        last.release()
        assert http.finish(job)["status"] == "succeeded"


def test_the_launcher_imports_no_kind_of_job():
    """Workers are started only after its imports."""
    modules = "sys, service.cli.main, service.cli.launcher, service.cli.embedded_store"
    program = f"import {modules}; print(*sys.modules)"
    imported = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert {"service.contract.kinds", "numpy"} & set(imported) == set()
