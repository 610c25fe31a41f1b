"""No job waits for the compiler: the warm-up reaches every kernel, with every type."""

import gc
import json
import subprocess
import sys
from pathlib import Path

import pytest
from numba.core.ccallback import CFunc
from numba.core.dispatcher import Dispatcher
from safetensors.numpy import load, save

from worker.in_process import compute
from worker.kinds.base import Work
from worker.tests import seeded_jobs
from worker.warm_up import warm_up


def compiled():
    """Numba's own helpers come and go with the kernels that use them."""
    found = set()
    for thing in gc.get_objects():
        if type(thing) is CFunc:
            found.add(thing.__name__)
        elif issubclass(type(thing), Dispatcher) and thing.py_func.__module__.startswith("worker"):
            found |= {f"{thing.__name__}{types}" for types in thing.signatures}
    return found


def compiled_late():
    warm_up()
    before, fold = compiled(), Work.fold
    # As between workers, which may change an array's type
    Work.fold = lambda work, total, parts: fold(
        work, total, (work.unpack(load(save(work.pack(part)))) for part in parts)
    )
    seeded_jobs.results()
    for example in (Path(__file__).parents[2] / "examples").glob("*.json"):
        kind, request = example.name.partition("-")[0], json.loads(example.read_text())
        compute(kind, request | ({"paths": 40} if kind == "study" else {}))
    return sorted(compiled() - before)


@pytest.mark.slow
def test_nothing_is_compiled_after_the_warm_up():
    assert json.loads(subprocess.check_output([sys.executable, "-m", __name__])) == []


if __name__ == "__main__":
    print(json.dumps(compiled_late()))
