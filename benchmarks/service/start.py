"""The time from `cirsim serve` to the answer of the README's curl line, and to what follows."""

import json
import re
import statistics
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from api_tests.harness import CIRSIM, ROOT, Client, environment, eventually, free_port, stop
from benchmarks.measuring import Mean, agree, print_table, verdict

_CURL_COULD_NOT_CONNECT = 7
_WARM_STARTS = 5
_PRICE = {
    "model": {"kappa": 2, "theta": 0.04, "sigma": 0.3, "x0": 0.04},
    "asset": {"spot": 100, "correlation": -0.5},
    "instruments": [{"type": "european", "option": "put", "expiry": 1, "strike": 100}],
    "seed": 1,
}


class Seconds(NamedTuple):
    to_the_answer: float
    to_a_price: float
    to_the_last_kernel: float


def _answer(port: int) -> Any:
    """None while nothing listens."""
    (line,) = re.findall("^curl .*", (ROOT / "README.md").read_text(), re.MULTILINE)
    command = f"{line.replace(':8000/', f':{port}/')} --noproxy '*'"
    done = subprocess.run(command, shell=True, capture_output=True, check=False)
    return None if done.returncode == _CURL_COULD_NOT_CONNECT else json.loads(done.stdout)


def _start(folder: Path, cache: Path) -> Seconds:
    folder.mkdir()
    port, log = free_port(), folder / "log"
    env = environment(port=port, workers=2, cache_dir=cache, lease_seconds=1)
    began_at = time.monotonic()
    with log.open("wb") as sink:
        process = subprocess.Popen([CIRSIM, "serve"], env=env, cwd=folder, stdout=sink, stderr=sink)
    try:
        job = eventually(lambda: _answer(port), pause=0.2)
        to_the_answer = time.monotonic() - began_at
        with Client(f"http://127.0.0.1:{port}") as http:
            price = http.run("price", _PRICE)
        to_a_price = time.monotonic() - began_at
        eventually(lambda: '"kernels ready"' in log.read_text(), 900, pause=0.1)
        seconds = Seconds(to_the_answer, to_a_price, time.monotonic() - began_at)
    finally:
        stop(process)
    for each in (job, price):  # even the shortest lease outlasts the compiler
        assert (each["status"], each["usage"]["retries"]) == ("succeeded", 0), each
    (put,) = price["result"]["prices"]
    agree("put", Mean(put["value"], put["std_error"]), Mean(put["closed_form"], 0))
    found, exact = job["result"]["statistics"]["x"], job["result"]["exact"]["x"]
    agree("mean", Mean(found["mean"][0], found["std_error"][0]), Mean(exact["mean"][0], 0))
    return seconds


def _rows(folder: Path) -> Iterator[tuple[str, ...]]:
    cache = folder / "cache"
    cold = _start(folder / "cold", cache)
    warm = [_start(folder / str(k), cache) for k in range(_WARM_STARTS)]
    for what, (answer, *later), target in (
        ("empty", cold, 15),
        (f"warm, the median of {_WARM_STARTS}", map(statistics.median, zip(*warm, strict=True)), 3),
    ):
        met = verdict(answer, target, at_most=True)
        yield what, f"{answer:.1f} s", f"{target} s", met, *(f"{each:.1f} s" for each in later)


def run() -> None:
    with TemporaryDirectory() as folder:
        print_table(
            "From `cirsim serve`, with two workers",
            (
                "kernel cache",
                "the README's answer",
                "target",
                "",
                "then a price",
                "the last kernel",
            ),
            _rows(Path(folder)),
        )
