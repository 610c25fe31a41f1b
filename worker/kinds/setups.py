"""From a request's mesh to the set-up of a walker, and from a walker's trace to a result's."""

from typing import Any

import numpy as np

from service.contract.schemes.mesh import Discretisation
from worker.economy import model_of
from worker.numerics.paths.kernels.mesh_rules import Halving, Refinement, SoftZero
from worker.numerics.paths.setup import Setup
from worker.numerics.paths.traces import Trace


def setup_for(mesh: Discretisation, seed: int, **options: Any) -> Setup:
    rule: Refinement | SoftZero | Halving | None = None
    if mesh.soft_zero:
        rule = SoftZero(mesh.dt_max, mesh.x_zero, mesh.rule.safety)
    elif mesh.mesh == "adaptive":
        rule = Refinement(mesh.dt_max, mesh.rule.refinement, mesh.rule.decay or 0.0)
    elif mesh.mesh == "graded":
        rule = Halving(*mesh.graded)
    elif mesh.on_tree:  # which may move the end of a step
        rule = Halving()
    stops, steps = np.array(mesh.stops), mesh.uniform_steps.astype(np.int64)
    model = model_of(mesh.model)
    return Setup(
        model,
        mesh.model.x0,
        mesh.scheme.name,
        stops,
        steps,
        seed,
        rule,
        on_tree=mesh.on_tree,
        **options,
    )


def trace_columns(trace: Trace) -> dict[str, list[Any]]:
    return {name: column.tolist() for name, column in trace._asdict().items()}
