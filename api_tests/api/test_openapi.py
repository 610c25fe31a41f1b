import json
import os
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest
import yaml

from api_tests.harness import ROOT
from service.api.examples import examples
from service.contract.kinds import ROUTES

DESCRIPTION = yaml.safe_load((ROOT / "openapi.yaml").read_text("utf-8"))
TOOLS = Path(sys.executable).parent
LONG_STUDIES = {"figure-2-rates", "near-zero"}
EXAMPLES = [
    pytest.param(each, id=each.name, marks=[pytest.mark.exhaustive] * (each.name in LONG_STUDIES))
    for each in examples()
]


def test_openapi_yaml_is_current(http):
    assert http.get("/openapi.json").json() == DESCRIPTION, "run `make openapi`"


def test_everything_is_described():
    fields = {
        f"{name}.{field}": schema
        for name, model in DESCRIPTION["components"]["schemas"].items()
        for field, schema in model.get("properties", {}).items()
    }
    operations = [
        operation for path in DESCRIPTION["paths"].values() for operation in path.values()
    ]
    fields |= {operation["operationId"]: operation for operation in operations}
    fields |= {
        f"{o['operationId']}?{p['name']}": p for o in operations for p in o.get("parameters", [])
    }
    assert [name for name, schema in fields.items() if not schema.get("description")] == []


@pytest.mark.parametrize("example", EXAMPLES)
@pytest.mark.slow
def test_examples_run_and_can_be_drawn(http, example):
    operation = DESCRIPTION["paths"][ROUTES[example.kind]]["post"]
    body, answer = (
        part["content"]["application/json"]
        for part in (operation["requestBody"], operation["responses"]["200"])
    )
    request = body["examples"][example.name]["value"]
    assert request == json.loads(example.text)
    job = http.run(example.kind, request)
    for content, schema in ((request, body["schema"]), (job, answer["schema"])):
        jsonschema.validate(content, schema | {"components": DESCRIPTION["components"]})
    assert "<img" in http.get(job["links"]["report"]).text


@pytest.mark.parametrize(
    ("phases", "tries"),
    [
        ("examples,fuzzing,stateful", "10"),
        pytest.param("examples,fuzzing,stateful", "24", marks=pytest.mark.exhaustive),
        pytest.param("coverage", "24", marks=pytest.mark.exhaustive),
    ],
)
def test_schemathesis_finds_no_fault(api_with, tmp_path, phases, tries):
    http = api_with(max_steps_per_job=10**8, max_steps_per_path=10**5, max_paths=10**6)
    aspects = ("status_code", "content_type", "response_headers", "response_schema")
    checks = ",".join(["not_a_server_error", *(f"{aspect}_conformance" for aspect in aspects)])
    options = [
        "--url",
        str(http.base_url),
        "--checks",
        checks,
        "--phases",
        phases,
        "--seed",
        "1",
        "--max-examples",
        tries,
        "--generation-database",
        "none",
    ]
    command = [
        TOOLS / "schemathesis",
        "run",
        ROOT / "openapi.yaml",
        *options,
        "--request-timeout",
        "90",
        "--suppress-health-check",
        "all",
    ]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout[-6000:]
    jobs = http.get("/v1/jobs?status=failed").json()["jobs"]
    assert [job["error"] for job in jobs] == []


GENERATED_CLIENT_PROGRAM = """
import sys
from cirsim_client import Client
from cirsim_client.api.jobs import get_job
from cirsim_client.api.submit import create_prices
from cirsim_client.models import Cir, PriceRequest, ZeroBond

client = Client(sys.argv[1])
request = PriceRequest(model=Cir(0.5, 0.04, 0.1, 0.03), instruments=[ZeroBond("zero_bond", 10)])
job = get_job.sync(create_prices.sync(client=client, body=request).id, client=client, wait=60)
print(job.result.prices[0].closed_form)
"""


@pytest.mark.slow
def test_a_generated_client_completes_a_job(service, tmp_path):
    generate = [
        TOOLS / "openapi-python-client",
        "generate",
        "--meta",
        "none",
        "--path",
        ROOT / "openapi.yaml",
    ]
    subprocess.run(generate, cwd=tmp_path, env=os.environ | {"PATH": str(TOOLS)}, check=True)
    printed = subprocess.check_output(
        [sys.executable, "-c", GENERATED_CLIENT_PROGRAM, service.url], cwd=tmp_path
    )
    assert float(printed) == pytest.approx(0.6872728726409202)
