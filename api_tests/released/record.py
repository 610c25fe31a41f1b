"""`python -m api_tests.released.record NAME` records this checkout as a release."""

import hashlib
import json
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from api_tests.harness import ROOT, Service, eventually
from api_tests.released import requests
from api_tests.released.recordings import FOLDER, maths_library
from api_tests.released.store_dump import dump
from api_tests.samples import ENDLESS


def _answers(service):
    jobs = {}
    for name, kind, request in requests.seeded():
        job = service.http.run(kind, request)
        table = service.http.get(job["links"]["table"]).text
        jobs[name] = {"kind": kind, "posted": request, "links": list(job["links"])}
        jobs[name] |= {"request": job["request"], "result": job["result"]}
        jobs[name]["columns"] = table.splitlines()[0].split(",")
    accepted = {}
    for kind, request in requests.ACCEPTED:
        service.http.delete(service.http.submit(kind, request)["links"]["self"])
        accepted[hashlib.sha256(repr(request).encode()).hexdigest()[:8]] = kind, request
    return {"system": {"maths": maths_library()}, "jobs": jobs, "accepted": accepted}


def _finished(service):
    http = service.http
    endless = http.submit("simulation", ENDLESS | {"times": [1]})
    jobs = [http.post(endless["links"]["cancel"]).json()]
    jobs += [http.run(*job) for job in requests.FINISHED]
    urls = [url for job in jobs for name, url in job["links"].items() if name in ("self", "paths")]
    return {"keys": dump(service.redis), "answers": {url: http.get(url).json() for url in urls}}


def _unfinished(service):
    http, worker, posted = service.http, service.child("worker"), {}

    def post(jobs):
        for kind, request in jobs:
            key = f"job {len(posted)}"
            job = http.submit(kind, request, headers={"Idempotency-Key": key})
            posted[job["id"]] = {"kind": kind, "posted": request, "idempotency_key": key}

    def all_have_merged():
        return all(int(service.redis.hget(f"cirsim:job:{id}", "merged")) for id in posted)

    post(requests.INTERRUPTED)
    eventually(all_have_merged)
    family = [worker, *worker.children()]
    for process in family:
        process.suspend()
    post(requests.WAITING)
    keys = dump(service.redis)
    assert not http.get("/v1/jobs?status=succeeded").json()["jobs"]
    for process in family:
        process.resume()
    for id, entry in posted.items():
        job = http.finish(http.get(f"/v1/jobs/{id}").json())
        entry |= {"request": job["request"], "result": job["result"]}
        if "paths" in job["links"]:
            entry["paths"] = http.get(job["links"]["paths"]).json()
    return {"keys": keys, "jobs": posted}


def _write(path, sections):
    """An entry on each line."""
    blocks = (
        f'"{title}": {{\n'
        + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items())
        + "\n}"
        for title, entries in sections.items()
    )
    path.write_text("{" + ", ".join(blocks) + "}\n")


def record(folder):
    folder.mkdir()
    shutil.copy(ROOT / "openapi.yaml", folder)
    for name, take in (("answers", _answers), ("finished", _finished), ("unfinished", _unfinished)):
        with TemporaryDirectory() as data, Service(Path(data), result_ttl_seconds=1e9) as service:
            _write(folder / f"{name}.json", take(service))


if __name__ == "__main__":
    record(FOLDER / sys.argv[1])
