import json

import pytest
from prometheus_client.parser import text_string_to_metric_families

from api_tests.harness import Client, Service, eventually, refusal
from api_tests.samples import PRICE, SIMULATION, assert_problem

FIRST, SECOND = "first-0123456789abcdef", "second:0123456789abcdef"
pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("keys")]


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("guarded"), api_keys=f"{FIRST}, {SECOND}") as service:
        yield service


@pytest.fixture
def first(guarded):
    with Client(guarded.url, headers={"Authorization": f"Bearer {FIRST}"}) as client:
        yield client


@pytest.fixture
def second(guarded):
    with Client(guarded.url, auth=("anyone", SECOND)) as client:
        yield client


@pytest.mark.parametrize(
    "header",
    [
        None,
        "Bearer",
        "Bearer wrong",
        f"Token {FIRST}",
        "Basic !",
        "Basic é".encode(),
        f"Bearer {FIRST}x",
    ],
)
def test_a_key_is_needed_for_all_but_probes_and_the_description(guarded, header):
    headers = {"Authorization": header} if header else {}
    for path in ("/", "/v1/jobs", "/v1/schemes", "/metrics"):
        response = guarded.http.get(path, headers=headers)
        assert_problem(response, 401)
        assert response.headers["www-authenticate"].startswith("Basic")
    assert_problem(guarded.http.post("/v1/prices", json=PRICE, headers=headers), 401)
    for path in ("/healthz", "/readyz", "/docs", "/openapi.json"):
        assert guarded.http.get(path, headers=headers).status_code == 200


def test_a_key_sees_only_its_own(first, second):
    key = {"Idempotency-Key": "shared"}
    mine = first.finish(first.submit("simulation", SIMULATION, headers=key))
    theirs = second.submit("price", PRICE, headers=key)
    assert [job["id"] for job in second.get("/v1/jobs").json()["jobs"]] == [theirs["id"]]
    for url in mine["links"].values():
        assert_problem(second.get(url), 404)
    assert_problem(second.post(f"{mine['links']['self']}/cancel"), 404)
    assert_problem(second.delete(mine["links"]["self"]), 404)
    assert first.get(mine["links"]["self"]).json() == mine


def test_keys_are_neither_logged_nor_stored_and_logs_name_the_job(guarded, first):
    job = first.run("price", PRICE)
    first.get(f"/v1/jobs/{FIRST}%0Aforged", params={"key": FIRST})
    assert FIRST not in first.get(job["links"]["report"]).text + first.get("/metrics").text
    for file in guarded.folder.rglob("*"):
        assert not file.is_file() or FIRST.encode() not in file.read_bytes()
    events = [
        json.loads(line) for line in guarded.log.read_text().splitlines() if line.startswith("{")
    ]
    assert {e["event"] for e in events if e.get("job_id") == job["id"]} == {
        "request",
        "job succeeded",
    }


def test_metrics(first):
    def read():
        families = text_string_to_metric_families(first.get("/metrics").text)
        return {
            (s.name, *s.labels.values()): s.value for family in families for s in family.samples
        }

    eventually(lambda: read()["cirsim_jobs", "queued"] + read()["cirsim_jobs", "running"] == 0)
    before = read()
    first.run("simulation", SIMULATION)
    after = read()
    assert after["cirsim_steps_total",] - before["cirsim_steps_total",] == 2000
    for name in (("cirsim_jobs", "succeeded"), ("cirsim_job_seconds_count", "simulation")):
        assert after[name] - before[name] == 1
    assert (
        after["cirsim_workers",],
        after["cirsim_queue_depth", "bulk"],
        after["cirsim_retries_total",],
    ) == (2, 0, 0)


@pytest.mark.parametrize("origin", ["https://elsewhere.example", "null", "http://["])
def test_a_foreign_origin_may_not_post(guarded, first, origin):
    assert_problem(first.post("/v1/prices", json=PRICE, headers={"Origin": origin}), 403)
    assert first.post("/v1/prices", json=PRICE, headers={"Origin": guarded.url}).status_code == 202


@pytest.mark.parametrize("command", ["serve", "api"])
@pytest.mark.parametrize("setting", ["host", "published_host"])
def test_an_open_address_needs_keys_or_an_opt_in(command, setting, tmp_path):
    assert "CIRSIM_API_KEYS" in refusal(command, cwd=tmp_path, port=0, **{setting: "0.0.0.0"})
