import math

import numpy as np
import pytest
from scipy import optimize, stats

from benchmarks.sweeps import calibrations as made_up
from benchmarks.sweeps.calibrations import NAMES, RATE_MODEL, exact_series
from service.contract.calibration.request import CalibrationRequest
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
    [(RATE_MODEL, 20), ({"kappa": 0.5, "theta": 0.03, "sigma": 0.04, "x0": 0.1}, 10)],
    ids=["stationary", "from far above θ"],
)
def test_the_stated_bias_of_kappa_is_the_real_one(model, years):
    fits = [calibrate(monthly(years, seed, model)) for seed in range(300)]
    misses = np.array([fit.model.kappa - model["kappa"] for fit in fits])
    error, stated = misses.std() / math.sqrt(len(fits)), np.mean([f.kappa_bias for f in fits])
    assert abs(misses.mean() - stated) < Z * error
    assert stated > Z * error


def test_the_fix_for_a_bias_holds_kappa_at_the_corrected_value():
    result = calibrate(request := monthly(20))
    again = fixed("calibration", request, warning(result, "kappa_bias"))
    assert again.model.kappa == pytest.approx(result.model.kappa - result.kappa_bias, abs=1e-3)
    assert "kappa_bias" not in codes(again) + codes(calibrate(monthly(200)))


@pytest.mark.parametrize(
    ("model", "dt", "cause"),
    [
        ({"kappa": 0.5, "theta": 0.04, "sigma": 0.05, "x0": 0.04}, 1 / 12, None),
        ({"kappa": 0.5, "theta": 0.02, "sigma": 0.6, "x0": 0.02}, 1 / 12, "Feller"),
        ({"kappa": 2, "theta": 0.04, "sigma": 0.05, "x0": 0.04}, 1, "apart"),
    ],
)
def test_a_bias_that_is_only_rough_says_why(model, dt, cause):
    gaps = [dt] * round(15 / dt)
    result = calibrate({"series": {"values": exact_series(model, gaps, 1), "dt": dt}})
    message = warning(result, "kappa_bias").message
    assert [word for word in ("Feller", "apart") if word in message] == [cause] * bool(cause)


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
