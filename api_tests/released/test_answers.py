"""A released request is still accepted, and keeps its numbers."""

import math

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
    return pytest.mark.parametrize(
        ("release", "name"),
        [(release, name) for release in RELEASES for name in recorded(release, "answers")[section]],
    )


@each("jobs")
def test_a_request_keeps_its_numbers(http, release, name):
    then = recorded(release, "answers")["jobs"][name]
    for request in (then["posted"], then["request"]):
        job = http.run(then["kind"], request)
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
