"""The way from format 1 to 2. `released/test_stores.py` runs the same jobs to their end."""

import pytest

from api_tests.harness import eventually
from api_tests.released.recordings import recorded
from api_tests.released.store_dump import restore
from api_tests.samples import SIMULATION
from service.store.layout import LEASES, UNFINISHED, part_key

pytestmark = pytest.mark.slow

THEN = recorded("e0254ed", "unfinished")


def queued_jobs(redis):
    lanes = ("cirsim:line:open:express", "cirsim:line:open:bulk")
    return {name.decode().partition(":")[0] for lane in lanes for name in redis.zrange(lane, 0, -1)}


@pytest.mark.parametrize("stranded", [False, True])
def test_unfinished_jobs_join_the_fair_queue(store, redis, stranded):
    restore(redis, THEN["keys"])
    if stranded:
        tasks = [part_key(job_id, "tasks") for job_id in THEN["jobs"]]
        redis.delete(LEASES, *tasks, *redis.keys("cirsim:queue:*"))
    eventually(lambda: store.tasks.sweep() or queued_jobs(redis) == set(THEN["jobs"]))
    assert redis.zcard(UNFINISHED) == len(THEN["jobs"])
    assert redis.keys("cirsim:queue:*") == [b"cirsim:queue:turns"]
    # An API that has not been replaced yet must still be able to read them.
    assert {redis.hget(f"cirsim:job:{job_id}", "format") for job_id in THEN["jobs"]} == {b"1"}


@pytest.mark.parametrize("name", ["finished", "unfinished"])
def test_old_jobs_leave_the_books_balanced(store, redis, name):
    restore(redis, recorded("e0254ed", name)["keys"])
    store.tasks.sweep()
    new = store.submit("open", SIMULATION)
    for key in redis.keys("cirsim:job:" + "?" * 32):
        if not key.endswith(new.encode()):
            store.call("delete", key.decode()[-32:], "open")
    size = redis.hget(f"cirsim:job:{new}", "bytes")
    assert redis.hmget("cirsim:totals", "bytes", "promised") == [size, size]
    assert redis.hgetall("cirsim:bytes") == {b"open": size}
    assert queued_jobs(redis) == {new}
