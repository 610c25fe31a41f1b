import math

import numpy as np
import pytest
import QuantLib as ql
from scipy import integrate, special

from benchmarks.sweeps import transforms as sweep
from benchmarks.sweeps.models import spread
from benchmarks.sweeps.transforms import model
from worker.numerics.closed_forms import law, rates, strips, surface, transform
from worker.numerics.closed_forms.economies import contours, europeans, sums
from worker.numerics.closed_forms.economies.bond_options import bond_options
from worker.numerics.closed_forms.economies.riccati import Exponent, pieces_of
from worker.numerics.closed_forms.rates import BondOption
from worker.numerics.model import Heston, Process
from worker.tests.quantlib import TODAY

ASSET = Heston(
    Process(0.04, (model(3, 0.03, 0.9), model(1.5, 0.05, 0.5), model(0.8, 0.07, 0.35)), (0.5, 2)),
    (-0.8, -0.6, -0.3),
)
RATE = Process(
    0.03, (model(0.8, 0.02, 0.1), model(0.4, 0.04, 0.25), model(0.2, 0.06, 0.15)), (1, 3)
)


def constant(kappa, theta, sigma, x0):
    return Process(x0, (model(kappa, theta, sigma),))


def unchanged(own, x0, correlation, times):
    count = len(times) + 1
    return Heston(Process(x0, (own,) * count, times), (correlation,) * count)


def time_values(asset, rate, t, strikes):
    return europeans.time_values(asset, rate, np.full(len(strikes), t), np.array(strikes, float))


def solved(factor, start, end, b, source, pulls=None):
    """A and B by an ODE solver, at many nodes at once."""
    state = np.concatenate([0 * b, b]).astype(complex)
    for k, gap in reversed(list(factor.pieces(start, end))):
        kappa, theta, sigma, _ = factor.models[k]
        pull = kappa - (sigma * pulls[k] if pulls else 0)

        def slopes(_, state, level=kappa * theta, sigma=sigma, pull=pull):
            b = np.split(state, 2)[1]
            return np.concatenate([level * b, sigma**2 / 2 * b**2 - pull * b + source])

        ends = integrate.solve_ivp(slopes, (0, gap), state, "DOP853", rtol=1e-12, atol=1e-13)
        state = ends.y[:, -1]
    return np.split(state, 2)


def log_transform(factor, t, b, source, pulls=None):
    a, b = solved(factor, 0, t, b, source, pulls)
    return a + b * factor.x0


def of_asset(asset, t, z):
    pulls = [rho * z for rho in asset.correlations]
    return log_transform(asset.variance, t, 0 * z, z * (z - 1) / 2, pulls)


def test_published_options_under_changes():
    expiries, strikes = np.repeat([1.5, 5], 3), np.tile([80, 100, 130], 2)
    forwards = 100 * np.exp(0.02 * expiries)
    found = europeans.time_values(ASSET, [], expiries, strikes / forwards)
    calls = (found * forwards + np.maximum(forwards - strikes, 0)) * np.exp(-0.03 * expiries)
    right = [24.266777644009967, 9.81851333289377, 0.6711361779218398]
    right += [32.907170652264654, 22.26581505493638, 11.433266690150683]
    assert calls == pytest.approx(right, abs=1e-11)


def test_published_options_under_a_random_rate():
    asset, rate = Heston(constant(1.5, 0.05, 0.35, 0.04), (-0.6,)), constant(0.2, 0.04, 0.12, 0.03)
    bond, prepaid = rates.zero_bond(rate.models[0], rate.x0, 10), 100 * math.exp(-0.1)
    strikes = np.array([80, 130, 200]) * bond / prepaid
    puts = prepaid * (time_values(asset, [rate], 10, strikes) + np.maximum(strikes - 1, 0))
    right = [8.214608783465186, 26.200120954029856, 63.2775848420985]
    assert puts == pytest.approx(right, abs=1e-11)


