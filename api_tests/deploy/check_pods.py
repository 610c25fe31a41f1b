"""The manifests' commands and environment as local processes, each with a read-only root."""

import json
import re
import shlex
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest

from api_tests.deploy.files import CONTAINERS, PODS, SCALED_ON, SECRET, expanded, pod_env
from api_tests.harness import ROOT, Client, eventually, stop
from api_tests.readers.files import as_xlsx
from api_tests.samples import LARGE, SMALL


class Pod:
    """Its user has no privileges, and may write only to its volumes and to /dev/shm."""

    def __init__(self, role, image, root, ports):
        self.role, self.root, self._image, self._ports = role, root, image, ports
        self.container, self.log = CONTAINERS[role], root / "log"
        assert self.container["securityContext"]["readOnlyRootFilesystem"]
        volumes = [Path(f"{root}{mount['mountPath']}") for mount in self.container["volumeMounts"]]
        for volume in volumes:
            volume.mkdir(parents=True)
        user = PODS[role]["securityContext"]["runAsUser"]
        (root / "group").write_text(f"cirsim:x:{user}:\n")  # without it, Celery assumes root
        binds = {root / "group": "/etc/group"} | {volume: volume for volume in volumes}
        steps = [shlex.join(["mount", "--bind", str(a), str(b)]) for a, b in binds.items()]
        steps += [
            f'mount -o remount,bind,ro "$(stat -c %m {shlex.quote(str(place))})"'
            for place in ("/", "/tmp", "/var/tmp", root, ROOT)
        ]
        steps.append(f'exec unshare --map-user={user} --map-group={user} "$@"')
        self._wrapper = ["unshare", "-rm", "sh", "-ec", "\n".join(steps), "sh"]

    def execute(self, command, **options):
        env = pod_env(self.role)
        command = [expanded(word, env) for word in command]
        return self._image.start(command, env, self.root, self._ports, self._wrapper, **options)

    def passes(self, probe):
        return self.execute(self.container[probe]["exec"]["command"]).wait() == 0

    def __enter__(self):
        with self.log.open("ab") as log:
            self.process = self.execute(self.container["command"], stderr=log)
        return self

    def __exit__(self, *_):
        stop(self.process)
        print(self.log.read_text())


@pytest.fixture
def pods(image, tmp_path, ports):
    return {role: Pod(role, image, tmp_path / role, ports) for role in PODS}


def test_a_pod_can_write_only_to_its_volumes(pods):
    script = (
        "id -u; for place in /tmp /var/cache/cirsim /var . ..; do test -w $place; echo $?; done"
    )
    printed, _ = pods["api"].execute(["sh", "-c", script], stdout=subprocess.PIPE).communicate()
    assert printed.split() == [b"10001", b"0", b"0", b"1", b"1", b"1"]


def test_the_pods_run_jobs_and_a_worker_ends_its_slice(pods, image, http, ports):
    redis, api, worker = pods["redis"], pods["api"], pods["worker"]
    image.lend_kernels(worker.root)
    url, key = f"http://127.0.0.1:{ports['api']}", f"Bearer {SECRET['api-keys']}"
    with ExitStack() as stack:
        client = stack.enter_context(Client(url, headers={"Authorization": key}))
        kubelet = stack.enter_context(Client(url))
        assert not redis.passes("readinessProbe")
        for pod in (redis, api):
            stack.enter_context(pod)
        eventually(lambda: redis.passes("readinessProbe"), pause=0.5)
        eventually(lambda: "API listening" in api.log.read_text())
        for probe in ("startupProbe", "readinessProbe", "livenessProbe"):
            assert kubelet.get(api.container[probe]["httpGet"]["path"]).status_code == 200
        assert kubelet.get("/metrics").status_code == 401
        assert not worker.passes("startupProbe")

        large = client.submit("study", LARGE["study"])
        (backlog,) = re.findall(f"^{SCALED_ON} (.*)", client.get("/metrics").text, re.MULTILINE)
        assert float(backlog) > 0
        with worker:
            eventually(lambda: client.get(large["links"]["self"]).json()["progress"], 300)
            worker.process.terminate()
            assert worker.process.wait(PODS["worker"]["terminationGracePeriodSeconds"]) == 0
        assert client.get(large["links"]["self"]).json()["status"] == "running"

        stack.enter_context(worker)
        eventually(lambda: worker.passes("startupProbe"), 300, pause=2)
        assert client.finish(large)["result"] == http.run("study", LARGE["study"])["result"]
        assert "cirsim_retries_total 0.0" in client.get("/metrics").text
        for kind, request in SMALL.items():
            job = client.run(kind, request)
            assert job["result"] == http.run(kind, request)["result"]
            assert "<img" in client.get(job["links"]["report"]).text
            for format in ("xlsx", "parquet"):
                assert client.get(job["links"]["table"], params={"format": format}).is_success
        workbook = as_xlsx({"curve": [["maturity", "rate"], [1, 0.03], [2, 0.031], [5, 0.033]]})
        options = {"unit": "decimal", "rates": "zero"}
        read = client.post("/v1/imports/curve", content=workbook, params=options)
        assert read.is_success, read.text
    for pod in (api, worker):
        assert {json.loads(line)["level"] for line in pod.log.read_text().splitlines()} == {"info"}
