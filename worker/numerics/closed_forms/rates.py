"""Zero bonds and options on them, when X is the short rate."""

from math import exp, expm1, hypot, log, log1p, sqrt
from typing import NamedTuple

import numpy as np

from worker.numerics.closed_forms.black import black
from worker.numerics.closed_forms.law import ChiSquare
from worker.numerics.model import Model


class Bond(NamedTuple):
    """The price at short rate x is exp(−level − slope·x)."""

    level: float
    slope: float
    steepening: float  # the derivative of the slope by maturity

    def log_price(self, x: float) -> float:
        return -self.level - self.slope * x


def bond(model: Model, maturity: float) -> Bond:
    speed = hypot(model.kappa, sqrt(2) * model.sigma)
    if speed * maturity < 1e-17:
        return Bond(model.kappa * model.theta * maturity**2 / 2, maturity, 1.0)
    span = -expm1(-speed * maturity) / speed
    convexity = model.sigma * (model.sigma / (speed + model.kappa)) * span  # at most 1/2
    stretch = -log1p(-convexity) / convexity if convexity else 1.0
    long_rate = 2 * model.theta * (model.kappa / (speed + model.kappa))
    return Bond(
        long_rate * max(maturity - span * stretch, 0.0),
        span / (1 - convexity),
        exp(-speed * maturity) / (1 - convexity) ** 2,
    )


def zero_bond(model: Model, x0: float, maturity: float) -> float:
    return exp(bond(model, maturity).log_price(x0))


def discount_moment(model: Model, x0: float, maturity: float, power: int) -> float:
    """A power of the discount factor is the discount factor of power·X, which is CIR too."""
    scaled = Model(model.kappa, power * model.theta, sqrt(power) * model.sigma, power * model.alpha)
    return zero_bond(scaled, power * x0, maturity)


def discount_variance(model: Model, x0: float, maturity: float) -> float:
    return max(discount_moment(model, x0, maturity, 2) - zero_bond(model, x0, maturity) ** 2, 0.0)


def bond_option(
    model: Model, x0: float, call: bool, expiry: float, maturity: float, strike: float
) -> float:
    near, underlying = bond(model, expiry), bond(model, maturity - expiry)
    asset, cash = zero_bond(model, x0, maturity), strike * exp(near.log_price(x0))
    # X at expiry, under the measure whose numeraire is the bond that matures then
    forward = ChiSquare(
        model.sigma**2 * near.slope / 4,
        model.kappa * model.theta * near.slope,
        x0 * near.steepening,
    )
    if forward.nearly_normal or underlying.slope == 0 or strike == 0:
        return black(call, asset, cash, underlying.slope * forward.deviation)
    critical = (-underlying.level - log(strike)) / underlying.slope
    laws = forward.tilted(underlying.slope), forward
    with_asset, with_cash = (float(law.probability(np.array(critical), below=call)) for law in laws)
    value = asset * with_asset - cash * with_cash
    return max(value if call else -value, 0.0)


def caplet(model: Model, x0: float, cap: bool, start: float, end: float, strike: float) -> float:
    """1 + Kτ puts on the period's bond, or calls for a floorlet."""
    bonds = 1 + strike * (end - start)
    if bonds <= 0:  # no rate is that low
        return (zero_bond(model, x0, start) - bonds * zero_bond(model, x0, end)) * cap
    return bonds * bond_option(model, x0, not cap, start, end, 1 / bonds)
