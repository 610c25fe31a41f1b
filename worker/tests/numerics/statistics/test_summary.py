from functools import reduce

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from worker.numerics.statistics import summary
from worker.numerics.statistics.tally import Tally

LEVELS = [0, 0.001, 0.05, 0.5, 0.95, 0.999, 1]
RNG = np.random.default_rng(2)
LAWS = {
    "skewed": RNG.gamma(0.125, 1, 50_000),
    "hundreds of decades": RNG.uniform(size=50_000) ** 60,
    "half zeros": np.maximum(RNG.normal(size=50_000), 0),
    "both signs": RNG.normal(size=50_000),
    "narrow": 100 + 1e-9 * RNG.normal(size=50_000),
    "constant": np.full(50_000, 100.0),
}


def summarise(*batches):
    tally = Tally(1, sum(map(len, batches)), sketched=True)
    for values in batches:
        tally.add(np.array([values], float), len(values))
    return tally.summary


@pytest.mark.parametrize("name", LAWS)
def test_merged_summaries_match_numpy(name):
    values = LAWS[name]
    first, second, third = np.split(values, [7, 20_001])
    found = summary.merge(summarise(first, second), summarise(third))
    assert found.mean[0] == pytest.approx(values.mean(), rel=1e-12)
    assert found.squares[0] == pytest.approx(values.var() * len(values), rel=1e-6, abs=0)
    assert (found.least[0], found.greatest[0]) == (values.min(), values.max())
    error = abs(found.quantiles(LEVELS)[:, 0] - np.quantile(values, LEVELS))
    assert (error <= abs(np.quantile(values, LEVELS)) / 128).all()
    assert (error <= np.ptp(values) / 128).all()


@pytest.mark.parametrize("seed", range(20))
def test_rows_that_stay_unpacked_between_batches_give_the_same_histograms(seed):
    """Each row spreads out at its own pace, through finer bins and past its own table."""
    rng, size = np.random.default_rng(seed), 2**14
    spreads = np.sort(10 ** rng.uniform(-6, 1.3, (6, 8, 1)), axis=0)
    batches = np.exp(spreads * rng.normal(size=(6, 8, size)))
    batches[3:, 0] *= rng.choice([-1, 0, -0.0, 1], (3, size))
    batches[:, 1] *= -1
    batches[:, 2] = rng.choice([0, -0.0, 1e-310], (6, size))
    together, apart = Tally(8, 6 * size, True), [Tally(8, size, True) for _ in batches]
    for values, alone in zip(batches, apart, strict=True):
        together.add(values, size)
        alone.add(values, size)
    merged = reduce(summary.merge, (alone.summary for alone in apart))
    for found, expected in zip(together.summary, merged, strict=True):
        np.testing.assert_array_equal(found, expected)


numbers = st.floats(-1e100, 1e100, allow_subnormal=False)


@settings(max_examples=300)
@given(st.lists(numbers, min_size=1, max_size=30), st.lists(numbers, min_size=1, max_size=30))
def test_any_values_keep_their_order_statistics(first, second):
    merged, whole = summary.merge(summarise(first), summarise(second)), summarise(first + second)
    assert merged.packed.tobytes() == whole.packed.tobytes()
    expected = np.sort(first + second)
    found = np.empty((1, len(expected)))
    summary.order_statistics(*merged[3:], np.arange(len(expected)), found)
    assert (abs(found[0] - expected) <= abs(expected) / 128).all()
