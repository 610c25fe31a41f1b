import json
import math
import os
import platform
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from llvmlite import binding

from worker.tests import assembly, seeded_jobs
from worker.tests.reference import paper_model
from worker.tests.support import sample

GOLDEN = Path(__file__).with_name("golden_values.json")
AVX2 = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "",
    "NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR",
}
NEON = {"NUMBA_CPU_NAME": "neoverse-n1", "NUMBA_CPU_FEATURES": ""}
IS_ARM_LINUX = platform.machine() == "aarch64"
FEATURES = binding.get_host_cpu_features() if platform.machine() == "x86_64" else {}
WIDTHS = {"neon": NEON} if IS_ARM_LINUX else {"own": {}}
WIDTHS |= {"avx2": AVX2} if FEATURES.get("avx512f") else {}
# Philox in `integrate_cells`, and the retries of a rejected gamma variate
SCALAR_IN_NEON = {"_follow": 3, "uniform_exact": 1}
needs_known_assembly = pytest.mark.skipif(
    not (IS_ARM_LINUX or FEATURES.get("avx2")), reason="needs x86 with AVX2, or Linux on ARM"
)


def pinned(result):
    """One number that depends on every path of a job."""
    if "cases" in result:
        papers = result["cases"][0]["schemes"][:-1]
        return sum(row["l1"] for found in papers for row in found["rows"])
    if "prices" in result:
        return result["prices"][0]["value"]
    return next(iter(result["statistics"].values()))["mean"][-1]


def test_seeds_give_their_golden_values():
    """Callers rely on these. A change to one breaks the promise in docs/api.md."""
    found = {name: pinned(result) for name, result in seeded_jobs.results().items()}
    assert found == pytest.approx(json.loads(GOLDEN.read_text()), rel=1e-12, abs=0)


def fresh_build(folder, **processor):
    command = [sys.executable, "-m", seeded_jobs.__name__]
    subprocess.run(
        command, env=os.environ | processor | {"CIRSIM_CACHE_DIR": str(folder)}, check=True
    )
    return next(folder.rglob(seeded_jobs.SURVEY.name))


@needs_known_assembly
@pytest.mark.parametrize("width", WIDTHS)
@pytest.mark.slow
def test_a_fresh_build_of_each_vector_width_vectorises_and_gives_the_same_bits(width, tmp_path):
    survey = seeded_jobs.SURVEY  # CI has made it, since it compiles everything anyway
    if width != "own" or not survey.exists():
        survey = fresh_build(tmp_path, **WIDTHS[width])
    build = json.loads(survey.read_text())
    assert build["results"] == seeded_jobs.results()
    assert [name for name, (vector, _) in build["loops"].items() if not vector] == []
    left_scalar = {name: scalar for name, (_, scalar) in build["loops"].items() if scalar}
    assert left_scalar == (SCALAR_IN_NEON if width == "neon" else {})


@needs_known_assembly
def test_a_loop_that_calls_libm_is_caught():
    @numba.njit
    def scalar(values):
        for i in range(len(values)):
            values[i] = math.sqrt(abs(math.erf(values[i])))

    scalar(np.ones(1))
    vector_loops, scalar_loops = assembly.count_loops(next(iter(scalar.inspect_asm().values())))
    assert vector_loops == 0
    assert scalar_loops > 0


@pytest.mark.parametrize(
    ("scheme", "sigma"),
    [
        ("splitting", 0.3),
        ("splitting", 0.8),
        ("qe", 0.8),
        ("exact", 0.8),
        ("splitting_matched", 0.3),
    ],
)
@pytest.mark.parametrize("field", ["x", "spot"])
def test_a_path_does_not_depend_on_its_company(scheme, sigma, field):
    # With many paths the times are walked in windows, and an odd count leaves a normal to carry.
    request = {
        "scheme": scheme,
        "dt_max": 1 / 111,
        "times": [k / 37 for k in range(38)],
        "asset": seeded_jobs.ASSET,
    }
    few, many = (sample(paper_model(sigma), paths, field, **request) for paths in (131, 17_000))
    assert (few == many[:131]).all()