def test_published_bonds_and_their_options():
    factors = [constant(1.8, 0.03, 0.15, 0.02), constant(0.1, 0.02, 0.08, 0.015)]
    options = [BondOption(call, 2, 7, k) for k in (0.755, 0.795, 0.826) for call in (True, False)]
    right = [0.04040236487208149, 0.004065167372206065, 0.013572280687232848]
    right += [0.013964105035933526, 0.0020686698120817326, 0.03092548609342889]
    assert bond_options(factors, options) == pytest.approx(right, abs=1e-13)
    bonds = bond_options([RATE], [BondOption(True, 2, t, 0) for t in (2.5, 10)])
    assert bonds == pytest.approx([0.933688479690584, 0.6920324488830454], abs=1e-13)


def test_options_whose_payoff_is_known():
    bond, near = 0.6920324488830454, 0.933688479690584
    options = [
        BondOption(True, 0, 10, 0.5, 3),
        BondOption(False, 0, 10, 0.8),
        BondOption(True, 2.5, 2.5, 0.9),
        BondOption(False, 2, 10, 0),
        BondOption(False, 2.5, 10, 2, -1),
    ]
    right = [3 * (bond - 0.5), 0.8 - bond, 0.1 * near, 0, bond - 2 * near]
    assert bond_options([RATE], options) == pytest.approx(right, abs=1e-13)
    assert time_values(ASSET, [RATE], 1, [0]) == time_values(ASSET, [RATE], 0, [1]) == 0


def test_quantlibs_options_under_changes():
    ql.Settings.instance().evaluationDate = TODAY
    flat, times = ql.YieldTermStructureHandle(ql.FlatForward(TODAY, 0, ql.Actual360())), [0.5, 2]
    pieces = [(2, 0.04, 1.2, -0.9), (0.3, 0.1, 0.2, 0.7), (5, 0.02, 0.8, -0.2)]
    kappa, theta, sigma, rho = parameters = [
        ql.PiecewiseConstantParameter(times, ql.NoConstraint()) for _ in range(4)
    ]
    for k, piece in enumerate(pieces):
        for parameter, value in zip(parameters, piece, strict=True):
            parameter.setParam(k, value)
    spot, grid = ql.QuoteHandle(ql.SimpleQuote(1)), ql.TimeGrid([*times, 10])
    theirs = ql.PiecewiseTimeDependentHestonModel(
        flat, flat, spot, 0.05, theta, kappa, sigma, rho, grid
    )
    models = tuple(model(*piece[:3]) for piece in pieces)
    ours = Heston(Process(0.05, models, tuple(times)), tuple(piece[3] for piece in pieces))
    for days in (90, 360, 3000):
        for strike in (1.0, 1.3):
            payoff = ql.PlainVanillaPayoff(ql.Option.Call, strike)
            option = ql.VanillaOption(payoff, ql.EuropeanExercise(TODAY + days))
            option.setPricingEngine(ql.AnalyticPTDHestonEngine(theirs, 1e-12, 100_000))
            found = time_values(ours, [], days / 360, [strike])[0]
            assert found == pytest.approx(option.NPV(), abs=1e-10)


def test_options_and_probabilities_by_an_ode_solver_along_a_straight_line():
    t, strikes, spacing = 4, np.array([0.4, 0.9, 1, 2]), 0.1
    z = 0.5 + 1j * spacing * (np.arange(700) + 0.5)
    log_bond = log_transform(RATE, t, np.zeros(1), -1).real
    shared = of_asset(ASSET, t, z) + z * log_bond - np.outer(np.log(strikes), z)
    priced = np.exp(shared + log_transform(RATE, t, 0 * z, z - 1) - log_bond) / (z * (z - 1))
    above = np.exp(shared + log_transform(RATE, t, 0 * z, z)) / z
    # The poles' copies, which the midpoint rule adds, are below e^(−π/spacing).
    right = np.minimum(strikes, 1) + strikes * priced.real.sum(axis=1) * spacing / np.pi
    assert time_values(ASSET, [RATE], t, strikes) == pytest.approx(right, abs=1e-11)
    below, error = europeans.probabilities(ASSET, [RATE], t, strikes)
    assert error < 1e-7
    assert below == pytest.approx(1 - above.real.sum(axis=1) * spacing / np.pi, abs=1e-10)


