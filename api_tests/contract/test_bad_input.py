import json

import pytest

from api_tests.samples import BOND, CALL, MODEL, PRICE, ROUGH, SIMULATION, SMALL, assert_problem
from service.contract.kinds import ROUTES

ASSET = {"spot": 100}
ASIAN = {"type": "asian", "option": "call", "strike": 100, "times": [0.5, 1]}
BOND_OPTION = {"type": "bond_option", "option": "put", "expiry": 6, "maturity": 5, "strike": 1}
CURVE = {"times": [1, 2], "zero_rates": [0.01, 0.02]}
REFUSALS = [
    ("price", {"curve": CURVE | {"times": [2, 1]}}, "/curve/times", "sorted"),
    ("price", {"curve": CURVE | {"times": [1, 1]}}, "/curve/times", "distinct"),
    ("price", {"curve": CURVE | {"zero_rates": [0.01]}}, "/curve/zero_rates", "times has 2"),
    ("price", {"curve": {"times": [1], "discounts": [0]}}, "/curve/discounts/0", "greater than 0"),
    ("price", {"curve": {"times": [1]}}, "/curve", "either zero_rates or discounts"),
    (
        "price",
        {"curve": CURVE, "instruments": [BOND_OPTION | {"expiry": 1}]},
        "/curve/times",
        "is at 5",
    ),
    (
        "price",
        {"curve": CURVE, "asset": ASSET, "instruments": [CALL]},
        "/curve",
        "asset.rate_curve",
    ),
    ("price", {"greeks": ["d_x0", "delta"]}, "/greeks/1", "does not apply"),
    ("price", {"greeks": ["d_rate"]}, "/greeks/0", "a 'curve' or an 'asset'"),
    ("simulation", {"curve": CURVE, "tenors": [1.5]}, "/curve/times", "longest tenor is at 2.5"),
    ("simulation", {"asset": ASSET, "tenors": [1]}, "/tenors", "short rate"),
    (
        "simulation",
        {"asset": ASSET | {"rate": 0.01, "rate_curve": CURVE}},
        "/asset/rate_curve",
        "place of 'rate'",
    ),
    (
        "simulation",
        {"asset": ASSET | {"dividend_curve": CURVE}, "horizon": 3},
        "/asset/dividend_curve/times",
        "add a pillar",
    ),
    ("simulation", {"model": MODEL | {"eta": 1}}, "/model/eta", "did you mean 'sigma'"),
    ("simulation", {"model": MODEL | {"rho": 1}}, "/model/rho", "mean 'asset.correlation'"),
    ("simulation", {"scheme": "qe", "mesh": "graded"}, "/mesh", "only on the uniform"),
    ("simulation", {"scheme": "splitting_high_order", "mesh": "adaptive"}, "/mesh", "or graded"),
    ("simulation", {"grading": {"power": 0}}, "/grading/power", "0.05"),
    ("simulation", {"grading": {"depth": 31}}, "/grading/depth", "30"),
    ("simulation", {"grading": {"depth": 3}, "mesh": "uniform"}, "/grading", "set mesh to"),
    ("study", {"grading": {"depth": 3}}, "/grading", "has no effect"),
    ("study", {"schemes": ["qe"]}, "/schemes/0", "It can have 'weak' errors"),
    ("study", {"weak": ["median"]}, "/weak/0", "'variance'"),
    (
        "study",
        {"reference": {"scheme": "projected", "mesh": "graded"}},
        "/reference/scheme",
        "a graded",
    ),
    ("study", {"reference": {"mesh": "adaptive"}}, "/reference/mesh", "'graded'"),
    ("simulation", {"modle": 1}, "/modle", "did you mean 'model'"),
    ("simulation", {"model": MODEL | {"sgima": 1}}, "/model/sgima", "did you mean 'sigma'"),
    ("simulation", {"model": MODEL | {"sigma": -1}}, "/model/sigma", "greater than or equal to 0"),
    ("simulation", {"model": MODEL | {"x0": True}}, "/model/x0", "not true or false"),
    ("simulation", {"model": MODEL | {"x0": 1e-300}}, "/model/x0", "1e-100"),
    ("simulation", {"model": MODEL | {"x0": 10**400}}, "/model/x0", "must be"),
    ("simulation", {"model": [2, 0.02]}, "/model", "JSON object"),
    ("simulation", {"horizon": None}, "/horizon", "is required"),
    ("simulation", {"horizon": 0}, "/horizon", "greater than"),
    ("simulation", {"paths": 1.5}, "/paths", "integer"),
    ("simulation", {"paths": "1.000"}, "/paths", "thousands"),
    ("simulation", {"seed": 1e19}, "/seed", "exact"),
    ("simulation", {"dt_max": "0,01"}, "/dt_max", "comma"),
    ("simulation", {"times": [0.5, 2]}, "/times/1", "after the horizon"),
    ("simulation", {"keep_paths": "some"}, "/keep_paths", "'all'"),
    ("simulation", {"scheme": "euler"}, "/scheme", "full_truncation"),
    ("simulation", {"model": ROUGH, "scheme": "implicit"}, "/scheme", "milstein"),
    ("simulation", {"model": ROUGH, "mesh": "uniform"}, "/mesh", "only on the adaptive mesh"),
    ("simulation", {"scheme": "projected", "mesh": "adaptive"}, "/mesh", "only on the uniform"),
    ("simulation", {"fields": ["spot"]}, "/asset", "required"),
    ("simulation", {"scheme": "qe", "fields": ["brownian"]}, "/fields", "no Brownian path"),
    (
        "simulation",
        {"scheme": "exact", "paths": 1, "increments": [[0.1]]},
        "/increments",
        "no Brownian path",
    ),
    ("simulation", {"increments": [[0.1]]}, "/paths", "1 rows"),
    ("simulation", {"paths": 2, "increments": [[0.1, 0.2], [0.1]]}, "/increments/1", "has 1 steps"),
    ("simulation", {"paths": 1, "increments": [[0.1, float("nan")]]}, "/increments/0/1", "finite"),
    ("simulation", {"asset": ASSET | {"rate": 500}}, "/asset/rate", "0.05"),
    (
        "simulation",
        {
            "model": MODEL | {"sigma": 5},
            "scheme": "qe",
            "dt_max": 1,
            "asset": ASSET | {"correlation": 0.9},
        },
        "/dt_max",
        "martingale correction",
    ),
    ("study", {"reference": {"dt": 0.05}}, "/reference/dt", "finer"),
    ("study", {"dt_max": [0.1, 0.1]}, "/dt_max", "two distinct"),
    ("study", {"dt_max": [2, 3]}, "/dt_max", "two distinct"),
    ("study", {"batches": 46}, "/batches", "more than the 45 paths"),
    ("study", {"schemes": ["milstein", "qe"]}, "/schemes/1", "no Brownian path"),
    ("study", {"model": ROUGH, "schemes": ["implicit"]}, "/schemes/0/scheme", "α ≥ 0"),
    ("study", {"sigmas": [0.8], "schemes": ["implicit"]}, "/schemes", "none is defined"),
    (
        "study",
        {"sigmas": [0.1, 0.8], "reference": {"scheme": "implicit"}},
        "/reference/scheme",
        "σ = 0.8",
    ),
    ("price", {"asset": ASSET}, "/instruments/0/type", "short rate"),
    ("price", {"accuracy": 0.1, "tolerance": 0.1}, "/tolerance", "accuracy"),
    ("price", {"instruments": [CALL]}, "/asset", "required"),
    (
        "price",
        {"instruments": [BOND, BOND_OPTION]},
        "/instruments/1/expiry",
        "after the bond's maturity",
    ),
    ("price", {"instruments": [{"type": "future"}]}, "/instruments/0/type", "zero_bond"),
    ("price", {"instruments": [{"maturity": 1}]}, "/instruments/0/type", "required"),
    ("price", {"instruments": [3]}, "/instruments/0", "JSON object"),
    ("price", {"instruments": [BOND | {"maturty": 1}]}, "/instruments/0/maturty", "'maturity'"),
    (
        "price",
        {"asset": ASSET, "instruments": [ASIAN | {"times": [1, 0.5]}]},
        "/instruments/0/times",
        "sorted",
    ),
    (
        "price",
        {"asset": ASSET, "instruments": [ASIAN], "method": "closed_form"},
        "/method",
        "no closed form",
    ),
]


