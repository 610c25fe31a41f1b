import csv
import io
import json
from concurrent.futures import ThreadPoolExecutor
from uuid import uuid4

import pytest

from api_tests.harness import eventually
from api_tests.samples import ENDLESS, LARGE, PRICE, ROUGH, SIMULATION, SMALL, STUDY, assert_problem
from service.contract.kinds import ROUTES
from service.store.layout import BROKER_QUEUE, LEASES


@pytest.fixture
def endless(http):
    job = http.submit("simulation", ENDLESS)
    yield job
    http.delete(job["links"]["self"])


@pytest.mark.parametrize("kind", SMALL)
def test_accept_then_poll(http, kind):
    response = http.post(ROUTES[kind], json=SMALL[kind])
    accepted = response.json()
    assert (response.status_code, response.headers["location"]) == (
        202,
        f"/v1/jobs/{accepted['id']}",
    )
    assert (accepted["kind"], accepted["status"], accepted["result"]) == (kind, "queued", None)
    job = http.finish(accepted)
    assert (job["status"], job["progress"], job["error"]) == ("succeeded", 1, None)
    assert job["created_at"] <= job["started_at"] <= job["finished_at"] < job["expires_at"]
    assert job["usage"]["steps"] > 0
    assert "retry-after" not in http.get(job["links"]["self"]).headers


@pytest.mark.parametrize("kind", SMALL)
def test_posting_the_completed_request_gives_the_same_result(http, kind):
    unseeded = {"seed": None, "model": ROUGH} if "seed" in SMALL[kind] else {}
    first = http.run(kind, SMALL[kind] | unseeded)
    again = http.run(kind, first["request"])
    assert (again["request"], again["result"]) == (first["request"], first["result"])


@pytest.mark.parametrize(
    "how", [{"params": {"wait": 30}}, {"headers": {"Prefer": "respond-async, wait=30"}}]
)
def test_waiting(http, how):
    response = http.post("/v1/simulations", json=SIMULATION, **how)
    assert (response.status_code, response.json()["status"]) == (200, "succeeded")


def test_a_wait_that_runs_out_returns_the_job_as_it_stands(http):
    response = http.post("/v1/simulations?wait=0.2", json=ENDLESS)
    polled = http.get(response.headers["location"], params={"wait": 0.2})
    http.delete(response.headers["location"])
    assert (response.status_code, polled.status_code, polled.headers["retry-after"]) == (
        202,
        200,
        "1",
    )


@pytest.mark.slow
def test_events_follow_the_progress(http):
    job = http.submit("study", LARGE["study"])
    response = http.get(job["links"]["events"])
    assert response.headers["content-type"].startswith("text/event-stream")
    events = [block.split("\ndata: ") for block in response.text.strip().split("\n\n")]
    progress = [json.loads(data)["progress"] for _, data in events]
    assert [name for name, _ in events[-2:]] == ["event: progress", "event: done"]
    assert progress == sorted(progress)
    assert 0 < progress[-2] < progress[-1] == 1


def test_small_jobs_get_in_beside_a_large_one_and_cancel_frees_the_workers(service, http, endless):
    eventually(lambda: http.get(endless["links"]["self"]).json()["progress"])
    for kind, request in SMALL.items():
        http.run(kind, request)
    assert service.redis.llen(BROKER_QUEUE) <= 2
    assert_problem(http.get(f"{endless['links']['self']}/table"), 409, "running")

    cancelled = http.post(endless["links"]["cancel"]).json()
    assert (cancelled["status"], cancelled["result"]) == ("cancelled", None)
    eventually(lambda: not service.redis.exists(BROKER_QUEUE, LEASES, "cirsim:line"))
    assert http.post(endless["links"]["cancel"]).json() == cancelled


def test_cancelling_a_finished_job_changes_nothing(http):
    job = http.run("price", PRICE)
    assert http.post(f"{job['links']['self']}/cancel").json() == job


def test_deleting_a_job_ends_its_waits(http, endless):
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(http.get, endless["links"]["self"], params={"wait": 60})
        eventually(lambda: http.get(endless["links"]["self"]).json()["progress"])
        assert http.delete(endless["links"]["self"]).status_code == 204
        assert_problem(waiting.result(), 404)


