"""Jobs that a release stored open, whole, and those that it left unfinished go on."""

import pytest

from api_tests.released.recordings import (
    RELEASES,
    assert_holds,
    assert_result_holds,
    recorded,
    tolerance,
)
from api_tests.released.store_dump import restore
from service.store.layout import FORMAT, LEASES

pytestmark = pytest.mark.slow


def load(service, keys):
    """In one transaction, so that no sweep or worker sees half a store."""
    with service.redis.pipeline() as transaction:
        restore(transaction, keys)
        for lease in keys.get(LEASES, {}).get("zset", ()):
            transaction.zadd(LEASES, {lease: 0})  # long over, whatever this machine's clock says
        transaction.execute()


@pytest.mark.parametrize("release", RELEASES)
def test_finished_jobs_open(emptied, release):
    then = recorded(release, "finished")
    load(emptied, then["keys"])
    for url, answer in then["answers"].items():
        assert_holds(emptied.http.get(url).json(), answer)
    jobs = emptied.http.get("/v1/jobs").json()["jobs"]
    assert {job["links"]["self"] for job in jobs} == {
        url for url in then["answers"] if not url.endswith("/paths")
    }
    for job in jobs:
        for url in job["links"].values():
            assert emptied.http.get(url).status_code == 200, url

    emptied.redis.hset(f"cirsim:job:{jobs[0]['id']}", "format", FORMAT + 1)
    assert "store format" in emptied.http.get(jobs[0]["links"]["self"]).json()["detail"]


@pytest.mark.parametrize("release", RELEASES)
def test_unfinished_jobs_end_with_the_same_result(emptied, release):
    then = recorded(release, "unfinished")
    load(emptied, then["keys"])
    http = emptied.http
    for id, entry in then["jobs"].items():
        key = {"Idempotency-Key": entry["idempotency_key"]}
        job = http.finish(http.submit(entry["kind"], entry["posted"], headers=key))
        assert (job["id"], job["status"]) == (id, "succeeded")
        assert_holds(job["request"], entry["request"])
        assert_result_holds(job, entry["result"], release)
        if "paths" in entry:
            paths = http.get(job["links"]["paths"]).json()
            assert_holds(paths, entry["paths"], tolerance(release))
