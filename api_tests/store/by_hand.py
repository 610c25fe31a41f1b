"""A real store with no API or worker, so that a test takes each step itself."""

import asyncio
from dataclasses import replace

from api_tests.samples import SIMULATION
from service.contract.kinds import KINDS
from service.contract.plan import Plan
from service.settings import Settings
from service.store.jobs import JobStore
from service.store.layout import MERGE, WORKERS, new_job_id
from service.store.submission import prepare_submission
from service.store.tasks import Outcome, TaskStore


class StoreByHand:
    def __init__(self, url, **settings):
        self.settings = Settings(redis_url=url, **settings)
        self.tasks = TaskStore(self.settings, "here:1")
        self._loop, self._jobs = asyncio.Runner(), JobStore(self.settings)
        self.owners = {}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._loop.run(self._jobs.redis.aclose())
        self._loop.close()

    def call(self, method, *arguments):
        return self._loop.run(getattr(self._jobs, method)(*arguments))

    def pretend_workers(self, count):
        for k in range(count):
            self._loop.run(self._jobs.redis.zadd(WORKERS, {f"elsewhere:{k}": 2**53}))

    def submit(self, owner, request=SIMULATION, kind="simulation", **changes):
        parsed = KINDS[kind].request.model_validate(request)
        submission = prepare_submission(kind, parsed, self.settings, fingerprinted=False)
        submission = replace(submission, **changes)
        job_id = self.call("submit", new_job_id(), owner, submission, None).id
        self.owners[job_id] = owner
        return job_id

    def run_next_task(self, underestimated=()):
        """Takes a task and commits a stand-in for its outcome. Returns its job and its seconds."""
        claim = self.tasks.claim()
        record = claim.record
        seconds = Plan.model_validate_json(record.plan).nanoseconds / 1e9 / record.slices
        seconds *= len(claim.slices)
        seconds *= 10 if record.id in underestimated else 1
        if claim.task == MERGE:
            kind, seconds = "result" if claim.slices.stop == record.slices else "total", 0.001
        else:
            kind = "result" if record.slices == 1 else "partial"
        assert self.tasks.commit(claim, Outcome(kind, b"{}"), seconds)
        return record.id, seconds
