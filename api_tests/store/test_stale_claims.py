"""After a failover, workers hold claims from a primary that knew more than the new one does."""

import random
from contextlib import suppress

import pytest

from api_tests.samples import ROUGH, SIMULATION
from service.contract.kinds import KINDS
from service.store.layout import MERGE, WORKERS, new_job_id, part_key
from service.store.submission import prepare_submission
from service.store.tasks import SupersededError
from worker.tasks import attempt

pytestmark = pytest.mark.slow

BARRIER = {"type": "barrier", "option": "call", "strike": 100, "times": [0.5, 1], "barrier": 115}
JOBS = {
    "simulation": SIMULATION | {"paths": 8000, "times": [1], "keep_paths": 1500},
    "price": {
        "model": ROUGH,
        "asset": {"spot": 100},
        "instruments": [BARRIER | {"knock": "up_out"}],
        "accuracy": 0.03,  # so it takes several rounds
        "seed": 1,
    },
}
SLICE_NANOSECONDS = {"simulation": 1e4, "price": 1e6}


class Run:
    """One job, whose store can be put back to an earlier state."""

    def __init__(self, store, redis, kind, workers=3):
        self.store, self.redis, self.tasks = store, redis, store.tasks
        redis.flushall()
        self.set_workers(workers)
        request = KINDS[kind].request.model_validate(JOBS[kind])
        submission = prepare_submission(kind, request, store.settings, fingerprinted=False)
        self.id = store.call("submit", new_job_id(), "a", submission, None).id

    def set_workers(self, count):
        """Their number decides how slices are bundled."""
        self.redis.delete(WORKERS)
        self.redis.zadd(WORKERS, {f"other:{k}": 2**50 for k in range(count)})

    def state(self):
        keys, dumps = self.redis.keys(), self.redis.pipeline()
        for key in keys:
            dumps.dump(key)
        return dict(zip(keys, dumps.execute(), strict=True))

    def fail_over_to(self, state):
        restores = self.redis.pipeline().flushdb()
        for key, content in state.items():
            restores.restore(key, 0, content)
        restores.execute()

    def compute(self, claim):
        with suppress(SupersededError):
            return attempt(self.tasks, claim)
        return None

    def commit(self, claim, outcome):
        return outcome and self.tasks.commit(claim, outcome, 0.1)

    def next_merge(self):
        while (claim := self.tasks.claim()).task != MERGE:
            self.commit(claim, self.compute(claim))
        return claim

    def record(self):
        return self.store.call("fetch", self.id, "a").record

    def finish(self):
        self.tasks.deregister()  # as the expiry of every lease would
        while claim := self.tasks.claim():
            self.commit(claim, self.compute(claim))
        record, result = self.store.call("fetch", self.id, "a")
        assert record.status == "succeeded", record.error
        return result, record.steps, self.redis.hgetall(part_key(self.id, "paths"))


@pytest.fixture
def start(store_with, redis, monkeypatch):
    store = store_with(max_attempts=1000)

    def begin(kind):
        monkeypatch.setattr("service.contract.plan.SLICE_NANOSECONDS", SLICE_NANOSECONDS[kind])
        return Run(store, redis, kind)

    return begin


def test_a_merge_that_read_an_older_total_does_not_count(start):
    expected, run = start("simulation").finish(), start("simulation")
    first = run.next_merge()
    run.commit(first, run.compute(first))
    second = run.next_merge()
    merged = run.compute(second)
    while other := run.tasks.claim():
        run.commit(other, run.compute(other))
    older = run.state()
    run.commit(second, merged)
    third = next(claim for claim in iter(run.tasks.claim, None) if claim.task == MERGE)

    run.fail_over_to(older)
    on_the_older_total = run.compute(third)
    assert run.commit(second, merged)  # which brings the store to where the third began
    run.commit(third, on_the_older_total)
    assert run.finish() == expected


@pytest.mark.parametrize("kind", JOBS)
def test_any_failovers_change_no_bit(start, kind):
    expected = start(kind).finish()
    for seed in range(3):
        luck, run = random.Random(seed), start(kind)
        claimed, computed, states, failovers = [], [], [run.state()], 0
        while not run.record().finished:
            step = luck.random()
            if step < 0.3:
                claimed += filter(None, [run.tasks.claim()])
            elif step < 0.6 and claimed:
                claim = claimed.pop(luck.randrange(len(claimed)))
                computed.append((claim, run.compute(claim)))
            elif step < 0.9 and computed:
                run.commit(*computed.pop(luck.randrange(len(computed))))
                states.append(run.state())
            elif step > 0.97:
                del states[max(len(states) - luck.randint(1, 3), 1) :]
                run.fail_over_to(states[-1])
                run.set_workers(luck.choice([1, 3, 24]))
                failovers += 1
            elif not (claimed or computed):
                run.tasks.deregister()
        assert failovers
        assert run.finish() == expected, seed
