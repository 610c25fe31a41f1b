"""A released request is still accepted, and keeps its numbers."""

import json
import math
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
    cases = [(name, at) for at in RELEASES for name in recorded(at, "answers")[section]]
    return pytest.mark.parametrize(("name", "release"), sorted(cases))


@pytest.fixture(scope="module")
def run_once(http):
    """Releases have most of their requests in common."""
    run = cache(lambda kind, text: http.run(kind, json.loads(text)))
    return lambda kind, request: run(kind, json.dumps(request))


@each("jobs")
def test_a_request_keeps_its_numbers(http, run_once, release, name):
    then = recorded(release, "answers")["jobs"][name]
    for request in (then["posted"], then["request"]):
        job = run_once(then["kind"], request)
        assert_holds(job["request"], then["request"])
        assert_result_holds(job, then["result"], release)
    assert set(job["links"]) >= set(then["links"])
    header = http.get(job["links"]["table"]).text.splitlines()[0].split(",")
    assert header[: len(then["columns"])] == then["columns"]


@each("accepted")
def test_a_request_is_still_accepted(service, release, name):
    job = service.http.submit(*recorded(release, "answers")["accepted"][name])
    assert service.http.delete(job["links"]["self"]).status_code == 204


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
