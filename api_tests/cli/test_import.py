import json
from dataclasses import fields

import pytest
from click.testing import CliRunner

from api_tests.harness import ROOT
from service.cli.main import cirsim, import_, submit
from service.readers.options import CurveOptions, QuotesOptions, SeriesOptions

CURVE, CHAIN = ROOT / "examples/curve-par-yields.csv", ROOT / "examples/option-chain.csv"


def run(service, *arguments):
    return CliRunner().invoke(cirsim, ["import", *map(str, arguments), "--url", service.url])


@pytest.mark.parametrize(
    ("command", "kinds"),
    [(submit, [SeriesOptions]), (import_, [SeriesOptions, CurveOptions, QuotesOptions])],
)
def test_each_option_of_a_file_is_a_flag(command, kinds):
    options = {field.name for kind in kinds for field in fields(kind)}
    others = {"kind", "file", "url", "as_json", "scripts", "fit"}
    assert {parameter.name for parameter in command.params} - others == options


def test_it_prints_the_services_answer_and_its_notes(service):
    done = run(service, "curve", CURVE, "--rates", "par", "--unit", "percent")
    query = {"rates": "par", "unit": "percent"}
    answer = service.http.post("/v1/imports/curve", params=query, content=CURVE.read_bytes()).json()
    assert (done.exit_code, json.loads(done.stdout)) == (0, answer)
    assert done.stderr.splitlines() == [f"Note: {note['message']}" for note in answer["notes"]]


@pytest.mark.parametrize(
    ("arguments", "flag"), [(("curve", CURVE), "--rates"), (("quotes", CHAIN, "--dt", 1), "--dt")]
)
def test_a_refusal_names_the_flag(service, arguments, flag):
    done = run(service, *arguments)
    assert (done.exit_code, done.stdout) == (1, "")
    assert f"\n  {flag}: " in done.stderr


def test_from_a_chain_to_its_fit(service):
    done = run(service, "quotes", CHAIN, "--max-quotes", 20, "--fit", "--json")
    job = json.loads(done.stdout)
    assert (done.exit_code, job["kind"]) == (0, "calibration")
    assert 5 <= len(job["request"]["quotes"]) <= 20
    assert job["result"]["rmse"] < 0.005
