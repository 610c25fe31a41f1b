import math

import numpy as np
import pytest
from scipy import optimize, stats

from benchmarks.sweeps import calibrations as made_up
from benchmarks.sweeps.calibrations import NAMES, RATE_MODEL, bare_fit, exact_series
from service.contract import plan
from service.contract.calibration.request import CalibrationRequest
from worker.kinds.calibration.fit import Findings
from worker.kinds.calibration.series_checks import bias_warning
from worker.tests.support import Z, calibrate, codes, exact_law, fixed, warning

pytestmark = pytest.mark.slow


def monthly(years, seed=1, model=RATE_MODEL):
    return {"series": {"values": exact_series(model, [1 / 12] * (12 * years), seed), "dt": 1 / 12}}


def test_a_series_is_fitted_as_scipys_density_fits_it():
    request = monthly(30)
    values, result = np.array(request["series"]["values"]), calibrate(request)

    def loss(point):
        model = dict(zip(NAMES, np.exp(point), strict=True)) | {"x0": values[:-1]}
        return -exact_law(model, 1 / 12).logpdf(values[1:]).sum()

    tight = {"xatol": 1e-7, "fatol": 1e-10}
    best = optimize.minimize(loss, np.log([0.5, 0.05, 0.1]), method="Nelder-Mead", options=tight)
    assert list(result.model.model_dump().values()) == pytest.approx(
        [*np.exp(best.x), values[-1]], rel=1e-4
    )
    assert result.log_likelihood == pytest.approx(-best.fun, abs=1e-7)
    assert stats.kstest([r.score for r in result.residuals], "norm").pvalue > 1e-4


@pytest.mark.parametrize(
    ("model", "dt"),
    [
        ({"kappa": 5, "theta": 0.04, "sigma": 0.003, "x0": 0.04}, 1 / 12),
        ({"kappa": 2, "theta": 0.02, "sigma": 0.6, "x0": 0.02}, 1 / 12),
        ({"kappa": 6, "theta": 400, "sigma": 30, "x0": 400}, 1 / 250),
    ],
    ids=["large order", "far beyond Feller", "another scale"],
)
def test_an_awkward_series_gives_its_model(model, dt):
    result = calibrate({"series": {"values": exact_series(model, [dt] * 3000, 1), "dt": dt}})
    assert all(search.converged for search in result.searches)
    for name in NAMES:
        assert abs(getattr(result.model, name) - model[name]) < Z * getattr(result.std_errors, name)


def test_standard_errors_match_the_spread_over_200_years():
    count = 100
    estimates, errors = made_up.series_estimates(200, count)
    ratios = estimates.std(axis=0, ddof=1) / errors.mean(axis=0)
    assert abs(ratios - 1).max() < Z / math.sqrt(2 * count)


@pytest.mark.parametrize(
    ("model", "years"),
    [
        (RATE_MODEL, 20),
        pytest.param(
            {"kappa": 0.5, "theta": 0.03, "sigma": 0.04, "x0": 0.1},
            10,
            marks=pytest.mark.exhaustive,
        ),
        pytest.param(
            {"kappa": 0.5, "theta": 0.02, "sigma": 0.5, "x0": 0.02},
            15,
            marks=pytest.mark.exhaustive,
        ),
    ],
    ids=["stationary", "from far above θ", "far beyond Feller"],
)
def test_the_stated_bias_of_kappa_is_that_of_fits_to_numpys_series(model, years):
    result = calibrate(monthly(years, model=model))
    fitted = result.model.model_dump() | {"x0": model["x0"]}
    kappas = np.array([bare_fit(monthly(years, seed, fitted)).model.kappa for seed in range(300)])
    error = kappas.std() / math.sqrt(len(kappas))
    assert abs(kappas.mean() - fitted["kappa"] - result.kappa_bias) < Z * error
    assert result.kappa_bias > Z * error


