"""Interleaved timing, checks of what was timed, and tables in Markdown."""

import math
import platform
import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from llvmlite import binding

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


def has_avx512() -> bool:
    return bool(binding.get_host_cpu_features().get("avx512f"))


def machine() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    name = next((line.split(": ")[1] for line in lines if "model name" in line), platform.machine())
    width = (
        "512" if has_avx512() else "256" if binding.get_host_cpu_features().get("avx2") else "128"
    )
    python = platform.python_version()
    return f"{name} ({binding.get_host_cpu_name()}), {width}-bit vectors, Python {python}"


def verdict(value: float, target: float, at_most: bool = False) -> str:
    return "met" if (value <= target if at_most else value >= target) else "**missed**"


def print_table(title: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n## {title}\n\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
