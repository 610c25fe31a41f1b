"""Compile or load every kernel before the first job, by running tiny jobs."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from filelock import FileLock

from service.jobs.catalogue import SCHEMES
from service.jobs.job import Request
from service.jobs.model import Cir
from service.jobs.pricing import PriceRequest
from service.jobs.simulation import SimulationRequest
from service.jobs.study import StudyRequest
from worker.kinds import work_for
from worker.numerics.cache import cache_directory


def _requests() -> Iterator[Request]:
    smooth, rough = (Cir(kappa=2, theta=0.02, sigma=sigma, x0=0) for sigma in (0.1, 0.8))
    tiny: dict[str, Any] = {"horizon": 1, "paths": 2, "asset": {"spot": 1}}
    for scheme in SCHEMES.values():
        # The soft zero has one set of loops for short steps and one for long.
        for model, dt_max in ((smooth, 0.5), (rough, 0.5), (rough, 0.1)):
            for mesh in scheme.meshes_for(model):
                yield SimulationRequest(
                    model=model, scheme=scheme.name, mesh=mesh, dt_max=dt_max, **tiny
                )
    study = {"dt_max": [0.5, 0.25], "reference": {"dt": 0.1}, "paths": 2}
    yield StudyRequest.model_validate({"model": smooth, "horizon": 1} | study)
    bond = {"type": "zero_bond", "maturity": 1}
    yield PriceRequest.model_validate({"model": smooth, "instruments": [bond], "paths": 2})


@cache
def warm_up() -> None:
    # Workers that share a cache take turns, so that only the first compiles.
    with FileLock(cache_directory() / "lock"):
        for request in _requests():
            work = work_for(request)
            state = work.run(0, range(1)).state
            work.result(work.merge(state, work.run(0, range(1, 2)).state))
