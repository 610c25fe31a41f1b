import math
from functools import cache

import numpy as np
import pytest

from service.contract.market.model import Cir
from service.contract.schemes.catalogue import SCHEMES
from worker.in_process import compute
from worker.tests.reference import REFERENCE, paper_model
from worker.tests.support import Z, codes, fixed, simulate

SMALL = {"dt_max": [0.1, 0.03, 0.01], "reference": {"dt": 0.001}}
PATHS, REFERENCE_PATHS = 4000, 8000
pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("studies")]


def study(sigma, **request):
    return compute("study", {"model": paper_model(sigma), "horizon": 1, "seed": 1} | request)


@cache
def papers(sigma):
    return study(sigma, paths=PATHS, batches=200)


def tables(sigma):
    return {(found.scheme, found.mesh): found for found in papers(sigma).cases[0].schemes}


@pytest.mark.parametrize(
    "theirs",
    REFERENCE["strong_errors"]["rows"],
    ids=lambda r: f"{r['sigma']}-{r['scheme']}-{r['mesh']}",
)
def test_the_reference_table(theirs):
    ours = tables(theirs["sigma"])[theirs["scheme"], theirs["mesh"]]
    # Where the table gives no standard error, its own follows from ours and the numbers of paths.
    both, printed = math.sqrt(1 + PATHS / REFERENCE_PATHS), 5e-4
    for k, row in enumerate(ours.rows):
        assert (
            abs(row.l1 - theirs["l1"][k])
            <= Z * math.hypot(row.l1_std_error, theirs["l1_std_error"][k]) + printed * row.l1
        )
        assert abs(row.l2 - theirs["l2"][k]) <= Z * both * row.l2_std_error + printed * row.l2
        # A path's number of steps varies by at most a quarter of the mean.
        assert row.dt_mean == pytest.approx(
            theirs["dt_mean"][k], rel=Z * both / 4 / math.sqrt(PATHS)
        )
    for name in ("rate_l1", "rate_l2"):
        rate = getattr(ours, name)
        assert abs(rate.value - theirs[name]) <= Z * both * rate.std_error + printed


def test_the_papers_conclusions():
    assert round(tables(0.1)["splitting", "uniform"].rate_l1.value, 1) == 1
    assert round(tables(0.4)["splitting", "uniform"].rate_l1.value, 1) == 0.5
    for k in range(6):
        assert min(tables(0.3), key=lambda key: tables(0.3)[key].rows[k].l1) == (
            "splitting",
            "adaptive",
        )
        for sigma in (0.1, 0.3, 0.4, 0.8):
            assert (
                max(tables(sigma).values(), key=lambda found: found.rows[k].l1).scheme
                == "projected"
            )


def test_a_poor_reference_is_reported():
    assert codes(papers(0.1)) == []
    assert codes(papers(0.8)) == ["reference_unreliable"]
    reference = papers(0.8).cases[0].reference
    assert reference.exact_mean == pytest.approx(0.02 * (1 - math.exp(-2)))
    assert abs(reference.mean - 0.0226) <= Z * math.hypot(reference.mean_std_error, 0.0003)
    assert reference.error_estimate >= 0.0226 - reference.exact_mean
    assert not any(row.reliable for row in tables(0.8)["splitting", "adaptive"].rows)


@pytest.mark.parametrize("sigma", [0.1, 0.3, 0.4])
def test_the_references_error_estimate_is_near_its_error(sigma):
    estimate = study(sigma, **SMALL).cases[0].reference.error_estimate
    assert 1 / 1.5 < estimate / tables(sigma)["milstein", "uniform"].rows[3].l1 < 1.5


@pytest.mark.parametrize("sigma", [0.3, 0.8])
def test_standard_errors_match_the_spread_across_seeds(sigma):
    seeds, found = 150, []
    for seed in range(seeds):
        table = (
            study(sigma, schemes=["splitting"], paths=1003, seed=seed, **SMALL).cases[0].schemes[0]
        )
        row, rates = table.rows[1], (table.rate_l1, table.rate_l2)
        errors = [
            (row.l1, row.l1_std_error),
            (row.l2, row.l2_std_error),
            (row.bias, row.bias_std_error),
        ]
        found.append(errors + [(rate.value, rate.std_error) for rate in rates])
    values, stated = np.array(found).T
    ratios = values.std(axis=1, ddof=1) / np.sqrt((stated**2).mean(axis=1))
    assert (abs(ratios - 1) <= Z / math.sqrt(2 * seeds)).all()


def test_rates_are_the_least_squares_fit_against_the_mean_step():
    table = tables(0.8)["splitting", "adaptive"]
    slope, intercept = np.polyfit(*np.log([(row.dt_mean, row.l1) for row in table.rows]).T, 1)
    assert (table.rate_l1.value, table.rate_l1.constant) == pytest.approx(
        (slope, math.exp(intercept))
    )


def test_steps_off_the_grid_are_as_good_as_steps_on_it():
    scheme = "splitting_timechange"

    def row(reference_step):
        request = {"schemes": [scheme], "reference": {"scheme": scheme, "dt": reference_step}}
        return study(0.1, dt_max=[0.05, 0.02], paths=8000, **request).cases[0].schemes[0].rows[1]

    on, off = row(1 / 1000), row(1 / 1001)
    assert abs(on.l1 - off.l1) <= Z * math.hypot(on.l1_std_error, off.l1_std_error)


