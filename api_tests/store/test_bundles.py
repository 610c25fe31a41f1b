"""Tasks of several slices, on a store that believes it has many workers."""

import random
from collections import Counter
from contextlib import suppress

import pytest

from api_tests.harness import eventually
from api_tests.samples import CALL, ENDLESS, PRICE, ROUGH, SIMULATION, STUDY
from service.contract.plan import Plan, Run
from service.store.layout import LEASES, MERGE, SERVER, TOTALS, part_key, record_key
from service.store.tasks import Outcome, SupersededError
from worker.tasks import attempt
from worker.tests.economies import CORRELATED

pytestmark = pytest.mark.slow

SLICES = 100
# Slices of 128 paths make a job of many tasks that takes no time.
FINELY_CUT = {"plan": Plan(runs=[Run(128 * SLICES, 128)])}
MANY_PATHS = {"paths": 128 * SLICES}
HESTON = PRICE | {"asset": {"spot": 100, "correlation": -0.5}, "instruments": [CALL]}
JOBS = {
    "histograms": ("simulation", SIMULATION | {"model": ROUGH, "fields": ["x", "brownian"]}),
    "kept paths": ("simulation", SIMULATION | {"quantiles": [], "keep_paths": 300}),
    "economy": ("simulation", SIMULATION | {"model": None, "economy": CORRELATED}),
    "price": ("price", HESTON | {"scheme": "qe", "dt_max": 0.1}),
    "study": ("study", STUDY | {"reference": {"dt": 0.01}, "schemes": ["splitting"]}),
}


def claims(store):
    return list(iter(store.tasks.claim, None))


def finish(store, claim):
    kind = "total" if claim.task == MERGE else "partial"
    return store.tasks.commit(claim, Outcome(kind, b"{}"), 0.1 * len(claim.slices))


def run_in_disorder(store, rng, mishap=lambda: None):
    """Returns the longest bundle."""
    held, longest = [], 0
    while held := held + claims(store):
        claim = held.pop(rng.randrange(len(held)))
        longest = max(longest, len(claim.slices) * (claim.task != MERGE))
        assert store.tasks.commit(claim, attempt(store.tasks, claim), 0.1)
        mishap()
    return longest


@pytest.mark.parametrize("name", JOBS)
def test_bundles_change_no_bit(store, redis, name):
    (kind, request), rng, ended = JOBS[name], random.Random(1), []
    cut = FINELY_CUT | {"kept_slices": 3 * (name == "kept paths"), "slice_bytes": 1}

    def audit():
        redis.hdel(TOTALS, "audited_at")
        store.tasks.sweep()

    for workers, mishap in ((0, lambda: None), (32, audit)):
        store.pretend_workers(workers)
        job_id = store.submit("a", request | MANY_PATHS, kind, **cut)
        assert (run_in_disorder(store, rng, mishap) > 1) == (workers > 0)
        record, result = store.call("fetch", job_id, "a")
        assert (record.status, record.done, record.retries) == ("succeeded", SLICES, 0)
        ended.append((result, record.steps, redis.hgetall(part_key(job_id, "paths"))))
    assert ended[0] == ended[1]


@pytest.mark.parametrize(("workers", "longest"), [(15, 1), (16, 2), (200, 24), (1000, 24)])
def test_every_worker_has_a_task_and_they_do_not_end_together(store, workers, longest):
    store.pretend_workers(workers)
    store.submit("a", **endless(workers))
    bundles = [claim.slices for claim in claims(store)]
    assert len(bundles) == workers + 1
    assert [k for bundle in bundles for k in bundle] == list(range(bundles[-1].stop))
    assert set(map(len, bundles)) == set(range(1, longest + 1))


def endless(workers):
    return {"plan": Plan(runs=[Run(128 * 1000 * workers, 128)])}


def test_a_short_job_still_spreads_over_idle_workers(store):
    store.pretend_workers(200)
    store.submit("a", plan=Plan(runs=[Run(128 * 30, 128)]))
    assert [len(claim.slices) for claim in claims(store)] == [1] * 30


@pytest.mark.parametrize(
    "unfit",
    [
        {"slice_bytes": 200_000},
        {"kept_slices": 1000},
        {"plan": Plan(runs=[Run(10**7, 128)], nanoseconds=10**7 / 128 * 2e9)},
    ],
)
def test_large_and_long_slices_go_alone(store, unfit):
    store.pretend_workers(200)
    store.submit("a", **endless(200) | unfit)
    assert {len(claim.slices) for claim in claims(store)} == {1}


def test_keys_get_equal_time_whatever_their_bundles(store):
    store.pretend_workers(64)
    store.submit("a", **endless(64))
    store.submit("b", **endless(64), slice_bytes=10**6)
    spent = Counter()
    for _ in range(600):
        claim = store.tasks.claim()
        spent[store.owners[claim.record.id]] += len(claim.slices) * (claim.task != MERGE)
        assert finish(store, claim)
    assert spent["a"] / spent.total() == pytest.approx(0.5, abs=0.05)


def test_many_jobs_of_a_key_share_its_time_and_queue_few_tasks(store):
    store.pretend_workers(64)
    jobs = [store.submit("a", **endless(64)) for _ in range(16)]
    assert store.call("metrics").queue_depth["bulk"] < 16 * 65 / 2
    held, spent = [store.tasks.claim() for _ in range(64)], Counter()
    for _ in range(2000):
        finish(store, held.pop(0))
        held.append(claim := store.tasks.claim())
        spent[claim.record.id] += len(claim.slices) * (claim.task != MERGE)
    assert [spent[job] / spent.total() for job in jobs] == pytest.approx([1 / 16] * 16, rel=0.3)


