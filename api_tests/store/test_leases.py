"""A lease that runs out, step by step."""

import pytest
from redis import Redis, RedisError

from api_tests.harness import eventually
from api_tests.samples import ENDLESS
from service.store.layout import MERGE, part_key
from service.store.tasks import Outcome

pytestmark = pytest.mark.slow


def test_a_lost_merge_is_sent_again_and_counts_once(store_with):
    store = store_with(lease_seconds=1)
    store.submit("a", ENDLESS)

    def next_merge():
        while (claim := store.tasks.claim()).task != MERGE:
            store.tasks.commit(claim, Outcome("partial", b"{}"), 0.1)
        return claim

    lost = next_merge()
    eventually(lambda: store.tasks.sweep() or store.call("gauges").queues["express"])
    again = next_merge()
    assert again.record.retries == 1
    counted = [store.tasks.commit(claim, Outcome("total", b"{}"), 0.1) for claim in (again, lost)]
    assert counted == [True, False]


@pytest.mark.parametrize("end", [None, "cancel", "delete"])
def test_kept_paths_count_once_and_never_outlive_their_job(store_with, end):
    store = store_with()
    job_id, claim = store.submit("a"), store.tasks.claim()
    if end:
        store.call(end, job_id, "a")
    outcome = Outcome("result", b"{}", chunks={("x", 0): memoryview(b"8 bytes!")})
    assert [store.tasks.commit(claim, outcome, 0.1) for _ in range(2)] == [not end, False]
    redis = Redis.from_url(store.settings.store_url, protocol=2)
    assert redis.hgetall(part_key(job_id, "paths")) == ({} if end else {b"x:0": b"8 bytes!"})
    assert redis.hget(f"cirsim:job:{job_id}", "kept_bytes") == (None if end else b"8")


def test_a_slice_whose_paths_were_refused_does_not_count(store_with):
    store = store_with()
    job_id, claim = store.submit("a"), store.tasks.claim()
    redis = Redis.from_url(store.settings.store_url, protocol=2)
    outcome = Outcome("result", b"{}", chunks={("x", 0): memoryview(b"8 bytes!")})
    redis.config_set("maxmemory", 1)
    with pytest.raises(RedisError, match="maxmemory"):
        store.tasks.commit(claim, outcome, 0.1)
    assert store.call("fetch", job_id, "a").record.status == "running"
    redis.config_set("maxmemory", 0)
    assert store.tasks.commit(claim, outcome, 0.1)
