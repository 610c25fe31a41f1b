"""Whether the kernels' speed reaches the caller: scenarios over HTTP, and dense observation."""

import json
import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from api_tests.harness import Service, eventually
from benchmarks.measuring import Mean, agree, print_table, race, verdict
from worker.in_process import compute
from worker.numerics.machine.arrays import Floats

Row = tuple[str, str, str, str]
_RATES = {"kappa": 0.5, "theta": 0.04, "sigma": 0.1, "x0": 0.03}
_PATHS, _MONTHS = 100_000, 360
SCENARIOS = {
    "model": _RATES,
    "horizon": 30,
    "dt_max": 1 / 12,
    "times": [k / 12 for k in range(_MONTHS + 1)],
    "paths": _PATHS,
    "keep_paths": "all",
    "quantiles": [],
    "seed": 1,
}
_HESTON = {
    "model": {"kappa": 1.58, "theta": 0.04, "sigma": 0.58, "x0": 0.04},
    "asset": {"spot": 100, "correlation": -0.57},
    "scheme": "qe",
    "dt_max": 1 / 252,
    "paths": 2**17,
    "seed": 1,
}
EUROPEAN = _HESTON | {
    "instruments": [{"type": "european", "option": "call", "strike": 100, "expiry": 1}]
}
_DAILY = {
    "type": "asian",
    "option": "call",
    "strike": 100,
    "times": [k / 252 for k in range(1, 253)],
}
ASIAN = _HESTON | {"instruments": [_DAILY]}
_STEPS = {
    "model": _RATES,
    "scheme": "splitting_timechange",
    "dt_max": 1 / 100,
    "paths": 2**17,
    "seed": 1,
}
BOND = _STEPS | {"instruments": [{"type": "zero_bond", "maturity": 10}]}
X_ALONE = _STEPS | {"horizon": 10, "times": [10], "quantiles": []}
DENSE = _STEPS | {"horizon": 1, "paths": 10**7}


def _at_most(what: str, ratio: float, target: float, note: str) -> Row:
    return (
        what,
        f"{ratio:.2f}× ({note})",
        f"at most {target:g}×",
        verdict(ratio, target, at_most=True),
    )


def _numpy_scenarios() -> Floats:
    """The same splitting. Filling rows and transposing is quicker than filling columns."""
    (kappa, theta, sigma, x0), h = _RATES.values(), 1 / 12
    drift = (kappa * theta - sigma**2 / 4) * h
    decay = np.exp(-kappa * h)
    rng = np.random.default_rng(1)
    x = np.full((_MONTHS + 1, _PATHS), x0)
    for k in range(_MONTHS):
        x[k + 1] = (
            decay * (np.sqrt(x[k] + drift) + sigma / 2 * h**0.5 * rng.standard_normal(_PATHS)) ** 2
        )
    return np.ascontiguousarray(x.T)


def curl_scenarios(service: Service, output: str = "/dev/null") -> str:
    """Returns the job's URL."""
    curl = ["curl", "--silent", "--fail", "--noproxy", "*"]
    post = [*curl, f"{service.url}/v1/simulations?wait=60", "--data", json.dumps(SCENARIOS)]
    links = json.loads(subprocess.check_output(post))["links"]
    subprocess.run(
        [*curl, f"{service.url}{links['paths']}?format=npy", "--output", output], check=True
    )
    return str(links["self"])


def _clear_away(service: Service, job: str) -> None:
    """Compacting the journal would otherwise fall into the next contender's time."""

    def compacted() -> bool:
        state = service.redis.info("persistence")
        return state["aof_current_size"] < 2**24 and not state["aof_rewrite_in_progress"]

    service.http.delete(job)
    eventually(compacted, pause=0.05)


def _scenarios(service: Service) -> Row:
    def mean(paths: Floats) -> Mean:
        return Mean(float(paths[:, -1].mean()), float(paths[:, -1].std()) / _PATHS**0.5)

    jobs = [curl_scenarios(service, str(file := service.folder / "paths.npy"))]
    agree("scenarios", mean(np.load(file)), mean(_numpy_scenarios()))
    file.unlink()
    _clear_away(service, jobs.pop())
    ours, theirs, _ = race(
        lambda: jobs.append(curl_scenarios(service)),
        lambda: _numpy_scenarios().shape,
        lambda: _clear_away(service, jobs.pop()),
        rounds=9,
    )
    what = "100,000 paths × 361 dates, from the post to the last byte of the npy, against NumPy"
    return _at_most(
        what, ours.seconds / theirs.seconds, 0.9, f"{ours.seconds:.2f} s, {theirs.seconds:.2f} s"
    )


def _dense(service: Service) -> Row:
    run = partial(service.http.run, "simulation")
    every, end = race(partial(run, DENSE), partial(run, DENSE | {"times": [1]}), rounds=5)
    found = (timed.answer["result"]["statistics"]["x"] for timed in (every, end))
    agree("dense", *(Mean(x["mean"][-1], x["std_error"][-1]) for x in found))
    share = end.seconds / every.seconds
    what = "10⁷ paths × 100 steps, all observed, against the horizon alone"
    return what, f"{share:.0%} of its speed ({every.seconds:.2f} s)", "65%", verdict(share, 0.65)


def _in_process(what: str, target: float, *jobs: tuple[str, dict[str, Any]]) -> Row:
    first, second = race(*(partial(compute, *job) for job in jobs), rounds=9)
    assert not first.answer.warnings + second.answer.warnings
    times = f"{first.seconds * 1e3:.0f} ms, {second.seconds * 1e3:.0f} ms"
    return _at_most(what, first.seconds / second.seconds, target, times)


def _rows(folder: Path) -> Iterator[Row]:
    with Service(folder) as service:
        yield _scenarios(service)
        yield _dense(service)
    what = "an Asian with 252 fixings under `qe`, against a European at the same step"
    yield _in_process(what, 1.8, ("price", ASIAN), ("price", EUROPEAN))
    what = "a bond's step, against the same scheme's in a simulation of x"
    yield _in_process(what, 1.2, ("price", BOND), ("simulation", X_ALONE))


def run() -> None:
    with TemporaryDirectory() as folder:
        print_table("Delivery", ("measure", "found", "target", ""), _rows(Path(folder)))
