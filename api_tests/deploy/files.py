"""The compose file and the Kubernetes manifests, as data."""

import re

import yaml

from api_tests.harness import ROOT

COMPOSE = ROOT / "docker-compose.yml"
SERVICES = yaml.safe_load(COMPOSE.read_text())["services"]

MANIFESTS = ROOT / "deploy/kubernetes"
KUSTOMIZATION = yaml.safe_load((MANIFESTS / "kustomization.yaml").read_text())
OBJECTS = {
    (found["kind"], found["metadata"]["name"]): found
    for name in KUSTOMIZATION["resources"]
    for found in yaml.safe_load_all((MANIFESTS / name).read_text())
}
PODS = {
    name: found["spec"]["template"]["spec"]
    for (_, name), found in OBJECTS.items()
    if "template" in found.get("spec", {})
}
CONTAINERS = {name: pod["containers"][0] for name, pod in PODS.items()}
(_METRIC,) = OBJECTS["HorizontalPodAutoscaler", "worker"]["spec"]["metrics"]
SCALED_ON = _METRIC["external"]["metric"]["name"]
SECRET = {"api-keys": "a-key-for-tests", "redis-password": "0123abcd"}


def with_defaults(text):
    return re.sub(r"\$\{\w+:-(.*?)\}", r"\1", text)


def compose_env(name):
    given = SERVICES[name].get("environment", {})
    return {variable: with_defaults(value) for variable, value in given.items()}


def expanded(text, env):
    return re.sub(r"\$\((\w+)\)", lambda reference: env[reference[1]], text)


def pod_env(name):
    """As the kubelet makes it, where a value may refer to those before it."""
    maps = {found["name"]: found["literals"] for found in KUSTOMIZATION["configMapGenerator"]}
    env = dict(
        literal.split("=", 1)
        for source in CONTAINERS[name].get("envFrom", [])
        for literal in maps[source["configMapRef"]["name"]]
    )
    for variable in CONTAINERS[name]["env"]:
        if "value" in variable:
            env[variable["name"]] = expanded(variable["value"], env)
        else:
            env[variable["name"]] = SECRET[variable["valueFrom"]["secretKeyRef"]["key"]]
    return env