def test_the_reference_is_the_simulation_of_the_same_seed():
    case = study(0.3, paths=300, **SMALL).cases[0]
    simulated = simulate(paper_model(0.3), scheme="milstein", dt_max=0.001, times=[1], paths=300)
    assert case.reference.mean == pytest.approx(simulated.statistics["x"].mean[0], rel=1e-11)


def test_a_sweep_skips_what_is_not_defined():
    smooth, rough = study(0.3, sigmas=[0.1, 0.8], paths=50, **SMALL).cases
    assert (len(smooth.schemes), smooth.skipped) == (9, [])
    assert [skipped.scheme for skipped in rough.skipped] == ["splitting_strang", "implicit"]
    assert all("α ≥ 0" in skipped.reason for skipped in rough.skipped)
    assert rough.schemes == study(0.8, paths=50, **SMALL).cases[0].schemes


def test_traces_share_one_brownian_path():
    traces = study(0.1, paths=2, trace_dt_max=0.002, **SMALL).cases[0].traces
    adaptive = traces[-2]
    assert adaptive.mesh == "adaptive"
    for trace in traces:
        assert (len(trace.t), trace.t[-1]) == (len(adaptive.t), 1)
        if trace.scheme != "projected":
            assert abs(
                np.interp(adaptive.t, trace.t, trace.x) - adaptive.x
            ).mean() < 0.02 * np.mean(adaptive.x)


def test_a_zero_error_has_no_rate():
    case = study(0, model=paper_model(0, x0=0.02), paths=20).cases[0]
    rates = {found.scheme: found.rate_l1 for found in case.schemes}
    for scheme in ("milstein", "full_truncation", "splitting_timechange", "implicit"):
        assert rates[scheme].value is None
        assert "zero" in rates[scheme].reason
    assert round(rates["splitting"].value, 1) == 1


@pytest.mark.parametrize(
    ("scheme", "sigma", "orders"),
    [
        ("splitting", 0.19, (0.25, 0.25)),
        ("splitting", 0.2, None),
        ("splitting_timechange", 0.1, None),
        ("milstein", 0.1, (0.5, 0.25)),
        ("milstein", 0.8, (0.125, 0.0625)),
        ("implicit", 0.16, (1, 1)),
        ("implicit", 0.17, (1, None)),
        ("full_truncation", 0.16, (0.5, 0.5)),
        ("full_truncation", 0.17, None),
        ("projected", 0.12, (1, None)),
        ("projected", 0.13, (0.5, None)),
        ("projected", 0.18, (0.5 - 0.18**2 / (0.08 + 0.18**2), None)),
    ],
)
def test_proved_orders_are_those_of_the_papers_table(scheme, sigma, orders):
    theory = SCHEMES[scheme].theory(Cir(**paper_model(sigma)), "uniform")
    assert (theory and (theory.l1, theory.l2)) == pytest.approx(orders)


def test_an_adaptive_mesh_that_never_refines_is_the_uniform_one():
    # Its times gather rounding error, and every eighth step ends where a stretch of W does.
    schemes = ["splitting", {"scheme": "splitting", "mesh": "adaptive"}]
    request = {"dt_max": [0.0008, 0.0004], "reference": {"dt": 0.0004 / 64}, "paths": 100}
    uniform, adaptive = (
        study(0.1, schemes=schemes, adaptive={"refinement": 0}, **request).cases[0].schemes
    )
    assert [row.l1 for row in adaptive.rows] == pytest.approx(
        [row.l1 for row in uniform.rows], rel=1e-5
    )


def test_a_poor_reference_points_to_a_better_one():
    request = {"model": paper_model(0.8), "horizon": 1, "seed": 1, "paths": 4000} | SMALL
    before = compute("study", request)
    after = fixed("study", request, before.warnings[0])
    poor, better = (result.cases[0].reference for result in (before, after))
    assert better.scheme == "splitting_high_order"
    assert better.error_estimate < poor.error_estimate
    assert abs(better.mean - better.exact_mean) <= Z * better.mean_std_error


def test_the_matched_splitting_comes_last_and_rows_have_costs():
    schemes = study(0.8, **SMALL).cases[0].schemes
    assert schemes[-1].scheme == "splitting_matched"
    for found in schemes:
        per_step = [row.cost * row.dt_mean for row in found.rows]
        assert per_step == pytest.approx([per_step[0]] * 3)
    assert schemes[0].rows[0].cost > 2 * schemes[2].rows[0].cost  # the soft zero, and milstein


@pytest.mark.parametrize("x0", [0, 0.02])
def test_a_proved_order_comes_with_its_conditions(x0):
    result = study(0.1, model=paper_model(0.1, x0=x0), schemes=["splitting"], **SMALL)
    theory = result.cases[0].schemes[0].theory
    assert (theory.conditions, theory.conditions_met) == ("κθ > σ², x0 > 0", x0 > 0)


def test_an_affordable_fix_clears_every_row():
    request = {"model": paper_model(0.3), "horizon": 1, "seed": 1, "paths": 256} | SMALL
    request["reference"] = {"dt": 0.005}
    assert fixed("study", request, compute("study", request).warnings[0]).warnings == []
