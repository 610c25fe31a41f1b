"""Zero bonds and options on them, when X is the short rate."""

from collections.abc import Sequence
from functools import cache, partial
from math import exp, expm1, hypot, log, log1p, sqrt
from typing import NamedTuple

import numpy as np

from worker.numerics.closed_forms.black import black
from worker.numerics.closed_forms.law import ChiSquare, probabilities
from worker.numerics.machine.jit import routine
from worker.numerics.model import Model


class Bond(NamedTuple):
    """The price at short rate x is exp(−level − slope·x)."""

    level: float
    slope: float
    steepening: float  # the derivative of the slope by maturity

    def log_price(self, x: float) -> float:
        return -self.level - self.slope * x


@routine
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


class BondOption(NamedTuple):
    """So many options on a zero bond."""

    call: bool
    expiry: float
    maturity: float
    strike: float
    amount: float = 1.0


def bond_options(model: Model, x0: float, options: Sequence[BondOption]) -> list[float]:
    """A whole strip, with one call to the chi-square law."""
    bonds = cache(partial(bond, model))
    values, pending = [0.0] * len(options), []
    terms: list[tuple[float, ...]] = []
    for k, (call, expiry, maturity, strike, _) in enumerate(options):
        near, underlying = bonds(expiry), bonds(maturity - expiry)
        asset, cash = exp(bonds(maturity).log_price(x0)), strike * exp(near.log_price(x0))
        # X at expiry, under the measure whose numeraire is the bond that matures then
        forward = ChiSquare(
            model.sigma**2 * near.slope / 4,
            model.kappa * model.theta * near.slope,
            x0 * near.steepening,
        )
        if forward.nearly_normal or underlying.slope == 0 or strike == 0:
            values[k] = black(call, asset, cash, underlying.slope * forward.deviation)
        else:
            critical = (-underlying.level - log(strike)) / underlying.slope
            terms += (*forward.tilted(underlying.slope), critical, call), (*forward, critical, call)
            pending.append((k, asset, cash, 1 if call else -1))
    if pending:
        columns = np.array(terms).T
        chances = probabilities(columns[:3], columns[3], columns[4] > 0).reshape(-1, 2).tolist()
        for (k, asset, cash, sign), (with_asset, with_cash) in zip(pending, chances, strict=True):
            values[k] = max(sign * (asset * with_asset - cash * with_cash), 0.0)
    return [option.amount * value for option, value in zip(options, values, strict=True)]
