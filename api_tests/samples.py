"""Requests that several tests use, and a check of refusals."""

import json

from api_tests.harness import ROOT

MODEL = {"kappa": 2, "theta": 0.02, "sigma": 0.3, "x0": 0}
ROUGH = MODEL | {"sigma": 0.8}
BOND = {"type": "zero_bond", "maturity": 1}
CALL = {"type": "european", "option": "call", "expiry": 1, "strike": 100}

SIMULATION = {"model": MODEL, "horizon": 1, "dt_max": 0.1, "paths": 200, "seed": 1}
STUDY = {
    "model": MODEL,
    "horizon": 1,
    "dt_max": [0.1, 0.05],
    "reference": {"dt": 0.005},
    "paths": 45,
    "seed": 1,
}
PRICE = {"model": MODEL, "instruments": [BOND], "paths": 2000, "seed": 1}
CURVE = {"times": [1, 2, 5, 10, 20], "zero_rates": [0.0225, 0.025, 0.029, 0.0325, 0.034]}
CALIBRATION = {"curve": CURVE, "fixed": {"sigma": 0.1}}
SMALL = {"simulation": SIMULATION, "study": STUDY, "price": PRICE, "calibration": CALIBRATION}
STALE_QUOTE = json.loads((ROOT / "examples/calibration-outlier.json").read_text())
SWAPTIONS = [
    {"type": "swaption", "times": list(range(start, start + 7)), "strike": strike}
    | {"implied_volatility": 0.005 - 0.0001 * start + 0.05 * strike}
    for start in range(1, 9)
    for strike in (0.025, 0.035, 0.045)
]

# Each takes a dozen slices or more, and the calibration one for each of its starts.
LARGE = {
    "simulation": SIMULATION | {"model": ROUGH, "dt_max": 0.01, "paths": 10**6, "keep_paths": 2000},
    "study": {"model": MODEL, "horizon": 1, "paths": 1600, "seed": 1},
    "price": PRICE
    | {"asset": {"spot": 100, "correlation": -0.5}, "instruments": [CALL], "paths": 3 * 10**6},
    "calibration": {
        "curve": CURVE,
        "quotes": SWAPTIONS[::2],
        "fixed": {"x0": 0.03},
        "start": {"kappa": 1},
    },
}
# Ten minutes or more
ENDLESS = SIMULATION | {"dt_max": 0.001, "paths": 10**9}


def assert_problem(response, status, *words, pointer=None):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    problem = response.json()
    assert problem["status"] == status
    for word in words:
        assert word in problem["detail"]
    if pointer is not None:
        assert [error["pointer"] for error in problem["errors"]] == [pointer]
