"""One service against a Redis that someone else runs, with the manual's least permissions."""

import json
import os
import re
import subprocess
from contextlib import contextmanager
from unittest.mock import patch

import pytest

from api_tests.harness import (
    CIRSIM,
    ROOT,
    Service,
    environment,
    eventually,
    refusal,
    suspended,
)
from api_tests.samples import ENDLESS, SIMULATION, SMALL, assert_problem
from api_tests.store.by_hand import StoreByHand
from api_tests.store.servers import Link, redis_server, reloading
from service.settings import Settings
from service.store.layout import BROKER_QUEUE, LEASES, part_key
from service.store.scripts import COMMANDS
from service.store.server_check import check_server
from service.store.tasks import Outcome

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("managed")]

PASSWORD = "hunter2;sesame"
MANUAL = (ROOT / "docs/redis.md").read_text("utf-8")
LEAST_ACL = re.search("ACL SETUSER[^`]*", MANUAL)[0].replace("PASSWORD", PASSWORD).split()
SLICED = SIMULATION | {"dt_max": 0.001, "paths": 10**6, "times": [1], "keep_paths": 3}


@contextmanager
def managed_server(program, folder):
    options = ("--appendonly", "yes", "--enable-debug-command", "local")
    with redis_server(program("redis-server"), folder, *options) as server:
        server.execute_command(*LEAST_ACL)
        yield server


@pytest.fixture(scope="module")
def redis(program, tmp_path_factory):
    with managed_server(program, tmp_path_factory.mktemp("redis")) as server:
        yield server


@pytest.fixture(scope="module")
def link(redis):
    with Link(redis.port) as relay:
        yield relay


def url_at(port, query="db=3&health_check_interval=30"):
    return f"redis://cirsim:{PASSWORD}@127.0.0.1:{port}?{query}"


@pytest.fixture(scope="module")
def managed(link, tmp_path_factory):
    strays = {"CELERY_BROKER_URL": "memory://", "CELERY_RESULT_BACKEND": "unheard-of://"}
    service = Service(
        tmp_path_factory.mktemp("managed"), redis_url=url_at(link.port), workers=1, lease_seconds=3
    )
    with patch.dict(os.environ, strays), service:
        yield service
    assert "hunter2" not in service.log.read_text()


@pytest.fixture(scope="module")
def undisturbed(managed):
    return managed.http.run("simulation", SLICED)


@contextmanager
def acl_changed(redis, *rules):
    redis.execute_command("ACL", "SETUSER", "cirsim", *rules)
    try:
        yield
    finally:
        redis.execute_command(*LEAST_ACL)


def logged(service, event):
    lines = service.log.read_text().split("\n")[:-1]
    return [e for line in lines if line[:1] == "{" and (e := json.loads(line))["event"] == event]


def under_way(http):
    job = http.submit("simulation", SLICED)
    eventually(lambda: http.get(job["links"]["self"]).json()["progress"])
    return job


def test_the_least_permissions_and_an_awkward_url_suffice(managed, redis):
    for kind, request in SMALL.items():
        links = managed.http.run(kind, request)["links"]
        assert managed.http.delete(links["self"]).status_code == 204
    assert managed.http.get("/metrics").status_code == 200
    assert redis.exists("cirsim:totals")  # in database 3
    assert [entry["object"] for entry in redis.acl_log() if "client" not in entry["object"]] == []
    assert re.findall("kombu|risk|failed", managed.log.read_text()) == []


def test_the_scripts_check_every_command_that_they_run():
    lua = "".join(path.read_text() for path in (ROOT / "service/store/lua").rglob("*.lua"))
    assert set(re.findall(r"\bcall\('(\w+)'", lua)) == set(COMMANDS)


def test_a_kubernetes_service_link_is_not_taken_for_the_port(managed, link):
    env = environment(port="tcp://127.0.0.1:80", redis_url=url_at(link.port))
    subprocess.run([CIRSIM, "health", "worker"], env=env, check=True)


