import socket
from urllib.parse import urlsplit

import httpx
import pytest

from api_tests.harness import eventually
from api_tests.samples import BOND, ENDLESS, LARGE, ROUGH, SIMULATION, SMALL, assert_problem
from service.contract.kinds import ROUTES
from service.store.layout import chunk_name, chunk_starts, part_key

pytestmark = pytest.mark.slow

KEEPER = SIMULATION | {"dt_max": 0.01, "paths": 10_000, "keep_paths": "all"}  # 8 MB


@pytest.mark.parametrize(
    ("kind", "change", "limit"),
    [
        ("simulation", {"paths": 10**9 + 1}, "PATHS"),
        ("simulation", {"dt_max": 1e-8}, "STEPS_PER_PATH"),
        ("simulation", {"dt_max": 1e-20, "horizon": 1e6}, "STEPS_PER_PATH"),
        ("simulation", {"model": ROUGH | {"theta": 1e-12}}, "STEPS_PER_PATH"),
        (
            "simulation",
            {"mesh": "adaptive", "dt_max": 0.01, "adaptive": {"refinement": 1e6}},
            "STEPS_PER_PATH",
        ),
        (
            "simulation",
            {"model": ROUGH, "scheme": "milstein", "grading": {"depth": 30}, "dt_max": 0.1},
            "STEPS_PER_PATH",
        ),
        ("simulation", {"paths": 10**9, "dt_max": 1e-4}, "STEPS_PER_JOB"),
        ("simulation", {"times": [k / 10_000 for k in range(10_001)]}, "TIMES"),
        ("simulation", {"paths": 10**7, "keep_paths": "all"}, "KEPT_VALUES"),
        ("simulation", {"dt_max": 1e-5, "traces": 100}, "TRACE_VALUES"),
        (
            "simulation",
            {"model": ROUGH | {"sigma": 4}, "scheme": "exact", "paths": 10**6, "times": [1] * 5000},
            "SUMMARY_BYTES",
        ),
        ("simulation", {"dt_max": 1, "paths": 20_000, "traces": 20_000}, "TRACE_VALUES"),
        ("simulation", {"increments": [[0]] * 500_000}, "BODY_VALUES"),
        ("study", {"reference": {"dt": 1e-8}}, "STEPS_PER_PATH"),
        ("study", {"reference": {"dt": 1e-7}, "paths": 10**6}, "STEPS_PER_JOB"),
        ("study", {"trace_dt_max": 1e-6}, "TRACE_VALUES"),
        ("price", {"dt_max": 1e-5, "paths": 5 * 10**6, "greeks": ["all"]}, "STEPS_PER_JOB"),
        ("price", {"instruments": [BOND] * 1001}, "INSTRUMENTS"),
        ("price", {"dt_max": 1e-6, "tolerance": 0.1, "paths": 10**8}, "STEPS_PER_JOB"),
    ],
)
def test_limits_are_named(http, kind, change, limit):
    assert_problem(
        http.post(ROUTES[kind], json=SMALL[kind] | change), 422, f"CIRSIM_MAX_{limit})", "exceed"
    )


def test_a_large_body_is_refused_before_it_is_sent(service):
    address = urlsplit(service.url)
    with socket.create_connection((address.hostname, address.port), timeout=30) as connection:
        connection.sendall(
            b"POST /v1/prices HTTP/1.1\r\nHost: x\r\nContent-Length: 40000000\r\n\r\n"
        )
        assert connection.recv(4096).startswith(b"HTTP/1.1 413")


def test_a_large_body_of_unknown_length_is_refused(http):
    response = http.post("/v1/prices", content=(b" " * 2**20 for _ in range(33)))
    assert_problem(response, 413, "CIRSIM_MAX_BODY_BYTES")


def test_a_full_service_refuses_new_jobs_and_keeps_the_old(service, api_with):
    http = api_with(max_unfinished_jobs=2, max_store_bytes=20_000_000)
    busy = [http.submit("simulation", ENDLESS | {"times": [1]}) for _ in range(2)]
    refused = http.post("/v1/simulations", json=SIMULATION)
    assert_problem(refused, 429, "CIRSIM_MAX_UNFINISHED_JOBS")
    assert refused.headers["retry-after"]
    for job in busy:
        http.post(job["links"]["cancel"])

    kept = [http.run("simulation", KEEPER) for _ in range(2)]
    assert_problem(http.post("/v1/simulations", json=KEEPER), 429, "CIRSIM_MAX_STORE_BYTES")
    assert_problem(
        http.post("/v1/simulations", json=KEEPER | {"paths": 30_000}), 422, "CIRSIM_MAX_STORE_BYTES"
    )
    assert http.get(kept[0]["links"]["self"]).json() == kept[0]
    http.delete(kept[0]["links"]["self"])
    http.run("simulation", KEEPER)

    service.redis.config_set("maxmemory", 10_000_000)  # less than it already holds
    assert_problem(http.post("/v1/simulations", json=SIMULATION), 429, "store is full")
    assert http.get(kept[1]["links"]["self"]).json() == kept[1]
    assert http.delete(kept[1]["links"]["self"]).status_code == 204


