import math

import numpy as np
import pytest
from scipy import integrate

from benchmarks.sweeps import economies
from service.contract.schemes.catalogue import SCHEMES
from worker.in_process import compute
from worker.tests.economies import (
    CORRELATED,
    HAZARD,
    INDEPENDENT,
    INDEX,
    RATE,
    VARIANCE,
    pairs,
    unnamed,
)
from worker.tests.support import Z, codes, fixed, warning

CHANGING = RATE | {
    "changes": [{"time": 0.3, "theta": 0.08}, {"time": 0.7, "kappa": 2, "sigma": 0.3}]
}


def simulate(economy, **request):
    return compute("simulation", {"economy": economy, "horizon": 1, "seed": 1} | request)


def assert_exact_moments(result, paths):
    for name, exact in result.exact.items():
        found = result.statistics[name]
        miss = abs(np.array(found.mean) - exact.mean)
        assert (miss <= Z * np.array(found.std_error) + 1e-12).all(), name
        if exact.variance:  # at a kurtosis of at most 10
            np.testing.assert_allclose(
                found.variance, exact.variance, Z * math.sqrt(9 / paths), 1e-15
            )


@pytest.mark.parametrize("scheme", [name for name, each in SCHEMES.items() if each.brownian])
def test_one_factor_takes_the_paths_of_its_model(scheme):
    how = {"scheme": scheme, "times": [0.25, 1], "paths": 200, "keep_paths": "all", "dt_max": 0.07}
    found = simulate({"factors": [RATE]}, fields=["r.x", "r.integral"], **how)
    alone = simulate(None, model=unnamed(RATE), fields=["x", "integral"], **how)
    assert list(found.paths.values()) == list(alone.paths.values())


def test_paths_follow_a_plain_scalar_version():
    """From the Brownian motions that the result gives, through a change of each kind."""
    variance = VARIANCE | {"changes": [{"time": 0.5, "sigma": 0.2}]}
    asset = INDEX | {"changes": [{"time": 0.25, "correlation": 0.1}]}
    economy = CORRELATED | {"factors": [RATE, variance, HAZARD], "assets": [asset]}
    economy |= {"rate": {"factors": ["r"], "shift": 0.01}}
    fields = ["r.brownian", "v.brownian", "index.brownian", "index.spot", "discount"]
    times, h = np.arange(9) / 8, 1 / 8
    how = {"scheme": "splitting_timechange", "times": times.tolist(), "dt_max": h, "paths": 10}
    paths = simulate(economy, fields=fields, **how).paths

    def step(x, dw, kappa, theta, sigma):
        decay, alpha = math.exp(-kappa * h), (4 * kappa * theta - sigma**2) / 8
        psi = (1 - decay) / kappa
        after = (math.sqrt(decay * x + alpha * psi) + sigma / 2 * math.sqrt(psi / h) * dw) ** 2
        after, weight = after + alpha * psi, psi / (1 + decay)
        return after, weight * (x + after) + theta * (h - 2 * weight), x * psi + theta * (h - psi)

    for *motions, spots, discounts in zip(*paths.values(), strict=True):
        r, v, log, accrued = 0.03, 0.04, 0.0, 0.0
        for t, dr, dv, ds in zip(times, *np.diff(motions), strict=False):
            rho = -0.6 if t < 0.25 else 0.1
            r, more, _ = step(r, dr, 0.2, 0.04, 0.12)
            v, realised, expected = step(v, dv, 1.5, 0.05, 0.35 if t < 0.5 else 0.2)
            log += rho * math.sqrt(expected / h) * dv - rho**2 * expected / 2
            log += math.sqrt(realised / h) * (ds - rho * dv) - (1 - rho**2) * realised / 2
            accrued += more + 0.01 * h
        assert discounts[-1] == pytest.approx(math.exp(-accrued), rel=1e-12)
        assert spots[-1] == pytest.approx(100 * math.exp(log + accrued - 0.01), rel=1e-12)


@pytest.mark.parametrize("scheme", ["auto", "splitting_high_order", "qe", "exact"])
def test_independent_parts_have_their_exact_moments(scheme):
    economy = INDEPENDENT | {"factors": [CHANGING, VARIANCE, HAZARD]}
    economy["rate"] = economy["rate"] | {"factors": ["r", "h"]}
    result = simulate(economy, scheme=scheme, times=[0.5, 1], tenors=[5], paths=20_000, dt_max=0.02)
    assert list(result.exact) == list(result.statistics)
    assert result.exact["discount"].mean == pytest.approx(np.exp([-0.01, -0.02]))
    assert_exact_moments(result, 20_000)
    assert codes(result) == []


def test_moments_under_changes_solve_their_equations():
    def rates(t, y):
        mean, second, _ = y
        kappa, sigma = (0.2, 0.12) if t < 0.7 else (2, 0.3)
        pull = kappa * (0.04 if t < 0.3 else 0.08)
        return pull - kappa * mean, (2 * pull + sigma**2) * mean - 2 * kappa * second, mean

    y = [0.03, 0.03**2, 0]
    for span in ((0, 0.3 - 1e-15), (0.3, 0.7 - 1e-15), (0.7, 1)):
        y = integrate.solve_ivp(rates, span, y, "DOP853", rtol=1e-12, atol=1e-16).y[:, -1]
    result = simulate(None, model=unnamed(CHANGING), fields=["x", "integral"], times=[1])
    found = *result.exact["x"].mean, *result.exact["x"].variance, *result.exact["integral"].mean
    assert found == pytest.approx((y[0], y[1] - y[0] ** 2, y[2]), rel=1e-9)
    assert (
        abs(np.array(result.distribution.exact_levels) - result.distribution.levels).max()
        < Z * 0.005
    )