def test_the_bias_of_a_long_series_is_that_of_an_autoregression():
    """Its coefficient φ = e^(−κ·dt) has the bias −(1 + 3φ)/n and the variance (1 − φ²)/n."""
    model, count = {"kappa": 0.7, "theta": 0.04, "sigma": 0.02, "x0": 0.04}, 1000
    result = calibrate({"series": {"values": exact_series(model, [1] * count, 1), "dt": 1}})
    phi = math.exp(-result.model.kappa)
    expected = ((1 + 3 * phi) / phi + (1 - phi**2) / (2 * phi**2)) / count
    # What the control variates leave of κ's error is of second order, about as large as the bias.
    assert result.kappa_bias == pytest.approx(expected, rel=Z / math.sqrt(256))


def test_the_intervals_of_a_long_series_are_those_of_the_normal_law():
    result = calibrate(monthly(2000))
    quantile_error = math.sqrt(0.025 * 0.975 / 256) / stats.norm.pdf(1.96)
    for name in NAMES:
        ends = np.array(result.intervals[name]) - getattr(result.model, name)
        scores = ends / getattr(result.std_errors, name)
        assert scores == pytest.approx([-1.96, 1.96], abs=Z * quantile_error)


@pytest.mark.exhaustive
def test_the_intervals_of_short_series_cover_the_truth():
    misses = np.logical_not([made_up.covered(seed) for seed in range(20)]).sum(axis=0)
    assert misses.max() <= stats.binom.isf(1e-3, 20, 0.05)


@pytest.mark.parametrize("sigma", [0.03, 0.0005])
def test_a_series_that_may_not_revert_leaves_theta_open(sigma):
    """However small its standard error is: a random walk fits within the normal law's limit."""
    result = calibrate(request := monthly(2, model=RATE_MODEL | {"sigma": sigma}))
    lowest = {name: CalibrationRequest(**request).ranges[name].low for name in ("kappa", "theta")}
    walk = calibrate(request, fixed=lowest)
    assert 2 * (result.log_likelihood - walk.log_likelihood) < 1.96**2
    assert {name: result.intervals[name][0] for name in lowest} == pytest.approx(lowest)


@pytest.mark.parametrize("held", [["kappa"], ["theta", "sigma"], NAMES])
def test_only_free_parameters_have_intervals(held):
    result = calibrate(monthly(10), fixed={name: RATE_MODEL[name] for name in held})
    assert list(result.intervals) == [name for name in NAMES if name not in held]
    assert (result.kappa_bias is None) == ("kappa" in held)
    for name, (low, high) in result.intervals.items():
        assert low < getattr(result.model, name) < high


def test_refits_do_not_depend_on_how_they_are_sliced(monkeypatch):
    whole = calibrate(monthly(10))
    monkeypatch.setattr(plan, "SLICE_NANOSECONDS", 1e6)
    assert CalibrationRequest.model_validate(monthly(10)).refit_plan(1).slices == 2
    assert calibrate(monthly(10)) == whole


def test_a_band_below_every_double_is_zero():
    """With κθ at its bounds, δ is so small that X is all but absorbed at zero."""
    result = calibrate(monthly(10), fixed={"kappa": 1e-3, "theta": 1e-4, "sigma": 0.2})
    absorbed = math.exp(-2 * RATE_MODEL["x0"] / (0.2**2 * 10))
    assert 0.75 < absorbed < 0.95
    assert [band[-1] > 0 for band in result.bands.quantiles.values()] == [False] * 4 + [True]


def test_the_fix_for_a_bias_holds_kappa_at_the_corrected_value():
    result = calibrate(request := monthly(20))
    again = fixed("calibration", request, warning(result, "kappa_bias"))
    assert again.model.kappa == pytest.approx(result.model.kappa - result.kappa_bias, abs=1e-3)
    assert "kappa_bias" not in codes(again) + codes(calibrate(monthly(200)))


