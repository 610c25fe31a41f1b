import math

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import integrate

from worker.numerics.closed_forms import heston
from worker.numerics.closed_forms.strips import Underlying, moment, strip
from worker.numerics.closed_forms.surface import time_values
from worker.numerics.model import Model
from worker.tests.support import spread, zero_or

pytestmark = pytest.mark.slow

MODELS = st.builds(Model, zero_or(0.01, 20), zero_or(1e-3, 1), zero_or(1e-9, 4), st.just(0.0))
CORRELATIONS = st.floats(-1, 1)


@settings(max_examples=300)
@given(MODELS, spread(1e-4, 1), CORRELATIONS, spread(1e-3, 40), st.floats(-4, 4))
def test_a_strip_is_within_its_stated_error_of_the_contour_integral(model, x0, rho, expiry, depth):
    deviation = math.sqrt(max(x0, model.theta) * expiry)
    strike = math.exp(depth * min(deviation, 1))
    found = strip(Underlying(model, x0, rho, np.array([expiry])), [strike], 1e-11, 2**14)
    right = heston.european(model, x0, rho, strike > 1, expiry, 1.0, strike)
    assert (
        abs(found.time_value[0] - right) <= found.error + 1e-11 * right or found.error == math.inf
    )


@pytest.mark.parametrize("rho", [-0.9, 0.5])
def test_probabilities_are_the_slope_of_the_put(rho):
    model, strikes, step = Model(0.5, 0.04, 1.0, 0.0), [0.3, 0.9, 1.05, 1.5], 1e-5
    found = strip(Underlying(model, 0.04, rho, np.array([5.0])), strikes, 1e-11, 2**14)
    puts = [
        [heston.european(model, 0.04, rho, False, 5, 1, k + d) for k in strikes]
        for d in (-step, step)
    ]
    assert found.error < 1e-10
    assert found.below == pytest.approx(np.diff(puts, axis=0)[0] / (2 * step), abs=1e-7)


def log_moments_by_ode(underlying, powers):
    (kappa, theta, sigma, _), x0, rho, times = underlying
    state = np.zeros(2 * len(powers), complex)
    for k in reversed(range(len(times))):
        z = powers * (1 - k / len(times))

        def slope(_, state, z=z):
            b = state[len(z) :]
            rate = sigma**2 * b * b / 2 - (kappa - rho * sigma * z) * b + z * (z - 1) / 2
            return np.concatenate([kappa * theta * b, rate])

        span = 0, times[k] - (times[k - 1] if k else 0)
        state = integrate.solve_ivp(slope, span, state, "DOP853", rtol=1e-11, atol=1e-12).y[:, -1]
    return state[: len(powers)] + x0 * state[len(powers) :]


@pytest.mark.parametrize(
    ("model", "rho"),
    [
        (Model(1.5, 0.04, 0.5, 0.0), -0.7),
        (Model(0.1, 0.5, 1.5, 0.0), 0.8),
        (Model(0.0, 0.0, 0.3, 0.0), 0.0),
    ],
)
def test_a_geometric_average_against_riccatis_equation(model, rho):
    average = Underlying(model, 0.2, rho, np.array([0.0, 0.3, 2.0, 2.1, 6.0]))
    u = np.arange(0.05, 150, 0.1)
    moments = np.exp(log_moments_by_ode(average, np.append(0.5 + 1j * u, 1)))
    strike, mean = 1.1, moments[-1].real
    terms = (moments[:-1] * strike ** (0.5 - 1j * u)).real / (u * u + 0.25)
    found = strip(average, [strike], 1e-11, 2**14)
    assert found.mean == pytest.approx(mean, rel=1e-10)
    assert found.time_value[0] == pytest.approx(mean - 0.1 * terms.sum() / math.pi, abs=1e-9)


def test_moments():
    asset = Underlying(Model(2.0, 0.8, 1.0, 0.0), 0.8, -0.2, np.array([10.0]))
    assert math.log(moment(asset, 2.0)) == pytest.approx(
        log_moments_by_ode(asset, np.array([2.0]))[0]
    )
    assert moment(asset, 9.0) == math.inf


@settings(max_examples=400)
@example(Model(1.0, 1.0, 1.0, 0.0), 0.0, 0.375, 0.0067, [-10])  # a saddle at the edge of the strip
@given(
    MODELS,
    zero_or(1e-4, 1),
    CORRELATIONS,
    spread(1e-4, 50),
    st.lists(st.floats(-30, 30), min_size=1, max_size=3),
)
def test_the_quick_form_agrees_with_the_contour_integral_far_strikes_too(
    model, x0, rho, expiry, depths
):
    strikes = np.exp(np.array(depths) * min(math.sqrt(max(x0, model.theta) * expiry), 0.5))
    found = time_values(model, x0, rho, np.full(len(strikes), expiry), strikes)
    right = [heston.european(model, x0, rho, k >= 1, expiry, 1.0, k) for k in strikes.tolist()]
    assert found == pytest.approx(right, rel=0, abs=1e-10)
    assert found == pytest.approx(right, rel=1e-7, abs=1e-290)


def test_an_ordinary_surface_never_needs_the_contour_integral(monkeypatch):
    monkeypatch.delattr(heston, "european")
    expiries, strikes = np.meshgrid([0.01, 0.1, 1, 10], [0.2, 0.7, 1, 1.3, 2], indexing="ij")
    found = time_values(Model(1.5, 0.04, 0.5, 0.0), 0.05, -0.7, expiries.ravel(), strikes.ravel())
    assert (found > 0).all()
