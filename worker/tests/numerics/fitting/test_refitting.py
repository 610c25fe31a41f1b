import numpy as np
import pytest
from scipy import optimize

from benchmarks.sweeps.calibrations import NAMES, exact_series
from worker.kinds.calibration.fit import model_at
from worker.numerics.fitting import likelihood_ratios as ratios
from worker.numerics.fitting.condensed import condense
from worker.numerics.fitting.newton import climb
from worker.numerics.fitting.space import Space
from worker.numerics.fitting.transitions import log_densities
from worker.tests.support import exact_law

SPACE = Space.of([(1e-4, 100, 0), (1e-5, 5, 0), (1e-6, 10, 0)], [None] * 3)
GAPS = np.tile([1, 1, 3, 1, 30], 300) / 365
MODELS = {
    "usual": (0.5, 0.05, 0.1),
    "far beyond Feller": (2, 0.02, 0.6),
    "all but constant": (5, 0.04, 0.003),
}


def simulated(truth, seed=1):
    values = np.array(exact_series(dict(zip(NAMES, truth, strict=True), x0=truth[1]), GAPS, seed))
    windows = np.array_split(values[1:, None], 3)
    return values, condense(model_at(truth), values.mean(), GAPS, values[:1], windows)


def scipys(values, parameters):
    model = dict(zip(NAMES, parameters, strict=True))
    return sum(
        exact_law(model | {"x0": values[:-1][gap == GAPS]}, gap)
        .logpdf(values[1:][gap == GAPS])
        .sum()
        for gap in set(GAPS)
    )


@pytest.mark.parametrize("name", MODELS)
def test_a_condensed_series_keeps_its_likelihood(name):
    """To a small share of the 1.92 by which it falls to the end of an interval."""
    values, series = simulated(truth := np.array(MODELS[name], float))
    trials = truth * np.array([[1, 1, 1], [2, 1, 1], [0.01, 1.5, 1], [1, 1, 1.05]])
    found = series.log_likelihoods(np.array([0]), trials[None])[0]
    in_full = [log_densities(model_at(trial), values, GAPS).sum() for trial in trials]
    assert found == pytest.approx(in_full, abs=0.02)
    assert len(series.points) < len(GAPS) / 5


@pytest.mark.parametrize("name", MODELS)
def test_newtons_method_reaches_the_top_from_far_off(name):
    _, series = simulated(truth := np.array(MODELS[name], float))

    def log_likelihoods(rows, trials):
        return series.log_likelihoods(0 * rows, trials)

    best = optimize.minimize(
        lambda logs: -log_likelihoods(np.array([0]), np.exp(logs)[None, None]).item(),
        np.log(truth),
        method="Nelder-Mead",
    )
    peaks = climb(log_likelihoods, SPACE, truth * np.array([[1, 1, 1], [0.01, 3, 2], [10, 0.5, 1]]))
    assert peaks.heights == pytest.approx(-best.fun, abs=1e-3)


@pytest.mark.parametrize("sign", [-1, 1])
def test_a_profile_loses_what_scipys_best_fit_there_loses(sign):
    values, series = simulated(truth := np.array([2, 0.05, 0.1]))
    best = climb(series.log_likelihoods, SPACE, truth[None]).values[0]
    profile = ratios.profile(series, SPACE, best, np.full(3, np.nan), ratios.Side(0, sign))
    kappa = profile.at(2)[0]
    rest = optimize.minimize(
        lambda logs: -scipys(values, [kappa, *np.exp(logs)]), np.log(best[1:]), method="Nelder-Mead"
    )
    assert np.sign(kappa - best[0]) == sign
    assert (2 * (scipys(values, best) + rest.fun)) ** 0.5 == pytest.approx(2, rel=0.01)