@pytest.mark.parametrize(
    ("command", "rules", "change", "cause"),
    [
        ("serve", ["-zadd", "-hset"], {}, "may not run HSET, ZADD on the keys cirsim:*"),
        ("worker", ["-brpop"], {}, "may not run BRPOP"),
        ("api", ["-evalsha"], {}, "evalsha"),
        ("api", [], {"sesame": "barley"}, "refuses this user name and password"),
        ("worker", [], {"db=3": "db=99"}, "DB index is out of range"),
        ("worker", [], {";": "/"}, "percent-encode"),
        ("worker", [], {"hunter2;": "1?hunter2"}, "percent-encode"),
        ("api", [], {"db=3": "hunter2=1"}, "an option"),
    ],
)
def test_a_server_that_cannot_be_used_is_named_at_the_start(
    redis, tmp_path, command, rules, change, cause
):
    redis.execute_command("ACL", "SETUSER", "other", "reset", *LEAST_ACL[3:], *rules)
    url = url_at(redis.port).replace("cirsim", "other")
    for old, new in change.items():
        url = url.replace(old, new)
    message = refusal(command, cwd=tmp_path, port=0, redis_url=url)
    assert "CIRSIM_REDIS_URL: " in message
    assert cause in message
    assert "hunter2" not in message


@pytest.mark.parametrize("granted", [rule[1:] for rule in LEAST_ACL if rule[0] == "+"])
def test_each_missing_permission_is_told_of_at_the_start(redis, granted):
    assert check_server(Settings(redis_url=url_at(redis.port))) is None  # which loads its script
    redis.execute_command("ACL", "SETUSER", "other", "reset", *LEAST_ACL[3:], f"-{granted}")
    with patch("service.store.server_check.log_server_risks") as log_risks:
        url = url_at(redis.port).replace("cirsim", "other")
        fault = check_server(Settings(redis_url=url, store_replicas=int(granted == "wait")))
    told = fault or str(log_risks.call_args)
    other_words = {"publish": "channel", "subscribe": "channel", "time": "can't run this command"}
    assert other_words.get(granted, granted.replace("|", " ")) in told.lower()


def test_a_user_that_may_not_publish_is_only_slower(managed, redis, undisturbed):
    with acl_changed(redis, "resetchannels"):
        assert managed.http.run("simulation", SLICED)["result"] == undisturbed["result"]
        assert eventually(lambda: logged(managed, "subscription failed"))


def test_a_withdrawn_permission_is_named_and_harms_no_job(managed, redis, undisturbed):
    http = managed.http
    job = under_way(http)
    with acl_changed(redis, "-lpush"):
        assert_problem(http.get("/readyz"), 503, "LPUSH")
        assert_problem(http.post("/v1/simulations", json=SIMULATION), 503, "LPUSH")
        for event in ("sweep failed", "heartbeat failed"):
            eventually(lambda event=event: "LPUSH" in str(logged(managed, event)))
    assert http.finish(job)["result"] == undisturbed["result"]
    eventually(lambda: logged(managed, "heartbeat works again"))


def lose_every_task(redis, job_id):
    """As a script that failed halfway would leave it: running, with no task, lease or message."""
    redis.delete(part_key(job_id, "tasks"), LEASES, BROKER_QUEUE, *redis.keys("cirsim:line*"))


def lose_all_but_the_record(redis, job_id):
    eventually(lambda: redis.exists(part_key(job_id, "total")), pause=0.002)
    parts = [part_key(job_id, part) for part in ("tasks", "partials", "total")]
    redis.delete(*parts, "cirsim:unfinished", LEASES, BROKER_QUEUE, *redis.keys("cirsim:line*"))


def lose_the_queue(redis, job_id):
    eventually(lambda: redis.delete("cirsim:line"), pause=0.002)


@pytest.mark.parametrize("strand", [lose_every_task, lose_all_but_the_record, lose_the_queue])
def test_a_stranded_job_is_revived(managed, redis, undisturbed, strand):
    job = under_way(managed.http)
    strand(redis, job["id"])
    job = managed.http.finish(job)
    assert job["result"] == undisturbed["result"]
    for count in ("steps", "slices"):
        assert job["usage"][count] == undisturbed["usage"][count]
    if strand is not lose_the_queue:
        eventually(lambda: job["id"] in str(logged(managed, "job was stranded; revived")))


