"""From a request's mesh to the set-up of a walker, and from a walker's trace to a result's."""

from dataclasses import replace
from typing import Any

import numpy as np

from service.contract.schemes.mesh import Discretisation
from worker.economy import Economy, model_of
from worker.numerics.paths.economies.setup import EconomySetup
from worker.numerics.paths.kernels.mesh_rules import Halving, Refinement, SoftZero
from worker.numerics.paths.setup import Setup
from worker.numerics.paths.traces import Trace
from worker.numerics.paths.walkers import AnySetup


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


def setup_in(economy: Economy, common: Setup, jointly: bool, with_assets: bool = True) -> AnySetup:
    """`common` was made for the economy's roughest piece, on a mesh that may walk it `jointly`."""
    terms = economy.terms
    assets = terms.assets if with_assets else []
    if not jointly:
        return replace(common, correlation=terms.own_correlation(assets[0]) if assets else None)
    motions = np.s_[: len(terms.factors) + len(assets)]
    matrices = {t: terms.matrix(t)[motions, motions] for t in terms.matrix_starts}
    return EconomySetup(common, economy.factors, {a.name: a.variance for a in assets}, matrices)


def trace_columns(trace: Trace) -> dict[str, list[Any]]:
    return {name: column.tolist() for name, column in trace._asdict().items()}