@pytest.mark.parametrize(("kind", "change", "pointer", "cause"), REFUSALS)
def test_refusals_name_the_field_and_the_cause(http, kind, change, pointer, cause):
    response = http.post(ROUTES[kind], content=json.dumps(SMALL[kind] | change))
    assert_problem(response, 422, cause, pointer=pointer)


@pytest.mark.parametrize("number", ["NaN", "Infinity", "-Infinity", "1e999", '"1e999"', '"nan"'])
def test_numbers_that_are_not_finite(http, number):
    body = json.dumps(SIMULATION).replace('"sigma": 0.3', f'"sigma": {number}')
    assert_problem(
        http.post("/v1/simulations", content=body), 422, "number", pointer="/model/sigma"
    )


TEXT = json.dumps(SIMULATION, indent=2)
AS_SAVED = {
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "PowerShell": TEXT.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": TEXT.encode("utf-16-be"),
    "CRLF": TEXT.replace("\n", "\r\n").encode(),
    "numbers in quotes": json.dumps(json.loads(TEXT, parse_int=str, parse_float=str)).encode(),
    "exponents": TEXT.replace("200", "2e2").encode(),
    "letter case": json.dumps(
        SIMULATION | {"scheme": " Splitting", "mesh": "UNIFORM", "fields": ["X"]}
    ).encode(),
    "nulls": json.dumps(SIMULATION | {"times": None, "scheme": None}).encode(),
}


