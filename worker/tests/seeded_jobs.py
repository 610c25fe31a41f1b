"""Small jobs that reach every kernel.

Run as a module, it saves their results and which loops did not vectorise. That needs an empty
kernel cache, since Numba keeps no assembly for cached code.
"""

import json

from service.contract.market.model import Cir
from service.contract.schemes.catalogue import SCHEMES
from worker.in_process import compute
from worker.numerics.machine.cache import cache_directory
from worker.tests import assembly
from worker.tests.economies import CORRELATED
from worker.tests.reference import paper_model

SURVEY = cache_directory() / "survey.json"
ASSET = {"spot": 100, "rate": 0.02, "correlation": -0.5}
SCRIPT = "for t in [0.3, 1]:\n    if spot(t) > 90:\n        pay(log(spot(t)) ** exp(x(t)), t)"


def requests():
    for sigma in (0.3, 0.8):
        common = {"model": paper_model(sigma, x0=0.01), "seed": 7, "paths": 1200}
        for scheme in SCHEMES.values():
            for mesh in scheme.meshes_for(Cir(**common["model"])):
                request = common | {
                    "horizon": 1,
                    "scheme": scheme.name,
                    "mesh": mesh,
                    "dt_max": 0.04,
                    "times": [0.35, 1],
                }
                yield f"{scheme.name} {mesh} {sigma}", "simulation", request
                fields = {"asset": ASSET, "fields": ["spot", "discount"]}
                yield f"{scheme.name} {mesh} {sigma} spot", "simulation", request | fields
        given = {"horizon": 1, "increments": [[0.3, -0.2]], "paths": 1, "dt_max": 0.03}
        yield f"bridge {sigma}", "simulation", common | given
        yield (
            f"study {sigma}",
            "study",
            common | {"horizon": 1, "dt_max": [0.1, 0.03], "reference": {"dt": 1e-3}},
        )
        cap = {"type": "cap", "times": [0.5, 1, 2], "strike": 0.02}
        yield f"cap {sigma}", "price", common | {"instruments": [cap]}
        put = {"type": "european", "option": "put", "expiry": 1, "strike": 100}
        yield f"put {sigma}", "price", common | {"instruments": [put], "asset": ASSET}
        asian = {"type": "asian", "option": "put", "times": [0.3, 1], "strike": 100}
        barrier = asian | {"type": "barrier", "barrier": 85, "knock": "down_out"}
        script = {"type": "script", "script": SCRIPT}
        continuous = barrier | {"monitoring": "continuous", "rebate": 1}
        for k, item in enumerate((put, asian, barrier, script, continuous)):
            options = {"instruments": [item], "asset": ASSET, "accuracy": 0.05}
            yield f"accuracy {k} {sigma}", "price", common | options
        american = {"instruments": [put | {"type": "american"}], "asset": ASSET}
        yield f"american {sigma}", "price", common | american
    economy = {"economy": CORRELATED, "seed": 7, "paths": 1200}
    yield (
        "economy",
        "simulation",
        economy | {"horizon": 1, "times": [0.35, 1], "fields": ["index.spot"]},
    )
    cds = {"type": "cds", "side": "buyer", "times": [0, 1, 2], "spread": 0.01}
    yield "cds", "price", economy | {"instruments": [cds]}
    yield "hybrid", "price", economy | {"instruments": [barrier], "accuracy": 0.2}


def results():
    return {name: compute(kind, request).model_dump() for name, kind, request in requests()}


if __name__ == "__main__":
    SURVEY.write_text(json.dumps({"results": results(), "loops": assembly.survey()}))
