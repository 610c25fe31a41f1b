import math

import pytest
from scipy import integrate

from service.contract.market.model import Cir
from worker.economy import model_of
from worker.in_process import compute
from worker.numerics.closed_forms.law import law_at
from worker.tests import scalar
from worker.tests.reference import paper_model
from worker.tests.support import Z, codes, exact_law, fixed

pytestmark = pytest.mark.slow

HIGH_ORDER = "splitting_high_order"
GRADED = {"scheme": HIGH_ORDER, "mesh": "graded"}
STEPS = [1 / 8, 1 / 16, 1 / 32, 1 / 64]


def study(sigma, x0=0, **request):
    common = {"model": paper_model(sigma, x0=x0), "horizon": 1, "seed": 1, "dt_max": STEPS}
    return compute("study", common | {"paths": 512, "reference": {"mesh": "graded"}} | request)


@pytest.mark.parametrize(("sigma", "least"), [(0.1, 1.35), (0.2, 1.35), (0.3, 1.35), (0.4, 0.6)])
def test_the_rate_on_the_graded_mesh(sigma, least):
    result = study(sigma, schemes=[GRADED])
    assert result.cases[0].schemes[0].rate_l1.value > least
    assert result.warnings == []


def test_the_rate_on_the_uniform_mesh_away_from_zero():
    assert study(0.1, 0.02, schemes=[HIGH_ORDER]).cases[0].schemes[0].rate_l1.value > 1.4


def test_released_schemes_converge_to_its_path_on_any_mesh():
    """The steps fit neither the reference's grid nor each other."""
    names = ["splitting", "splitting_strang", "implicit", "milstein", "splitting_matched"]
    schemes = names + [{"scheme": name, "mesh": "graded"} for name in names[::2]]
    schemes.append({"scheme": "splitting", "mesh": "adaptive"})
    steps = {"dt_max": [1 / 37, 1 / 113, 1 / 331], "reference": {"mesh": "graded", "dt": 1 / 1000}}
    for found in study(0.1, 0.02, schemes=schemes, paths=256, **steps).cases[0].schemes:
        assert found.rate_l1.value == pytest.approx(1, abs=0.1), (found.scheme, found.mesh)


def test_it_converges_to_the_path_of_a_released_reference_and_leaves_other_rows_alone():
    request = {"reference": {"scheme": "splitting_matched", "dt": 2**-13}}
    alone, together = (
        study(0.6, schemes=schemes, **request).cases[0].schemes
        for schemes in (["milstein"], ["milstein", "splitting_matched", GRADED])
    )
    assert [r.l1 for r in together[0].rows] == pytest.approx([r.l1 for r in alone[0].rows], 1e-12)
    assert together[2].rows[-1].l1 < together[1].rows[-1].l1 < together[1].rows[0].l1


def test_traces_of_all_meshes_share_their_path():
    schemes = [GRADED, HIGH_ORDER, "splitting_timechange", "exact"]
    result = study(0.1, 0.02, schemes=schemes, trace_dt_max=0.003, weak=["mean"], paths=20)
    ends = [trace.x[-1] for trace in result.cases[0].traces]
    assert ends == pytest.approx([ends[0]] * 3, rel=0.005)


def test_an_unreliable_reference_is_offered_the_graded_one():
    request = {"model": paper_model(0.3), "horizon": 1, "seed": 1, "paths": 256, "dt_max": STEPS}
    request |= {"schemes": [GRADED], "reference": {"dt": 1e-4}}
    [warning] = compute("study", request).warnings
    assert warning.fix == {"reference": GRADED | {"dt": 1 / 1024}}
    assert fixed("study", request, warning).warnings == []


@pytest.mark.parametrize("sigma", [1e-3, 0.1, 0.8])
@pytest.mark.parametrize("theta", [0, 0.02])
def test_the_closed_form_of_the_call(sigma, theta):
    model = paper_model(sigma, x0=0.03) | {"theta": theta}
    true = exact_law(model | {"theta": theta or 1e-14})
    end = true.mean() + 100 * true.std()
    right, _ = integrate.quad(true.sf, true.mean(), end, points=[true.mean() + 5 * true.std()])
    assert law_at(model_of(Cir(**model)), 0.03, 1).call_at_the_mean == pytest.approx(right, 1e-7)


@pytest.fixture(scope="module")
def weak():
    request = {
        "schemes": ["splitting", HIGH_ORDER, "exact", "qe"],
        "dt_max": [1, 1 / 2, 1 / 4, 1 / 8],
    }
    request |= {"weak": ["mean", "variance", "bond", "call"], "paths": 40_000, "batches": 200}
    result = study(0.1, 0.02, reference={"scheme": HIGH_ORDER, "dt": 1 / 128}, **request)
    return {found.scheme: found for found in result.cases[0].schemes}


def assert_near(found, right):
    assert abs(found.error - right) <= Z * found.std_error


def test_weak_errors_are_those_that_recursions_give(weak):
    model = paper_model(0.1, x0=0.02)
    for papers, ours in zip(weak["splitting"].rows, weak[HIGH_ORDER].rows, strict=True):
        steps, mean = round(1 / ours.dt_max), 0.02
        for _ in range(steps):
            mean = math.exp(-2 / steps) * (mean + 0.04 / steps)
        assert_near(papers.weak["mean"], mean - 0.02)
        mean, variance, _ = scalar.high_order_moments(model, steps)
        assert_near(ours.weak["mean"], mean - 0.02)
        assert_near(ours.weak["variance"], variance - exact_law(model).var())
    assert weak["splitting"].weak_rates["variance"].value == pytest.approx(1, abs=0.1)
    assert weak[HIGH_ORDER].weak_rates["variance"].value > 2


def test_a_sampler_has_no_strong_error_and_a_weak_one_that_is_lost_in_noise(weak):
    for row in weak["exact"].rows:
        assert (row.l1, row.l2_std_error, row.bias) == (None, None, None)
        for name in ("mean", "variance", "call"):
            assert_near(row.weak[name], 0)
    assert weak["qe"].rate_l1.value is None
    assert weak["exact"].weak_rates["call"].value is None
    assert "lost in its noise in 4 of 4 rows" in weak["exact"].weak_rates["call"].reason


def test_a_biased_reference_is_no_control():
    """Far below the Feller condition Milstein's mean is much too high, and the matched is exact."""
    request = {"schemes": ["splitting_matched", "milstein"], "weak": ["mean"], "paths": 20_000}
    result = study(0.8, reference={"dt": 1 / 128}, batches=100, **request)
    assert codes(result) == ["reference_unreliable"]
    matched, milstein = result.cases[0].schemes
    for row in matched.rows:
        assert_near(row.weak["mean"], 0)
    assert milstein.rows[-1].weak["mean"].error > 10 * milstein.rows[-1].weak["mean"].std_error


@pytest.mark.parametrize(("sigma", "paths"), [(5, 1000), (1.5, 1000), (0.3, 20)])
def test_a_skewed_or_small_sample_invents_no_weak_error(sigma, paths):
    request = {"schemes": ["exact"], "dt_max": [1 / 2, 1 / 4, 1 / 8], "paths": paths}
    request |= {
        "weak": ["mean", "variance", "call"],
        "reference": {"scheme": HIGH_ORDER, "dt": 1 / 32},
    }
    for seed in range(20):
        [exact] = study(sigma, 0.02, seed=seed, **request).cases[0].schemes
        assert not any(found.resolved for row in exact.rows for found in row.weak.values()), seed
