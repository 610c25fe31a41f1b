"""The fair queue and the quotas. Time here is what the tasks report, so nothing is timed."""

from collections import Counter

import pytest

from api_tests.samples import ENDLESS, SIMULATION
from service.contract.plan import Plan, Run
from service.contract.problems import ProblemError
from service.store.layout import BROKER_QUEUE, MERGE
from service.store.tasks import Outcome

pytestmark = pytest.mark.slow

SLICED = ENDLESS | {"times": [1]}
ONE_LONG_SLICE = SIMULATION | {"dt_max": 2e-7, "paths": 1, "times": [1]}  # about a second
NEARLY_LARGE = SIMULATION | {"dt_max": 0.001, "paths": 30_000, "times": [1]}
KEEPER = SIMULATION | {"paths": 100_000, "keep_paths": "all"}  # reserves 11 MB


def shares(store, tasks, by=lambda job_id: job_id, **options):
    spent = Counter()
    for _ in range(tasks):
        job_id, seconds = store.run_next_task(**options)
        spent[by(job_id)] += seconds
    return {name: seconds / spent.total() for name, seconds in spent.items()}


@pytest.mark.parametrize("backlog", [SLICED, ONE_LONG_SLICE, SIMULATION])
def test_another_keys_small_job_is_next(store, backlog):
    for _ in range(200):
        store.submit("a", backlog)
    for _ in range(20):
        store.run_next_task()
        small = store.submit("b")
        assert store.run_next_task()[0] == small


@pytest.mark.parametrize("backlog", [SLICED, ONE_LONG_SLICE])
def test_a_small_job_goes_ahead_of_its_keys_long_ones(store, backlog):
    for _ in range(50):
        store.submit("a", backlog)
    store.run_next_task()
    small = store.submit("a")
    assert store.run_next_task()[0] == small


@pytest.mark.parametrize("backlog", [SLICED, ONE_LONG_SLICE, NEARLY_LARGE])
def test_keys_get_equal_time_whatever_their_jobs(store, backlog):
    for _ in range(200):
        store.submit("a", backlog)
    store.submit("b", SLICED)
    assert shares(store, 300, store.owners.get)["b"] == pytest.approx(0.5, abs=0.05)


def test_a_key_pays_for_the_time_it_takes_not_for_the_estimate(store):
    slow, _ = store.submit("a", SLICED), store.submit("b", SLICED)
    assert shares(store, 300, underestimated=[slow])[slow] == pytest.approx(0.5, abs=0.05)


def test_neither_idling_nor_running_alone_is_remembered(store):
    store.submit("b")
    store.submit("a", SLICED)
    shares(store, 100)
    store.submit("b", SLICED)
    assert shares(store, 40, store.owners.get)["b"] == pytest.approx(0.5, abs=0.1)


def test_a_keys_jobs_get_equal_time_and_a_late_one_does_not_queue(store):
    early = [store.submit("a", SLICED) for _ in range(3)]
    shares(store, 100)
    late = store.submit("a", SLICED | {"dt_max": 2e-7, "paths": 10**5})  # slices of a second
    assert late in shares(store, 10)  # after two slices and a merge of each, at most
    expected = dict.fromkeys([*early, late], 0.25)
    assert shares(store, 400) == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("stream", [NEARLY_LARGE, ONE_LONG_SLICE])
def test_a_stream_of_new_jobs_starves_no_old_one(store, stream):
    old = store.submit("a", SLICED)
    for _ in range(3):
        store.submit("a", stream)
    served = []
    for _ in range(100):
        served.append(store.run_next_task()[0])
        if served[-1] != old:
            store.submit("a", stream)
    assert 10 <= served[50:].count(old) <= 40


def test_small_jobs_keep_their_order_and_call_no_more_workers_than_there_are(store, redis):
    jobs = [store.submit("a") for _ in range(30)]
    assert (redis.llen(BROKER_QUEUE), store.call("metrics").queue_depth) == (
        1,
        {"express": 30, "bulk": 0},
    )
    assert [store.run_next_task()[0] for _ in jobs] == jobs
    assert store.tasks.claim() is None


def test_a_small_job_that_goes_on_in_a_long_round_moves_to_the_bulk_lane(store):
    job_id = store.submit("a")
    longer = Plan(runs=[Run(256, 128)], nanoseconds=2e8, first=1)
    assert store.tasks.commit(store.tasks.claim(), Outcome("total", b"{}", plan=longer), 0.001)
    store.tasks.sweep()
    assert store.call("metrics").queue_depth == {"express": 0, "bulk": 2}
    assert [store.run_next_task()[0] for _ in ("1", "2", MERGE)] == [job_id] * 3
    record = store.call("fetch", job_id, "a").record
    assert (record.status, record.done, record.retries) == ("succeeded", 3, 0)


def refusal(store, owner, request):
    with pytest.raises(ProblemError) as refused:
        store.submit(owner, request)
    return f"{refused.value.problem.status} {refused.value.problem.detail}"


def test_the_quota_of_jobs_binds_one_key_until_a_job_ends(store_with):
    store = store_with(max_unfinished_jobs_per_key=2)
    first, _ = store.submit("a", SLICED), store.submit("a", SLICED)
    store.run_next_task()
    assert refusal(store, "a", SIMULATION) == (
        "429 2 jobs of this key are unfinished, and the limit is 2 "
        "(CIRSIM_MAX_UNFINISHED_JOBS_PER_KEY)."
    )
    store.submit("b")
    store.call("cancel", first, "a")
    store.submit("a")


def test_the_quota_of_bytes_binds_one_key_until_a_job_is_deleted(store_with):
    store = store_with(max_store_bytes_per_key=15_000_000)
    first = store.submit("a", KEEPER)
    for status, request in (("429", KEEPER), ("422", KEEPER | {"paths": 200_000})):
        found = refusal(store, "a", request)
        assert found.startswith(status)
        assert "CIRSIM_MAX_STORE_BYTES_PER_KEY" in found
    store.submit("b", KEEPER)
    store.call("delete", first, "a")
    store.submit("a", KEEPER)


def test_reserved_room_counts_on_top_of_other_data(store, redis):
    redis.setrange("other", 30_000_000, "data")
    room = 28_000_000  # for two jobs, though three alone would fit in the server
    redis.config_set("maxmemory", (redis.info("memory")["used_memory"] + room) * 4 // 3)
    first, _ = store.submit("a", KEEPER), store.submit("a", KEEPER)
    assert "three quarters of its maxmemory" in refusal(store, "a", KEEPER)
    store.call("cancel", first, "a")
    store.submit("a", KEEPER)
