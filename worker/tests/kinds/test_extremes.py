"""Any request that is accepted gives finite numbers: the result's models refuse all others."""

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from service.contract.kinds import KINDS
from service.contract.limits import Limits
from service.contract.problems import ProblemError
from service.contract.schemes.catalogue import SCHEMES
from worker.in_process import compute
from worker.tests.support import spread, zero_or

pytestmark = pytest.mark.slow


def parameter(largest):
    return zero_or(1e-100, largest) | spread(1e-3, 10) | st.sampled_from([1e-100, largest])


MODELS = st.fixed_dictionaries(
    {
        "kappa": parameter(1e6),
        "theta": parameter(1e12),
        "sigma": parameter(1e6),
        "x0": parameter(1e12),
    }
)
HORIZONS = spread(1e-12, 1e6) | st.just(1)
ASSETS = st.fixed_dictionaries(
    {"spot": spread(1e-100, 1e12), "correlation": st.sampled_from([-1, -0.5, 0, 0.5, 1])}
)
NAMES = st.sampled_from(list(SCHEMES))


def accepted(kind, request):
    try:
        KINDS[kind].request.model_validate(request).estimate(Limits(max_steps_per_path=20_000))
    except ProblemError:
        assume(False)
    return compute(kind, request)


@settings(max_examples=500)
@given(MODELS, HORIZONS, NAMES, st.sampled_from(["auto", "adaptive"]), spread(0.05, 2), ASSETS)
def test_simulations(model, horizon, scheme, mesh, step, asset):
    request = {
        "model": model,
        "horizon": horizon,
        "scheme": scheme,
        "mesh": mesh,
        "dt_max": step * horizon,
    }
    request |= {
        "paths": 40,
        "seed": 0,
        "asset": asset,
        "fields": ["x", "integral", "discount", "spot"],
    }
    for found in accepted("simulation", request).statistics.values():
        assert min(found.min) >= 0
        assert min(found.variance) >= 0
        assert all(
            low <= q <= high
            for low, q, high in zip(found.min, found.quantiles["0.5"], found.max, strict=True)
        )


@settings(max_examples=200)
@given(MODELS, HORIZONS, st.integers(2, 30), st.integers(4, 50))
def test_studies(model, horizon, paths, steps):
    request = {
        "model": model,
        "horizon": horizon,
        "dt_max": [horizon, horizon / 3],
        "paths": paths,
        "seed": 0,
    }
    case = accepted("study", request | {"reference": {"dt": horizon / steps}}).cases[0]
    assert all(
        0 <= row.l1 <= row.l2 * (1 + 1e-12) + 1e-150 for found in case.schemes for row in found.rows
    )


@settings(max_examples=400)
@given(
    MODELS,
    spread(1e-11, 1e5),
    NAMES,
    st.none() | ASSETS,
    parameter(1e12),
    st.sampled_from([1, 3, 1000]),
    st.sampled_from([{}, {"sampling": "sobol"}, {"accuracy": 0.01}]),
)
def test_prices(model, expiry, scheme, asset, strike, paths, how):
    option, times = {"option": "put", "strike": strike}, [0, expiry / 2, expiry]
    items = [
        {"type": "european", "expiry": expiry} | option,
        {"type": "asian", "times": times} | option,
        {"type": "barrier", "times": times, "barrier": 1, "knock": "down_out"}
        | option
        | {"option": "call"},
    ]
    if asset is None:
        items = [{"type": "bond_option", "expiry": expiry, "maturity": 2 * expiry} | option]
        items += [
            {"type": "zero_bond", "maturity": expiry},
            {"type": "cap", "times": times, "strike": strike},
        ]
    request = {
        "model": model,
        "asset": asset,
        "instruments": items,
        "scheme": scheme,
        "dt_max": expiry / 4,
    }
    for price in accepted("price", request | {"paths": paths, "seed": 0} | how).prices:
        assert price.value >= 0
        assert (price.closed_form or 0) >= 0
