"""From a request's mesh to the set-up of a walker, and from a walker's trace to a result's."""

from typing import Any

import numpy as np

from service.contract.mesh import Discretisation
from worker.economy import model_of
from worker.numerics.paths.kernels.mesh_rules import Refinement, SoftZero
from worker.numerics.paths.setup import Setup
from worker.numerics.paths.traces import Trace


def setup_for(mesh: Discretisation, seed: int, **options: Any) -> Setup:
    rule: Refinement | SoftZero | None = None
    if mesh.soft_zero:
        rule = SoftZero(mesh.dt_max, mesh.x_zero, mesh.rule.safety)
    elif mesh.mesh == "adaptive":
        rule = Refinement(mesh.dt_max, mesh.rule.refinement, mesh.rule.decay or 0.0)
    stops, steps = np.array(mesh.stops), mesh.uniform_steps.astype(np.int64)
    model = model_of(mesh.model)
    return Setup(model, mesh.model.x0, mesh.scheme.name, stops, steps, seed, rule, **options)


def trace_columns(trace: Trace) -> dict[str, list[Any]]:
    return {name: column.tolist() for name, column in trace._asdict().items()}
