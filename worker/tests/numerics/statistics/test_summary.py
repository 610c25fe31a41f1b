import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from worker.numerics.statistics import summary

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


def summarise(values, before=None):
    return summary.summarise(np.array([values], float), len(values), True, before)


@pytest.mark.parametrize("name", LAWS)
def test_merged_summaries_match_numpy(name):
    values = LAWS[name]
    first, second, third = np.split(values, [7, 20_001])
    found = summary.merge(summarise(second, summarise(first)), summarise(third))
    assert found.mean[0] == pytest.approx(values.mean(), rel=1e-12)
    assert found.squares[0] == pytest.approx(values.var() * len(values), rel=1e-6, abs=0)
    assert (found.least[0], found.greatest[0]) == (values.min(), values.max())
    error = abs(found.quantiles(LEVELS)[:, 0] - np.quantile(values, LEVELS))
    assert (error <= abs(np.quantile(values, LEVELS)) / 128).all()
    assert (error <= np.ptp(values) / 128).all()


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
