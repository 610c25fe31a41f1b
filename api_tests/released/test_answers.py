"""A released request is still accepted, and keeps its numbers."""

import json
import math
from collections import defaultdict
from functools import cache

import pytest

from api_tests.released.recordings import (
    RELEASES,
    assert_holds,
    assert_result_holds,
    differences,
    recorded,
)

pytestmark = pytest.mark.slow


def each(section):
    """Releases have most of their requests in common, so one test serves all that have a name."""
    records = defaultdict(dict)
    for release in RELEASES:
        for name, record in recorded(release, "answers")[section].items():
            records[name][release] = record
    return pytest.mark.parametrize("records", records.values(), ids=records)


@each("jobs")
def test_a_request_keeps_its_numbers(http, records):
    run_once = cache(lambda kind, text: http.run(kind, json.loads(text)))
    for release, then in records.items():
        for request in (then["posted"], then["request"]):
            job = run_once(then["kind"], json.dumps(request))
            assert_holds(job["request"], then["request"])
            assert_result_holds(job, then["result"], release)
        assert set(job["links"]) >= set(then["links"])
        header = http.get(job["links"]["table"]).text.splitlines()[0].split(",")
        assert header[: len(then["columns"])] == then["columns"]


@each("accepted")
def test_a_request_is_still_accepted(http, records):
    for kind, request in records.values():
        assert http.delete(http.submit(kind, request)["links"]["self"]).status_code == 204


@pytest.mark.parametrize(
    ("change", "caught"),
    [
        ({"mean": [math.nextafter(1.0, 2)]}, True),
        ({"mean": [1.0, 1.0]}, True),
        ({"mean": None}, True),
        ({"warnings": []}, True),
        ({"schemes": ["b", "a"]}, True),
        ({"schemes": ["a", "b"], "cost": 1, "warnings": [{"code": "y"}, {"code": "x"}]}, False),
    ],
)
def test_the_comparison_tells_a_change_from_an_addition(change, caught):
    then = {"mean": [1.0], "schemes": ["a"], "warnings": [{"code": "x", "message": "Then."}]}
    assert any(differences(then | change, then)) == caught