def dated(months):
    series = monthly(10)["series"]
    days = [f"{2000 + k // len(months)}-{months[k % len(months)]:02}-01" for k in range(121)]
    return series | {"dates": days}


def test_a_step_that_the_dates_belie_is_named():
    right = {"series": dated(range(1, 13))}
    wrong = {"series": right["series"] | {"dt": 0.004}}
    again = fixed("calibration", wrong, warning(calibrate(wrong), "suspect_dates"))
    assert again.model.kappa == pytest.approx((found := calibrate(right)).model.kappa, rel=0.01)
    assert "suspect_dates" not in codes(found) + codes(again)


def test_quarters_that_were_read_as_months_are_named():
    result = calibrate({"series": dated([1, 2, 3, 4]) | {"dt": None}})
    assert "30 long gaps" in warning(result, "suspect_dates").message


@pytest.mark.parametrize("dt", [None, 0.004])
@pytest.mark.parametrize("order", [1, -1])
def test_dates_that_change_between_monthly_and_daily_are_not_suspect(dt, order):
    days = np.datetime64("2000-01-03") + np.cumsum(
        [0, *([30] * 120 + [1, 1, 1, 1, 3] * 50)[::order]]
    )
    values = exact_series(RATE_MODEL, np.diff(days).astype(float) / 365.25, 1)
    series = {"values": values, "dates": days.astype(str).tolist(), "dt": dt}
    assert "suspect_dates" not in codes(bare_fit({"series": series}))


def test_a_jump_and_percentages_are_named():
    values = monthly(30)["series"]["values"]
    jumped = calibrate({"series": {"values": [*values[:99], 0.3, *values[99:]], "dt": 1 / 12}})
    assert "value 99" in warning(jumped, "poor_fit").message
    for factor in (100, 1, 0.01):
        scaled = calibrate({"series": {"values": [factor * v for v in values], "dt": 1 / 12}})
        assert ("percent_rates" in codes(scaled)) == (factor != 1)


@pytest.mark.parametrize(
    ("series", "gaps"),
    [
        ({"values": [None, 1, 2, None, 3, 4], "dt": 0.5}, [0.5, 1, 0.5]),
        ({"dates": ["01-08", "01-05", "01-04", "01-03"]}, np.array([1, 1, 3]) / 365.25),
        ({"dates": ["01-03", "01-04", "01-05", "01-08"], "dt": 0.004}, [0.004] * 3),
        ({"dates": ["01-31", "02-29", "04-30", "05-31"], "dt": 0.08}, [0.08, 0.16, 0.08]),
        ({"dates": ["01-03", "01-04", "01-05", "02-02"], "dt": 0.004}, [0.004, 0.004, 0.08]),
        ({"dates": ["01-01", "01-29", "02-26", "03-04"], "dt": 0.08}, [0.08, 0.08, 0.02]),
    ],
)
def test_gaps(series, gaps):
    dates = {"dates": [f"2024-{day}" for day in series["dates"]]} if "dates" in series else {}
    request = CalibrationRequest(series={"values": [1, 2, 3, 4]} | series | dates)
    assert request.series.observed.gaps == pytest.approx(gaps)


def test_a_shift_fits_the_sum():
    series = monthly(10)["series"]
    lowered = series | {"values": [value - 0.1 for value in series["values"]], "shift": 0.1}
    found, expected = (calibrate({"series": s}).model.model_dump() for s in (lowered, series))
    assert found == pytest.approx(expected, rel=1e-5)
    assert "subtract 0.1" in warning(calibrate({"series": lowered}), "shifted_series").message


@pytest.mark.parametrize(("low", "fix"), [(3.08, None), (1.5, {"fixed": {"kappa": 1.85}})])
def test_the_fix_of_kappa_stays_within_its_interval(low, fix):
    """Far beyond the Feller condition, a few refits run away and swell the mean bias."""
    series = CalibrationRequest(**monthly(30)).series
    assert bias_warning(series, Findings(np.array([7.78]), [], 5.93, low), 0).fix == fix
