import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from service.contract.simulation.request import SimulationRequest
from worker.tests import scalar
from worker.tests.reference import paper_model
from worker.tests.support import Z, assert_mean, simulate


@pytest.mark.parametrize("scheme", ["splitting", "splitting_timechange"])
@pytest.mark.parametrize("times", [[1], [0, 0.123, 0.5]])
def test_every_step_obeys_the_soft_zero_rule(scheme, times):
    model, stops = paper_model(0.8), {*times, 1}
    result = simulate(model, scheme=scheme, dt_max=0.01, times=times, paths=200, traces=200)
    for trace in result.traces:
        assert stops <= set(trace.t)
        assert trace.t[-1] == 1
        assert min(trace.x) >= 0
        for k in range(1, len(trace.t)):
            h, soft = scalar.adaptive_step(scheme, model, trace.x[k - 1], 0.01)
            taken = trace.t[k] - trace.t[k - 1]
            assert trace.soft_zero[k] == soft
            assert 0 < taken <= h + 1e-12
            if trace.t[k] not in stops:
                assert abs(taken - h) < 1e-14
                assert not soft or trace.x[k] == 0.02 * (-math.expm1(-0.02) / 2)
            elif soft:
                assert trace.x[k] == pytest.approx(
                    0.02 + (trace.x[k - 1] - 0.02) * math.exp(-2 * taken)
                )
    steps = [len(trace.t) - 1 for trace in result.traces]
    assert (result.steps.mean, result.steps.max) == (np.mean(steps), max(steps))
    assert result.steps.soft_zero_share == sum(sum(t.soft_zero) for t in result.traces) / sum(steps)


def test_the_mean_step_is_the_papers():
    assert (
        round(simulate(paper_model(0.8), dt_max=0.01, times=[1], paths=100_000).steps.dt_mean, 4)
        == 0.0043
    )


@given(steps=st.integers(1, 400), step=st.sampled_from([0.01, 0.1, 0.003, 1 / 252, 1e-7, 30.0]))
def test_rounding_never_adds_a_step(steps, step):
    horizon = float(f"{steps * step:.15g}")
    assert simulate(paper_model(0.1), horizon=horizon, dt_max=step, paths=2).steps.max == steps


@given(
    times=st.lists(st.integers(0, 1000).map(lambda k: k / 1000), min_size=1, max_size=6),
    dt_max=st.floats(0.01, 2),
)
def test_times_are_hit_and_returned_as_given(times, dt_max):
    result = simulate(paper_model(0.3), times=times, dt_max=dt_max, paths=1, traces=1)
    trace = result.traces[0]
    assert result.times == times
    assert result.paths["x"] == [[trace.x[trace.t.index(t)] for t in times]]
    assert np.diff(trace.t).max() <= dt_max * (1 + 1e-12)


@pytest.mark.parametrize("dimension", [0.9, 0.25, 0.01, 0.001])
@pytest.mark.parametrize("adaptive", [{}, {"rho": 20}, {"safety": 0.1}])
def test_the_cost_estimate_is_good_to_a_factor_of_two(dimension, adaptive):
    model = paper_model(math.sqrt(0.16 / dimension))
    request = {"dt_max": 0.01, "times": [1], "adaptive": adaptive}
    expected = SimulationRequest(model=model, horizon=1, **request).discretisation.expected_steps
    assert 1 / 2 < simulate(model, paths=256, **request).steps.mean / expected < 2


@pytest.mark.parametrize(
    ("sigma", "mesh"), [(0.3, "uniform"), (0.3, "adaptive"), (0.8, "adaptive")]
)
def test_given_increments_are_bridged(sigma, mesh):
    paths, times = 20_000, [0.1, 0.35, 0.5, 0.8, 1]
    request = {
        "mesh": mesh,
        "dt_max": 0.07,
        "times": times,
        "fields": ["brownian"],
        "keep_paths": "all",
    }
    w = np.array(
        simulate(paper_model(sigma), increments=[[0.4, -1.0]] * paths, **request).paths["brownian"]
    )
    assert set(w[:, 2]) == {0.4}
    assert set(w[:, 4]) == {0.4 - 1.0}
    noise = w - np.interp(times, [0, 0.5, 1], [0, 0.4, -0.6])
    assert abs(noise[:, 3].mean()) <= Z * noise[:, 3].std() / math.sqrt(paths)
    assert_mean(noise[:, 3] ** 2, 0.3 * 0.2 / 0.5)
    assert_mean(noise[:, 0] * noise[:, 1], 0.1 * 0.15 / 0.5)
    assert_mean(noise[:, 1] * noise[:, 3], 0)


def test_a_coarser_mesh_sums_the_increments():
    fine = np.random.default_rng(1).normal(0, 0.1, (150, 12))
    coarse = fine.reshape(150, 4, 3).sum(axis=2)
    first, second = (
        simulate(paper_model(0.3), increments=rows.tolist(), dt_max=0.25, keep_paths="all")
        for rows in (fine, coarse)
    )
    np.testing.assert_allclose(first.paths["x"], second.paths["x"], rtol=1e-11)


@pytest.mark.parametrize("scheme", ["splitting", "splitting_timechange"])
@pytest.mark.parametrize("dt_max", [0.001, 0.15, 40])
def test_the_least_margin_of_safety_keeps_the_root_real(scheme, dt_max):
    request = {"horizon": 40, "dt_max": dt_max, "adaptive": {"safety": 0.9999, "rho": 1.01}}
    result = simulate(paper_model(0.8, x0=5), scheme=scheme, paths=256, **request)
    assert min(result.statistics["x"].min) >= 0


@pytest.mark.parametrize("scheme", ["splitting", "splitting_timechange", "implicit", "projected"])
@pytest.mark.parametrize("field", ["x", "integral"])
def test_fused_steps_give_the_bits_of_single_steps(scheme, field):
    """Asking for W rules out fused steps. The gaps take one step or several, in windows."""
    gaps = np.random.default_rng(0).choice(
        [0.004, 0.007, 0.01, 0.03, 0.08], 90, p=[0.3, 0.3, 0.3, 0.05, 0.05]
    )
    times = np.cumsum(gaps).tolist()
    request = {"scheme": scheme, "horizon": times[-1], "times": times[::-1], "dt_max": 0.01}
    request |= {"paths": 17_000, "keep_paths": 300}
    quick, slow = (
        simulate(paper_model(0.3), fields=f, **request) for f in ([field], [field, "brownian"])
    )
    assert (quick.paths[field], quick.statistics[field]) == (
        slow.paths[field],
        slow.statistics[field],
    )
