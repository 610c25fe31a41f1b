import math

import numpy as np
import pytest

from worker.in_process import compute
from worker.tests.reference import MARKET
from worker.tests.support import Z, codes

pytestmark = pytest.mark.slow

HESTON = {name: MARKET["heston_greeks"][0][name] for name in ("model", "asset")}
CALL = {"option": "call", "strike": 100}
EUROPEAN = CALL | {"type": "european", "expiry": 1}
ASIAN = CALL | {"type": "asian", "times": [0.25, 0.5, 0.75, 1]}
BARRIER = ASIAN | {"type": "barrier", "barrier": 125, "knock": "up_out"}
SWAPTION = {"type": "swaption", "side": "payer", "times": [1, 2, 3], "strike": 0.035}
HOW = [{"method": "closed_form"}, {"paths": 40_000}, {"sampling": "sobol", "paths": 2**13}]


def price(items, market=HESTON, **how):
    return compute("price", market | {"instruments": items, "greeks": ["all"], "seed": 1} | how)


def assert_greeks(found, right):
    for name, greek in found.greeks.items():
        assert greek.closed_form == pytest.approx(right[name], rel=1e-6), name
        assert abs(greek.value - greek.closed_form) <= 4 * greek.std_error, name


@pytest.mark.parametrize("case", MARKET["heston_greeks"], ids=["call", "put"])
@pytest.mark.parametrize("how", HOW, ids=str)
def test_hestons(case, how):
    item = {"type": "european"} | {name: case[name] for name in ("option", "expiry", "strike")}
    found = price([item], **how).prices[0]
    assert len(found.greeks) == 8
    assert_greeks(found, case)


@pytest.mark.parametrize("case", MARKET["bond_sensitivities"], ids=["smooth", "rough"])
@pytest.mark.parametrize("how", HOW, ids=str)
def test_a_bonds(case, how):
    bond = {"type": "zero_bond", "maturity": case["maturity"]}
    found = price([bond], {"model": case["model"]}, **how).prices[0]
    assert list(found.greeks) == ["d_x0", "d_kappa", "d_theta", "d_sigma"]
    assert_greeks(found, case)


def test_on_a_curve_a_bond_moves_with_the_curve_alone():
    market = {name: MARKET["cirpp"][0][name] for name in ("model", "curve")}
    found = price([{"type": "zero_bond", "maturity": 4}], market, method="auto").prices[0]
    assert [g.value for g in found.greeks.values()] == pytest.approx([0, 0, 0, 0, -4 * found.value])


EDGES = {
    "x0 = 0": ({"x0": 0}, {}),
    "σ = 0": ({"sigma": 0}, {}),
    "κ = 0": ({"kappa": 0}, {}),
    "θ = 0": ({"theta": 0}, {}),
    "α = 0": ({"kappa": 2, "theta": 0.02, "sigma": 0.4}, {}),
    "ρ = −1": ({}, {"correlation": -1}),
    "ρ = 1": ({"sigma": 0.2}, {"correlation": 1}),
}


@pytest.mark.parametrize("edge", EDGES)
@pytest.mark.parametrize("how", [{"paths": 20_000}, {"sampling": "sobol", "paths": 2**12}], ids=str)
def test_at_the_edges_monte_carlo_agrees_with_the_closed_form(edge, how):
    model, asset = (HESTON[name] | change for name, change in zip(HESTON, EDGES[edge], strict=True))
    runs = [price([EUROPEAN], {"model": model, "asset": asset}, dt_max=1 / 64, **how)]
    if not EDGES[edge][1]:
        market = {"model": model, "curve": MARKET["cirpp"][0]["curve"]}
        runs.append(price([SWAPTION | {"strike": 0.03}], market, dt_max=1 / 64, **how))
    for run in runs:
        for name, greek in run.prices[0].greeks.items():
            # A bump of 2% errs by about its square.
            allowed = Z * greek.std_error + 1e-3 * abs(greek.closed_form) + 1e-7
            assert abs(greek.value - greek.closed_form) <= allowed, name


@pytest.mark.parametrize(
    ("name", "where", "bump"),
    [
        ("spot", "asset", 1),
        ("x0", "model", 0.003),
        ("rate", "asset", 0.01),
        ("correlation", "asset", 0.05),
    ],
)
def test_path_dependent_greeks_are_the_slopes_of_plain_prices(name, where, bump):
    """The bumped prices are plain Monte Carlo on common numbers, in 16 independent pairs."""
    how = {"dt_max": 1 / 16, "variance_reduction": False}
    greek = "delta" if name == "spot" else f"d_{name}"
    found = price(
        [ASIAN, BARRIER], greeks=[greek], sampling="sobol", paths=2**15, dt_max=1 / 16
    ).prices

    def bumped(sign, seed):
        market = HESTON | {where: HESTON[where] | {name: HESTON[where][name] + sign * bump}}
        return np.array(
            [
                p.value
                for p in price(
                    [ASIAN, BARRIER], market, greeks=[], paths=30_000, seed=seed, **how
                ).prices
            ]
        )

    slopes = np.array([(bumped(1, seed) - bumped(-1, seed)) / (2 * bump) for seed in range(16)])
    for ours, theirs in zip(found, slopes.T, strict=True):
        error = math.hypot(ours.greeks[greek].std_error, theirs.std(ddof=1) / 4)
        assert abs(ours.greeks[greek].value - theirs.mean()) <= Z * error


