import math

import numpy as np
import pytest
from scipy import integrate, stats

from worker.in_process import compute
from worker.tests.economies import (
    CORRELATED,
    CURVE,
    HAZARD,
    INDEPENDENT,
    INDEX,
    RATE,
    VARIANCE,
    pairs,
    unnamed,
)
from worker.tests.reference import ECONOMIES
from worker.tests.support import Z, codes, fixed, warning

DATES = [0.5, 1, 1.5, 2]
BOND = {"type": "zero_bond", "maturity": 5}
SWAP = {"type": "swap", "side": "payer", "times": [1, 2, 3], "strike": 0.03}
CDS = {"type": "cds", "side": "buyer", "times": [0.5, 1, 2, 3], "spread": 0.02}
CALL = {"type": "european", "option": "call", "expiry": 2, "strike": 100}
ASIAN = {"type": "asian", "option": "call", "times": DATES, "strike": 100}
BARRIER = ASIAN | {"type": "barrier", "barrier": 85, "knock": "down_out"}
ON_RATES = [
    BOND,
    {"type": "bond_option", "option": "put", "expiry": 1, "maturity": 3, "strike": 0.94},
    SWAP | {"type": "swaption"},
    {"type": "cap", "times": [1, 2, 3], "strike": 0.03},
    SWAP,
]
SAMPLINGS = [{"paths": 20_000}, {"sampling": "sobol", "paths": 2**13}]


def price(economy, instruments, **how):
    return compute("price", {"economy": economy, "instruments": instruments, "seed": 1} | how)


def exact(economy, instruments, **how):
    return [p.value for p in price(economy, instruments, method="closed_form", **how).prices]


def assert_agree(first, second):
    for one, other in zip(first.prices, second.prices, strict=True):
        assert abs(one.value - other.value) <= Z * math.hypot(one.std_error, other.std_error)


@pytest.mark.parametrize("case", ECONOMIES, ids=lambda case: case["name"])
def test_reference_values(case):
    accuracy = 0.05 if case["values"][0] > 1 else 2e-4
    result = compute("price", case["request"] | {"accuracy": accuracy, "seed": 1})
    assert codes(result) == []
    for found, value, error in zip(result.prices, case["values"], case["errors"], strict=True):
        assert abs(found.value - value) <= accuracy + 2 * error
        assert found.closed_form == (
            pytest.approx(value, abs=1e-8) if case.get("closed_form") else None
        )
    if spread := case.get("fair_spread"):
        assert abs(found.fair_spread - spread) <= Z * found.fair_spread_std_error
        (found,) = compute("price", case["request"] | {"method": "closed_form"}).prices
        assert (found.fair_spread, found.fair_spread_std_error) == (
            pytest.approx(spread, abs=1e-10),
            0,
        )


@pytest.mark.parametrize("how", SAMPLINGS)
def test_one_factor_agrees_with_its_model(how):
    rates = {"factors": [RATE], "rate": {"factors": ["r"], "curve": CURVE}}
    alone = price(None, ON_RATES, model=unnamed(RATE), curve=CURVE, **how)
    assert_agree(found := price(rates, ON_RATES, **how), alone)
    assert [p.closed_form for p in found.prices] == [p.closed_form for p in alone.prices]
    heston = {"factors": [VARIANCE], "rate": {"shift": 0.03}, "assets": [INDEX]}
    asset = {"spot": 100, "rate": 0.03, "dividend": 0.01, "correlation": -0.6}
    assert_agree(
        price(heston | {"correlations": pairs(index_v=-0.6)}, [CALL, ASIAN, BARRIER], **how),
        price(None, [CALL, ASIAN, BARRIER], model=unnamed(VARIANCE), asset=asset, **how),
    )


@pytest.mark.parametrize("how", SAMPLINGS)
def test_the_order_and_the_names_do_not_matter(how):
    renamed = {
        "factors": [HAZARD | {"name": "a"}, VARIANCE | {"name": "b"}, RATE | {"name": "c"}],
        "rate": {"factors": ["c"], "curve": CURVE},
        "assets": [INDEX | {"name": "spare", "variance": "a"}, INDEX | {"variance": "b"}],
        "credits": [{"name": "x", "intensity": "a"}],
        "correlations": pairs(c_b=-0.2, a_c=0.3, c_index=0.4, b_index=-0.6, spare_index=0.2),
    }
    items = [*ON_RATES, CDS, *(item | {"asset": "index"} for item in (CALL, ASIAN, BARRIER))]
    assert_agree(price(CORRELATED, items, **how), price(renamed, items, **how))


