"""Zero bonds on a factor whose parameters change, composed backwards from piece to piece."""

from functools import lru_cache
from math import inf, log1p, sqrt

import numpy as np

from worker.numerics.closed_forms import rates
from worker.numerics.closed_forms.rates import Bond
from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.jit import kernel
from worker.numerics.model import Model, Process


@kernel
def _compose(
    models: Floats, edges: Floats, start: float, end: float
) -> tuple[float, float, float, float]:
    """The fields of the bond, and the derivative of its level by the maturity.

    Under the forward measure of a piece, X at its end has a scaled chi-square law, and the later
    pieces are that law's Laplace transform at their slope.
    """
    level, slope, steepening, rising = 0.0, 0.0, 1.0, 0.0
    for k in range(len(models) - 1, -1, -1):
        length = min(edges[k + 1], end) - max(edges[k], start)
        if length <= 0:
            continue
        model = Model(models[k, 0], models[k, 1], models[k, 2], models[k, 3])
        own = rates.bond(model, length)
        central = model.kappa * model.theta * own.slope
        bend = model.sigma**2 * own.slope * slope / 2
        level += own.level + central * slope * (log1p(bend) / bend if bend else 1.0)
        rising += central * steepening / (1 + bend)
        slope = own.slope + own.steepening * slope / (1 + bend)
        steepening *= own.steepening / (1 + bend) ** 2
    return level, slope, steepening, rising


@lru_cache(256)
def _tables(factor: Process) -> tuple[Floats, Floats]:
    return np.array(factor.models, np.float64), np.array([0.0, *factor.changes, inf])


def bond(factor: Process, start: float, end: float) -> Bond:
    """Its price at the start, as a function of X then."""
    if not factor.changes:
        return rates.bond(factor.models[0], end - start)
    return Bond(*_compose(*_tables(factor), float(start), float(end))[:3])


def log_discount(factor: Process, t: float) -> float:
    """log E[exp(−∫X dt)]."""
    return bond(factor, 0.0, t).log_price(factor.x0)


def forward_rate(factor: Process, t: float) -> float:
    if factor.changes:
        _, _, steepening, rising = _compose(*_tables(factor), 0.0, float(t))
    else:
        (model,) = factor.models
        _, slope, steepening = rates.bond(model, t)
        rising = model.kappa * model.theta * slope
    return factor.x0 * steepening + rising


@lru_cache(256)
def multiple(power: int, factor: Process) -> Process:
    """A multiple of a factor is one too, and its discount is that power of the factor's."""
    models = (
        Model(m.kappa, power * m.theta, sqrt(power) * m.sigma, power * m.alpha)
        for m in factor.models
    )
    return Process(power * factor.x0, tuple(models), factor.changes)
