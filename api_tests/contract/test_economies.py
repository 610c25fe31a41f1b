"""What an economy is refused for. The last test shows that a refusal reaches the caller."""

import numpy as np
import pytest
from pydantic import ValidationError

from api_tests.samples import BOND, CALL, MODEL, assert_problem
from service.api.http.validation import field_errors
from service.contract.kinds import KINDS
from service.contract.limits import Limits
from service.contract.problems import ProblemError
from worker.tests.economies import CORRELATED, CURVE, HAZARD, INDEX, RATE, VARIANCE, pairs

CDS = {"type": "cds", "side": "buyer", "times": [0, 1], "spread": 0.01}
CAP = {"type": "cap", "times": [1, 2], "strike": 0.02}
TWO_RATES = {"rate": {"factors": ["r", "h"]}}
INVALID = pairs(index_v=-0.9, index_r=0.9, v_r=0.9)


def factors(rate):
    return {"factors": [RATE | rate, VARIANCE, HAZARD]}


def changes(*times, **what):
    return {"changes": [{"time": t} | what for t in times]}


OF_THE_ECONOMY = [
    ({"rate": {"factors": ["R"]}}, "/rate/factors/0", "did you mean 'r'"),
    ({"rate": {"factors": ["r", "r"]}}, "/rate/factors/1", "twice"),
    ({"rate": {"shift": 0.01, "curve": CURVE}}, "/rate/curve", "keep one"),
    ({"assets": [INDEX | {"variance": "index"}]}, "/assets/0/variance", "'index' is no factor"),
    ({"assets": [INDEX | {"rate_curve": CURVE}]}, "/assets/0/rate_curve", "'economy.rate.curve'"),
    ({"assets": [INDEX | {"rho": -0.5}]}, "/assets/0/rho", "'economy.correlations'"),
    ({"assets": [INDEX | {"name": "V"}]}, "/assets/0/name", "/economy/factors/1/name"),
    ({"assets": [INDEX | {"name": "S&P"}]}, "/assets/0/name", "letters"),
    ({"credits": [{"name": "firm", "intensity": "x"}]}, "/credits/0/intensity", "r, v, h"),
    (
        {
            "credits": [
                {
                    "name": "a",
                    "intensity": "h",
                    "curve": {"times": [1, 2], "discounts": [0.9, 0.95]},
                }
            ]
        },
        "/credits/0/curve",
        "rises towards t = 2",
    ),
    ({"correlations": pairs(r_firm=0.1)}, "/correlations/0/between/1", "no factor or asset"),
    ({"correlations": pairs(r_r=1)}, "/correlations/0/between", "twice"),
    ({"correlations": pairs(r_v=0.1, v_r=0.1)}, "/correlations/1/between", "entry 0"),
    ({"correlations": pairs(r_v=1.01)}, "/correlations/0/value", "1.01"),
    ({"correlations": INVALID}, "/correlations", "r–v 0.5"),
    ({"assets": [INDEX | changes(2, correlation=0.95)]}, "/assets/0/changes", "from t = 2 on"),
    (factors(changes(2, 1, theta=0.1)), "/factors/0/changes", "sorted"),
    (factors(changes(1)), "/factors/0/changes/0", "at least one"),
    ({"factors": [RATE | {"name": f"f{k}"} for k in range(65)]}, "/factors", "at most 64"),
    (
        {"assets": [INDEX | {"name": f"s{k}"} for k in range(62)]},
        "/assets",
        "65 factors and assets",
    ),
    (
        {"rate": {"factors": ["r", "h"], "curve": CURVE}},
        "/rate/curve",
        "'r' and 'h' are correlated",
    ),
    (
        {"rate": {"factors": ["r"], "curve": CURVE | {"times": [0.1, 0.5]}}},
        "/rate/curve/times",
        "pillar",
    ),
]
OF_THE_REQUEST = [
    ({}, {"model": MODEL}, "/economy", "leave 'model' out"),
    ({}, {"curve": CURVE}, "/economy", "leave 'curve' out"),
    ({}, {"economy": None}, "/model", "is required"),
    ({}, {"scheme": "qe"}, "/scheme", "'index' is correlated with 'r'"),
    (factors(changes(0.5, sigma=1)), {"scheme": "implicit"}, "/scheme", "'r' has"),
    ({}, {"mesh": "adaptive"}, "/mesh", "uniform"),
]
OF_A_SIMULATION = [
    ({}, {"fields": ["r.x", "spot"]}, "/fields/1", "did you mean 'index.spot'"),
    ({"rate": None}, {"fields": ["discount"]}, "/economy/rate", "discount"),
    (TWO_RATES, {"tenors": [1]}, "/tenors", "correlated"),
    ({}, {"increments": [[0.1]]}, "/increments", "one constant factor"),
    ({}, {"traces": 1}, "/traces", "'times'"),
]
OF_A_PRICE = [
    ({}, {"instruments": [CALL | {"asset": "indx"}]}, "/instruments/0/asset", "'index'"),
    (
        {"assets": [INDEX, INDEX | {"name": "b"}]},
        {"instruments": [CALL]},
        "/instruments/0/asset",
        "index, b",
    ),
    (factors({"x0": 1e4}), {}, "/economy/rate/factors", "compounds beyond"),
    (
        {"factors": [RATE, VARIANCE, HAZARD | {"x0": 1e4}]},
        {"instruments": [CDS]},
        "/economy/factors/2",
        "compounds",
    ),
    ({"credits": []}, {"instruments": [CDS]}, "/economy/credits", "is required"),
    ({}, {"economy": None, "model": MODEL, "instruments": [CDS]}, "/economy", "credit"),
    ({"rate": None}, {}, "/economy/rate", "zero_bond"),
    (TWO_RATES, {"instruments": [CAP]}, "/instruments/0/type", "correlated"),
    ({}, {"instruments": [CDS], "method": "closed_form"}, "/method", "in this economy"),
    ({}, {"greeks": ["delta"]}, "/greeks/0", "did you mean 'index.delta'"),
    ({}, {"greek_accuracy": {"r/d_x": 1}}, "/greek_accuracy/r~1d_x", "no Greek"),
    ({}, {"instruments": [CDS], "dt_max": 1e-5}, "/dt_max", "CIRSIM_MAX_TIMES"),
]
REQUESTS = {"simulation": {"horizon": 1}, "price": {"instruments": [BOND]}}
CASES = [
    *(
        (kind, part, {}, f"/economy{at}", word)
        for kind in REQUESTS
        for part, at, word in OF_THE_ECONOMY
    ),
    *((kind, *case) for kind in REQUESTS for case in OF_THE_REQUEST),
    *(("simulation", *case) for case in OF_A_SIMULATION),
    *(("price", *case) for case in OF_A_PRICE),
]