def euler(paths=100_000, steps=100):
    """CORRELATED without its curve, by full truncation: discounts, spots and survivals at DATES."""
    matrix = [[1, -0.2, 0.3, 0.4], [-0.2, 1, 0, -0.6], [0.3, 0, 1, 0], [0.4, -0.6, 0, 1]]
    kappa, theta, sigma, x = (
        np.array([[f[name]] for f in (RATE, VARIANCE, HAZARD)]) for name in list(RATE)[1:]
    )
    rng, h, integrals, log, rows = np.random.default_rng(1), 2 / steps, 0, 0, []
    for step in range(1, steps + 1):
        dw = np.linalg.cholesky(matrix) @ rng.standard_normal((4, paths)) * math.sqrt(h)
        before = np.maximum(x, 0)
        x = x + kappa * (theta - before) * h + sigma * np.sqrt(before) * dw[:3]
        integrals = integrals + h * (before + np.maximum(x, 0)) / 2
        log = log + np.sqrt(before[1]) * dw[3] - (before[1] / 2 + 0.01) * h
        if step % (steps // 4) == 0:
            rows.append(np.exp([-integrals[0], log + integrals[0], -integrals[2]]))
    return np.transpose(rows, (1, 0, 2))


def test_a_correlated_hybrid_agrees_with_a_plain_euler_scheme():
    discounts, growths, _ = euler()
    spots, call = 100 * growths, discounts[-1] * np.maximum(100 * growths[-1] - 100, 0)
    asian = discounts[-1] * np.maximum(spots.mean(axis=0) - 100, 0)
    alive = spots.min(axis=0) > 85
    items = [CALL, ASIAN, BARRIER, BARRIER | {"knock": "down_in"}]
    for how in ({}, {"sampling": "sobol", "paths": 2**14}):
        found = price(CORRELATED | {"rate": {"factors": ["r"]}}, items, **how).prices
        for ours, paid in zip(found, (call, asian, call * alive, call * ~alive), strict=True):
            martingale = discounts[-1] * growths[-1] - math.exp(-0.02)
            rest = paid - np.cov(paid, martingale)[0, 1] / martingale.var() * martingale
            error = math.hypot(ours.std_error, rest.std() / math.sqrt(len(rest)))
            assert abs(ours.value - rest.mean()) <= Z * error


def test_a_correlated_rate_moves_a_put_as_merton_says():
    """With a certain variance and a nearly Gaussian rate, the forward is lognormal."""
    rate = {"name": "r", "kappa": 0.3, "theta": 400, "sigma": 0.001, "x0": 400}
    economy = {
        "factors": [rate, VARIANCE | {"sigma": 0, "x0": 0.05}],
        "rate": {"factors": ["r"], "curve": {"times": [1], "zero_rates": [0]}},
        "assets": [INDEX | {"dividend": 0}],
    }
    expiry, volatility = 0.2, math.sqrt(0.05)
    for rho in (-0.9, 0.9):

        def spread(t, rho=rho):
            bond = 0.02 * -math.expm1(-0.3 * t) / 0.3
            return 0.05 + 2 * rho * volatility * bond + bond * bond

        deviation = math.sqrt(integrate.quad(spread, 0, expiry)[0])
        put = CALL | {"option": "put", "expiry": expiry}
        (found,) = price(
            economy | {"correlations": pairs(index_r=rho)}, [put], accuracy=2e-3
        ).prices
        assert abs(found.value - 100 * (2 * stats.norm.cdf(deviation / 2) - 1)) <= 2 * 2e-3


def test_a_swap_is_a_payer_swaption_less_a_receiver():
    economy = INDEPENDENT | {
        "factors": [RATE | {"changes": [{"time": 0.5, "sigma": 0.2}]}, VARIANCE, HAZARD]
    }
    swaption, receiver = SWAP | {"type": "swaption"}, {"side": "receiver"}
    payer, other, swap, negative = exact(
        economy, [swaption, swaption | receiver, SWAP, SWAP | receiver]
    )
    assert payer - other == pytest.approx(swap, abs=1e-12) == -negative
    assert negative < 0


def test_a_cds_at_flat_rates():
    economy = {
        "factors": [HAZARD | {"sigma": 0, "x0": 0.03}],
        "rate": {"shift": 0.05},
        "credits": [{"name": "firm", "intensity": "h", "recovery": 0.25}],
    }
    default = 0.03 / 0.08 * (math.exp(-0.04) - math.exp(-0.24))
    annuity = sum(
        (b - a) * math.exp(-0.08 * b)
        + integrate.quad(lambda t, a=a: (t - a) * 0.03 * math.exp(-0.08 * t), a, b)[0]
        for a, b in ((0.5, 1), (1, 2), (2, 3))
    )
    for found in price(economy, [CDS | {"side": "seller"}], paths=2).prices:
        value = 0.02 * annuity - 0.75 * default
        assert (found.value, found.closed_form) == pytest.approx((value, value), abs=1e-13)
        assert found.fair_spread == pytest.approx(0.75 * default / annuity)


def test_a_cds_whose_intensity_is_the_rate():
    """Then the protection is half of what 2X discounts, and 2X is a CIR process too."""
    economy = {"factors": [HAZARD], "rate": {"factors": ["h"]}}
    economy["credits"] = [{"name": "firm", "intensity": "h", "recovery": 0}]
    doubled = {"kappa": 0.4, "theta": 0.06, "sigma": 0.15 * math.sqrt(2), "x0": 0.04}
    start, end = exact(None, [BOND | {"maturity": t} for t in (0.5, 3)], model=doubled)
    (found,) = price(economy, [CDS | {"spread": 0}], accuracy=1e-5).prices
    assert found.closed_form is None
    assert abs(found.value - (start - end) / 2) <= 2 * 1e-5


def test_a_long_step_is_found_out_by_a_check_at_half_of_it():
    (case,) = (case for case in ECONOMIES if case["name"].startswith("twin"))
    request = case["request"] | {"dt_max": 5, "seed": 1}
    result = compute("price", request)
    assert abs(result.prices[0].value - case["values"][0]) > Z * result.prices[0].std_error
    mended = fixed("price", request, warning(result, "discretisation_bias"))
    assert codes(mended) == []
    assert abs(mended.prices[0].value - case["values"][0]) <= Z * mended.prices[0].std_error


def moved(economy, name, by):
    owner, _, greek = name.rpartition(".")
    parameter = {"delta": "spot"}.get(greek, greek.removeprefix("d_"))

    def shifted(part):
        if greek in ("d_rate", "d_hazard"):
            rates = [rate + by for rate in part["curve"]["zero_rates"]]
            return part | {"curve": part["curve"] | {"zero_rates": rates}}
        own = {parameter: part[parameter] + by} if parameter in part else {}
        return (
            part
            | own
            | ({"changes": list(map(shifted, part["changes"]))} if "changes" in part else {})
        )

    if greek == "d_correlation":
        return economy | {"correlations": pairs(index_v=-0.6 + by)}
    if greek == "d_rate":
        return economy | {"rate": shifted(economy["rate"])}
    parts = ("factors", "assets", "credits")
    return economy | {
        p: [shifted(e) if e["name"] == owner else e for e in economy[p]] for p in parts
    }


def test_greeks_are_differences_of_prices():
    economy = INDEPENDENT | {"credits": [{"name": "firm", "intensity": "h", "curve": CURVE}]}
    economy["factors"] = [RATE | {"changes": [{"time": 0.5, "sigma": 0.1}]}, VARIANCE, HAZARD]
    names = ["index.delta", "r.d_sigma", "v.d_x0", "index.d_correlation", "firm.d_hazard", "d_rate"]
    items = [CALL, ON_RATES[1], CDS]
    result = price(economy, items, greeks=names, sampling="sobol", paths=2**12)
    for name in names:
        up, down = (np.array(exact(moved(economy, name, by), items)) for by in (1e-5, -1e-5))
        for found, slope in zip(result.prices, (up - down) / 2e-5, strict=True):
            greek = found.greeks[name]
            assert greek.closed_form == pytest.approx(slope, rel=1e-5, abs=1e-6)
            assert abs(greek.value - slope) <= Z * greek.std_error + 1e-3 * abs(slope) + 1e-6


def test_all_leaves_out_a_correlation_that_cannot_move():
    economy = {"factors": [VARIANCE, RATE], "assets": [INDEX]}
    economy["correlations"] = pairs(v_r=1, index_v=-0.5, index_r=-0.5)
    (found,) = price(economy, [CALL], greeks=["all"], method="closed_form").prices
    assert "r.d_kappa" in found.greeks
    assert "index.d_correlation" not in found.greeks


def test_a_heavy_tail_under_a_random_rate():
    wild = VARIANCE | {"kappa": 0.5, "sigma": 1.2}
    economy = INDEPENDENT | {"factors": [RATE, wild, HAZARD], "correlations": pairs(index_v=0.6)}
    for how in SAMPLINGS:
        result = price(economy, [CALL], **how)
        assert codes(result) == []
        assert (
            abs(result.prices[0].value - result.prices[0].closed_form)
            <= Z * result.prices[0].std_error
        )
    assert "infinite_variance" in codes(price(economy, [ASIAN], paths=1000, dt_max=0.1))


def test_one_long_step_does_not_blind_the_check():
    """On it, X and its integral are one control. The rate is 0.835 times the variance."""
    variance = {"name": "v", "kappa": 0.447, "theta": 0.0442, "sigma": 0.188, "x0": 0.0104}
    rate = variance | {"name": "r", "theta": 0.036907, "sigma": 0.188 * 0.835**0.5, "x0": 0.008684}
    economy = {"factors": [variance, rate], "rate": {"factors": ["r"], "shift": -0.01}}
    economy |= {"assets": [INDEX], "correlations": pairs(index_v=-0.05, r_v=1, r_index=-0.05)}
    call, by_fourier = CALL | {"expiry": 0.5, "strike": 98}, 4.011601
    request = {"economy": economy, "instruments": [call], "seed": 1, "sampling": "sobol"}
    request |= {"paths": 2**12, "dt_max": 0.5}
    result = compute("price", request)
    assert result.prices[0].value - by_fourier > 0.02
    (mended,) = fixed("price", request, warning(result, "discretisation_bias")).prices
    assert abs(mended.value - by_fourier) <= Z * mended.std_error + 1e-6
