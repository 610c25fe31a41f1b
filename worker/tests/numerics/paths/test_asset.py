import math

import numpy as np
import pytest

from service.contract.market.model import Cir
from service.contract.schemes.catalogue import SCHEMES
from worker.tests.support import Z, assert_mean, codes, sample, simulate

ASSET = {"spot": 100, "rate": 0.05, "dividend": 0.01}


def heston(sigma):
    return {"kappa": 2, "theta": 0.09, "sigma": sigma, "x0": 0.04}


DEFINED = [
    (name, mesh, sigma)
    for name, scheme in SCHEMES.items()
    for sigma in (0.3, 1.2)
    for mesh in scheme.meshes_for(Cir(**heston(sigma)))
]


@pytest.mark.parametrize(("scheme", "mesh", "sigma"), DEFINED)
@pytest.mark.parametrize("correlation", [-1, -0.6, 0.3])
def test_the_discounted_spot_is_a_martingale(scheme, mesh, sigma, correlation):
    asset = ASSET | {"correlation": correlation}
    spot = sample(
        heston(sigma),
        100_000,
        "spot",
        scheme=scheme,
        mesh=mesh,
        dt_max=0.25,
        times=[0, 0.4, 1],
        asset=asset,
    )
    assert set(spot[:, 0]) == {100}
    assert_mean(spot[:, 1], 100 * math.exp(0.04 * 0.4))
    assert_mean(spot[:, 2], 100 * math.exp(0.04))


@pytest.mark.parametrize("scheme", ["splitting_timechange", "qe", "exact", "splitting_matched"])
@pytest.mark.parametrize("correlation", [-1, -0.5, 0, 1])
def test_the_spot_has_the_asked_correlation(scheme, correlation):
    request = {
        "scheme": scheme,
        "horizon": 1e-4,
        "times": [1e-4],
        "asset": ASSET | {"correlation": correlation},
    }
    x, spot = (sample(heston(0.3), 20_000, field, **request)[:, 0] for field in ("x", "spot"))
    within = Z * (1 - correlation**2) / math.sqrt(len(x)) + 1e-3  # and the horizon is not quite 0
    assert np.corrcoef(x, spot)[0, 1] == pytest.approx(correlation, abs=within)


@pytest.mark.parametrize("scheme", ["splitting", "qe", "exact", "splitting_matched"])
def test_an_asset_leaves_x_as_it_is(scheme):
    alone = simulate(heston(1.2), scheme=scheme, paths=300)
    with_asset = simulate(
        heston(1.2), scheme=scheme, paths=300, asset=ASSET | {"correlation": -0.5}
    )
    assert with_asset.paths["x"] == alone.paths["x"]
    assert with_asset.statistics["x"] == alone.statistics["x"]


def test_an_infinite_variance_is_reported():
    request = {"scheme": "qe", "paths": 100, "asset": ASSET | {"correlation": 0.9}}
    assert "infinite_variance" in codes(simulate(heston(2), horizon=5, **request))
    assert codes(simulate(heston(2), horizon=0.1, **request | {"quantiles": [0.5]})) == []
