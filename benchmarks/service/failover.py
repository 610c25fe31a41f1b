"""Failovers under load, among a primary, two replicas and three Sentinels on loopback."""

import random
import shutil
import statistics
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from api_tests.harness import Service, eventually, suspended
from api_tests.store.replicated import NAME, ReplicatedRedis, Server
from benchmarks.measuring import print_table, verdict
from benchmarks.service.callers import Callers, pretend_workers

_SEED, _TARGET_SECONDS = 1, 10
_Fault = Callable[[ReplicatedRedis, Server], AbstractContextManager[object]]


@contextmanager
def _killed(*servers: Server) -> Iterator[None]:
    for server in servers:
        server.kill()
    yield
    for server in servers:
        server.start()


@contextmanager
def _by_hand(redis: ReplicatedRedis, sentinel: Server) -> Iterator[None]:
    redis.fail_over_by_hand(sentinel)
    yield


# Each lasts until service is back. The old primary then believes for a while that it still is one.
_FAULTS: dict[str, _Fault] = {
    "primary killed": lambda redis, _: _killed(redis.primary),
    "primary frozen": lambda redis, _: suspended(redis.primary.process),
    "primary and a Sentinel killed": lambda redis, sentinel: _killed(redis.primary, sentinel),
    "SENTINEL FAILOVER": _by_hand,
}


def _is_whole(redis: ReplicatedRedis) -> bool:
    """Every Sentinel has seen every replica follow the new primary."""
    for sentinel in redis.sentinels:
        replicas = sentinel.redis.sentinel_slaves(NAME)
        states = {(seen["flags"], seen.get("master-port")) for seen in replicas}
        if states != {("slave", redis.primary.port)}:
            return False
    return True


def _fail_over(
    redis: ReplicatedRedis, callers: Callers, fault: _Fault, luck: random.Random
) -> float:
    """The seconds from the promotion until a job that was posted after it has succeeded."""
    with callers.posting_small_jobs(pause=0.01):
        callers.wait_until_busy()
        time.sleep(luck.uniform(0, 0.5))
        with fault(redis, luck.choice(redis.sentinels)):
            redis.wait_for_promotion()
            promoted = time.perf_counter()
            callers.run_small_job()
            seconds = time.perf_counter() - promoted
        callers.wait_until_busy()
        time.sleep(1)  # with the old primary awake
    redis.wait_for_replicas()
    eventually(lambda: _is_whole(redis), pause=0.2)
    return seconds


def run(failovers: int = 20) -> None:
    if not (command := shutil.which("redis-server")):
        raise SystemExit("the part `failover` needs redis-server")
    luck, back = random.Random(_SEED), defaultdict(list)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory()))
        redis = stack.enter_context(ReplicatedRedis(command, folder, replicas=2))
        service = stack.enter_context(Service(folder, redis_url=redis.url(), store_replicas=1))
        callers = Callers(service.http, _SEED)
        for k in range(failovers):
            name = list(_FAULTS)[k % len(_FAULTS)]
            pretend_workers(redis.primary.redis, many=k // len(_FAULTS) % 2 == 1)
            back[name].append(_fail_over(redis, callers, _FAULTS[name], luck))
        rows, all_is_well = callers.audit()

    title = f"{failovers} failovers under load, with one replica required"
    print_table(title, ("measure", "found"), rows)
    print_table(
        f"From a promotion until a new job has succeeded (target: {_TARGET_SECONDS} s)",
        ("fault", "count", "median", "longest", ""),
        (
            (
                name,
                len(seconds),
                f"{statistics.median(seconds):.1f} s",
                f"{max(seconds):.1f} s",
                verdict(max(seconds), _TARGET_SECONDS, at_most=True),
            )
            for name, seconds in back.items()
        ),
    )
    if not all_is_well:
        raise SystemExit("a failover lost or changed something")
