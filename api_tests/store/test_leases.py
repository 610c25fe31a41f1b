"""A lease that runs out, step by step."""

import pytest
from redis import RedisError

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
    eventually(lambda: store.tasks.sweep() or store.call("metrics").queue_depth["express"])
    again = next_merge()
    assert again.record.retries == 1
    counted = [store.tasks.commit(claim, Outcome("total", b"{}"), 0.1) for claim in (again, lost)]
    assert counted == [True, False]


def with_paths(content):
    return Outcome("result", b"{}", chunks={("x", 0): memoryview(content)})


@pytest.mark.parametrize("end", [None, "cancel", "delete"])
@pytest.mark.parametrize(("size", "maxmemory"), [(8, 0), (2**19, 0), (8, 1), (2**19, 1)])
def test_kept_paths_count_once_and_never_outlive_their_job(store, redis, end, size, maxmemory):
    job_id, claim, content = store.submit("a"), store.tasks.claim(), b"!" * size
    if end:
        store.call(end, job_id, "a")
    redis.config_set("maxmemory", maxmemory)
    counted = [store.tasks.commit(claim, with_paths(content), 0.1) for _ in range(2)]
    assert counted == [not end, False]
    assert redis.hgetall(part_key(job_id, "paths")) == ({} if end else {b"x:0": content})
    assert redis.hget(f"cirsim:job:{job_id}", "kept_bytes") == (None if end else b"%d" % size)


def test_a_slice_whose_paths_were_not_written_does_not_count(store, redis):
    job_id, claim, outcome = store.submit("a"), store.tasks.claim(), with_paths(bytes(2**19))
    redis.set(part_key(job_id, "paths"), "not a hash")
    with pytest.raises(RedisError, match="WRONGTYPE"):
        store.tasks.commit(claim, outcome, 0.1)
    assert store.call("fetch", job_id, "a").record.status == "running"
    redis.delete(part_key(job_id, "paths"))
    assert store.tasks.commit(claim, outcome, 0.1)
