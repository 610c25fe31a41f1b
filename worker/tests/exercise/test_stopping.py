"""The parts of the engine, against plain NumPy and the exact law."""

import numpy as np
import pytest

from worker.numerics.model import Model
from worker.numerics.paths import innovations
from worker.numerics.statistics.stopping.basis import basis_for
from worker.numerics.statistics.stopping.cells import Cells
from worker.numerics.statistics.stopping.local_fit import LocalFit
from worker.numerics.statistics.stopping.rule import HIGH, LOW, Rule
from worker.numerics.statistics.stopping.stages import Decision, Innovations, Side, Stage
from worker.tests.support import assert_mean, exact_law


@pytest.mark.parametrize("seed", range(5))
def test_cells_part_the_paths_as_their_cuts_say(seed):
    rng = np.random.default_rng(seed)
    state, variables = rng.lognormal(size=(3, 1000)), rng.integers(0, 3, seed)
    cells = Cells.fit(state, variables, rng.random(1000), 40)
    order, starts = cells.members(state)
    assert sorted(order) == list(range(1000))
    assert all(size == 0 or size >= 40 for size in np.diff(starts))
    for place, path in enumerate(order):
        node = 1
        for variable in variables:
            node = 2 * node + (state[variable, path] > cells.cuts[node])
        assert starts[node - 2**seed] <= place < starts[node - 2**seed + 1]


def test_a_local_fit_is_least_squares_in_each_cell():
    rng = np.random.default_rng(1)
    state, target = rng.normal(size=(2, 1001)), rng.normal(size=1001)
    state, none = np.vstack([state, state[0] - state[1]]), np.empty((0, 1001))  # with a repeat
    members = Cells.fit(state, np.array([0, 1]), np.ones(1001), 50).members(state)
    fit = LocalFit.framing(basis_for(3, (), 100), members, state)
    fit.learn(members, state, none, target)
    means, _ = fit.at(members, state, none)
    for paths in np.split(members.order, members.starts[1:-1]):
        x, y, _ = state[:, paths]
        terms = np.transpose([x**i * y**j for i in range(4) for j in range(4 - i)])
        assert means[paths] == pytest.approx(
            terms @ np.linalg.lstsq(terms, target[paths])[0], abs=1e-7
        )


@pytest.mark.parametrize("sigma", [0.1, 1.0])
def test_a_factors_innovations_have_a_mean_of_zero_under_the_exact_law(sigma):
    model = {"kappa": 2.0, "theta": 0.04, "sigma": sigma, "x0": 0.02}
    later, found = exact_law(model, 0.3).rvs(400_000, random_state=1), np.empty((3, 400_000))
    innovations.of_factor(
        Model(2.0, 0.04, sigma, 0.0), 0.3, np.full(len(later), 0.02), later, found
    )
    for values in found:
        assert_mean(values, 0)


def test_an_assets_innovations_have_a_mean_of_zero():
    rng, kappa, theta, sigma, h, paths = np.random.default_rng(1), 3.0, 0.2, 0.6, 0.25, 100_000
    x, integral, noise = np.full(paths, 0.1), np.zeros(paths), np.zeros(paths)
    for _ in range(100):  # Euler's steps, of which a long one would show a wrong formula
        own, other = rng.normal(size=(2, paths)) * np.sqrt(x * h / 100)
        integral, noise = integral + x * h / 100, noise - 0.6 * own + 0.8 * other
        x = np.maximum(x + kappa * (theta - x) * h / 100 + sigma * own, 0)
    model, start, found = Model(kappa, theta, sigma, 0.0), np.full(paths, 0.1), np.empty((8, paths))
    innovations.of_asset(np.exp(noise - integral / 2), integral, found, found[7])
    innovations.of_factor(model, h, start, x, found[3:])
    innovations.of_integral(model, h, start, integral, found[6])
    found[7] *= found[3]
    innovations.less_covariance(model, h, -0.6, start, found[7])
    for values in found:
        assert_mean(values, 0)


def test_both_bounds_meet_at_the_value_of_a_game_that_is_solved_by_hand():
    """A coin moves the amount by ±1 twice. After one toss the issuer may end it for 0.25, and
    after two the holder takes what is positive: ½·min(0.25, 1) + ½·0."""

    def stages(seed):
        first, second = np.random.default_rng(seed).choice([-1.0, 1.0], (2, 1, 4096))
        everywhere, amount = np.ones(4096, bool), (first + second)[0]
        last = Decision(2, Side.HOLDER, amount, everywhere)
        middle = Decision(1, Side.ISSUER, np.full(4096, 0.25), everywhere)
        return [
            Stage(last, None, 1.0, first + second, Innovations(first[:0], ())),
            Stage(middle, None, 1.0, first, Innovations(second, (1,))),
            Stage(None, None, 1.0, 0 * first, Innovations(first, (1,))),
        ]

    rule = Rule(4096)
    rule.learn(stages(1), 4096)
    values = rule.outcomes(stages(2), 4096).values
    assert values[[LOW, HIGH]] == pytest.approx(np.full((2, 4096), 0.125), abs=1e-3)
