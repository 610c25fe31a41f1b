"""Calibrations as they were first stored: one that has ended, and one with searches to come.

`python -m api_tests.released.test_stored_calibrations` made the recording. Never rewrite it.
"""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from api_tests.harness import Service, eventually
from api_tests.released.recordings import FOLDER, assert_holds
from api_tests.released.store_dump import dump
from api_tests.released.test_stores import upgraded
from api_tests.samples import LARGE

pytestmark = pytest.mark.slow

RECORDING = FOLDER / "calibrations.json"
SERIES = {"values": [0.03, 0.034, 0.041, None, 0.038, 0.033, 0.036], "dt": 0.5, "name": "made up"}


def test_stored_calibrations_open_and_go_on(tmp_path):
    then = json.loads(RECORDING.read_text())
    with upgraded(tmp_path, then["keys"]) as service:
        http, finished, interrupted = service.http, then["finished"], then["interrupted"]
        assert_holds(http.get(finished["links"]["self"]).json(), finished)
        assert http.get(finished["links"]["table"]).status_code == 200
        key = {"Idempotency-Key": "interrupted"}
        job = http.finish(http.submit("calibration", interrupted["request"], headers=key))
        assert (job["id"], job["status"]) == (interrupted["id"], "succeeded")
        # A search's last digits depend on the processor's linear algebra.
        for name in ("model", "rmse"):
            assert_holds(job["result"][name], interrupted["result"][name], rel=1e-4)


def record(service):
    http = service.http
    finished = http.run("calibration", {"series": SERIES})
    job = http.submit(
        "calibration", LARGE["calibration"], headers={"Idempotency-Key": "interrupted"}
    )
    worker = service.child("worker").children()
    eventually(lambda: http.get(job["links"]["self"]).json()["progress"] > 0.5, pause=0.002)
    for process in worker:
        process.suspend()
    keys = dump(service.redis)
    assert http.get(job["links"]["self"]).json()["status"] == "running"
    for process in worker:
        process.resume()
    return {"keys": keys, "finished": finished, "interrupted": http.finish(job)}


if __name__ == "__main__":
    with TemporaryDirectory() as data, Service(Path(data), workers=1, result_ttl_seconds=1e9) as at:
        RECORDING.write_text(json.dumps(record(at)) + "\n")
