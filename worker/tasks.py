"""Runs one task: some slices of a job, or the merge of its finished slices."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import structlog
from pydantic import ValidationError
from redis import RedisError
from safetensors.numpy import load, save

from service.contract.plan import Plan
from service.contract.problems import ProblemError
from service.store.layout import MERGE
from service.store.record import Record
from service.store.tasks import Claim, Outcome, SupersededError, TaskStore
from worker.bundles import run_bundle, totals_in
from worker.heartbeat import Heartbeat
from worker.kinds import work_for
from worker.kinds.base import Increments, Work
from worker.numerics.machine.compiler import compiler

log = structlog.get_logger()
_latest: dict[tuple[str, bytes], tuple[Plan, Work[Any, Any]]] = {}  # by job and plan
# In place of a partial result. The job may stop before the failing path, as the merge will find.
_FAILED = b"failed"


def run_next_task(store: TaskStore, heartbeat: Heartbeat) -> None:
    about = {}
    try:
        claim = store.claim()
        if claim is None:
            return
        about = {"job_id": claim.record.id, "task": claim.task}
        with heartbeat.holding(claim):
            started = compiler.time_outside()
            outcome = attempt(store, claim)
            counted = store.commit(claim, outcome, compiler.time_outside() - started)
        if counted and outcome.kind in ("result", "problem"):
            event = "job succeeded" if outcome.kind == "result" else "job failed"
            log.info(event, job_id=claim.record.id)
    except SupersededError:
        pass
    except RedisError as error:
        log.warning("store away; the task will be sent again", error=str(error), **about)


def attempt(store: TaskStore, claim: Claim) -> Outcome:
    try:
        plan, work = _prepare(store, claim.record)
        if claim.task == MERGE:
            return _merge(store, claim, plan, work)
        return _run_slices(claim, plan, work)
    except (SupersededError, RedisError):
        raise
    except ProblemError as error:  # the request's fault, such as a script that pays NaN
        return Outcome("problem", error.problem.model_dump_json().encode())
    except Exception as error:  # MemoryError too, which would stop the whole worker
        log.exception("task failed", job_id=claim.record.id, task=claim.task)
        return Outcome("problem", _explain(error).problem.model_dump_json().encode())


def _explain(error: Exception) -> ProblemError:
    not_finite = isinstance(error, ValidationError) and error.errors()[0]["type"] == "finite_number"
    if not_finite or isinstance(error, OverflowError):
        return ProblemError(422, "A value overflowed. Rescale the model, or lower dt_max.")
    if type(error) is ArithmeticError:  # a closed form that cannot vouch for its value says so
        return ProblemError(422, f"{str(error).capitalize()}. Check their units.")
    if isinstance(error, MemoryError):
        return ProblemError(500, "A worker ran out of memory.")
    return ProblemError(
        500, f"A worker failed with {type(error).__name__}; its log has the details."
    )


def _prepare(store: TaskStore, record: Record) -> tuple[Plan, Work[Any, Any]]:
    """A process often takes several tasks of one round in a row, and sets up only for the first."""
    if (key := (record.id, record.plan)) not in _latest:
        _latest.clear()
        plan = Plan.model_validate_json(record.plan)
        increments = Increments(record.increment_bytes, partial(store.increments, record.id))
        work = work_for(
            record.parsed_request(), increments if increments.size else None, plan.decisions
        )
        _latest[key] = plan, work
    return _latest[key]


def _run_slices(claim: Claim, plan: Plan, work: Work[Any, Any]) -> Outcome:
    if claim.record.slices == 1:
        only = work.run(*plan.slice(0))
        outcome = _end_of_round(claim.record, work, only.total)
        return replace(outcome, steps=only.steps, chunks=only.chunks)
    try:
        found = run_bundle(work, plan, claim.slices)
    except (ProblemError, ArithmeticError):
        if not plan.stops_early:
            raise
        return Outcome("partial", _FAILED)
    return Outcome("partial", found.total, found.steps, found.chunks)


def _end_of_round(record: Record, work: Work[Any, Any], total: object) -> Outcome:
    if following := work.next_round(total):
        following.first = record.slices
        return Outcome("total", save(work.pack(total)), plan=following)
    return Outcome("result", work.result(total).model_dump_json().encode())


def _merge(store: TaskStore, claim: Claim, plan: Plan, work: Work[Any, Any]) -> Outcome:
    record = claim.record
    total = work.unpack(load(store.total(record))) if record.merged else None
    total = work.fold(total, _slice_totals(store, claim, plan, work))
    if claim.slices.stop == record.slices or work.is_enough(total):
        return _end_of_round(record, work, total)
    return Outcome("total", save(work.pack(total)))


def _slice_totals(
    store: TaskStore, claim: Claim, plan: Plan, work: Work[Any, Any]
) -> Iterator[Any]:
    index = claim.slices.start
    while index < claim.slices.stop:
        content = store.partial(claim.record.id, index)
        run_again = (work.run(*plan.slice(k)).total for k in range(index, claim.slices.stop))
        for total in run_again if content == _FAILED else totals_in(work, content):
            yield total
            index += 1
    if index != claim.slices.stop:  # after a failover, the slices were bundled in another way
        raise SupersededError
