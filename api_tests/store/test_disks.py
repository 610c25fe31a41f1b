"""The embedded store on a disk that fills up, and files as a power cut leaves them."""

import os
import shlex
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from unittest.mock import patch

import psutil
import pytest
from redis import Redis

from api_tests.harness import (
    CIRSIM,
    Service,
    api_alone,
    environment,
    eventually,
    refusal,
    running_store,
    stop,
    store_alone,
    suspended,
)
from api_tests.samples import SIMULATION, assert_problem

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("disks")]

KEEPER = SIMULATION | {"paths": 100_000, "keep_paths": "all", "quantiles": []}  # 9 MB
MEGABYTE = 2**20


def launcher_on_a_small_disk(program, folder, megabytes):
    """A script that serves with `data` on a file system which only it has mounted."""
    private = [program("unshare"), "-rm"]
    if subprocess.run([*private, "true"], check=False).returncode and not os.environ.get("CI"):
        pytest.skip("this user may not make a mount namespace")
    (folder / "data").mkdir()
    inside = f"mount -t tmpfs -o size={megabytes}m small data && exec {shlex.quote(CIRSIM)} serve"
    script = folder / "serve"
    script.write_text(f"#!/bin/sh\nexec {shlex.join([*private, 'sh', '-c', inside])}\n")
    script.chmod(0o755)
    return str(script)


@pytest.fixture(scope="module")
def cramped(program, tmp_path_factory):
    folder = tmp_path_factory.mktemp("cramped")
    with Service(folder, launcher_on_a_small_disk(program, folder, 128), workers=1) as service:
        service.disk = Path(f"/proc/{service.process.pid}/cwd/data")
        yield service


def fill(disk):
    with pytest.raises(OSError, match="No space"), (disk / "filler").open("ab", 0) as filler:  # noqa: PT012
        for _ in range(200):
            filler.write(bytes(MEGABYTE))


def journal_bytes(disk):
    with suppress(FileNotFoundError):  # a compaction removed it meanwhile
        return shutil.disk_usage(disk).used - sum(f.stat().st_size for f in disk.glob("[sf]*"))
    return journal_bytes(disk)


def restart_the_store(service):
    store = service.child("store")
    store.kill()
    eventually(lambda: service.child("store").pid != store.pid)
    eventually(lambda: service.http.get("/v1/jobs").is_success)


def test_jobs_are_refused_before_the_disk_is_full_and_deleting_frees_it(cramped):
    http, accepted = cramped.http, []
    while (response := http.post("/v1/simulations", json=KEEPER)).status_code == 202:
        accepted.append(response.json())
        assert len(accepted) < 15
    assert_problem(response, 503, "disk is full")
    assert len(accepted) >= 2
    restart_the_store(cramped)
    assert {http.finish(job)["status"] for job in accepted} == {"succeeded"}
    assert journal_bytes(cramped.disk) > 8 * MEGABYTE * len(accepted)
    for job in accepted:
        assert http.delete(job["links"]["self"]).status_code == 204
    eventually(lambda: journal_bytes(cramped.disk) < 8 * MEGABYTE)


def test_a_disk_that_something_else_fills(cramped):
    http, disk = cramped.http, cramped.disk
    kept, unwanted = http.run("simulation", SIMULATION), http.run("simulation", KEEPER)
    eventually((disk / "spare-room").exists)
    fill(disk)
    assert_problem(http.post("/v1/simulations", json=SIMULATION), 503, "disk")
    assert_problem(http.get("/readyz"), 503, "disk")
    assert http.get(kept["links"]["self"]).json() == kept
    eventually(lambda: http.delete(unwanted["links"]["self"]).status_code == 204)
    eventually(lambda: journal_bytes(disk) < 8 * MEGABYTE)
    (disk / "filler").unlink()
    eventually(http.ready_workers)


def test_an_api_that_cannot_see_the_disk_accepts_nothing_that_was_not_written(cramped):
    socket = cramped.disk / "store.sock"
    if not socket.exists():  # its path would have been too long
        socket = cramped.redis_url.removeprefix("unix://")
    beyond_any_page = SIMULATION | {"paths": 10_000, "increments": [[0.1]] * 10_000}
    with api_alone(f"unix://{socket}") as http:
        (cramped.disk / "spare-room").unlink(missing_ok=True)
        (cramped.disk / "spare-room").mkdir()  # so that no room can be freed
        fill(cramped.disk)
        refused = http.post("/v1/simulations", json=beyond_any_page)
        assert_problem(refused, 503, "disk", "No space left on device")
        assert_problem(http.get("/readyz"), 503, "disk", "No space left on device")
        (cramped.disk / "filler").unlink()
        (cramped.disk / "spare-room").rmdir()
        eventually(http.ready_workers)
        http.run("simulation", SIMULATION)


def test_a_store_that_syncs_every_write_outlives_a_full_disk(program, tmp_path):
    """Left to itself it would exit at each try of the slice, and so refuse reads too."""
    command = launcher_on_a_small_disk(program, tmp_path, 128)
    with Service(tmp_path, command, workers=1, store_fsync="always", lease_seconds=1) as service:
        http, disk = service.http, Path(f"/proc/{service.process.pid}/cwd/data")
        address = disk / "store.sock"
        if not address.exists():  # its path would have been too long
            address = service.redis_url.removeprefix("unix://")
        redis = Redis(unix_socket_path=str(address), protocol=2)

        def policy():
            return redis.config_get("appendfsync")["appendfsync"]

        assert policy() == "always"
        with suspended(*service.child("worker").children()):
            job = http.submit("simulation", KEEPER | {"paths": 300_000})  # beyond the spare room
            (disk / "filler").write_bytes(bytes(shutil.disk_usage(disk).free - 5 * MEGABYTE))
            eventually(lambda: policy() == "no")
            restart_the_store(service)
            assert policy() == "no"
        store = service.child("store")
        eventually(lambda: not (disk / "spare-room").exists())
        eventually(lambda: "No space left" in http.get("/readyz").text)
        assert http.get(job["links"]["self"]).json()["status"] != "failed"
        (disk / "filler").unlink()
        assert http.finish(job)["status"] == "succeeded"
        eventually(lambda: policy() == "always")
        assert service.child("store") == store


