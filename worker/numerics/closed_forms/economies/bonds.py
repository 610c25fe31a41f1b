"""Zero bonds on a factor whose parameters change, composed backwards from piece to piece."""

from math import log1p, sqrt

from worker.numerics.closed_forms import rates
from worker.numerics.closed_forms.rates import Bond
from worker.numerics.model import Model, Process


def _composed(factor: Process, start: float, end: float) -> tuple[Bond, float]:
    """The bond, and the derivative of its level by the maturity.

    Under the forward measure of a piece, X at its end has a scaled chi-square law, and the later
    pieces are that law's Laplace transform at their slope.
    """
    level = slope = rising = 0.0
    steepening = 1.0
    for k, length in reversed(list(factor.pieces(start, end))):
        model = factor.models[k]
        own = rates.bond(model, length)
        central, bend = (
            model.kappa * model.theta * own.slope,
            model.sigma**2 * own.slope * slope / 2,
        )
        level += own.level + central * slope * (log1p(bend) / bend if bend else 1.0)
        rising += central * steepening / (1 + bend)
        slope = own.slope + own.steepening * slope / (1 + bend)
        steepening *= own.steepening / (1 + bend) ** 2
    return Bond(level, slope, steepening), rising


def bond(factor: Process, start: float, end: float) -> Bond:
    """Its price at the start, as a function of X then."""
    if not factor.changes:
        return rates.bond(factor.models[0], end - start)
    return _composed(factor, start, end)[0]


def log_discount(factor: Process, t: float) -> float:
    """log E[exp(−∫X dt)]."""
    return bond(factor, 0.0, t).log_price(factor.x0)


def forward_rate(factor: Process, t: float) -> float:
    found, rising = _composed(factor, 0.0, t)
    return factor.x0 * found.steepening + rising


def multiple(power: int, factor: Process) -> Process:
    """A multiple of a factor is one too, and its discount is that power of the factor's."""
    models = (
        Model(m.kappa, power * m.theta, sqrt(power) * m.sigma, power * m.alpha)
        for m in factor.models
    )
    return Process(power * factor.x0, tuple(models), factor.changes)
