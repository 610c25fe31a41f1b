"""Jobs that a release stored must open, whole, in every later release.

Each file in stored_jobs holds the keys of a store in one format, and what the API answered from
them. Never rewrite one: when the format changes, add a file with `python -m api_tests.snapshot`.
"""

import json
from pathlib import Path

import pytest

from api_tests.snapshot import restore
from service.jobs.store.layout import FORMAT

FOLDER = Path(__file__).with_name("stored_jobs")


def assert_holds(found, expected):
    """Later releases may add fields, but not drop or change them."""
    if isinstance(expected, dict):
        for name, value in expected.items():
            assert_holds(found[name], value)
    elif isinstance(expected, list):
        for pair in zip(found, expected, strict=True):
            assert_holds(*pair)
    else:
        assert found == expected


@pytest.mark.parametrize("number", range(1, FORMAT + 1))
def test_stored_jobs_open(serve, number):
    snapshot, service = json.loads((FOLDER / f"format-{number}.json").read_text()), serve()
    restore(service.redis, snapshot["keys"])
    for url, answer in snapshot["answers"].items():
        assert_holds(service.http.get(url).json(), answer)
    jobs = service.http.get("/v1/jobs").json()["jobs"]
    assert {(job["kind"], job["status"]) for job in jobs} >= {
        (k, "succeeded") for k in ("simulation", "study", "price")
    }
    for job in jobs:
        assert service.http.get(job["links"]["report"]).status_code == 200

    service.redis.hset(f"cirsim:job:{jobs[0]['id']}", "format", FORMAT + 1)
    assert "store format" in service.http.get(jobs[0]["links"]["self"]).json()["detail"]
