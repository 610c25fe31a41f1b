"""One service behind three Sentinels, with TLS, passwords and the manual's least permissions."""

import os
import re
import signal
import subprocess
from contextlib import ExitStack

import pytest
from redis import Redis

from api_tests.harness import (
    CIRSIM,
    Service,
    answers,
    environment,
    eventually,
    free_port,
    refusal,
    suspended,
)
from api_tests.manual import blocks
from api_tests.samples import SIMULATION, assert_problem
from api_tests.store.replicated import NAME, ReplicatedRedis, Server
from api_tests.store.servers import redis_server
from api_tests.store.test_managed_redis import LEAST_ACL, PASSWORD, logged
from service.settings import Settings
from service.settings.redis_url import read_redis_url
from service.store.layout import EVENTS
from service.store.sentinels import PolledSentinels, Sentinels
from service.store.server_check import check_server

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("sentinel")]

USER = f"cirsim:{PASSWORD}@"
SLICED = SIMULATION | {"dt_max": 0.002, "paths": 400_000, "times": [0.5, 1], "keep_paths": 400_000}
CERTIFICATE = (
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=redis "
    "-addext subjectAltName=IP:127.0.0.1 -keyout own.pem -out own.pem"
)


@pytest.fixture(scope="module")
def redis(program, tmp_path_factory):
    folder = tmp_path_factory.mktemp("replicated")
    subprocess.run([program("openssl"), *CERTIFICATE.split()], cwd=folder, check=True)
    user = " ".join(["user", *LEAST_ACL[2:]])
    with ReplicatedRedis(program("redis-server"), folder, 2, folder / "own.pem", [user]) as servers:
        yield servers


@pytest.fixture(scope="module")
def service(redis, tmp_path_factory):
    settings = {"redis_url": redis.url(USER), "store_replicas": 1, "workers": 1, "lease_seconds": 2}
    with Service(tmp_path_factory.mktemp("service"), **settings) as running:
        yield running
    assert "hunter2" not in running.log.read_text()


def outcome(http, job):
    job = http.finish(job)
    paths = http.get(job["links"]["paths"], params={"format": "npy"})
    return job["result"], job["usage"]["steps"], paths.raise_for_status().content


@pytest.fixture(scope="module")
def undisturbed(service):
    return outcome(service.http, service.http.submit("simulation", SLICED))


def under_way(http):
    job = http.submit("simulation", SLICED)
    eventually(lambda: http.get(job["links"]["self"]).json()["progress"], pause=0.005)
    return job


def accepted(http):
    def post():
        response = http.post("/v1/simulations", json=SIMULATION)
        assert response.status_code in (202, 503), response.text
        return response.is_success and response.json()

    return eventually(post)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (f"/{NAME}/", "/other/", "knows no primary named 'other'"),
        ("+co", "+sons", "refuses the options sentinel_username and sentinel_password"),
        ("sentinel_password", "sentinel_client_name", "sentinel_password, or needs them"),
        ("sesame", "barley", "the server refuses this user name and password"),
        ("/0?", "/99?", "DB index is out of range"),
    ],
)
def test_a_url_that_cannot_work_is_explained(redis, old, new, cause):
    fault = check_server(Settings(redis_url=redis.url(USER).replace(old, new)))
    assert cause in fault
    assert "hunter2" not in fault


def test_a_sentinel_and_a_server_are_not_taken_for_each_other(redis, tmp_path):
    tls = f"ssl_ca_certs={redis.primary.tls['ssl_ca_certs']}"
    url = f"rediss+sentinel://127.0.0.1:{redis.primary.port}/{NAME}?{tls}"
    assert "is not a Sentinel" in refusal("worker", cwd=tmp_path, redis_url=url)
    url = f"rediss://:hunter2%20&%20co@127.0.0.1:{redis.sentinels[0].port}?{tls}"
    assert "write redis+sentinel://" in check_server(Settings(redis_url=url))


