"""Each instrument's payoff and closed form."""

import math
from itertools import pairwise

from service.contract.instruments import (
    Asian,
    Barrier,
    BondOption,
    CapOrFloor,
    European,
    Instrument,
    ZeroBond,
)
from service.contract.model import Asset, Cir
from worker.kinds.base import model_of
from worker.numerics.closed_forms import heston, rates
from worker.numerics.payoffs import options
from worker.numerics.payoffs import rates as rate_payoffs
from worker.numerics.payoffs.market import Payoff


def payoff(item: Instrument, cir: Cir, asset: Asset | None) -> Payoff:
    model = model_of(cir)
    discount = math.exp(-asset.rate * item.observed_at[-1]) if asset else 1.0
    match item:
        case ZeroBond():
            return rate_payoffs.zero_bond()
        case BondOption():
            term = item.maturity - item.expiry
            return rate_payoffs.bond_option(model, item.option == "call", term, item.strike)
        case CapOrFloor():
            return rate_payoffs.cap_or_floor(model, item.type == "cap", item.times, item.strike)
        case European():
            return options.european(item.option == "call", item.strike, discount)
        case Asian():
            return options.asian(item.option == "call", len(item.times), item.strike, discount)
        case Barrier():
            knock = item.barrier, item.knock.startswith("up"), item.knock.endswith("in")
            return options.barrier(
                item.option == "call", len(item.times), item.strike, *knock, discount
            )


def closed_form(item: Instrument, cir: Cir, asset: Asset | None) -> float | None:
    model, x0 = model_of(cir), cir.x0
    match item:
        case ZeroBond():
            return rates.zero_bond(model, x0, item.maturity)
        case BondOption():
            call = item.option == "call"
            return rates.bond_option(model, x0, call, item.expiry, item.maturity, item.strike)
        case CapOrFloor():  # a caplet is 1 + Kτ puts on the period's bond
            periods = [(a, b, 1 + item.strike * (b - a)) for a, b in pairwise(item.times)]
            call = item.type == "floor"
            return sum(n * rates.bond_option(model, x0, call, a, b, 1 / n) for a, b, n in periods)
        case European():
            assert asset
            received = asset.spot * math.exp(-asset.dividend * item.expiry)
            paid = item.strike * math.exp(-asset.rate * item.expiry)
            call = item.option == "call"
            return heston.european(model, x0, asset.correlation, call, item.expiry, received, paid)
        case Asian() | Barrier():
            return None
