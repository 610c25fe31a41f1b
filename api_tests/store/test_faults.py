"""Each fault strikes while a job of every kind is running, at the default settings."""

import hashlib
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx
import psutil
import pytest

from api_tests.harness import Service, eventually
from api_tests.samples import LARGE, PRICE, ROUGH, SIMULATION, SWAPTIONS, assert_problem
from service.store.layout import BROKER_QUEUE, part_key
from worker.in_process import compute

RESUMES_WITHIN = 30
# Every fault runs these, so each is just long enough to be struck halfway: seven slices or more.
JOBS = LARGE | {
    "simulation": LARGE["simulation"] | {"paths": 450_000},
    "calibration": LARGE["calibration"] | {"quotes": SWAPTIONS[::4]},
}
pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("faults")]

# A message is in the queue only for a moment, so these look and act in one step.
DROP = "return redis.call('DEL', KEYS[1]) == 1"
REPEAT = """
local message = redis.call('LINDEX', KEYS[1], -1)
if message then redis.call('RPUSH', KEYS[1], (message:gsub('"delivery_tag":"', '%0again'))) end
return message
"""


def outcome(http, job):
    job = http.finish(job)
    assert job["status"] == "succeeded", job["error"]
    paths = job["links"].get("paths")
    kept = paths and hashlib.sha256(http.get(paths, params={"format": "npy"}).content).digest()
    return job["result"], job["usage"]["steps"], kept


@pytest.fixture(scope="module")
def lone(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("lone"), workers=1, lease_seconds=2) as service:
        yield service


@pytest.fixture(scope="module")
def undisturbed(lone):
    """On one worker, where every other run has two."""
    return [outcome(lone.http, lone.http.submit(*job)) for job in JOBS.items()]


@pytest.fixture(scope="module")
def victim(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("victim")) as service:
        yield service


@pytest.fixture
def service(victim):
    """One service suffers every fault, and must recover from each in time for the next."""
    victim.wait_for_workers()
    victim.empty_the_store()
    return victim


def holders(redis, job):
    tasks = redis.hvals(part_key(job["id"], "tasks"))
    return [int(holder.rpartition(b":")[2]) for holder in tasks if holder != b"waiting"]


def kill_pool_processes(service, jobs):
    for process in service.child("worker").children():
        process.kill()


def kill_the_worker(service, jobs):
    service.child("worker").kill()


def kill_the_api(service, jobs):
    service.child("api").kill()


def kill_the_store(service, jobs):
    service.child("store").kill()


def freeze_the_store(service, jobs):
    store = service.child("store")
    store.suspend()
    try:
        for _ in range(2):  # for longer than a lease, and than the workers' socket timeout
            for path in ("/readyz", "/v1/jobs", jobs[0]["links"]["self"]):
                response = service.http.get(path)
                assert_problem(response, 503)
                assert response.headers["retry-after"]
        assert_problem(service.http.post("/v1/prices", json=PRICE), 503)
        assert service.http.get("/healthz").status_code == 200
    finally:
        store.resume()


def tamper(script):
    def a_few_times(service, jobs):
        redis = service.redis
        for _ in range(3):
            eventually(lambda: redis.eval(script, 1, BROKER_QUEUE), pause=0.002)

    return a_few_times


def restart_everything(service, jobs):
    assert service.stop() == []
    assert service.process.returncode == 0
    service.start()


FAULTS = {
    "pool processes killed": kill_pool_processes,
    "worker killed": kill_the_worker,
    "API killed": kill_the_api,
    "store killed": kill_the_store,
    "store frozen": freeze_the_store,
    "message dropped": tamper(DROP),
    "message repeated": tamper(REPEAT),
    "stop and restart": restart_everything,
}


@pytest.mark.parametrize("fault", FAULTS)
def test_every_job_ends_with_the_same_bits(service, undisturbed, fault):
    jobs = [service.http.submit(*job) for job in JOBS.items()]

    def progress():
        with suppress(httpx.TransportError, KeyError):
            listed = service.http.get("/v1/jobs", params={"limit": len(jobs)}).json()["jobs"]
            return [job["progress"] for job in listed]
        return [0]

    eventually(lambda: min(progress()) > 0)
    assert max(progress()) < 0.9
    FAULTS[fault](service, jobs)
    struck = progress()
    eventually(lambda: sum(progress()) > sum(struck) or min(struck) == 1, RESUMES_WITHIN, pause=0.1)
    assert [outcome(service.http, job) for job in jobs] == undisturbed
    if fault.startswith("message"):
        assert [service.http.finish(job)["usage"]["retries"] for job in jobs] == [0] * len(jobs)


