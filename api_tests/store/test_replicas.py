"""What CIRSIM_STORE_REPLICAS accepts and refuses, step by step, with a replica that can lag.

The servers are Valkey, whose WAIT is stricter than Redis 7.0's about whose writes it covers.
"""

import asyncio

import psutil
import pytest
from redis.exceptions import NoPermissionError

from api_tests.harness import eventually, suspended
from api_tests.samples import SIMULATION
from api_tests.store.by_hand import StoreByHand
from api_tests.store.servers import redis_server
from api_tests.store.test_managed_redis import LEAST_ACL, acl_changed, url_at
from service.cli.embedded_store import server_program
from service.contract.kinds import KINDS
from service.contract.problems import ProblemError
from service.settings import Settings
from service.store.jobs import JobStore
from service.store.layout import new_job_id
from service.store.server_check import check_server
from service.store.submission import prepare_submission

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("replicas")]

REQUEST = KINDS["simulation"].request.model_validate(SIMULATION)
SUBMISSION = prepare_submission("simulation", REQUEST, Settings(), fingerprinted=True)


@pytest.fixture(scope="module")
def primary(tmp_path_factory):
    folder = tmp_path_factory.mktemp("primary")
    with redis_server(server_program(), folder, "--repl-diskless-sync-delay", "0") as server:
        server.execute_command(*LEAST_ACL)
        yield server


@pytest.fixture(scope="module")
def replica(primary, tmp_path_factory):
    with redis_server(server_program(), tmp_path_factory.mktemp("replica")) as server:
        server.replicaof("127.0.0.1", primary.port)
        eventually(lambda: server.info("replication")["master_link_status"] == "up")
        primary.set("written", 1)  # which it gets only once it has first acknowledged
        eventually(lambda: primary.wait(1, 100))
        yield server


@pytest.fixture
def store(primary, replica):
    primary.flushall()
    with StoreByHand(url_at(primary.port, "db=3&socket_timeout=1"), store_replicas=1) as by_hand:
        yield by_hand


@pytest.fixture
def lagging(replica):
    process = psutil.Process(replica.info("server")["process_id"])
    return lambda: suspended(process)


def refused(store, *call):
    with pytest.raises(ProblemError, match="short of replicas") as error:
        store.call(*call)
    assert (error.value.problem.status, error.value.headers) == (503, {"Retry-After": "2"})


def test_the_replica_has_what_was_acknowledged(store, replica):
    job_id = store.submit("a")
    assert replica.hget(f"cirsim:job:{job_id}", "status") == b"queued"
    store.call("cancel", job_id, "a")
    assert replica.hget(f"cirsim:job:{job_id}", "status") == b"cancelled"
    store.call("delete", job_id, "a")
    assert replica.keys("cirsim:job:*") == []


def test_a_refused_job_does_not_run_and_may_be_posted_again(store, primary, lagging):
    with lagging():
        refused(store, "submit", new_job_id(), "a", SUBMISSION, "key")
        assert store.tasks.claim() is None
        assert primary.keys("cirsim:job:*") == []
        refused(store, "ready_workers")
    job_id = new_job_id()
    assert store.call("submit", job_id, "a", SUBMISSION, "key").id == job_id


def test_a_repeat_that_writes_nothing_still_waits_for_the_replica(store, primary, lagging):
    """Each is on a new connection, for which WAIT alone would return at once."""
    doomed = store.submit("a")
    with lagging(), StoreByHand(url_at(primary.port)) as careless:
        job_id = careless.call("submit", new_job_id(), "a", SUBMISSION, "key").id
        careless.call("delete", doomed, "a")
        for call in (("submit", new_job_id(), "a", SUBMISSION, "key"), ("delete", doomed, "a")):
            primary.client_kill_filter(user="cirsim")
            refused(store, *call)
        refused(store, "cancel", job_id, "a")
    assert store.call("fetch", job_id, "a").record.id == job_id


def test_a_job_is_not_withdrawn_once_a_repeat_has_been_given_it(store, primary):
    async def post_twice():
        strict = JobStore(store.settings.model_copy(update={"store_replicas": 2}))
        content = JobStore(store.settings)
        first = asyncio.create_task(strict.submit(job_id, "a", SUBMISSION, "key"))
        await asyncio.to_thread(eventually, lambda: primary.exists(f"cirsim:job:{job_id}"))
        assert (await content.submit(new_job_id(), "a", SUBMISSION, "key")).id == job_id
        with pytest.raises(ProblemError, match=r"1 confirmed .* is 2"):
            await first
        for api in (strict, content):
            await api.redis.aclose()

    job_id = new_job_id()
    asyncio.run(post_twice())
    assert store.call("fetch", job_id, "a").record.status == "queued"


def test_jobs_can_be_deleted_at_maxmemory(store, primary, replica):
    job_id = store.submit("a")
    primary.config_set("maxmemory", 1)
    try:
        store.call("delete", job_id, "a")
    finally:
        primary.config_set("maxmemory", 0)
    assert replica.keys("cirsim:job:*") == []


def test_the_permission_to_wait_is_needed_only_with_replicas(store, primary):
    with acl_changed(primary, "-wait"):
        assert "'wait'" in check_server(store.settings)
        assert check_server(Settings(redis_url=url_at(primary.port))) is None
        with pytest.raises(NoPermissionError, match="'wait'"):
            store.submit("a")
    assert primary.keys("cirsim:job:*") == []


def test_missing_replicas_are_warned_of_at_the_start(store, monkeypatch):
    risks = []
    monkeypatch.setattr("service.store.server_check.log_server_risks", risks.extend)
    for needed in (1, 2):
        assert check_server(store.settings.model_copy(update={"store_replicas": needed})) is None
    assert [risk for risk in risks if b"REPLICAS" in risk] == [
        b"CIRSIM_STORE_REPLICAS is 2, but the server has 1, so jobs are refused"
    ]