def test_a_job_that_may_stop_early_starts_with_short_bundles(store):
    store.pretend_workers(200)
    store.submit("a", plan=Plan(runs=[Run(10**8, 128)], stops_early=True))
    assert max(len(claim.slices) for claim in claims(store)) <= 6


def test_a_bundle_that_the_store_knows_with_another_size_does_not_count(store, redis):
    """As when the store has lost its sizes, or is a replica that made its own."""
    store.pretend_workers(64)
    job_id = store.submit("a", **endless(64), kept_slices=0)
    claim = store.tasks.claim()
    redis.delete(part_key(job_id, "partials"))
    assert len(claim.slices) > 1
    assert not finish(store, claim)
    redis.delete(LEASES)
    store.tasks.sweep()
    published = int(redis.hget(record_key(job_id), "published"))
    assert sorted(k for claim in claims(store) for k in claim.slices) == list(range(published))


def test_a_merge_that_is_ahead_of_the_store_does_not_count(store, redis):
    job_id = store.submit("a", ENDLESS)
    for _ in range(2):
        while (claim := store.tasks.claim()).task != MERGE:
            finish(store, claim)
        last_partial = redis.hget(part_key(job_id, "partials"), claim.slices[-1])
        redis.hdel(part_key(job_id, "partials"), claim.slices[-1])
        assert not finish(store, claim)
        redis.hset(part_key(job_id, "partials"), claim.slices[-1], last_partial)
        assert finish(store, claim)
    with pytest.raises(SupersededError):
        store.tasks.total(claim.record)


def run_until_a_merge_waits(store, redis, job_id):
    while not redis.hexists(part_key(job_id, "tasks"), MERGE):
        claim = store.tasks.claim()
        assert store.tasks.commit(claim, attempt(store.tasks, claim), 0.1)


def test_a_merge_whose_partial_results_were_lost_waits_for_new_ones(store, redis):
    results = []
    for loses in (False, True):
        job_id = store.submit("a", SIMULATION | MANY_PATHS, **FINELY_CUT)
        run_until_a_merge_waits(store, redis, job_id)
        if loses:
            redis.delete(part_key(job_id, "partials"))
            store.tasks.sweep()
        run_in_disorder(store, random.Random(1))
        results.append(store.call("fetch", job_id, "a").result)
    assert results[0] == results[1] is not None


def test_a_merge_goes_on_at_maxmemory(store, redis):
    job_id = store.submit("a", SIMULATION | MANY_PATHS, **FINELY_CUT)
    redis.config_set("maxmemory", 1)
    try:
        run_in_disorder(store, random.Random(1))
    finally:
        redis.config_set("maxmemory", 0)
    assert store.call("fetch", job_id, "a").record.status == "succeeded"


@pytest.mark.parametrize(("tolerance", "status"), [(0.01, "succeeded"), (1e-4, "failed")])
def test_a_path_fails_a_job_only_if_the_job_needs_it(store, tolerance, status):
    """Which paths beyond its stop a job has run depends on the number of workers."""
    rarely_nan = {"type": "script", "script": "pay(sqrt(spot(1) - 18), 1)"}
    request = HESTON | {
        "model": {"kappa": 1.5, "theta": 0.04, "sigma": 0.3, "x0": 0.04},
        "instruments": [rarely_nan],
        "dt_max": 0.1,
        "tolerance": tolerance,
        "paths": 10**8,
    }
    ended, failures = [], 0
    for workers in (1, 8):
        store.pretend_workers(workers)
        job_id, held = store.submit("a", request, "price"), []
        while held := held + claims(store):
            with suppress(SupersededError):
                outcome = attempt(store.tasks, claim := held.pop(0))
                failures += outcome.content == b"failed"
                store.tasks.commit(claim, outcome, 0.1)
        record, result = store.call("fetch", job_id, "a")
        ended.append((record.status, record.error, result))
    assert failures
    assert ended[0] == ended[1]
    assert ended[0][0] == status


def test_a_job_with_no_room_for_more_tasks_has_no_bundles(store_with):
    store = store_with(max_store_bytes_per_key=10**6)
    store.pretend_workers(200)
    store.submit("a", ENDLESS, store_bytes=600_000)
    assert [len(claim.slices) for claim in claims(store)] == [1] * 4


def test_the_backlog_is_the_estimate_of_what_is_not_done(store):
    plan = Plan(runs=[Run(1280, 128)], nanoseconds=5e9)
    first, _ = store.submit("a", plan=plan), store.submit("b", plan=plan)
    backlogs = [store.call("metrics").backlog_seconds]
    finish(store, store.tasks.claim())
    backlogs.append(store.call("metrics").backlog_seconds)
    store.call("cancel", first, "a")
    assert [*backlogs, store.call("metrics").backlog_seconds] == [10, 9.5, 5]


def test_a_task_that_is_lost_with_the_store_is_not_charged_the_attempt(store_with, redis):
    store = store_with(max_attempts=1, lease_seconds=1)
    job_id = store.submit("a")
    store.tasks.claim()
    redis.set(SERVER, "an earlier run")
    eventually(lambda: store.tasks.sweep() or store.tasks.claim())
    eventually(lambda: store.tasks.sweep() or store.call("metrics").queue_depth["express"])
    assert store.tasks.claim() is None
    assert store.call("fetch", job_id, "a").record.status == "failed"
