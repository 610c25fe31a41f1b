"""Options on zero bonds, when the short rate is a sum of independent factors."""

from collections import defaultdict
from collections.abc import Sequence
from math import exp, log

import numpy as np

from worker.numerics.closed_forms import rates
from worker.numerics.closed_forms.economies import contours
from worker.numerics.closed_forms.economies.riccati import (
    Exponent,
    coefficients,
    log_moment,
    pieces_of,
)
from worker.numerics.model import Process


def bond_options(factors: Sequence[Process], options: Sequence[rates.BondOption]) -> list[float]:
    """The value of each. Those on one bond with one expiry share their nodes."""
    if len(factors) == 1 and not factors[0].changes:
        return rates.bond_options(factors[0].models[0], factors[0].x0, options)
    groups = defaultdict(list)
    for k, option in enumerate(options):
        groups[option.expiry, option.maturity].append(k)
    values: dict[int, float] = {}
    for (expiry, maturity), places in groups.items():
        found = _on_one_bond(factors, expiry, maturity, [options[k] for k in places])
        values.update(zip(places, found, strict=True))
    return [option.amount * values[k] for k, option in enumerate(options)]


def _on_one_bond(
    factors: Sequence[Process], expiry: float, maturity: float, options: list[rates.BondOption]
) -> list[float]:
    """M(z) is the present value of the bond's price at expiry to the power z."""
    bonds = [coefficients(Exponent(x, discount=1.0), expiry, maturity, 0.0) for x in factors]
    exponents = (Exponent(x, b, discount=1.0) for x, (_, b) in zip(factors, bonds, strict=True))
    pieces = pieces_of(exponents, expiry)
    log_discount, tilted = log_moment(pieces, 0.0), log_moment(pieces, 1.0)
    log_bond = tilted + sum(a for a, _ in bonds)
    bond, discount = exp(log_bond), exp(log_discount)
    values = [max((bond - o.strike * discount) * (1 if o.call else -1), 0.0) for o in options]
    struck = [k for k, option in enumerate(options) if option.strike > 0]
    if struck and bond and 0 < expiry < maturity:
        moneyness = np.array([log(options[k].strike) + log_discount - log_bond for k in struck])
        law = contours.Law(pieces, log_discount, tilted - log_discount)
        for k, time_value in zip(struck, contours.time_values(law, moneyness), strict=True):
            values[k] += bond * float(time_value)
    return values