def errors_of(kind, request):
    try:
        KINDS[kind].request.model_validate(request).estimate(Limits())
    except ValidationError as error:
        return field_errors(error.errors())
    except ProblemError as error:
        return error.problem.errors
    return []


@pytest.mark.parametrize(("kind", "part", "more", "pointer", "word"), CASES)
def test_refusals_name_the_culprit(kind, part, more, pointer, word):
    (error,) = errors_of(kind, REQUESTS[kind] | {"economy": CORRELATED | part} | more)
    assert error.pointer == pointer
    assert word in error.detail


def test_a_study_takes_no_changes():
    (error,) = errors_of("study", {"model": MODEL | changes(0.5, theta=0.1), "horizon": 1})
    assert error.pointer == "/model/changes"


def nearest(matrix):
    names = [f"f{k}" for k in range(len(matrix))]
    given = [
        {"between": [names[j], names[k]], "value": matrix[j][k]}
        for k in range(len(matrix))
        for j in range(k)
    ]
    economy = {"factors": [RATE | {"name": name} for name in names], "correlations": given}
    (error,) = errors_of("simulation", {"economy": economy, "horizon": 1})
    assert errors_of("simulation", {"economy": economy | error.fix["economy"], "horizon": 1}) == []
    return [pair["value"] for pair in error.fix["economy"]["correlations"]]


def test_the_nearest_matrix_is_highams_example():
    assert nearest([[1, 1, 0], [1, 1, 1], [0, 1, 1]]) == pytest.approx(
        [0.7607, 0.1573, 0.7607], abs=5e-5
    )


@pytest.mark.parametrize("size", [5, 20, 64])
def test_the_nearest_matrix_is_accepted(size):
    found = nearest(np.random.default_rng(size).uniform(-1, 1, (size, size)).tolist())
    assert len(found) == size * (size - 1) // 2


@pytest.mark.slow
def test_the_fix_of_a_refusal_runs(http):
    request = {"economy": CORRELATED | {"correlations": INVALID}, "horizon": 1, "paths": 10}
    response = http.post("/v1/simulations", json=request)
    assert_problem(response, 422, "positive semi-definite", pointer="/economy/correlations")
    request["economy"] |= response.json()["errors"][0]["fix"]["economy"]
    assert http.run("simulation", request)["result"]["correlations"][0]["target"] == pytest.approx(
        0.5, abs=1e-5
    )
