import csv
import io
import json
import math

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
import pytest

from api_tests.samples import LARGE, MODEL, ROUGH, SIMULATION, assert_problem
from worker.tests.economies import CORRELATED
from worker.tests.reference import REFERENCE

pytestmark = pytest.mark.slow

GIVEN = REFERENCE["given_increments"]


@pytest.mark.parametrize(
    "case", GIVEN["cases"], ids=lambda c: f"{c['scheme']}-{c['model']['sigma']}"
)
def test_given_increments(http, case):
    request = {
        "model": case["model"],
        "scheme": case["scheme"],
        "horizon": 1,
        "increments": [GIVEN["increments"]],
    }
    np.testing.assert_allclose(
        http.run("simulation", request)["result"]["paths"]["x"], [case["x"]], rtol=1e-12
    )


def test_large_increments_span_slices_and_come_back_whole(http):
    increments = np.random.default_rng(0).normal(0, 0.1, (3000, 40))
    request = {
        "model": MODEL,
        "horizon": 1,
        "increments": increments.tolist(),
        "dt_max": 1 / 40_000,
    }
    job = http.run(
        "simulation", request | {"times": [1], "fields": ["brownian"], "keep_paths": "all"}
    )
    assert job["usage"]["slices"] > 1
    assert job["request"]["increments"] == request["increments"]
    np.testing.assert_allclose(
        np.ravel(job["result"]["paths"]["brownian"]), increments.sum(axis=1), atol=1e-14
    )


@pytest.mark.parametrize(
    "model",
    [
        {"x0": 0},
        {"sigma": 0},
        {"sigma": 1e-10},
        {"kappa": 0, "x0": 0.1},
        {"theta": 0, "x0": 0.1},
        {"sigma": 0.4},
        {"sigma": 4},
    ],
    ids=str,
)
@pytest.mark.parametrize("scheme", ["splitting_timechange", "exact"])
def test_awkward_models_give_the_right_mean_or_a_clear_refusal(http, model, scheme):
    model, request = MODEL | model, SIMULATION | {"scheme": scheme, "paths": 50_000}
    if scheme != "exact" and model["kappa"] * model["theta"] == 0:
        response = http.post("/v1/simulations", json=request | {"model": model})
        assert_problem(response, 422, "κθ = 0", "exact", pointer="/scheme")
        return
    found = http.run("simulation", request | {"model": model})["result"]["statistics"]["x"]
    mean = model["theta"] + (model["x0"] - model["theta"]) * math.exp(-model["kappa"])
    assert abs(found["mean"][-1] - mean) <= 4.5 * found["std_error"][-1] + 1e-15


def test_the_papers_boundary_case_has_alpha_zero(http):
    result = http.run(
        "simulation", SIMULATION | {"model": MODEL | {"sigma": 0.4}, "scheme": "implicit"}
    )["result"]
    assert result["regime"] == {"name": "reflecting", "alpha": 0, "dimension": 1}


@pytest.mark.parametrize(
    ("change", "steps", "times"),
    [
        ({"horizon": 0.07, "dt_max": 0.01}, 7, [0, 0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.07]),
        ({"dt_max": 5}, 1, [0, 1]),
        ({"times": [0]}, 10, [0]),
        ({"times": [1, 0.25, 0.25]}, 11, [1, 0.25, 0.25]),
    ],
)
def test_awkward_meshes(http, change, steps, times):
    result = http.run("simulation", SIMULATION | change)["result"]
    assert (result["steps"]["max"], result["times"]) == (steps, times)
    assert len(result["statistics"]["x"]["quantiles"]["0.05"]) == len(times)


def test_defaults_are_filled_in(http):
    first, second = (
        http.run("simulation", {"model": ROUGH, "horizon": 3})["request"] for _ in range(2)
    )
    assert first["seed"] != second["seed"] < 2**53
    assert (first["scheme"], first["mesh"], first["dt_max"], first["paths"]) == (
        "splitting",
        "adaptive",
        0.005,
        10_000,
    )
    assert first["adaptive"] == {"rho": 2, "safety": 0.95, "refinement": 3, "decay": 150}
    assert first["times"] == pytest.approx(np.linspace(0, 3, 101))


def test_one_path_has_no_error_bar(http):
    result = http.run("simulation", SIMULATION | {"paths": 1})["result"]
    assert result["statistics"]["x"]["mean"] == result["paths"]["x"][0]
    assert set(result["statistics"]["x"]["std_error"]) == {None}
    assert result["warnings"][0]["code"] == "single_path"


def test_seed_zero_is_an_ordinary_seed(http):
    first, again, other = (
        http.run("simulation", SIMULATION | {"seed": s})["result"] for s in (0, 0, 2**64 - 1)
    )
    assert first == again != other


def test_the_first_paths_are_the_same_among_ten_and_a_million(http):
    few, many = (
        http.run("simulation", LARGE["simulation"] | {"paths": n, "keep_paths": 10})
        for n in (10, 10**6)
    )
    assert few["result"]["paths"] == many["result"]["paths"]


def test_an_unused_field_is_reported(http):
    request = SIMULATION | {"scheme": "splitting_timechange", "adaptive": {"refinement": 5}}
    assert [w["code"] for w in http.run("simulation", request)["result"]["warnings"]] == [
        "unused_field"
    ]


