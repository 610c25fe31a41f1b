"""A warm-up reaches every kernel that its jobs need, with every type."""

import gc
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from numba.core.ccallback import CFunc
from numba.core.dispatcher import Dispatcher
from safetensors.numpy import load, save

from worker.in_process import compute
from worker.kinds.base import Work
from worker.numerics.paths.walker import compile_uniform_walk
from worker.warm_up import warm_up, warm_up_for_the_first_request_on_two_cores

ROOT = Path(__file__).parents[2]


def compiled():
    """Numba's own helpers come and go with the kernels that use them."""
    found = set()
    for thing in gc.get_objects():
        if type(thing) is CFunc:
            found.add(thing.__name__)
        elif issubclass(type(thing), Dispatcher) and thing.py_func.__module__.startswith("worker"):
            found |= {f"{thing.__name__}{types}" for types in thing.signatures}
    return found


def slow_imports():
    return {f"scipy.{name}" for name in ("integrate", "optimize", "stats")} & set(sys.modules)


def after_the_first_kernels():
    warm_up_for_the_first_request_on_two_cores()
    before = compiled()
    compile_uniform_walk()
    compute("simulation", json.loads(re.search("-d '(.*)'", (ROOT / "README.md").read_text())[1]))
    names = [kernel.partition("(")[0] for kernel in before]
    return {
        "compiled late": sorted(compiled() - before),
        "compiled twice": [name for name in names if names.count(name) > 1],
        "imported early": sorted(slow_imports()),
    }


def after_all_kernels():
    from worker.tests import seeded_jobs  # noqa: PLC0415 (it imports every kind)

    warm_up()
    before, fold = compiled(), Work.fold
    # As between workers, which may change an array's type
    Work.fold = lambda work, total, parts: fold(
        work, total, (work.unpack(load(save(work.pack(part)))) for part in parts)
    )
    seeded_jobs.results()
    changing = {
        "kappa": 1,
        "theta": 0.03,
        "sigma": 0.1,
        "x0": 0.03,
        "changes": [{"time": 1, "theta": 0.04}],
    }
    compute("price", {"model": changing, "instruments": [{"type": "zero_bond", "maturity": 2}]})
    for example in (ROOT / "examples").glob("*.json"):
        kind, request = example.name.partition("-")[0], json.loads(example.read_text())
        compute(kind, request | ({"paths": 40} if kind == "study" else {}))
    return sorted(compiled() - before)


@pytest.mark.slow
def test_each_warm_up_does_what_its_jobs_need():
    first, compiled_late = json.loads(subprocess.check_output([sys.executable, "-m", __name__]))
    assert first == {"compiled late": [], "compiled twice": [], "imported early": []}
    assert compiled_late == []


if __name__ == "__main__":
    print(json.dumps([after_the_first_kernels(), after_all_kernels()]))
