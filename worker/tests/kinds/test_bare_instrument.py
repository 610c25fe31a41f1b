"""An instrument with nothing but a payoff gets all that the recipe promises."""

import pytest

from service.contract.market import instruments as terms
from worker import instruments
from worker.in_process import compute
from worker.instruments.base import Samples
from worker.instruments.equity.base import AssetOption
from worker.tests.support import Z, codes

MARKET = {
    "model": {"kappa": 1.5, "theta": 0.04, "sigma": 0.5, "x0": 0.05},
    "asset": {"spot": 100, "rate": 0.03, "correlation": -0.7},
    "seed": 1,
}


class Digital(AssetOption):
    def payoff(self, market):
        paid = market.spot(self.last_date) > self.terms.strike
        return Samples(market.discount(self.last_date) * paid, market.controls(self.last_date))


@pytest.fixture(autouse=True)
def digitals_in_place_of_asians(monkeypatch):
    monkeypatch.setitem(instruments._BY_TERMS, terms.Asian, Digital)


def digital(expiry, strike, **how):
    item = {"type": "asian", "option": "call", "times": [expiry], "strike": strike}
    return compute("price", MARKET | {"instruments": [item]} | how)


def call_spread(expiry, strike):
    calls = [
        {"type": "european", "option": "call", "expiry": expiry, "strike": strike + side * 0.01}
        for side in (-1, 1)
    ]
    low, high = compute("price", MARKET | {"instruments": calls, "method": "closed_form"}).prices
    return (low.value - high.value) / 0.02


@pytest.mark.parametrize("how", [{}, {"sampling": "sobol", "paths": 2**15}, {"accuracy": 2e-3}])
def test_it_is_priced_by_every_kind_of_sampling(how):
    price = digital(1, 100, **how).prices[0]
    assert abs(price.value - call_spread(1, 100)) <= Z * price.std_error


def test_paying_on_every_path_is_no_claim_to_be_exact():
    assert codes(digital(0.1, 60, paths=1000)) == ["rare_event"]
    price = digital(0.1, 70, accuracy=1e-5, paths=2**13).prices[0]
    assert abs(price.value - call_spread(0.1, 70)) <= price.error_bound
