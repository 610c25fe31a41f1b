"""The manifests before a real control plane on loopback, and the compose file before its parser.

There is no node and no Docker engine, so no container starts. conda-forge has the programs, in
kubernetes-server, kubernetes-client, etcd and docker-compose.
"""

import json
import os
import subprocess

import pytest

from api_tests.deploy.control_plane import control_plane, external_metric
from api_tests.deploy.files import COMPOSE, MANIFESTS, SCALED_ON, SERVICES, compose_env
from api_tests.harness import eventually


@pytest.fixture(scope="module")
def kubectl(tmp_path_factory):
    with control_plane(tmp_path_factory.mktemp("cluster")) as run:
        run("apply", "-k", MANIFESTS, "--validate=strict", "--warnings-as-errors")
        yield run


def listed(kubectl, kind, *options):
    return json.loads(kubectl("get", kind, "-o", "json", *options))["items"]


def test_every_pod_is_admitted_and_finds_its_settings(kubectl):
    def names():
        return sorted(pod["spec"]["containers"][0]["name"] for pod in listed(kubectl, "pods"))

    eventually(lambda: names() == ["api", "api", "redis", "worker"], pause=1)
    maps = {found["metadata"]["name"] for found in listed(kubectl, "configmaps")}
    for pod in listed(kubectl, "pods"):
        (container,) = pod["spec"]["containers"]
        assert {source["configMapRef"]["name"] for source in container.get("envFrom", [])} <= maps
    for service in listed(kubectl, "services"):
        labels = ",".join(map("=".join, service["spec"]["selector"].items()))
        (port,) = service["spec"]["ports"]
        chosen = [pod["spec"]["containers"][0] for pod in listed(kubectl, "pods", "-l", labels)]
        assert {found["name"] for found in chosen} == {service["metadata"]["name"]}
        assert chosen[0]["ports"][0]["name"] == port["targetPort"]


@pytest.mark.parametrize(
    ("right", "wrong", "complaint"),
    [
        ("readOnlyRootFilesystem", "readOnlyRootFileSystem", "unknown field"),
        ("allowPrivilegeEscalation: false", "allowPrivilegeEscalation: true", "PodSecurity"),
    ],
)
def test_a_faulty_manifest_would_be_refused(kubectl, right, wrong, complaint):
    faulty = kubectl("kustomize", MANIFESTS).replace(right, wrong)
    strictly = ["--validate=strict", "--warnings-as-errors", "--dry-run=server"]
    with pytest.raises(RuntimeError, match=complaint):
        kubectl("apply", "-f", "-", *strictly, text=faulty)


def test_the_namespace_refuses_an_unrestricted_pod(kubectl):
    eventually(lambda: listed(kubectl, "serviceaccounts"), pause=1)
    with pytest.raises(RuntimeError, match=r"forbidden: violates PodSecurity .restricted"):
        kubectl("run", "plain", "--image=cirsim")


def test_the_workers_follow_the_backlog(kubectl, tmp_path):
    def workers():
        return int(kubectl("get", "deployment", "worker", "-o", "jsonpath={.spec.replicas}"))

    with external_metric(kubectl, tmp_path, SCALED_ON) as gauge:
        for gauge.value, pods in ((700, 3), (1400, 6), (0, 1)):
            eventually(lambda pods=pods: workers() == pods, 120, pause=1)


def test_compose_reads_its_file_as_our_tests_do(tmp_path):
    def parsed(**variables):
        env = {"PATH": os.environ["PATH"], "HOME": str(tmp_path), **variables}
        env["DOCKER_HOST"] = f"unix://{tmp_path}/no-engine"
        command = ["docker-compose", "-f", COMPOSE, "--env-file", os.devnull, "config"]
        done = subprocess.run([*command, "--format=json"], env=env, capture_output=True, check=True)
        assert not done.stderr
        return json.loads(done.stdout)["services"]

    def published(services):
        (port,) = services["api"]["ports"]
        return port["host_ip"], port["published"], port["target"]

    services = parsed()
    for name, ours in SERVICES.items():
        assert services[name]["command"] == ours["command"]
        assert services[name].get("environment", {}) == compose_env(name)
    assert services["api"]["volumes"][0]["read_only"]
    assert published(services) == ("127.0.0.1", "8000", 8000)
    opened = parsed(CIRSIM_PUBLISHED_HOST="0.0.0.0", CIRSIM_PUBLISHED_PORT="9000")
    assert published(opened) == ("0.0.0.0", "9000", 8000)
