"""Scripts over HTTP and from the command line."""

import csv
import io
import json
from xml.etree import ElementTree

import pytest

from api_tests.cli.test_client import submit
from worker.in_process import compute

pytestmark = pytest.mark.slow

MARKET = {
    "model": {"kappa": 1.5, "theta": 0.04, "sigma": 0.5, "x0": 0.05},
    "asset": {"spot": 100},
    "paths": 2000,
    "seed": 1,
}
PUT = {"type": "european", "option": "put", "expiry": 1, "strike": 100}
COUPONS = "for t in [0.5, 1]:\n    pay(max(spot(t) - 100, 0), t)"


def request(text, **more):
    return MARKET | {"instruments": [PUT, {"type": "script", "script": text} | more]}


def test_a_mistake_has_a_line_and_a_column_and_other_errors_have_none(http):
    answer = http.post(
        "/v1/prices", json=request("a = 1\r\npay(a * strik, 1)", constants={"strike": 1})
    )
    [error] = answer.json()["errors"]
    assert (answer.status_code, error["pointer"]) == (422, "/instruments/1/script")
    assert (error["line"], error["column"]) == (2, 9)
    assert "did you mean 'strike'?" in error["detail"]
    [error] = http.post("/v1/prices", json=request("a = " + "[" * 500)).json()["errors"]
    assert "CIRSIM_MAX_SCRIPT_DEPTH" in error["detail"]
    for given in ({"constants": {"a b": 1}}, {"constants": {"a": 1}, "lists": {"a": [1]}}):
        [error] = http.post("/v1/prices", json=request(COUPONS, **given)).json()["errors"]
        assert error.keys() == {"pointer", "detail"}


def test_a_value_that_is_not_finite_fails_the_job_with_its_line(http, service):
    job = http.finish(http.submit("price", request("a = spot(1) - 90\npay(log(a), 1)")))
    assert (job["status"], job["error"]["status"]) == ("failed", 422)
    assert job["error"]["errors"][0]["line"] == 2
    assert "line 2" in http.get(job["links"]["report"]).text
    assert "Traceback" not in service.log.read_text()


def test_slices_and_rounds_give_the_bits_of_one_process(http):
    sliced = request(COUPONS) | {"paths": 400_000, "greeks": ["delta"], "dt_max": 1 / 16}
    job = http.run("price", sliced)
    assert job["usage"]["slices"] > 3
    assert job["result"] == compute("price", job["request"]).model_dump(mode="json")


def test_a_script_and_its_name_stay_text_beside_their_cash_flows(http):
    name, comment = "<b>$\\x$ \x1b[2J", "  # </code><script>alert(1)</script>"
    job = http.run("price", request(COUPONS + comment, name=name))
    page = http.get(job["links"]["report"]).text
    assert "Cash flows" in page
    assert not any(text in page for text in ("<script>alert", "<b>$", "\x1b"))
    assert ElementTree.fromstring(http.get(job["links"]["plot_cash_flows"]).text).tag.endswith(
        "svg"
    )
    put, script = csv.DictReader(io.StringIO(http.get(job["links"]["table"] + "?format=csv").text))
    assert put["cash_flow_values"] == ""
    flows = job["result"]["prices"][1]["cash_flows"]
    assert {name: json.loads(script[f"cash_flow_{name}"]) for name in flows} == flows
    assert http.get(job["links"]["table"] + "?format=parquet").content.startswith(b"PAR1")


def test_a_stored_job_stays_readable_under_lower_limits(http, api_with):
    job, strict = http.run("price", request(COUPONS)), api_with(max_script_operations=5)
    assert "CIRSIM_MAX_SCRIPT_OPERATIONS" in strict.post("/v1/prices", json=job["request"]).text
    assert "script T=1" in strict.get(job["links"]["table"]).text


def test_the_command_takes_scripts_from_files(service, tmp_path):
    (good := tmp_path / "good.payoff").write_text(COUPONS, "utf-16", newline="\r\n")
    (bad := tmp_path / "bad.payoff").write_text("a = 1\npay(a, -1)\n")
    done = submit(service.url, "price", "--script", good, request=request(None, name="coupons"))
    assert "script coupons T=1" in done.stdout
    done = submit(service.url, "price", "--script", good, "--script", bad, request=MARKET)
    assert done.returncode == 1
    assert f"{bad}: line 2, column 8: " in done.stderr
    assert done.stderr.endswith("  pay(a, -1)\n         ^\n")
