"""Goals, Greeks, limits and slices of jobs with early exercise."""

import tracemalloc

import pytest
from safetensors.numpy import load, save

from service.contract.limits import Limits
from service.contract.plan import Plan
from service.contract.price.exercise.rounds import ExerciseRound
from service.contract.price.request import PriceRequest
from service.contract.problems import ProblemError
from worker.in_process import compute
from worker.kinds import work_for
from worker.kinds.price.exercise.errors import Error
from worker.kinds.price.exercise.planner import Planner
from worker.tests.exercise.finite_differences import ShortRateGrid, heston_option
from worker.tests.exercise.support import (
    ASSET,
    HESTON,
    MODEL,
    PUT,
    QUARTERS,
    RATE,
    SWAPTION,
    assert_between,
    price,
    result_of,
)
from worker.tests.support import Z, codes, fixed

ASIAN = {"type": "asian", "option": "put", "times": QUARTERS, "strike": 100}
BERMUDAN = ASIAN | {"type": "bermudan"}


def on_many_workers(request, limits=None):
    """Each slice and each merge in a process of its own, with all that passes through the store."""
    parsed = PriceRequest.model_validate(request)
    plan, stored = parsed.estimate(limits or Limits()).plan, None
    echo, steps = parsed.model_dump(mode="json"), 0
    while True:
        plan = Plan.model_validate_json(plan.model_dump_json())

        def fresh(plan=plan):
            return work_for(PriceRequest.model_validate(echo), None, plan.decisions)

        slices = [fresh().run(*plan.slice(k)) for k in reversed(range(plan.first, plan.slices))]
        work, steps = fresh(), steps + sum(each.steps for each in slices)
        partials = (work.unpack(load(save(work.pack(each.total)))) for each in reversed(slices))
        total = work.fold(stored and work.unpack(load(stored)), partials)
        if not (following := work.next_round(total)):
            return work.result(total), plan.slices, steps
        plan, stored = following.model_copy(update={"first": plan.slices}), save(work.pack(total))


def test_slices_give_the_same_bits_wherever_they_run_and_leave_other_prices_alone():
    common = HESTON | {"accuracy": 0.008, "seed": 3}
    request = common | {
        "instruments": [BERMUDAN, ASIAN, PUT | {"type": "european"}],
        "method": "auto",
    }
    result, slices, _ = on_many_workers(request)
    assert slices > 3
    assert result == compute("price", request)
    assert result.prices[1] == compute("price", common | {"instruments": [ASIAN]}).prices[0]
    assert result.prices[0] == compute("price", common | {"instruments": [BERMUDAN]}).prices[0]


@pytest.mark.parametrize(
    ("market", "item", "how", "limits", "culprit"),
    [
        ({"model": RATE}, SWAPTION | {"times": [1, 2]}, {"paths": 256}, {}, "sampling"),
        (
            {"model": MODEL | {"sigma": 1}, "asset": ASSET | {"rate": 0.005}},
            PUT,
            {},
            {"max_steps_per_job": 4e6},
            "the rule's shortfall",
        ),
        (HESTON, PUT | {"strike": 115}, {}, {"max_times": 40}, "the finite number of dates"),
        (
            {"model": RATE | {"sigma": 0.6}},
            SWAPTION,
            {"scheme": "projected"},
            {"max_steps_per_path": 250},
            "the step",
        ),
    ],
)
def test_an_accuracy_out_of_reach_names_the_culprit(market, item, how, limits, culprit):
    request = market | how | {"instruments": [item], "accuracy": 1e-9, "seed": 1}
    limits = Limits(**{"max_steps_per_job": 2e7} | limits)
    result, _, steps = on_many_workers(request, limits)
    assert codes(result) == ["accuracy_not_met"]
    assert f"The cause is {culprit}," in result.warnings[0].message
    assert steps <= limits.max_steps_per_job


def test_a_rule_is_not_mended_with_so_many_dates_that_its_batches_shrink():
    request = PriceRequest.model_validate(HESTON | {"instruments": [PUT], "accuracy": 1})
    first = ExerciseRound(**request.estimate(Limits()).plan.decisions["exercise"])
    layout = request.exercisables.layout(task := first.tasks[0])
    following = Planner(task, layout, first, 1e12, 1e12).towards(Error(1, 0, 5, 0.5))
    assert following.effort.fit_paths > 4 * task.effort.fit_paths
    assert request.exercisables.layout(following).fit_batch == layout.largest_fit_batch


