import json
import os
import pty
import signal
import subprocess

import pytest
from click.testing import CliRunner

import cirsim
from api_tests.harness import CIRSIM, environment, eventually, free_port
from api_tests.samples import ENDLESS, PRICE, SIMULATION, SMALL, STALE_QUOTE
from service.cli import main

pytestmark = pytest.mark.slow


def submit(url, kind, *arguments, request=None):
    command = [CIRSIM, "submit", kind, *arguments, "--url", url]
    return subprocess.run(
        command,
        input=json.dumps(request),
        env=environment(),
        capture_output=True,
        text=True,
        check=False,
    )


@pytest.mark.parametrize(
    ("kind", "word"), [("simulation", "q0.95"), ("study", "L1 rate"), ("price", "zero bond T=1")]
)
def test_a_table_from_a_file(service, tmp_path, kind, word):
    (tmp_path / "request.json").write_text(json.dumps(SMALL[kind]), "utf-16")
    done = submit(service.url, kind, tmp_path / "request.json")
    assert done.returncode == 0
    assert word in done.stdout
    assert "\x1b" not in done.stdout + done.stderr


def test_warnings_come_by_cause_and_end_with_what_the_fit_is_good_for(service):
    done = submit(service.url, "calibration", request=STALE_QUOTE | {"loss": "robust"})
    heading, warning, *_, verdict = done.stderr.splitlines()
    assert heading == "Some quotes disagree with the others:"
    assert warning.startswith("Warning (outlying_quotes): A quote lies far")
    assert "still good for pricing options" in verdict


def test_json_from_standard_input(service):
    done = submit(service.url, "price", "-", "--json", request=PRICE)
    assert json.loads(done.stdout)["result"] == service.http.run("price", PRICE)["result"]


def test_a_refusal_is_passed_on(service):
    done = submit(service.url, "simulation", request=SIMULATION | {"pahts": 3})
    assert (done.returncode, done.stdout) == (1, "")
    assert "/pahts: is an unknown field; did you mean 'paths'?" in done.stderr


def test_a_result_of_a_newer_service_is_printed_as_json(service, monkeypatch):
    as_sent = cirsim.Job.text.fget
    newer = property(lambda job: as_sent(job).replace('"request":{', '"request":{"novel":1,'))
    monkeypatch.setattr(cirsim.Job, "text", newer)
    done = CliRunner().invoke(
        main.cirsim, ["submit", "price", "--url", service.url], json.dumps(PRICE)
    )
    result, report = done.stdout.splitlines()
    assert (done.exit_code, json.loads(result)) == (0, service.http.run("price", PRICE)["result"])
    assert report.startswith("Report: ")


def test_no_server():
    done = submit(f"127.0.0.1:{free_port()}", "price", request=PRICE)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "cirsim serve" in done.stderr


def test_a_terminal_gets_a_progress_bar_and_ctrl_c_cancels(service, tmp_path):
    (tmp_path / "request.json").write_text(json.dumps(ENDLESS))
    ours, theirs = pty.openpty()
    command = [CIRSIM, "submit", "simulation", tmp_path / "request.json", "--url", service.url]
    with subprocess.Popen(command, env=environment() | {"TERM": "xterm"}, stderr=theirs) as client:
        eventually(lambda: b"running" in (shown := os.read(ours, 4096)) and b"0%" in shown)
        client.send_signal(signal.SIGINT)
    os.close(ours)
    os.close(theirs)
    assert client.returncode == 1
    assert service.http.get("/v1/jobs").json()["jobs"][0]["status"] == "cancelled"