@pytest.mark.parametrize("name", AS_SAVED)
def test_bodies_as_people_save_them(http, name):
    as_curl_sends_it = {"Content-Type": "application/x-www-form-urlencoded"}
    response = http.post(
        "/v1/simulations?wait=60", content=AS_SAVED[name], headers=as_curl_sends_it
    )
    assert response.json()["result"] == http.run("simulation", SIMULATION)["result"]


def test_instrument_types_in_any_case(http):
    shouted = PRICE | {"instruments": [BOND | {"type": "ZERO_BOND"}]}
    assert http.run("price", shouted)["result"] == http.run("price", PRICE)["result"]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (TEXT.replace("0.3", "0,3"), '"sigma": 0,3 has a comma'),
        (TEXT.replace('"seed": 1', '"seed": 1, "seed": 2'), "repeated key, 'seed'"),
        (TEXT.replace('"seed": 1', '"seed": 1,'), "trailing comma"),
        (TEXT.replace('"', "'"), "double quotes"),
        (TEXT.replace("{", "{ // mine", 1), "comments"),
        (TEXT[:-3], "line 11"),
        ("request.json", "-d @FILE"),
        ("", "empty"),
        ("[]", "JSON object"),
        ("9" * 5000, "digits"),
        ('{"é": 1}'.encode("cp1252"), "UTF-8"),
        ('{"\\ud800\\n": 1}', "is required"),
        ("[" * 100_000, "nesting depth of 100000, and the limit is 16"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_bodies_that_cannot_be_read(http, body, cause):
    assert_problem(http.post("/v1/simulations", content=body), 422, cause)


@pytest.mark.parametrize("wait", ["-1", "nan", "soon"])
def test_a_bad_wait(http, wait):
    assert_problem(
        http.post(f"/v1/simulations?wait={wait}", json=SIMULATION), 422, pointer="/query/wait"
    )