def test_a_tolerance_is_met_or_warned_of():
    market = {"model": RATE}
    assert price(market, SWAPTION, paths=None, tolerance=4e-6).std_error < 4e-6
    assert codes(result_of(market, SWAPTION, paths=256, tolerance=1e-6)) == ["tolerance_not_met"]


@pytest.mark.parametrize("scheme", ["projected", "milstein", "splitting_timechange"])
def test_a_schemes_bias_is_warned_of_and_lies_within_the_bounds(scheme):
    model, item = RATE | {"sigma": 0.6}, SWAPTION | {"side": "receiver"}
    request = {
        "model": model,
        "instruments": [item],
        "scheme": scheme,
        "dt_max": 1,
        "paths": 8192,
        "seed": 1,
    }
    result, truth = compute("price", request), ShortRateGrid(model).bermudan_swaption(item)
    assert codes(result) == ["discretisation_bias"]
    assert_between(result.prices[0], truth, 3)
    assert codes(fixed("price", request, result.warnings[0])) == []


@pytest.mark.parametrize(
    ("changes", "limits", "pointer"),
    [
        ({"paths": 10**6}, {"max_steps_per_job": 10**8}, "/paths"),
        ({"paths": 10**6}, {"max_paths": 10**5}, "/paths"),
        ({"dt_max": 1e-9}, {}, "/dt_max"),
        (
            {"instruments": [BERMUDAN | {"times": [k / 1000 for k in range(1, 9001)]}]},
            {},
            "/instruments/0",
        ),
        ({"instruments": [PUT] * 40, "greeks": ["all"]}, {}, "/instruments"),
        ({"method": "closed_form"}, {}, "/method"),
        ({"asset": None}, {}, "/asset"),
        ({"instruments": [SWAPTION]}, {}, "/instruments/0/type"),
    ],
)
def test_what_cannot_be_done_is_refused(changes, limits, pointer):
    with pytest.raises(ProblemError) as raised:
        PriceRequest.model_validate(HESTON | {"instruments": [PUT]} | changes).estimate(
            Limits(**limits)
        )
    assert raised.value.problem.errors[0].pointer == pointer


def test_the_fit_takes_no_more_memory_for_more_paths():
    def peak(paths):
        request = PriceRequest(
            model=RATE, instruments=[SWAPTION | {"times": [1, 2]}], paths=paths, seed=1
        )
        plan = request.estimate(Limits()).plan
        tracemalloc.start()
        work_for(request, None, plan.decisions).run(*plan.slice(0))
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(2**17) < 1.1 * peak(2**16)  # two batches, and one


def test_delta_and_gamma_are_those_of_finite_differences():
    def exact(spot):
        return heston_option(MODEL, ASSET | {"spot": spot}, PUT)[0]

    down, middle, up = map(exact, (98.5, 100, 101.5))
    greeks = price(HESTON, PUT, paths=32768, greeks=["delta", "gamma"]).greeks
    truths = {"delta": (up - down) / 3, "gamma": (up - 2 * middle + down) / 1.5**2}
    for name, truth in truths.items():
        assert abs(greeks[name].value - truth) < Z * greeks[name].std_error < 0.2 * abs(truth)


def test_gamma_owns_up_to_its_jump_at_the_boundary():
    """Just short of it, QuantLib's is 0.067. Just beyond it, gamma is 0."""
    gamma = price(HESTON, PUT | {"strike": 120}, greeks=["gamma"]).greeks["gamma"]
    assert abs(gamma.value - 0.067) < 3 * gamma.std_error


def test_a_swaptions_greeks_meet_their_accuracy():
    model = RATE | {"x0": 0.001}  # too near 0 for a bump down

    def exact(rate=0.03, **changes):
        return ShortRateGrid(model | changes, rate).bermudan_swaption(SWAPTION)

    truths = {
        "d_rate": (exact(0.0302) - exact(0.0298)) / 0.0004,
        "d_sigma": (exact(sigma=0.103) - exact(sigma=0.097)) / 0.006,
        "d_x0": (exact(x0=0.0015) - exact(x0=0.0005)) / 0.001,
    }
    goals = {name: 0.03 * abs(truth) for name, truth in truths.items()}
    market = {"model": model, "curve": {"times": [10], "zero_rates": [0.03]}}
    result = result_of(market, SWAPTION, greek_accuracy=goals)
    assert codes(result) == []
    for name, found in result.prices[0].greeks.items():
        assert abs(found.value - truths[name]) < 2 * found.error_bound <= 2 * goals[name]