def test_neither_expiry_nor_delete_leaves_a_key(service, api_with):
    http, redis = api_with(result_ttl_seconds=2), service.redis

    given = SIMULATION | {"paths": 1, "increments": [[0.1]]}
    requests = [
        *SMALL.items(),
        ("simulation", given),
        ("simulation", LARGE["simulation"] | {"paths": 10**5}),
    ]
    jobs = [
        http.submit(kind, r, headers={"Idempotency-Key": str(k)})
        for k, (kind, r) in enumerate(requests)
    ]
    for method, link in (("DELETE", "self"), ("POST", "cancel")):
        job = http.submit("simulation", ENDLESS, headers={"Idempotency-Key": method})
        eventually(lambda url=job["links"]["self"]: http.get(url).json()["usage"]["slices"] > 5)
        http.request(method, job["links"][link])
    lasting = {f"cirsim:{name}".encode() for name in ("totals", "shares", "workers", "server")}
    eventually(lambda: set(redis.keys()) <= lasting)
    assert redis.hget("cirsim:totals", "bytes") == b"0"
    assert_problem(http.get(jobs[0]["links"]["self"]), 404)
    assert http.get("/v1/jobs").json()["jobs"] == []


def test_a_stalled_download_holds_back_the_rest_of_the_file_and_no_one_else(emptied):
    service = emptied
    job = service.http.run("simulation", KEEPER | {"paths": 100_000})

    def bytes_read():
        return service.redis.info("stats")["total_net_output_bytes"]

    with service.http.stream("GET", job["links"]["paths"], params={"format": "npy"}) as download:
        pieces = download.iter_bytes()
        size = len(next(pieces))
        service.http.run("simulation", SIMULATION)
        before = bytes_read()
        size += sum(map(len, pieces))
    assert size == 128 + 100_000 * 101 * 8
    assert bytes_read() - before > 0.625 * size


def test_many_workers_keep_a_job_within_the_room_that_it_reserved(serve):
    service = serve(workers=6)
    redis, times = service.redis, [k / 750 for k in range(1, 751)]
    redis.config_set("maxmemory", 50_000_000)
    request = SIMULATION | {"paths": 600_000, "fields": ["brownian"], "times": times}
    job, waiting = service.http.submit("simulation", request), []

    def ended():
        waiting.append(redis.hlen(f"cirsim:job:{job['id']}:partials"))
        return service.http.get(job["links"]["self"]).json()["finished_at"]

    eventually(ended)
    assert service.http.finish(job)["status"] == "succeeded"
    assert 0 < max(waiting) <= 4
    assert "errorstat_OOM" not in redis.info("errorstats")


@pytest.mark.parametrize("lost", [0, 7, -1])
def test_a_download_skips_a_spare_chunk_and_breaks_off_at_a_lost_one(service, http, lost):
    job = http.run("simulation", KEEPER | {"paths": 12_000})
    redis, key, url = service.redis, part_key(job["id"], "paths"), job["links"]["paths"]
    starts, whole = chunk_starts(redis.hkeys(key), "x"), http.get(url).content
    redis.hset(key, chunk_name("x", 1), bytes(101 * 8))
    assert http.get(url).content == whole
    redis.hdel(key, chunk_name("x", starts[lost]))
    with pytest.raises(httpx.RemoteProtocolError):
        http.get(url)
    http.delete(job["links"]["self"])


def test_a_download_whose_job_is_deleted_breaks_off(service, http):
    links = http.run("simulation", KEEPER | {"paths": 50_000})["links"]
    with http.stream("GET", links["paths"]) as download:
        http.delete(links["self"])
        with pytest.raises(httpx.RemoteProtocolError):
            download.read()
    assert "download cut short" in service.log.read_text()
    assert "Traceback" not in service.log.read_text()