def test_a_rule_of_exercise_that_dies_with_its_process_is_fitted_again(service):
    swaption = {"type": "bermudan_swaption", "side": "payer", "times": [1, 2, 3], "strike": 0.02}
    request = PRICE | {"instruments": [swaption, *PRICE["instruments"]], "paths": 100_000}
    job = service.http.submit("price", request)
    eventually(lambda: service.http.get(job["links"]["self"]).json()["progress"] > 0, pause=0.005)
    kill_pool_processes(service, [job])
    job = service.http.finish(job)
    assert job["usage"]["retries"]
    assert job["result"] == compute("price", request).model_dump()


def test_a_slice_that_keeps_crashing_fails_its_own_job_alone(serve):
    service = serve(max_attempts=3, lease_seconds=600)  # a crash does not wait for the lease
    http, redis = service.http, service.redis
    doomed = http.submit("simulation", SIMULATION | {"dt_max": 1e-7, "paths": 1})
    bystander = http.submit("price", LARGE["price"])
    killed = set()

    def failed():
        for pid in set(holders(redis, doomed)) - killed:
            killed.add(pid)
            psutil.Process(pid).kill()
        job = http.get(doomed["links"]["self"]).json()
        return job["finished_at"] and job

    job = eventually(failed, 120)
    assert (job["status"], job["result"], len(killed)) == ("failed", None, 3)
    assert "Slice 0 was started 3 times" in job["error"]["detail"]
    assert http.finish(bystander)["status"] == "succeeded"
    assert job["error"]["detail"] in http.get(job["links"]["report"]).text


def test_waiting_and_long_slices_are_not_taken_for_lost(lone):
    slow = SIMULATION | {"scheme": "exact", "dt_max": 3e-7, "paths": 1}  # several leases long
    jobs = [lone.http.submit("simulation", request) for request in (slow, SIMULATION, SIMULATION)]
    assert [lone.http.finish(job)["usage"]["retries"] for job in jobs] == [0, 0, 0]


def test_a_job_in_rounds_has_the_same_bits_on_any_workers_and_after_a_kill(service):
    floor = {"type": "floor", "times": [k / 4 for k in range(21)], "strike": 0.0025}
    low = {"kappa": 0.49, "theta": 0.032, "sigma": 0.29, "x0": 0.0054}
    barrier = {"type": "barrier", "option": "call", "strike": 100, "times": [0.5, 1]}
    barrier |= {"barrier": 115, "knock": "up_out"}
    requests = [
        {"model": ROUGH, "asset": {"spot": 100}, "instruments": [barrier], "accuracy": 0.004},
        {
            "model": low,
            "instruments": [floor],
            "tolerance": 2e-6,
        },  # it ends early, and is refined
    ]
    jobs = [service.http.submit("price", request | {"seed": 1}) for request in requests]
    eventually(lambda: service.http.get(jobs[0]["links"]["self"]).json()["usage"]["slices"] > 2)
    kill_pool_processes(service, jobs)
    for job, request in zip(map(service.http.finish, jobs), requests, strict=True):
        assert job["result"] == compute("price", request | {"seed": 1}).model_dump(mode="json")
    assert job["result"]["dt_max"] < job["request"]["dt_max"]


def test_a_stuck_drawing_holds_up_nothing_else_and_a_lost_one_is_replaced(service):
    http = service.http
    links = http.run("price", PRICE)["links"]
    picture = http.get(links["plot_prices"]).content
    (drawing,) = service.child("api").children()
    drawing.suspend()
    with ThreadPoolExecutor() as pool:
        stuck = pool.submit(http.get, links["plot_prices"])
        assert http.get(http.run("price", PRICE)["links"]["table"]).status_code == 200
        assert not stuck.done()
        drawing.kill()
        assert_problem(stuck.result(), 503)
    assert http.get(links["plot_prices"]).content == picture