@pytest.mark.parametrize(
    "suffix", ["", "/events", "/paths", "/table", "/report", "/plots/paths.svg"]
)
def test_unknown_jobs(http, suffix):
    known = http.run("simulation", SIMULATION)["id"]
    for name in ("0" * 32, "nonsense", f"{known}:result"):
        assert_problem(http.get(f"/v1/jobs/{name}{suffix}"), 404, "no such job")


def test_unknown_routes_and_methods(http):
    assert_problem(http.get("/v1/simulation"), 404, "/docs")
    assert_problem(http.get("/v1/simulations"), 405)


def test_listing(http, endless):
    ids = [http.run("price", PRICE)["id"] for _ in range(3)] + [http.run("study", STUDY)["id"]]
    page = http.get("/v1/jobs", params={"limit": 5}).json()
    assert [job["id"] for job in page["jobs"]] == [*ids[::-1], endless["id"]]
    assert "result" not in page["jobs"][0]
    first = http.get("/v1/jobs", params={"limit": 2, "kind": "price", "status": "succeeded"}).json()
    assert [job["id"] for job in first["jobs"]] == [ids[2], ids[1]]
    assert http.get(first["next"]).json()["jobs"][0]["id"] == ids[0]
    assert http.get("/v1/jobs?kind=price&status=running").json() == {"jobs": [], "next": None}


def test_idempotency(http):
    key, request = {"Idempotency-Key": f"<{uuid4()}> *"}, SIMULATION | {"seed": None}
    with ThreadPoolExecutor(8) as pool:
        jobs = list(pool.map(lambda _: http.submit("simulation", request, headers=key), range(8)))
    assert len({(job["id"], job["request"]["seed"]) for job in jobs}) == 1
    replay = http.post("/v1/simulations?wait=30", json=dict(reversed(request.items())), headers=key)
    assert (replay.status_code, replay.json()["id"]) == (200, jobs[0]["id"])
    assert replay.headers["idempotent-replayed"] == "true"
    for change in ({"paths": 7}, {"seed": 3}):
        other = http.post("/v1/simulations", json=request | change, headers=key)
        assert_problem(other, 422, pointer="/header/Idempotency-Key")
    http.delete(jobs[0]["links"]["self"])
    assert http.submit("simulation", request, headers=key)["id"] != jobs[0]["id"]


@pytest.mark.parametrize(
    ("kind", "rows", "column", "value"),
    [
        ("simulation", 11, "mean", lambda r: r["statistics"]["x"]["mean"][-1]),
        (
            "study",
            18,
            "l2_std_error",
            lambda r: r["cases"][0]["schemes"][-1]["rows"][-1]["l2_std_error"],
        ),
        ("price", 1, "closed_form", lambda r: r["prices"][0]["closed_form"]),
    ],
)
def test_tables(http, kind, rows, column, value):
    job = http.run(kind, SMALL[kind])
    table = list(
        csv.DictReader(io.StringIO(http.get(job["links"]["table"], params={"format": "csv"}).text))
    )
    assert (len(table), float(table[-1][column])) == (rows, value(job["result"]))
    assert http.get(job["links"]["table"], params={"format": "json"}).json()[-1][column] == value(
        job["result"]
    )


def test_the_catalogue_and_the_probes(http):
    schemes = {scheme["name"]: scheme for scheme in http.get("/v1/schemes").json()["schemes"]}
    assert len(schemes) == 11
    assert schemes["splitting"]["meshes_for_negative_alpha"] == ["adaptive"]
    assert http.get("/healthz").json() == {"status": "ok"}
    assert http.get("/readyz").json() == {"status": "ok", "workers": 2}


@pytest.mark.parametrize("how", [{"method": "closed_form"}, {"tolerance": 1}])
@pytest.mark.slow
def test_many_closed_forms_are_sliced_too(http, how):
    caps = [
        {"type": "cap", "times": [t / 16 for t in range(641)], "strike": k / 1000}
        for k in range(40)
    ]
    request = PRICE | {"dt_max": 1, "paths": 2000} | how
    job = http.run("price", request | {"instruments": caps})
    assert job["usage"]["slices"] >= 4
    for k in (0, 17, 39):
        alone = http.run("price", request | {"instruments": [caps[k]]})["result"]["prices"][0]
        assert job["result"]["prices"][k] == pytest.approx(alone)
