"""Interleaved timing, checks of what was timed, and tables in Markdown."""

import math
import platform
import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from llvmlite import binding

from service.jobs.job import REQUESTS, Kind
from service.jobs.limits import Limits
from worker.kinds import work_for

PAPER = {"kappa": 2.0, "theta": 0.02, "x0": 0.0}


class Timed(NamedTuple):
    seconds: float  # the median
    answer: Any


class Mean(NamedTuple):
    value: float
    std_error: float


def race(*contenders: Callable[[], Any], rounds: int = 7) -> list[Timed]:
    """Take turns, so that a busy spell of the machine hits all alike. The first round warms up."""
    answers = [contender() for contender in contenders]
    times: list[list[float]] = [[] for _ in contenders]
    for _ in range(rounds):
        for contender, taken in zip(contenders, times, strict=True):
            started = time.perf_counter()
            contender()
            taken.append(time.perf_counter() - started)
    return [Timed(statistics.median(t), answer) for t, answer in zip(times, answers, strict=True)]


def agree(what: str, first: Mean, second: Mean) -> None:
    if not abs(first.value - second.value) <= 5 * math.hypot(first.std_error, second.std_error):
        raise SystemExit(f"{what}: {first} and {second} disagree, so the timing means nothing")


def compute(kind: Kind, request: dict[str, Any]) -> Any:
    """A job's result, made in this process as the workers would make it."""
    parsed = REQUESTS[kind].model_validate(request)
    plan, work = parsed.estimate(Limits()).plan, work_for(parsed)
    state = work.run(*plan.slice(0)).state
    for index in range(1, plan.slices):
        state = work.merge(state, work.run(*plan.slice(index)).state)
    return work.result(state)


def has_avx512() -> bool:
    return bool(binding.get_host_cpu_features().get("avx512f"))


def machine() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    name = next((line.split(": ")[1] for line in lines if "model name" in line), platform.machine())
    width = (
        "512" if has_avx512() else "256" if binding.get_host_cpu_features().get("avx2") else "128"
    )
    return f"{name} ({binding.get_host_cpu_name()}), {width}-bit vectors, Python {platform.python_version()}"


def verdict(value: float, target: float, at_most: bool = False) -> str:
    return "met" if (value <= target if at_most else value >= target) else "**missed**"


def print_table(title: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n## {title}\n\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
