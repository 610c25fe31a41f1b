import json

import pytest

from api_tests.harness import ROOT
from api_tests.manual import blocks, run
from api_tests.samples import CURVE, LARGE, assert_problem
from service.api.examples import examples
from worker.in_process import compute

pytestmark = pytest.mark.slow

EXAMPLES = {e.name: json.loads(e.text) for e in examples() if e.kind == "calibration"}
HESTON, SWAPTIONS, PIECES = EXAMPLES["heston"], EXAMPLES["swaptions"], EXAMPLES["pieces"]
SERIES = {"values": [0.03, 0.04, 0.035, 0.05, 0.045], "dt": 1}
DATES = ["2020-01-01", "2021-01-01", "2022-01-01", "2021-01-01", "2024-01-01"]


def first_quote(request, **change):
    first, *rest = request["quotes"]
    unquoted = {"implied_volatility": None} if "price" in change else {}
    return request | {"quotes": [first | unquoted | change, *rest]}


REFUSED = [
    ({}, "", "nothing to fit"),
    ({"curve": CURVE, "series": SERIES}, "", "has curve and series"),
    (HESTON | {"quotes": HESTON["quotes"][:4]}, "/quotes", "fewer than the 5 free parameters"),
    ({"curve": {"times": [0, 1], "discounts": [1, 0.9]}}, "/curve/times", "fewer than the 4"),
    (HESTON | {"quotes": SWAPTIONS["quotes"]}, "/quotes/0/type", "goes with 'curve'"),
    (first_quote(HESTON, type="asian"), "/quotes/0/type", "must be one of"),
    (first_quote(HESTON, implied_volatility=25), "/quotes/0/implied_volatility", "25% as 0.25"),
    (first_quote(SWAPTIONS, implied_volatility=0.8), "/quotes/0/implied_volatility", "80 bp"),
    (first_quote(SWAPTIONS, strike=2.5), "/quotes/0/strike", "percentage"),
    (first_quote(HESTON, implied_volatility=None), "/quotes/0", "either"),
    (first_quote(HESTON, price=21), "/quotes/0/option", "required with a price"),
    (first_quote(HESTON, price=20, option="call"), "/quotes/0/price", "between 20.348068 and"),
    (first_quote(HESTON, price=80, option="put"), "/quotes/0/price", "between 0 and 79.402244"),
    (first_quote(SWAPTIONS, price=0.001, side="payer"), "/quotes/0/price", "no-arbitrage"),
    (first_quote(SWAPTIONS, price=5, side="receiver"), "/quotes/0/price", "no-arbitrage"),
    (first_quote(SWAPTIONS, times=[0, 1]), "/quotes/0/times", "a fixing after 0"),
    (first_quote(SWAPTIONS, times=[1, 30]), "/curve/times", "add a pillar"),
    (SWAPTIONS | {"fixed": {"correlation": 0}}, "/fixed/correlation", "not part of this fit"),
    (PIECES | {"pieces": [1, 0.25]}, "/pieces", "sorted and distinct"),
    (PIECES | {"pieces": [k / 10 for k in range(1, 22)]}, "/pieces", "at most 20"),
    (PIECES | {"pieces": [k / 10 for k in range(1, 10)]}, "/quotes", "use fewer pieces"),
    (PIECES | {"pieces": [1, 3]}, "/pieces/1", "no quote with weight expires after 3"),
    (first_quote(PIECES, expiry=5, weight=0) | {"pieces": [4]}, "/pieces/0", "last expiry is 3"),
    (SWAPTIONS | {"pieces": [1]}, "/pieces", "only in a fit of Heston"),
    (
        PIECES | {"asset": {"spot": 100, "changes": [{"time": 1, "correlation": 0}]}},
        "/asset/changes",
        "put the times in 'pieces'",
    ),
    (HESTON | {"start": {"pieces": [{"time": 0}]}}, "/start/pieces", "only in a fit with"),
    (PIECES | {"fixed": {"pieces": [{"time": 0.5}]}}, "/fixed/pieces/0/time", "0.25, 1.0"),
    (PIECES | {"fixed": {"pieces": [{"time": 1}] * 2}}, "/fixed/pieces/1/time", "twice"),
    (PIECES | {"start": {"pieces": [{"time": 1, "sigma": 21}]}}, "/start/pieces/0/sigma", "to 20"),
    ({"series": SERIES, "fixed": {"sigma": 0}}, "/fixed/sigma", "must be from"),
    ({"series": SERIES | {"values": [0.03] * 9}}, "/series/values", "constant"),
    ({"series": SERIES | {"values": [0.03, None, 0.04]}}, "/series/values", "fewer than the 3"),
    ({"series": SERIES | {"shift": -0.032}}, "/series/values/0", "zero or negative"),
    (
        {"series": SERIES | {"values": [0.03, -0.0005, 0.04, 0.01]}},
        "/series/values/1",
        "above 0.0005",
    ),
    ({"series": SERIES, "loss": "robust"}, "/loss", "only in a fit to quotes"),
    ({"series": SERIES | {"dt": None}}, "/series/dt", "required"),
    ({"series": SERIES | {"dates": DATES}}, "/series/dates/3", "2021-01-01 is repeated"),
    ({"series": SERIES | {"dates": DATES[:2]}}, "/series/dates", "has 2 dates"),
    ({"series": SERIES | {"dates": [20200101] * 5}}, "/series/dates/0", "2024-01-31"),
    (HESTON | {"quotes": [{}] * 2001}, "/quotes", "CIRSIM_MAX_QUOTES"),
    ({"series": {"values": [0] * 100_001}}, "/series/values", "CIRSIM_MAX_POINTS"),
]


