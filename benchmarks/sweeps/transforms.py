"""Closed forms by composed transforms, at wild parameters, against other ways to the same value.

Each check takes a seed, and returns its largest error.
"""

from collections.abc import Callable, Sequence

import numpy as np

from benchmarks.sweeps.models import spread
from worker.numerics.closed_forms import law, rates, surface
from worker.numerics.closed_forms.economies import europeans, sums
from worker.numerics.closed_forms.economies.bond_options import bond_options
from worker.numerics.machine.arrays import Floats
from worker.numerics.model import Heston, Model, Process

_SCORES = np.array([-30, -8, -3, -1, -0.1, 0, 0.1, 1, 3, 8, 30])  # of strikes, in deviations


def model(kappa: float, theta: float, sigma: float) -> Model:
    return Model(float(kappa), float(theta), float(sigma), (4 * kappa * theta - sigma**2) / 8)


def _wild(rng: np.random.Generator, low: float, high: float) -> float:
    """Now and then 0, or next to it."""
    return float(
        rng.choice([spread(rng, low, high), 0, spread(rng, 1e-12, low)], p=[0.8, 0.1, 0.1])
    )


def _model(rng: np.random.Generator) -> Model:
    return model(_wild(rng, 0.01, 50), _wild(rng, 1e-3, 1), _wild(rng, 0.01, 10))


def _correlation(rng: np.random.Generator) -> float:
    return float(rng.choice([rng.uniform(-1, 1), -1, 0, 1], p=[0.7, 0.1, 0.1, 0.1]))


def _date(rng: np.random.Generator) -> float:
    return spread(rng, 0.02, 100) if rng.random() < 0.8 else spread(rng, 1e-9, 0.02)


def _times(rng: np.random.Generator, end: float, count: int) -> tuple[float, ...]:
    return tuple(np.sort(rng.uniform(0, end, count)).tolist())


def _factor(rng: np.random.Generator, end: float) -> Process:
    count = int(rng.integers(4))
    models = tuple(_model(rng) for _ in range(count + 1))
    return Process(_wild(rng, 1e-3, 1), models, _times(rng, end, count))


def _parts(rng: np.random.Generator, whole: Model, x0: float, end: float) -> list[Process]:
    """Factors, with changes that change nothing, whose sum is one CIR process."""
    shares = rng.dirichlet(np.ones(2)).tolist()
    models = (model(whole.kappa, share * whole.theta, whole.sigma) for share in shares)
    pairs = zip(shares[::-1], models, strict=True)
    return [Process(share * x0, (own,) * 3, _times(rng, end, 2)) for share, own in pairs]


def _strikes(rng: np.random.Generator, variance: float) -> Floats:
    logs = np.concatenate([_SCORES * np.sqrt(variance), rng.normal(0, 1, 2)])
    return np.asarray(np.exp(np.clip(np.sort(logs), -25, 25)))


def europeans_without_a_real_change(seed: int) -> float:
    rng = np.random.default_rng(seed)
    constant, x0, rho, t = _model(rng), _wild(rng, 1e-3, 1), _correlation(rng), _date(rng)
    strikes = _strikes(rng, float(law.integral_mean(constant, x0, np.array(t))))
    asset = Heston(Process(x0, (constant,) * 4, _times(rng, t, 3)), (rho,) * 4)
    expiries = np.full(len(strikes), t)
    right = surface.time_values(constant, x0, rho, expiries, strikes)
    return float(abs(europeans.time_values(asset, [], expiries, strikes) - right).max())


def bond_options_on_parts_of_one_factor(seed: int) -> float:
    rng = np.random.default_rng(seed)
    whole, x0, expiry, life = _model(rng), _wild(rng, 1e-3, 1), _date(rng), _date(rng)
    near, far = (rates.zero_bond(whole, x0, t) for t in (expiry, expiry + life))
    deviation = rates.bond(whole, life).slope * law.law_at(whole, x0, expiry).deviation
    strikes = [0.0, *(far / near * _strikes(rng, deviation**2)).tolist()]
    options = [rates.BondOption(True, expiry, expiry + life, strike) for strike in strikes]
    found = bond_options(_parts(rng, whole, x0, expiry + life), options)
    return float(abs(np.subtract(found, rates.bond_options(whole, x0, options))).max())


def probabilities_of_parts_of_one_factor(seed: int) -> float:
    """Beyond the bound that comes with them. SciPy is no judge at the extremes of δ."""
    rng = np.random.default_rng(seed)
    whole, x0, t = _model(rng), _wild(rng, 1e-3, 1), _date(rng)
    right = law.law_at(whole, x0, t)
    if right.mean > 1e6 * right.scale or 0 < right.central < 1e-13 * right.scale:
        return 0.0
    values = np.array([0, *(right.mean * np.geomspace(1e-60, 1, 7))])
    values = np.concatenate([values, right.mean + _SCORES * right.deviation])
    found, bound = sums.probabilities(_parts(rng, whole, x0, t), [2, 2], t, 2 * values)
    return float(abs(found - right.probability(values)).max()) - min(bound, 1e-6)


def _together_and_alone(values: Callable[[Floats], Floats], strikes: Floats) -> float:
    """Alone, each strike has a contour of its own."""
    alone = np.concatenate([values(strikes[k : k + 1]) for k in range(len(strikes))])
    return float(
        max(abs(values(strikes) - alone).max(), abs(values(strikes[::-1])[::-1] - alone).max())
    )


def europeans_on_other_contours(seed: int) -> float:
    rng = np.random.default_rng(seed)
    t = _date(rng)
    variance, rate = _factor(rng, t), [_factor(rng, t) for _ in range(rng.integers(3))]
    asset = Heston(variance, tuple(_correlation(rng) for _ in variance.models))
    return _together_and_alone(
        lambda strikes: europeans.time_values(asset, rate, np.full(len(strikes), t), strikes),
        _strikes(rng, t * (variance.x0 + variance.models[-1].theta)),
    )


def _calls(factors: Sequence[Process], expiry: float, maturity: float, strikes: Floats) -> Floats:
    options = [rates.BondOption(True, expiry, maturity, strike) for strike in strikes.tolist()]
    return np.array(bond_options(factors, options))


def bond_options_on_other_contours(seed: int) -> float:
    rng = np.random.default_rng(seed)
    expiry = _date(rng)
    maturity = expiry + _date(rng)
    factors = [_factor(rng, maturity) for _ in range(rng.integers(2, 5))]
    near, far = (_calls(factors, expiry, t, np.zeros(1))[0] for t in (expiry, maturity))
    return _together_and_alone(
        lambda strikes: _calls(factors, expiry, maturity, strikes),
        far / near * _strikes(rng, spread(rng, 1e-8, 1)),
    )


CHECKS = (
    europeans_without_a_real_change,
    europeans_on_other_contours,
    bond_options_on_parts_of_one_factor,
    bond_options_on_other_contours,
    probabilities_of_parts_of_one_factor,
)
