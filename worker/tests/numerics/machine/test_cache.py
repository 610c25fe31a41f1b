"""The kernel cache never serves the wrong code, and its failure fails no job."""

import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import grimp
import pytest

from worker.numerics.machine.cache import ABOVE_NUMERICS, NUMERICS, sources

ROOT = Path(__file__).parents[4]
INSTRUMENT = """
from service.contract.terms import FEE
from worker.instruments.support import gross
from worker.numerics.machine.jit import kernel

@kernel
def net(x):
    return gross(x) - FEE
"""
SUPPORT = """
from worker.numerics.machine.jit import inline

@inline
def gross(x):
    return 2 * x
"""
ONCE = "from worker.instruments.net import net; print(net(5), len(net.stats.cache_hits))"
AT_ONCE = """
import os, time
from numba.core.caching import IndexDataCacheFile
from worker.instruments.net import net

def save_late(file, index, save=IndexDataCacheFile._save_index):
    time.sleep(0.5)
    save(file, index)

IndexDataCacheFile._save_index = save_late
net.targetctx.refresh()
for x in (5, 0.25):
    if not os.fork():
        net(x)
        os._exit(0)
os.wait(), os.wait()
print(net(5), net(0.25), len(net.stats.cache_hits))
"""
ON_A_FULL_DISK = """
import resource
import numpy as np
from worker.instruments.net import net
from worker.instruments.stages import clear
from worker.numerics.machine.jit import stage

resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
print(net(5), stage(clear, "clear", np.dtype([("x", "f8")])).address > 0)
"""


@pytest.fixture
def run(tmp_path):
    """Runs a program in a small copy of the project, which has one instrument."""
    shutil.copytree(ROOT / "worker/numerics/machine", tmp_path / "worker/numerics/machine")
    for name, text in {
        "service/__init__.py": "",
        "service/contract/terms.py": "FEE = 1",
        "worker/__init__.py": "",
        "worker/instruments/net.py": INSTRUMENT,
        "worker/instruments/stages.py": "def clear(record):\n    record.x = 0.0",
        "worker/instruments/support.py": SUPPORT,
    }.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    env = os.environ | {"CIRSIM_CACHE_DIR": str(tmp_path / "cache")}
    return lambda program: subprocess.check_output(
        [sys.executable, "-Bc", program], cwd=tmp_path, env=env, stderr=subprocess.STDOUT, text=True
    )


def test_a_directory_is_named_after_all_that_its_kernels_import():
    graph = grimp.build_graph("worker", "service", cache_dir=None)
    users = graph.find_modules_that_directly_import("worker.numerics.machine.jit")
    assert "worker.instruments.script.interpreter" in users
    for module in users - graph.find_descendants("worker.tests"):
        above = () if module.startswith("worker.numerics.") else ABOVE_NUMERICS
        imported = {module, *graph.find_upstream_modules(module)}
        files = {Path(find_spec(name).origin) for name in imported}
        assert files - set(sources(NUMERICS + above)) == set(), module


@pytest.mark.slow
def test_an_edit_to_a_callee_or_a_constant_reaches_the_kernel(run, tmp_path):
    assert run(ONCE) == "9 0\n"
    (tmp_path / "service/contract/terms.py").write_text("FEE = 3")
    assert run(ONCE) == "7 0\n"
    (tmp_path / "worker/instruments/support.py").write_text(SUPPORT.replace("2", "4"))
    assert run(ONCE) == "17 0\n"


@pytest.mark.slow
def test_two_signatures_that_are_saved_at_once_keep_their_own_code(run):
    assert run(AT_ONCE) == "9 -0.5 2\n"


@pytest.mark.slow
def test_a_kernel_that_cannot_be_saved_runs_with_a_warning(run):
    output = run(ON_A_FULL_DISK)
    assert "kernels are not being cached: File too large" in output
    assert output.endswith("9 True\n")
