"""The manifests and the compose file agree with the product. `make test-deploy` goes further."""

import os
import subprocess
from unittest.mock import patch

import pytest
import yaml
from prometheus_client.parser import text_string_to_metric_families
from pydantic import ByteSize, TypeAdapter

from api_tests.deploy.files import (
    CONTAINERS,
    KUSTOMIZATION,
    OBJECTS,
    PODS,
    SCALED_ON,
    SECRET,
    SERVICES,
    compose_env,
    pod_env,
)
from api_tests.deploy.image import FINAL, IMAGE_ENV, on_loopback
from api_tests.harness import ROOT
from api_tests.manual import blocks
from api_tests.store.servers import redis_server, reloading
from service.cli.main import cirsim
from service.settings import Settings

DESCRIPTION = yaml.load((ROOT / "openapi.yaml").read_text("utf-8"), yaml.CSafeLoader)
PROBES = [
    probe
    for role in ("api", "worker")
    for name, probe in CONTAINERS[role].items()
    if name.endswith("Probe")
]
size_of = TypeAdapter(ByteSize).validate_python


def settings_of(env):
    with patch.dict(os.environ, IMAGE_ENV | env, clear=True):
        return Settings(journal_dir=None)


@pytest.mark.parametrize("env_of", [pod_env, compose_env])
@pytest.mark.parametrize("role", ["api", "worker"])
def test_the_settings_exist_and_are_valid(env_of, role):
    known = {f"CIRSIM_{name.upper()}" for name in Settings.model_fields}
    assert {name for name in IMAGE_ENV | env_of(role) if name.startswith("CIRSIM_")} <= known
    assert settings_of(env_of(role)).compile_first == (role == "worker")


def test_the_commands_exist():
    commands = [CONTAINERS[role]["command"] for role in ("api", "worker")]
    commands += [probe["exec"]["command"] for probe in PROBES if "exec" in probe]
    for program, name, *arguments in commands:
        assert program == "cirsim"
        cirsim.commands[name].make_context(name, arguments)


def test_the_probes_ask_the_apis_port_for_paths_that_need_no_key():
    (port,) = CONTAINERS["api"]["ports"]
    assert port["containerPort"] == settings_of(pod_env("api")).port
    asked = [probe["httpGet"] for probe in PROBES if "httpGet" in probe]
    assert {request["port"] for request in asked} == {port["name"]}
    for request in asked:
        assert DESCRIPTION["paths"][request["path"]]["get"]["security"] == []


def test_the_autoscalers_metric_is_one_gauge(http):
    families = {f.name: f for f in text_string_to_metric_families(http.get("/metrics").text)}
    assert (families[SCALED_ON].type, len(families[SCALED_ON].samples)) == ("gauge", 1)


def test_the_pods_use_the_images_user_and_version():
    users = {PODS[role]["securityContext"]["runAsUser"] for role in ("api", "worker")}
    assert users == {int(FINAL["USER"])}
    assert KUSTOMIZATION["images"][0]["newTag"] == DESCRIPTION["info"]["version"]


def test_the_manual_creates_the_secret_that_the_pods_read():
    commands = "".join(blocks("docs/containers.md", "sh"))
    assert [key for key in SECRET if f"--from-literal={key}=" not in commands] == []


def test_redis_is_set_up_as_in_the_compose_file_and_cannot_fill_its_volume():
    redis, command = CONTAINERS["redis"], SERVICES["redis"]["command"]
    assert redis["command"][: len(command)] == command
    maxmemory = size_of(command[command.index("--maxmemory") + 1].replace("gb", "GiB"))
    assert settings_of(pod_env("api")).max_store_bytes <= 0.75 * maxmemory
    assert size_of(redis["resources"]["limits"]["memory"] + "B") > maxmemory
    (claim,) = OBJECTS["StatefulSet", "redis"]["spec"]["volumeClaimTemplates"]
    assert size_of(claim["spec"]["resources"]["requests"]["storage"] + "B") > 3 * maxmemory


def test_redis_is_not_healthy_while_it_loads(program, tmp_path):
    checks = [
        SERVICES["redis"]["healthcheck"]["test"][1:],
        CONTAINERS["redis"]["readinessProbe"]["exec"]["command"],
    ]
    with redis_server(
        program("redis-server"), tmp_path, "--enable-debug-command", "local"
    ) as redis:

        def exit_codes():
            return [subprocess.call(on_loopback(check, redis.port)) for check in checks]

        with reloading(redis, seconds=60):
            while_loading = exit_codes()
            redis.config_set("key-load-delay", 0)
        assert (while_loading, exit_codes()) == ([1, 1], [0, 0])
