from itertools import islice

import numba
import numpy as np
import pytest
from scipy import stats

from worker.numerics.noise.bits import philox
from worker.numerics.noise.normals import normal_pair
from worker.tests import scalar
from worker.tests.reference import REFERENCE, paper_model
from worker.tests.support import Z, assert_mean, sample


def draw(paths, steps, seed=1):
    """The normals that drive the paths, read back from W on unit steps."""
    times = list(range(steps + 1))
    request = {"horizon": steps, "dt_max": 1, "times": times, "seed": seed, "quantiles": []}
    return np.diff(sample(paper_model(0.1), paths, "brownian", **request))


@pytest.fixture(scope="module")
def normals():
    return draw(100_000, 100)


@pytest.mark.parametrize("case", REFERENCE["philox4x32_10"]["cases"])
def test_philox_known_answers(case):
    counter, key, output = (
        [int(w, 16) for w in case[n].split()] for n in ("counter", "key", "output")
    )

    def packed(words):
        return tuple(np.array(words, "<u4").view("<u8"))

    assert numba.njit(philox)(*packed(counter + key)) == packed(output)
    assert scalar.philox(counter, key) == output


def test_xoshiro_known_answers():
    found = list(islice(scalar.xoshiro([1, 2, 3, 4]), 4))
    assert found == [41943041, 58720359, 3588806011781223, 3591011842654386]


@pytest.mark.parametrize("seed", [0, 1, 2**53 + 1, 2**64 - 1])
def test_normals_match_the_scalar_generator(seed):
    expected = [list(islice(scalar.normals(seed, path), 9)) for path in range(130)]
    np.testing.assert_allclose(draw(130, 9, seed), expected, rtol=0, atol=1e-14)


@pytest.mark.parametrize(("power", "moment"), [(1, 0), (2, 1), (3, 0), (4, 3), (6, 15)])
def test_moments(normals, power, moment):
    assert_mean(normals.ravel() ** power, moment)


@pytest.mark.parametrize("level", [1, 2, 3, 4, 4.5])
def test_tails(normals, level):
    expected = normals.size * stats.norm.sf(level)
    for count in ((normals > level).sum(), (normals < -level).sum()):
        assert abs(count - expected) <= Z * np.sqrt(expected)


def test_the_extreme_words_give_the_full_tail_and_no_nan():
    pair = numba.njit(lambda first, second: normal_pair(first, second, np.uint64(0)))
    assert np.hypot(*pair(np.uint64(0), np.uint64(0))) == pytest.approx(np.sqrt(106 * np.log(2)))
    assert 0 < np.hypot(*pair(np.uint64(2**64 - 1), np.uint64(0))) < 1e-7


def test_law(normals):
    assert stats.kstest(normals[:10_000].ravel(), "norm").pvalue > 1e-4


@pytest.mark.parametrize(("axis", "lag"), [(0, 1), (0, 8), (0, 128), (0, 8192), (1, 1), (1, 2)])
def test_paths_and_steps_are_uncorrelated(normals, axis, lag):
    others = np.roll(normals, lag, axis)
    assert_mean((normals * others).ravel(), 0)
    assert_mean(((normals**2 - 1) * (others**2 - 1)).ravel(), 0)


def test_neighbouring_seeds_are_uncorrelated(normals):
    assert_mean((normals[:10_000] * draw(10_000, 100, seed=2)).ravel(), 0)
