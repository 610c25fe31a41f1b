"""Jobs that a release stored open, whole, and those that it left unfinished go on."""

import pytest

from api_tests.harness import Service, store_alone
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


def upgraded(folder, keys):
    with store_alone(folder / "data") as redis:
        restore(redis, keys)
        for lease in redis.zrange(LEASES, 0, -1):  # long over, whatever this machine's clock says
            redis.zadd(LEASES, {lease: 0})
    return Service(folder)


@pytest.mark.parametrize("release", RELEASES)
def test_finished_jobs_open(tmp_path, release):
    then = recorded(release, "finished")
    with upgraded(tmp_path, then["keys"]) as service:
        for url, answer in then["answers"].items():
            assert_holds(service.http.get(url).json(), answer)
        jobs = service.http.get("/v1/jobs").json()["jobs"]
        assert {job["links"]["self"] for job in jobs} == {
            url for url in then["answers"] if not url.endswith("/paths")
        }
        for job in jobs:
            for url in job["links"].values():
                assert service.http.get(url).status_code == 200, url

        service.redis.hset(f"cirsim:job:{jobs[0]['id']}", "format", FORMAT + 1)
        assert "store format" in service.http.get(jobs[0]["links"]["self"]).json()["detail"]


@pytest.mark.parametrize("release", RELEASES)
def test_unfinished_jobs_end_with_the_same_result(tmp_path, release):
    then = recorded(release, "unfinished")
    with upgraded(tmp_path, then["keys"]) as service:
        http = service.http
        for id, entry in then["jobs"].items():
            key = {"Idempotency-Key": entry["idempotency_key"]}
            job = http.finish(http.submit(entry["kind"], entry["posted"], headers=key))
            assert (job["id"], job["status"]) == (id, "succeeded")
            assert_holds(job["request"], entry["request"])
            assert_result_holds(job, entry["result"], release)
            if "paths" in entry:
                paths = http.get(job["links"]["paths"]).json()
                assert_holds(paths, entry["paths"], tolerance(release))