def test_bond_options_by_an_ode_solver_along_a_straight_line():
    factors, strikes = [RATE, constant(1, 0.1, 0.1, 0.1)], np.array([0.45, 0.55, 0.6])
    z = 30 + 2j * (np.arange(1000) + 0.5)
    logs = -np.outer(np.log(strikes), z - 1)
    for factor in factors:
        a, b = solved(factor, 2, 6, np.zeros(1), -1)
        logs += z * a + log_transform(factor, 2, z * b, -1)
    right = (np.exp(logs) / (z * (z - 1))).real.sum(axis=1) * 2 / np.pi
    found = bond_options(factors, [BondOption(True, 2, 6, strike) for strike in strikes])
    assert found == pytest.approx(right, abs=1e-11)


@pytest.mark.parametrize("seed", range(12))
def test_the_logarithm_stays_on_its_branch(seed):
    """Long pieces, and correlations that jump, at the nodes of a contour that leans."""
    rng = np.random.default_rng(seed)
    models = [model(spread(rng, 0.02, 3), 0.3, spread(rng, 0.03, 2)) for _ in range(4)]
    variance = Process(0.1, tuple(models), tuple(np.sort(rng.uniform(0, 10, 3))))
    asset = Heston(variance, tuple(rng.choice([-1, -0.9, 0, 0.9, 1], 4)))
    time_values(asset, [], 10, [math.exp(rng.normal(0, 4))])
    block = contours._blocks()[0]
    z, found = (block[f"{part}_real"] + 1j * block[f"{part}_imag"] for part in ("z", "log"))
    z, found = z[: contours.NODES], found[: contours.NODES]  # the other lanes hold anything
    assert z[1:].imag.all()
    assert found == pytest.approx(of_asset(asset, 10, z), abs=1e-8)


@pytest.mark.parametrize("check", sweep.CHECKS)
def test_wild_parameters(check):
    assert max(map(check, range(60))) < 1e-10


def test_options_at_the_money_without_noise_are_worthless():
    factors = [constant(13.7, 0.04, 0, 0.006), constant(0.3, 0.4, 0, 0.001)]
    near, far = bond_options(factors, [BondOption(True, 1, t, 0) for t in (1, 3)])
    assert bond_options(factors, [BondOption(True, 1, 3, far / near)])[0] < 1e-13


def test_far_strikes_keep_their_relative_accuracy():
    own, strikes = model(1.5, 0.05, 0.8), np.array([0.2, 0.5, 0.9, 1.2, 1.5, 2.5])
    right = surface.time_values(own, 0.03, -0.7, np.full(6, 0.02), strikes)
    assert right.min() < 1e-100
    found = time_values(unchanged(own, 0.03, -0.7, (0.01,)), [], 0.02, strikes)
    assert found == pytest.approx(right, rel=1e-8, abs=0)


def test_many_factors_and_many_changes():
    whole, times = model(0.4, 0.04, 0.5), tuple(np.linspace(0.001, 6, 1000).tolist())
    part = model(0.4, 0.04 / 64, 0.5)
    factors = [Process(0.03 / 64, (part,) * 1001, times)] + [Process(0.03 / 64, (part,))] * 63
    options = [BondOption(True, 3, 7, 0.9), BondOption(False, 3, 7, 0.7)]
    right = rates.bond_options(whole, 0.03, options)
    assert bond_options(factors, options) == pytest.approx(right, abs=1e-12)


def test_values_are_smooth_enough_for_differences():
    def value(x0):
        asset = ASSET._replace(variance=ASSET.variance._replace(x0=x0))
        return time_values(asset, [RATE], 1, [0.5, 0.8, 1, 1.3])

    values = np.array([value(x0) for x0 in np.linspace(0.03, 0.05, 400)])
    assert abs(np.diff(values, 6, axis=0)).max() < 2**6 * 1e-14


def test_an_option_that_cannot_be_vouched_for_is_an_error():
    pieces = pieces_of([Exponent(constant(1, 0.04, math.nan, 0.04), correlations=[0.0])], 1)
    with pytest.raises(ArithmeticError, match="did not converge"):
        contours.time_values(contours.Law(pieces), np.zeros(1))
    assert contours.probabilities(contours.Law(pieces), np.zeros(1))[1] == math.inf


