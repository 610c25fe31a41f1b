import math

import numpy as np
from hypothesis import strategies as st
from scipy import stats

from service.contract.kinds import KINDS
from service.contract.simulation.request import SimulationRequest
from worker.in_process import compute, increments_of
from worker.kinds import work_for

# A correct estimate strays this many standard errors once in 150,000 tries.
Z = 4.5


def simulate(model, **request):
    return compute("simulation", {"model": model, "horizon": 1, "seed": 1} | request)


def fixed(kind, request, warning):
    """The result once the warning's fix is applied to the echoed request."""

    def merge(target, patch):  # RFC 7396
        if not isinstance(patch, dict):
            return patch
        target = target or {}
        merged = target | {name: merge(target.get(name), part) for name, part in patch.items()}
        return {name: part for name, part in merged.items() if part is not None}

    echo = KINDS[kind].request.model_validate(request).model_dump(mode="json")
    return compute(kind, merge(echo, warning.fix))


def sample(model, paths, field="x", **request):
    """Every path, as [path, time]."""
    request = {"horizon": 1, "times": [1], "seed": 1, "fields": [field]} | request
    parsed = SimulationRequest(model=model, paths=paths, keep_paths="all", **request)
    chunks = work_for(parsed, increments_of(parsed)).run(0, range(paths)).chunks
    return np.frombuffer(b"".join(chunks.values())).reshape(paths, -1)


def assert_mean(values, expected):
    assert abs(values.mean() - expected) <= Z * values.std() / math.sqrt(len(values))


def exact_law(model, t=1):
    kappa, theta, sigma, x0 = (model[name] for name in ("kappa", "theta", "sigma", "x0"))
    scale = sigma**2 * (1 - math.exp(-kappa * t)) / (4 * kappa)
    return stats.ncx2(4 * kappa * theta / sigma**2, x0 * math.exp(-kappa * t) / scale, scale=scale)


def codes(result):
    return [warning.code for warning in result.warnings]


def spread(low, high):
    """Evenly over the decades between the two."""
    return st.floats(math.log(low), math.log(high)).map(lambda x: min(max(math.exp(x), low), high))


def zero_or(low, high):
    return st.just(0.0) | spread(low, high)


def calibrate(request, **more):
    return compute("calibration", request | more)


def warning(result, code):
    return next(found for found in result.warnings if found.code == code)