def test_without_a_consumer_the_service_is_not_ready(managed, redis):
    http = managed.http
    with suspended(managed.child("worker")):  # its pool processes live on
        eventually(lambda: not http.ready_workers())
        assert_problem(http.get("/readyz"), 503, "No worker is taking tasks")
        doomed = http.submit("simulation", SIMULATION | {"paths": 1, "increments": [[0.1]]})
        redis.delete(part_key(doomed["id"], "increments"))
        assert "vanished from the store" in http.finish(doomed)["error"]["detail"]
    eventually(http.ready_workers)


def test_an_accepted_job_ends_although_other_data_fills_the_server(managed, redis, undisturbed):
    job = under_way(managed.http)
    redis.config_set("maxmemory", 1)
    try:
        assert managed.http.finish(job)["result"] == undisturbed["result"]
    finally:
        redis.config_set("maxmemory", 0)


def test_a_server_that_loads_for_longer_than_a_lease_harms_no_job(managed, redis, undisturbed):
    http = managed.http
    job = under_way(http)
    with reloading(redis, seconds=5):
        for response in (
            http.get("/readyz"),
            http.get(job["links"]["self"]),
            http.post("/v1/simulations", json=SIMULATION),
        ):
            assert_problem(response, 503, "Accepted jobs are kept")
            assert response.headers["retry-after"]
    assert http.finish(job)["result"] == undisturbed["result"]


def test_a_slow_link_is_not_taken_for_a_dead_server(managed, link):
    request = SIMULATION | {"paths": 2200, "increments": [[0.1234567890123456] * 100] * 2200}
    link.bytes_a_second = 1_300_000  # these 6 MB outlast the timeouts for sending and for the reply
    try:
        response = managed.http.post("/v1/simulations", json=request)
    finally:
        link.bytes_a_second = None
    assert response.status_code == 202
    assert managed.http.finish(response.json())["status"] == "succeeded"


def test_long_replies_and_commits_may_outlast_the_timeout(redis):
    with (
        Link(redis.port) as link,
        StoreByHand(url_at(link.port, "db=4&socket_timeout=2")) as store,
    ):
        times = [k / 9999 for k in range(10_000)]
        for _ in range(30):
            store.submit("a", SIMULATION | {"times": times, "paths": 1, "quantiles": []})
        claim = store.tasks.claim()
        link.bytes_a_second = 2_000_000
        assert len(store.call("list_newest", "a", ["simulation"], ["queued"], None, 50)) == 29
        link.bytes_a_second = 12_000_000
        assert store.tasks.commit(claim, Outcome("result", bytes(40_000_000)), 1)
    redis.pipeline().select(4).flushdb().select(3).execute()


def test_a_failover_that_leaves_connections_open(managed, redis, link, program, tmp_path):
    http = managed.http
    job = http.submit("simulation", ENDLESS)
    with managed_server(program, tmp_path) as heir:
        redis.config_set("repl-diskless-sync-delay", 0)
        heir.replicaof("127.0.0.1", redis.port)
        eventually(lambda: heir.info("replication")["master_link_status"] == "up")
        heir.replicaof("no", "one")
        heir.config_set("appendonly", "no", "maxmemory", "1gb", "maxmemory-policy", "allkeys-lru")
        redis.replicaof("127.0.0.1", heir.port)
        try:
            assert_problem(http.get("/readyz"), 503, "replica")
            eventually(lambda: "ReadOnlyError" in str(logged(managed, "sweep failed")))
            link.target = heir.port
            done = int(heir.hget(f"cirsim:job:{job['id']}", "done"))
            eventually(lambda: int(heir.hget(f"cirsim:job:{job['id']}", "done")) > done + 1)
            assert http.delete(job["links"]["self"]).status_code == 204
            http.run("simulation", SIMULATION)
            eventually(lambda: heir.pubsub_numsub("cirsim:events")[0][1])
            for setting in ("appendonly is off", "maxmemory-policy is allkeys-lru"):
                eventually(lambda setting=setting: setting in managed.log.read_text())
        finally:
            redis.replicaof("no", "one")
            link.target = redis.port