def test_a_compaction_that_keeps_failing_is_logged_and_tried_ever_less_often(tmp_path):
    def parts():
        return len(list(tmp_path.glob("appendonlydir/*.incr.aof")))

    def maintain_until(done):
        eventually(lambda: store.maintain() or done())

    with running_store(tmp_path) as (store, redis), patch("service.logs.log") as log:
        redis.set("live", os.urandom(2 * MEGABYTE))
        for _ in range(20):
            redis.set("waste", os.urandom(MEGABYTE))
        redis.delete("waste")
        server = psutil.Process(redis.info("server")["process_id"])
        server.rlimit(psutil.RLIMIT_CORE, (0, 0))
        limits = server.rlimit(psutil.RLIMIT_FSIZE)
        server.rlimit(psutil.RLIMIT_FSIZE, (MEGABYTE, limits[1]))  # too small for a copy of "live"
        started = time.monotonic()
        maintain_until(lambda: redis.info("persistence")["aof_rewrites_consecutive_failures"] == 3)
        assert time.monotonic() - started > 1 + 2
        assert parts() == 4
        server.rlimit(psutil.RLIMIT_FSIZE, limits)
        maintain_until(lambda: log.warning.call_count == 2)
        failed, recovered = map(str, log.warning.call_args_list)
        assert "could not be compacted" in failed
        assert "works again" in recovered
        assert parts() == 1


def test_a_start_on_a_full_disk_says_why_it_is_not_ready(program, tmp_path):
    command, log = launcher_on_a_small_disk(program, tmp_path, 1), tmp_path / "log"
    env = environment(port=0, workers=1, data_dir="data")
    with log.open("wb") as output:
        launcher = subprocess.Popen([command], env=env, cwd=tmp_path, stdout=output)
    try:
        eventually(lambda: "not ready. The store's disk is full" in log.read_text())
    finally:
        stop(launcher)


@pytest.fixture
def journal(tmp_path):
    """With two changes in it."""
    with store_alone(tmp_path) as redis:
        for name in ("first", "second"):
            redis.pipeline().set(name, "x" * 2000).set("last", name).execute()
    (file,) = tmp_path.glob("appendonlydir/*.incr.aof")
    return file


DAMAGE = {
    "zeros after the end": (lambda data: data + bytes(4096), b"second"),
    "half a change": (lambda data: data[:-100], b"first"),
    "zeros over the end": (lambda data: data[:-100] + bytes(4096), b"first"),
    "a hole": (lambda data: data[:-2060] + bytes(1024) + data[-1036:], b"first"),
    "nothing but zeros": (lambda data: bytes(len(data)), None),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_journal_is_copied_and_then_mended(tmp_path, journal, damage):
    harm, last = DAMAGE[damage]
    damaged = harm(journal.read_bytes())
    journal.write_bytes(damaged)
    for _ in range(2):
        with store_alone(tmp_path) as redis:
            assert redis.get("last") == last
    assert [copy.read_bytes() for copy in tmp_path.glob("*.damaged-*")] == [damaged]


def test_a_long_journal_is_replayed_whole(tmp_path):
    with store_alone(tmp_path) as redis:
        redis.eval("for _ = 1, 50000 do redis.call('INCR', KEYS[1]) end", 1, "count")
    with store_alone(tmp_path) as redis:
        assert redis.get("count") == b"50000"


def test_other_damage_is_left_to_the_operator(tmp_path, journal):
    damaged = journal.read_bytes().replace(b"$2000", b"?2000", 1)
    journal.write_bytes(damaged)
    assert "truncate -s" in refusal("serve", cwd=tmp_path, port=0, data_dir=tmp_path)
    assert journal.read_bytes() == damaged


KERNELS = """
from worker.numerics.machine.jit import kernel

@kernel
def double(x):
    return 2 * x

@kernel
def triple(x):
    return 3 * x

@kernel
def square(x):
    return x * x

@kernel
def negate(x):
    return -x

print([(f(5), len(f.stats.cache_hits)) for f in (double, triple, square, negate)])
"""


def test_damaged_kernels_are_compiled_again_and_no_others(tmp_path):
    (tmp_path / "kernels.py").write_text(KERNELS)

    def run():
        env = environment(cache_dir=tmp_path / "cache")
        return subprocess.check_output(
            [sys.executable, tmp_path / "kernels.py"], env=env, text=True
        )

    run()
    for pattern, harm in {
        "*double*.nbi": lambda data: b"",
        "*triple*.nbc": lambda data: data[: len(data) // 2],
        "*square*.nbc": lambda data: data[:100] + bytes(len(data) - 100),
    }.items():
        (file,) = tmp_path.rglob(pattern)
        file.write_bytes(harm(file.read_bytes()))
    assert run() == "[(10, 0), (15, 0), (25, 0), (-5, 1)]\n"