def test_a_sentinel_that_missed_a_failover_is_not_believed(program, tmp_path, monkeypatch):
    """These two watch separate servers, so neither learns from the other."""
    command = program("redis-server")
    with ExitStack() as stack:
        watched, listed = [], []
        for epoch in (1, 2):
            folder = tmp_path / str(epoch)
            sentinel = Server([command, "--sentinel"], folder, None)
            port = stack.enter_context(redis_server(command, tmp_path)).port
            lines = [f"monitor {NAME} 127.0.0.1 {port} 2", f"config-epoch {NAME} {epoch}"]
            sentinel.configure([f"sentinel {line}" for line in lines])
            sentinel.start()
            stack.callback(sentinel.kill)
            watched.append(port)
            listed.append(f"127.0.0.1:{sentinel.port}")
        for hosts in (listed, listed[::-1]):
            url = read_redis_url(f"redis+sentinel://{','.join(hosts)}/{NAME}")
            assert Sentinels(url).primary().port == watched[1]

        monkeypatch.setattr(PolledSentinels, "_poll_forever", lambda _: None)
        polled = PolledSentinels(url)
        sentinel.kill()  # which leaves only the one that is behind
        polled._poll()
        assert polled.primary().port == watched[1]


def test_the_manuals_example_starts_servers_that_the_url_leads_to(program, tmp_path):
    program("redis-server")
    script = blocks("docs/redis.md", "sh")[0]
    ports = {shown: free_port() for shown in (7001, 7002, 7003, 7101, 7102, 7103)}
    script = re.sub(r"\b7[01]0\d\b", lambda shown: str(ports[int(shown[0])]), script)
    script = re.sub(r"7[01]0\$k", r"${ports[\g<0>]}", script)
    table = " ".join(f"[{shown}]={port}" for shown, port in ports.items())
    script = f"ports=({table})\n{script.replace('cirsim serve', 'printenv CIRSIM_REDIS_URL')}"
    with subprocess.Popen(
        ["bash", "-ec", script], cwd=tmp_path, stdout=subprocess.PIPE, start_new_session=True
    ) as shell:
        try:
            url = read_redis_url(shell.stdout.readline().decode().strip())
            primary = Redis(port=ports[7001], host="127.0.0.1", protocol=2, retry=None)
            eventually(lambda: answers(primary) and primary.wait(2, 100) == 2)
            assert Sentinels(url).primary().port == ports[7001]
        finally:
            os.killpg(shell.pid, signal.SIGKILL)


def test_a_failover_by_hand_loses_no_job_that_the_old_primary_took(service, redis, undisturbed):
    http, old = service.http, redis.primary
    service.child("worker").children()[0].kill()  # its heir is forked from a process that polls
    job, small = under_way(http), []
    redis.fail_over_by_hand(redis.sentinels[1])
    while not logged(service, "the store failed over"):
        response = http.post("/v1/simulations", json=SIMULATION)
        if response.is_success:
            small.append(response.json())
        else:
            assert_problem(response, 503)
    redis.wait_for_promotion()
    small.append(accepted(http))
    assert outcome(http, job) == undisturbed
    assert {http.finish(job)["status"] for job in small} == {"succeeded"}
    old.redis.replicaof("127.0.0.1", redis.primary.port)  # as the Sentinels would in 10 s
    redis.wait_for_replicas()


def test_a_primary_that_freezes_with_a_sentinel_is_left_for_good(service, redis, undisturbed):
    http, old = service.http, redis.primary
    job = under_way(http)
    with suspended(redis.sentinels[0].process):
        with suspended(old.process):
            redis.wait_for_promotion()
            later = accepted(http)
            assert http.finish(later)["status"] == "succeeded"
            eventually(lambda: redis.primary.redis.pubsub_numsub(EVENTS)[0][1])
        assert old.is_primary()  # or so it believes
        assert http.get(later["links"]["self"]).status_code == 200
        assert outcome(http, job) == undisturbed
        assert [c for c in old.redis.client_list() if c["user"] == "cirsim"] == []
        env = environment(redis_url=redis.url(USER))
        subprocess.run([CIRSIM, "health", "worker"], env=env, check=True)


def test_the_service_outlasts_every_sentinel_but_not_its_last_replica(service, redis):
    http = service.http
    for sentinel in redis.sentinels:
        sentinel.kill()
    eventually(
        lambda: "no Sentinel answers" in str(logged(service, "search for the primary failed"))
    )
    assert check_server(Settings(redis_url=redis.url(USER))) is None  # they may yet start
    redis.primary.redis.client_kill_filter(user="cirsim")
    assert http.finish(accepted(http))["status"] == "succeeded"
    for replica in redis.replicas:
        replica.kill()
    assert_problem(http.get("/readyz"), 503, "0 confirmed", "CIRSIM_STORE_REPLICAS is 1")
    assert http.get("/v1/jobs").status_code == 200
