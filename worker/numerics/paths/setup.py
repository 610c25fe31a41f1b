"""Everything that decides a path, and how it gets into the lanes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.model import SHORT, Model
from worker.numerics.paths.kernels.lanes import INTERVAL
from worker.numerics.paths.kernels.mesh_rules import Refinement, SoftZero
from worker.numerics.paths.kernels.stages import (
    fused_stage,
    refined_stages,
    soft_zero_stages,
    uniform_stage,
)
from worker.numerics.paths.kernels.uniform import lay_out
from worker.numerics.schemes.base import Scheme, TransitionSampler
from worker.numerics.schemes.by_name import SCHEMES

# A sampler without ΔW finds the asset's shock by dividing X's by σ. Below this, that is rounding
# error, and the asset takes all its noise from the independent part.
_LEAST_CORRELATED_SIGMA = 1e-9


@dataclass(frozen=True)
class Setup:
    """Everything that decides a path, but for its number."""

    model: Model
    x0: float
    scheme: str
    stops: Floats  # increasing observation times; the last is the horizon
    steps: Integers  # of the uniform mesh, in the interval before each stop
    seed: int
    rule: Refinement | SoftZero | None = None  # None on the uniform mesh
    keeps_integrals: bool = False  # ∫X dt is wanted too
    keeps_w: bool = False  # and W; needs `keeps_integrals`
    correlation: float | None = None  # of an asset, if one is wanted; needs `keeps_integrals`
    asset_only: tuple[int, ...] = ()  # the stops at which only that asset is wanted
    mirrored: bool = False  # the antithetic twins

    def prepare(self, lanes: Any) -> NDArray[Any]:
        """Write the set-up into fresh lanes, and return the mesh's intervals."""
        scheme = SCHEMES[self.scheme]
        brownian, sampler = scheme.brownian, isinstance(scheme, TransitionSampler)
        shared: dict[str, Any] = self.model._asdict()
        shared |= {"brownian": brownian, "sampler": sampler, "reach": np.inf}
        shared |= {"step_total": self.steps.sum(), "mirror": 2**64 - 1 if self.mirrored else 0}
        shared |= {"keeps_integrals": self.keeps_integrals, "keeps_w": self.keeps_w}
        shared["has_asset"] = self.correlation is not None
        if self.correlation and (brownian or self.model.sigma >= _LEAST_CORRELATED_SIGMA):
            shared["correlation"] = self.correlation
        if self.rule is None:
            shared["step_stage"] = uniform_stage(self.scheme).address
            shared["fused_stage"] = 0 if sampler else fused_stage(self.scheme).address
        else:
            choose, step = self._adaptive_stages()
            shared |= self.rule._asdict()
            shared |= {"choose_stage": choose.address, "step_stage": step.address}
        for name, value in shared.items():
            lanes[name] = value
        intervals = np.zeros(len(self.stops), INTERVAL)
        intervals["asset_only"][list(self.asset_only)] = True
        lay_out(lanes, self.stops, self.steps, intervals)
        return intervals

    def _adaptive_stages(self) -> tuple[Any, Any]:
        if isinstance(self.rule, SoftZero):
            return soft_zero_stages(self.scheme, self.model.kappa * self.rule.dt_max <= SHORT)
        return refined_stages(self.scheme)

    @property
    def first_state(self) -> float:
        scheme = SCHEMES[self.scheme]
        return scheme.to_state(self.x0) if isinstance(scheme, Scheme) else self.x0