def read_csv(content):
    header, *rows = csv.reader(io.StringIO(content.decode()))
    assert header[:3] == ["path", "0.0", "0.01"]
    assert [row[0] for row in rows] == list(map(str, range(len(rows))))
    return np.array(rows, float)[:, 1:]


def read_columns(table):
    assert table["path"].to_pylist() == list(range(len(table)))
    assert json.loads(table.schema.metadata[b"times"])[:2] == [0, 0.01]
    return np.array(table["integral"].to_pylist())


READERS = {
    "json": lambda content: np.array(json.loads(content)["paths"]),
    "csv": read_csv,
    "npy": lambda content: np.load(io.BytesIO(content)),
    "arrow": lambda content: read_columns(pa.ipc.open_stream(content).read_all()),
    "parquet": lambda content: read_columns(pq.read_table(io.BytesIO(content))),
}


def test_downloads_hold_the_paths_behind_the_statistics(http):
    request = SIMULATION | {"dt_max": 0.01, "paths": 6000, "fields": ["x", "integral"]}
    job, inline = (http.run("simulation", request | {"keep_paths": keep}) for keep in ("all", 3))
    assert job["result"]["paths"] is None
    assert job["usage"]["slices"] > 1
    found = job["result"]["statistics"]["integral"]
    for format, read in READERS.items():
        paths = read(
            http.get(job["links"]["paths"], params={"format": format, "field": "integral"}).content
        )
        assert paths.shape == (6000, 101)
        assert paths[:3].tolist() == inline["result"]["paths"]["integral"]
        assert paths.max(axis=0).tolist() == found["max"]
        np.testing.assert_allclose(paths.mean(axis=0), found["mean"], rtol=1e-12)
        np.testing.assert_allclose(paths.var(axis=0, ddof=1), found["variance"], rtol=1e-10)
        np.testing.assert_allclose(
            np.quantile(paths, 0.05, axis=0), found["quantiles"]["0.05"], rtol=0.008
        )
    assert_problem(http.get(job["links"]["paths"], params={"field": "spot"}), 422, "x, integral")
    assert_problem(
        http.get(job["links"]["paths"], params={"format": "xls"}), 422, pointer="/query/format"
    )


def test_a_result_of_several_megabytes_arrives_whole(http):
    result = http.run("simulation", SIMULATION | {"dt_max": 1e-5, "paths": 2, "traces": 2})[
        "result"
    ]
    assert [len(trace["x"]) for trace in result["traces"]] == [100_001, 100_001]
    assert result["traces"][1]["x"][-1] == result["paths"]["x"][1][-1]


def test_a_tenors_field_is_like_any_other(http):
    curve = {"times": [1, 20], "zero_rates": [-0.005, 0.01]}
    job = http.run("simulation", SIMULATION | {"curve": curve, "tenors": [0.5, 10]})
    kept = http.get(job["links"]["paths"], params={"field": "zero_rate_0.5"}).json()["paths"]
    assert kept == job["result"]["paths"]["zero_rate_0.5"]
    assert kept[0][0] == pytest.approx(-0.005)
    assert "zero_rate_10" in http.get(job["links"]["table"]).text
    assert http.run("simulation", job["request"])["result"] == job["result"]


def test_float32_downloads(http):
    job = http.run("simulation", SIMULATION | {"keep_paths": "all", "paths": 7000})
    url, single = job["links"]["paths"], {"dtype": "float32"}
    doubles = np.array(job["result"]["paths"]["x"])
    found = np.load(io.BytesIO(http.get(url, params=single | {"format": "npy"}).content))
    assert (found.dtype, (found == doubles.astype(np.float32)).all()) == (np.float32, True)
    for format, read in (
        ("arrow", lambda f: pa.ipc.open_stream(f).read_all()),
        ("parquet", pq.read_table),
    ):
        table = read(io.BytesIO(http.get(url, params=single | {"format": format}).content))
        assert table.schema.field("x").type.value_type == pa.float32()
        assert table["x"].to_pylist() == found.tolist()
    assert_problem(http.get(url, params=single), 422, pointer="/query/dtype")


def test_one_download_holds_a_scenario_set(http):
    economy = CORRELATED | {"credits": [{"name": "Firm", "intensity": "h"}]}
    request = {"economy": economy, "horizon": 1, "tenors": [2], "paths": 3000, "keep_paths": "all"}
    job = http.run("simulation", request)
    fields, times, url = (
        list(job["result"]["statistics"]),
        job["result"]["times"],
        job["links"]["paths"],
    )
    assert job["usage"]["slices"] > 1
    columns = {"path": np.arange(3000).repeat(len(times)), "time": np.tile(times, 3000)}
    for field in fields:
        content = http.get(url, params={"field": field.upper(), "format": "npy"}).content
        columns[field] = np.load(io.BytesIO(content)).ravel()
    readers = {
        None: pa.csv.read_csv,
        "arrow": lambda f: pa.ipc.open_stream(f).read_all(),
        "parquet": pq.read_table,
    }
    for name, read in readers.items():
        params = {"layout": "long"} | ({"format": name} if name else {})
        assert read(io.BytesIO(http.get(url, params=params).content)) == pa.table(columns)
    one = http.get(url, params={"layout": "long", "field": "r.x"})
    assert one.text.startswith("path,time,r.x\r\n0,0.0,0.03\r\n")
    refused = http.get(url, params={"layout": "long", "format": "npy"})
    assert_problem(refused, 422, "csv, arrow, parquet", pointer="/query/format")
