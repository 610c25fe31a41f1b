"""Other people's clients, with the code that the manual shows."""

import json
import os
import re
import socket
import subprocess
from importlib.resources import files
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from packaging.version import Version

from api_tests.harness import ROOT
from api_tests.manual import ADDRESS, blocks, run
from api_tests.samples import ENDLESS, PRICE, SIMULATION, SMALL, assert_problem

pytestmark = pytest.mark.slow

PAGE = "docs/clients.md"
ANNOTATIONS = Path("/usr/share/java/geronimo-annotation-1.3-spec.jar")
LOADERS = [
    (download, format, line)
    for format, downloads, lines in re.findall(
        r"^\| `(\w+)` \| ((?:paths|table).*?) \| (.*)",
        (ROOT / PAGE).read_text("utf-8"),
        re.MULTILINE,
    )
    for download in downloads.split(", ")
    for line in re.findall("`(.*?)`", lines)
]


def test_java_by_hand_and_generated(service, program, tmp_path, monkeypatch):
    java, javac = program("java"), program("javac")
    if not (ANNOTATIONS.exists() or os.environ.get("CI")):
        pytest.skip(f"{ANNOTATIONS} is not installed")
    monkeypatch.setenv("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC")  # quicker
    (tmp_path / "openapi.yaml").symlink_to(ROOT / "openapi.yaml")
    run(blocks(PAGE, "sh")[-1], service, tmp_path)
    for source in blocks(PAGE, "java"):
        name = re.search(r"public class (\w+)", source)[1]
        (tmp_path / f"{name}.java").write_text(source.replace(ADDRESS, service.url))
    sources = [*tmp_path.glob("*.java"), *tmp_path.glob("java-client/src/main/**/*.java")]
    jackson = files("openapi_generator_cli") / "openapi-generator.jar"
    classes = ["-cp", f"{tmp_path}:{jackson}:{ANNOTATIONS}"]
    tour = Path(__file__).with_name("Tour.java")
    subprocess.run([javac, "-proc:none", *classes, "-d", tmp_path, tour, *sources], check=True)

    def output(*arguments):
        temporary = f"-Djava.io.tmpdir={tmp_path}"
        return subprocess.check_output([java, temporary, *classes, *arguments], text=True)

    bond = pytest.approx(0.6872728726409202)
    assert json.loads(output("Plain"))["result"]["prices"][0]["closed_form"] == bond
    assert float(output("Typed")) == bond

    long = SIMULATION | {"paths": 2200, "dt_max": 1e-6, "times": [1]}
    jobs = [service.http.run(*job) for job in (*SMALL.items(), ("simulation", long))]
    assert jobs[-1]["usage"]["steps"] > 2**31
    printed = output("Tour", service.url, *(job["id"] for job in jobs))
    assert dict(line.split(": ") for line in printed.splitlines()) == {
        "default paths": "10000",
        "seed": str(2**63 - 1),
        "same again": "true",
        "npy bytes": str(128 + 3 * 101 * 8),
        "study": "succeeded",
        "floor": "succeeded",
        **{job["id"]: f"{job['kind']} {job['usage']['steps']}" for job in jobs},
        "listed": "2",
        "first scheme": "splitting",
        "refused": "422",
    }


@pytest.mark.parametrize("how", [[], ["-H", "Transfer-Encoding: chunked"]])
def test_an_offer_of_http2_keeps_its_body(service, program, how):
    url = f"{service.url}/v1/prices?wait=60"
    command = [program("curl"), "-s", "--http2", *how, "-d", json.dumps(PRICE), url, url]
    jobs = map(json.loads, subprocess.check_output(command).splitlines())
    assert [job["status"] for job in jobs] == ["succeeded"] * 2  # over one connection
    assert "upgrade" not in service.log.read_text()


@pytest.mark.parametrize("cut", [30, -40, 0])
def test_an_offer_of_http2_may_arrive_in_any_pieces(service, cut):
    body, address = json.dumps(PRICE), urlsplit(service.url)
    post = (
        "POST /v1/prices HTTP/1.1\r\nHost: x\r\nConnection: Upgrade\r\nUpgrade: h2c\r\n"
        f"Content-Length: {len(body)}\r\n\r\n{body}"
    ).encode()
    with socket.create_connection((address.hostname, address.port), timeout=60) as connection:
        connection.sendall(post[:cut])
        service.http.get("/healthz")  # by when the server has read that much
        connection.sendall(post[cut:] + post.replace(b": Upgrade", b": Upgrade, close"))
        assert connection.makefile("rb").read().count(b"HTTP/1.1 202") == 2