@pytest.mark.parametrize("scheme", ["splitting_matched", "splitting_high_order"])
def test_martingales_and_correlations(scheme):
    other = {
        "name": "other",
        "spot": 50,
        "variance": "v",
        "changes": [{"time": 1, "correlation": 0.1}],
    }
    economy = CORRELATED | {"assets": [INDEX, other]}
    economy["correlations"] = economy["correlations"] + pairs(other_index=0.3, other_v=-0.3)
    result = simulate(economy, scheme=scheme, horizon=4, times=[4, 0, 1], paths=20_000, dt_max=0.1)
    assert list(result.martingale_tests) == ["discount", "index.spot", "other.spot"]
    for test in result.martingale_tests.values():
        assert (abs(np.array(test.mean) - 1) <= Z * np.array(test.std_error)).all()
    targets = {"_".join(each.between): each.target for each in result.correlations if each.target}
    expected = {"r_v": -0.2, "r_h": 0.3, "r_index": 0.4, "v_index": -0.6, "index_other": 0.3}
    assert {name: value for name, value in targets.items() if abs(value) > 1e-15} == pytest.approx(
        expected
    )
    assert len(result.correlations) == 10
    assert all(abs(each.value - each.target) <= Z * each.std_error for each in result.correlations)
    assert "index.spot" not in result.exact


@pytest.mark.parametrize("sign", [1, -1])
def test_a_perfect_correlation_gives_one_brownian_motion(sign):
    economy = {"factors": [RATE, RATE | {"name": "twin"}, HAZARD]}
    economy["correlations"] = pairs(r_twin=sign, r_h=0.5, twin_h=0.5 * sign)
    paths = simulate(economy, fields=["r.brownian", "twin.brownian"]).paths
    assert np.array_equal(paths["r.brownian"], sign * np.array(paths["twin.brownian"]))


def test_sixty_four_factors_of_rank_two():
    angles = np.arange(64) / 10
    economy = {"factors": [RATE | {"name": f"f{k}"} for k in range(64)]}
    economy["correlations"] = [
        {"between": [f"f{j}", f"f{k}"], "value": round(math.cos(angles[k] - angles[j]), 9)}
        for k in range(64)
        for j in range(k)
    ]
    result = simulate(economy, times=[1], paths=1000, dt_max=0.25, scheme="splitting_timechange")
    assert all(abs(c.value - c.target) <= 6 * c.std_error for c in result.correlations)  # of 2016
    assert_exact_moments(result, 1000)


@pytest.mark.parametrize("correlation", [0, 0.5])
def test_a_biased_discount_is_warned_and_mended(correlation):
    economy = {"factors": [CHANGING, HAZARD], "rate": {"factors": ["r", "h"]}}
    economy["correlations"] = pairs(r_h=correlation)
    request = {"economy": economy, "horizon": 2, "scheme": "splitting", "dt_max": 0.1, "seed": 1}
    request |= {"fields": ["discount"], "times": [2]}
    found = warning(compute("simulation", request), "discretisation_bias")
    assert "the mean of discount" in found.message
    assert codes(fixed("simulation", request, found)) == []


def test_quantiles_near_zero_are_checked_under_changes():
    rough = VARIANCE | {"changes": [{"time": 0.5, "sigma": 1.2}]}
    request = {"economy": {"factors": [RATE, rough]}, "horizon": 1, "times": [1], "seed": 1}
    found = warning(compute("simulation", request), "unresolved_quantile")
    assert "v.x" in found.message
    assert codes(fixed("simulation", request, found)) == []
    request["economy"]["correlations"] = pairs(r_v=0.2)
    assert (
        "cannot be correlated"
        in warning(compute("simulation", request), "unresolved_quantile").message
    )


def test_a_rate_that_compounds_to_an_infinite_variance():
    """E[exp(2∫r dt)] explodes at 2(π − atan(d/κ))/d, where d² = 4σ² − κ²."""
    root = math.sqrt(4 * 0.12**2 - 0.2**2)
    explosion = 2 * (math.pi - math.atan(root / 0.2)) / root
    economy = INDEPENDENT | {"rate": {"factors": ["r"]}}
    for share, expected in ((0.9, False), (1.1, True)):
        how = {"horizon": share * explosion, "times": [share * explosion], "dt_max": 1, "paths": 2}
        assert ("infinite_variance" in codes(simulate(economy, **how))) == expected


def test_an_intensity_that_its_curve_makes_negative():
    credit = {"name": "firm", "intensity": "h", "curve": {"times": [1], "zero_rates": [0.001]}}
    result = simulate({"factors": [HAZARD], "credits": [credit]}, times=[1])
    assert codes(result) == ["negative_intensity"]
    assert result.exact["firm.survival"].mean == pytest.approx([math.exp(-0.001)])


def test_slips_of_unit_are_mended_in_place():
    economy = INDEPENDENT | {"assets": [INDEX | {"dividend": 1}]}
    economy["factors"] = [RATE, VARIANCE, HAZARD | {"changes": [{"time": 0.5, "theta": 3}]}]
    request = {"economy": economy, "horizon": 1, "paths": 2}
    dividend, hazard = (
        w for w in compute("simulation", request).warnings if w.code == "percent_rates"
    )
    assert dividend.fix["economy"]["assets"][0]["dividend"] == 0.01
    assert hazard.fix["economy"]["factors"][2]["changes"][0]["theta"] == 0.03
    assert codes(fixed("simulation", request, hazard)).count("percent_rates") == 1


@pytest.mark.slow
def test_intervals_of_random_economies_cover():
    found = [each.covers for each in economies.sweep(range(24), 2000) if not each.warned]
    assert np.mean(found) >= 0.95 - Z * math.sqrt(0.95 * 0.05 / len(found))
    assert len(found) >= 60