@pytest.mark.parametrize(
    "sampling", [pytest.param("random", marks=pytest.mark.exhaustive), "sobol"]
)
def test_stated_errors_match_the_spread_across_seeds(sampling):
    seeds, how = 120, {"sampling": sampling, "paths": 2048, "dt_max": 1 / 8}
    runs = [price([ASIAN, BARRIER], seed=seed, **how).prices for seed in range(seeds)]
    values, errors = (
        np.array([[getattr(g, name) for p in run for g in p.greeks.values()] for run in runs])
        for name in ("value", "std_error")
    )
    ratio = values.std(axis=0, ddof=1) / np.sqrt((errors**2).mean(axis=0))
    assert (abs(ratio - 1) <= Z / math.sqrt(2 * seeds)).all(), ratio


@pytest.mark.parametrize("how", [{"paths": 3001}, {"accuracy": 0.05}, {"tolerance": 0.1}], ids=str)
def test_greeks_leave_the_prices_as_they_are(how):
    with_greeks, without = (
        price([ASIAN, BARRIER], greeks=g, **how) for g in (["gamma", "d_x0"], [])
    )
    assert [p.model_copy(update={"greeks": None}) for p in with_greeks.prices] == without.prices


def test_a_biased_greek_is_warned_of():
    result = price([EUROPEAN], scheme="full_truncation", dt_max=0.5, sampling="sobol", paths=2**13)
    assert "Greeks miss their closed forms" in result.warnings[-1].message


@pytest.mark.parametrize(
    ("level", "correlation", "delta"), [(100.01, -1, -0.21396), (100.0001, -0.5, -0.11494)]
)
def test_a_barrier_watched_today_next_to_the_spot(level, correlation, delta):
    """Without vol of vol, so that quadrature gives the answer."""
    model = {"kappa": 0, "theta": 0.04, "sigma": 0, "x0": 0.02 if correlation == -1 else 0.04}
    asset = {"spot": 100, "correlation": correlation}
    asset |= {"dividend": 0.02} if correlation == -1 else {"rate": 0.02}
    item = BARRIER | {"times": [0, 0.5, 1], "strike": 80, "barrier": level}
    result = price([item], {"model": model, "asset": asset}, greeks=["delta", "d_x0"], paths=2**15)
    found = result.prices[0].greeks["delta"]
    assert abs(found.value - delta) <= Z * found.std_error
    assert found.std_error < 0.05


def test_a_barriers_biased_gamma_is_warned_of():
    model = {"kappa": 0, "theta": 0.09, "sigma": 0.5, "x0": 0.01}
    market = {"model": model, "asset": {"spot": 100, "dividend": 0.02, "correlation": -0.7}}
    item = BARRIER | {"times": [4], "strike": 90, "barrier": 101}
    result = price([item], market, greeks=["gamma"], paths=2**15, dt_max=1 / 8)
    assert "proxy's Greeks miss" in result.warnings[-1].message


def test_a_greek_that_rests_on_few_paths_is_right_or_warned_of():
    model = {"kappa": 0.05, "theta": 0.09, "sigma": 1, "x0": 0}
    market = {"model": model, "asset": {"spot": 100, "rate": -0.01, "correlation": 0.9}}
    item = BARRIER | {"times": [4], "strike": 90, "barrier": 101, "knock": "up_in"}
    for seed in range(95, 101):
        result = price([item], market, greeks=["d_x0"], paths=8192, seed=seed, dt_max=1 / 32)
        found = result.prices[0].greeks["d_x0"]
        assert codes(result) or abs(found.value - 160.96) <= Z * found.std_error


def test_ordinary_greeks_carry_no_warning():
    for how in ({}, {"accuracy": 0.02}):
        assert price([EUROPEAN, ASIAN, BARRIER], method="auto", **how).warnings == []


@pytest.mark.parametrize(("strike", "delta"), [(100.0001, 0), (99.9999, 1), (50, 1)])
def test_at_expiry_the_greeks_are_the_payoffs(strike, delta):
    found = price([EUROPEAN | {"expiry": 0, "strike": strike}], method="auto").prices[0].greeks
    assert (found["delta"].value, found["gamma"].value) == pytest.approx((delta, 0), abs=1e-3)