def test_a_seed_survives_a_reader_of_doubles(http):
    job = http.run("price", PRICE | {"seed": 2**64 - 59})
    rounded = json.loads(json.dumps(job), parse_int=lambda digits: int(float(digits)))
    assert rounded["request"]["seed"] != job["request"]["seed"] == 2**64 - 59
    again = http.run("price", rounded["request"] | {"seed": rounded["seed"]})
    assert again["result"] == job["result"]


@pytest.fixture(scope="module")
def kept(http):
    return http.run("simulation", SIMULATION)


@pytest.mark.parametrize(("download", "format", "line"), LOADERS)
def test_one_line_loads_a_download(http, kept, tmp_path, download, format, line):
    file = tmp_path / f"download.{format}"
    file.write_bytes(http.get(kept["links"][download], params={"format": format}).content)
    if Version(pd.__version__) < Version("3.1"):  # as the manual says
        line = line.replace("pd.read_csv(file", 'pd.read_csv(file, float_precision="round_trip"')
    loaded = eval(line, {"json": json, "np": np, "pa": pa, "pd": pd, "pl": pl, "file": str(file)})
    if download == "table":
        assert list(loaded["mean"]) == kept["result"]["statistics"]["x"]["mean"]
        return
    if format in ("arrow", "parquet"):
        loaded = np.stack(loaded["x"])
    elif format == "csv":
        loaded = loaded.to_numpy()[:, 1:]
    assert loaded.tolist() == kept["result"]["paths"]["x"]


@pytest.mark.parametrize(
    ("kind", "request_"), [*SMALL.items(), ("simulation", SIMULATION | {"paths": 1})]
)
def test_a_parquet_table_holds_what_the_json_one_does(http, kind, request_):
    table = http.run(kind, request_)["links"]["table"]
    frame = pl.read_parquet(http.get(table, params={"format": "parquet"}).content)
    assert frame.to_dicts() == http.get(table, params={"format": "json"}).json()
    assert pl.Null not in frame.dtypes


def test_head_answers_as_get_does(http, kept):
    links = [kept["links"][name] for name in ("self", "paths", "table", "events")]
    for url in ("/", "/healthz", "/openapi.json", "/docs/assets/swagger-ui.css", "/none", *links):
        head, get = http.head(url), http.get(url)
        assert head.status_code == get.status_code
        optional = {"date": None, "transfer-encoding": None}
        assert dict(head.headers) | optional == dict(get.headers) | optional


def test_head_of_an_endless_stream_frees_the_connection(service, http):
    links, address = http.submit("simulation", ENDLESS)["links"], urlsplit(service.url)
    with socket.create_connection((address.hostname, address.port), timeout=60) as connection:
        connection.sendall(
            f"HEAD {links['events']} HTTP/1.1\r\nHost: x\r\n\r\n"
            f"DELETE {links['self']} HTTP/1.1\r\nHost: x\r\nConnection: close\r\n\r\n".encode()
        )
        answers = connection.makefile("rb").read().split(b"\r\n\r\n")
    assert [answer[:12] for answer in answers] == [b"HTTP/1.1 200", b"HTTP/1.1 204", b""]
    assert "Traceback" not in service.log.read_text()


@pytest.mark.parametrize(
    ("path", "allowed"),
    [
        ("/v1/jobs/1", "GET, HEAD, DELETE"),
        ("/v1/jobs/1/cancel", "POST"),
        ("/v1/prices", "POST"),
        ("/healthz", "GET, HEAD"),
        ("/docs/assets/swagger-ui.css", "GET, HEAD"),
    ],
)
def test_allow_names_every_method(http, path, allowed):
    response = http.put(path)
    assert_problem(response, 405)
    assert response.headers["allow"] == allowed


def test_a_second_prefer_header_counts(http):
    headers = [("Prefer", "handling=lenient"), ("Prefer", "wait=60")]
    assert http.post("/v1/prices", json=PRICE, headers=headers).status_code == 200