@pytest.mark.parametrize(("body", "pointer", "words"), REFUSED, ids=[r[2] for r in REFUSED])
def test_a_refusal_names_the_field_and_the_cause(http, body, pointer, words):
    assert_problem(http.post("/v1/calibrations", json=body), 422, words, pointer=pointer)


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_fit_has_the_bits_of_one_process_and_leads_to_scenarios(http, name):
    job = http.run("calibration", EXAMPLES[name])
    result = job["result"]
    assert result == compute("calibration", job["request"]).model_dump(mode="json")
    rows = http.get(job["links"]["table"], params={"format": "json"}).json()
    assert [row["error"] for row in rows] == [residual["error"] for residual in result["residuals"]]
    scenarios = http.run("simulation", result["simulation"] | {"paths": 100})["request"]
    assert (scenarios["model"], scenarios["asset"]) == (result["model"], result["asset"])


def test_a_fit_in_pieces_prices_its_quotes_again_and_shows_every_piece(http):
    job = http.run("calibration", PIECES)
    result, terms = job["result"], {"option": "call", "implied_volatility": None}
    calls = [{k: v for k, v in (q | terms).items() if v} for q in PIECES["quotes"]]
    market = {"model": result["model"], "asset": result["asset"], "method": "closed_form"}
    prices = http.run("price", market | {"instruments": calls})["result"]["prices"]
    fitted = [residual["model"] for residual in result["residuals"]]
    assert [price["implied_volatility"] for price in prices] == pytest.approx(fitted, abs=1e-9)
    assert job["headline"] == "Heston in 3 pieces to 30 quotes"
    page = http.get(job["links"]["report"]).text
    assert "sigma from 1" in page
    assert f"{result['model']['changes'][1]['sigma']:.6g}" in page


def test_a_file_posted_twice_with_one_key_is_one_job(http):
    content = (ROOT / "examples/calibration-rates.csv").read_bytes()
    key = {"Idempotency-Key": "csv"}
    first, again, other = (
        http.post("/v1/calibrations", params={"unit": unit}, content=content, headers=key)
        for unit in ("percent", "percent", "decimal")
    )
    assert again.json()["id"] == first.json()["id"]
    assert_problem(other, 422, "Idempotency-Key")


def test_a_fit_can_be_cancelled(http):
    request = LARGE["calibration"]
    job = http.submit("calibration", request | {"quotes": request["quotes"] * 10})
    assert http.post(job["links"]["cancel"]).json()["status"] == "cancelled"


def test_the_manual_goes_from_a_file_to_scenarios(service, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    printed = run("".join(blocks("docs/files.md", "sh")), service, tmp_path)
    assert "q0.95" in printed
    assert "MADE_UP_RATE" in printed