@pytest.mark.parametrize("correlation", [-0.7, 0.0, 0.95])
@pytest.mark.parametrize("power", [-3.0, 0.5, 1.1, 2.0, 8.0])
def test_moments_and_explosions_without_a_real_change(correlation, power):
    own = model(0.5, 0.04, 1)
    asset = unchanged(own, 0.04, correlation, (0.1, 0.7, 3.0))
    time = transform.explosion_time(own, correlation, power)
    assert europeans.explosion_time(asset, power) == pytest.approx(time, rel=1e-9)
    for t in np.array([0.5, 0.99, 1.01, 3, 5, 20]) * min(time, 10):
        right = strips.moment(strips.Underlying(own, 0.04, correlation, np.array([t])), power)
        assert europeans.moment(asset, t, power) == pytest.approx(right, rel=1e-9)


def test_a_moment_explodes_where_the_ode_does():
    time, power = europeans.explosion_time(ASSET, -4), np.array([-4.0])
    assert time > ASSET.variance.changes[0]
    right = math.exp(of_asset(ASSET, 0.9 * time, power)[0].real)
    assert europeans.moment(ASSET, 0.9 * time, -4) == pytest.approx(right, rel=1e-9)
    assert of_asset(ASSET, (1 - 1e-6) * time, power)[0].real > 1e4


def test_nothing_explodes_while_the_variance_rests_at_zero():
    late = model(1, 0.04, 2)
    asset = Heston(Process(0.0, (model(1, 0, 5), late), (7.0,)), (0.9, 0.5))
    right = 7 + transform.explosion_time(late, 0.5, 2)
    assert europeans.explosion_time(asset, 2) == pytest.approx(right, rel=1e-9)
    assert europeans.probabilities(asset, [], 5, [0, 0.9, 1.1])[0].tolist() == [0, 0, 1]


def test_a_sum_of_unlike_factors_by_convolution():
    first, second = constant(2, 0.05, 0.2, 0.03), constant(0.3, 0.02, 0.6, 0.05)
    smooth, rough = (law.law_at(x.models[0], x.x0, 1.5) for x in (first, second))
    values = np.array([0.02, 0.1, 0.2, 1])
    found, error = sums.probabilities([first, second, RATE], [1, 3, 0], 1.5, values)
    for value, chance in zip(values, found, strict=True):
        right, _ = integrate.quad(
            lambda p, value=value: rough.probability(np.array([value - smooth.quantile(p)]) / 3)[0],
            0,
            min(smooth.probability(np.array([value]))[0], 1 - 1e-12),
            epsabs=1e-9,
        )
        assert abs(chance - right) < 1e-8 + error < 1e-7


def test_a_sum_whose_noise_stops_is_shifted_and_shrunk():
    noisy = model(0.5, 0.02, 0.7)
    factor, values = Process(0.03, (noisy, model(1, 0.05, 0)), (1.0,)), np.linspace(0, 0.1, 23)
    found, error = sums.probabilities([factor], [1], 2, values)
    right = law.law_at(noisy, 0.03, 1).probability((values - 0.05 * (1 - 1 / math.e)) * math.e)
    assert abs(found - right).max() <= error < 1e-7
    calm = constant(1, 0.05, 0, 0.05)
    assert sums.probabilities([calm], [2], 1, [0.09, 0.11])[0].tolist() == [0, 1]


def test_the_law_has_its_digits_when_the_start_is_all_but_forgotten():
    forgotten = law.ChiSquare(1.0, 2.5e-5, 3.686e-321)
    right = special.chdtr(2.5e-5, 3.5e-5)
    assert forgotten.probability(np.array([3.5e-5]))[0] == pytest.approx(right, rel=1e-13)
    assert forgotten.quantile(right) == pytest.approx(3.5e-5, rel=1e-8)


def test_a_variance_that_is_all_but_gone_does_not_overflow():
    """To lose 17%, the asset would need a million times the variance that it can hope for."""
    terms = model(0.0234, 0, 0.217), 8.33e-12, 1.0
    assert 0 <= surface.time_values(*terms, np.array([0.000331]), np.array([0.82711]))[0] < 1e-100
