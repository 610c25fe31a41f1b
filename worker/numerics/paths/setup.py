"""Everything that decides a path, and how it gets into the lanes."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.model import SHORT, Model
from worker.numerics.paths.kernels.lanes import INTERVAL, new_lanes
from worker.numerics.paths.kernels.mesh_rules import Halving, Refinement, SoftZero
from worker.numerics.paths.kernels.stages import (
    apart_stage,
    choosing_stage,
    fused_stage,
    soft_zero_stages,
    uniform_stage,
)
from worker.numerics.paths.kernels.uniform import lay_out
from worker.numerics.schemes.base import AreaScheme, Scheme, TransitionSampler
from worker.numerics.schemes.by_name import SCHEMES
from worker.numerics.schemes.splittings.high_order import near_zero_band

# A sampler without ΔW finds the asset's shock by dividing X's by σ. Below this, that is rounding
# error, and the asset takes all its noise from the independent part.
_LEAST_CORRELATED_SIGMA = 1e-9


def usable_correlation(scheme: str, sigma: Any) -> Any:
    """Whether the scheme can tie an asset to its variance at this σ, or at each of them."""
    return SCHEMES[scheme].brownian | (sigma >= _LEAST_CORRELATED_SIGMA)


@dataclass(frozen=True)
class Setup:
    """Everything that decides a path, but for its number."""

    model: Model
    x0: float
    scheme: str
    stops: Floats  # increasing observation times; the last is the horizon
    steps: Integers  # of the uniform mesh, in the interval before each stop
    seed: int
    rule: Refinement | SoftZero | Halving | None = None  # None where all lanes step together
    keeps_integrals: bool = False  # ∫X dt is wanted too
    keeps_w: bool = False  # and W; needs `keeps_integrals`
    correlation: float | None = None  # of an asset, if one is wanted; needs `keeps_integrals`
    asset_only: tuple[int, ...] = ()  # the stops at which only that asset is wanted
    mirrored: bool = False  # the antithetic twins
    on_tree: bool = False  # W is given, and followed through its tree; needs a rule

    def prepare(self, lanes: Any) -> NDArray[Any]:
        """Write the set-up into fresh lanes, and return the mesh's intervals."""
        scheme = SCHEMES[self.scheme]
        brownian, sampler = scheme.brownian, isinstance(scheme, TransitionSampler)
        shared: dict[str, Any] = self.model._asdict()
        shared |= {"brownian": brownian, "sampler": sampler, "reach": np.inf}
        shared |= {"step_total": self.steps.sum(), "mirror": 2**64 - 1 if self.mirrored else 0}
        shared |= {"keeps_integrals": self.keeps_integrals, "keeps_w": self.keeps_w}
        shared["has_asset"] = self.correlation is not None
        if self.correlation and usable_correlation(self.scheme, self.model.sigma):
            shared["correlation"] = self.correlation
        shared |= {"on_tree": self.on_tree, "seed": self.seed}
        if isinstance(scheme, AreaScheme):
            shared |= {"takes_area": True, "near_zero_band": near_zero_band(self.model)}
            shared["near_zero_lanes"] = self._near_zero_lanes.ctypes.data
        if self.rule is None:
            shared["step_stage"] = uniform_stage(self.scheme).address
            shared["fused_stage"] = (
                fused_stage(self.scheme).address if isinstance(scheme, Scheme) else 0
            )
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
        return choosing_stage(isinstance(self.rule, Halving)), apart_stage(self.scheme)

    @cached_property
    def _near_zero_lanes(self) -> NDArray[Any]:
        lanes = new_lanes()
        replace(self, scheme="splitting_matched", rule=Halving()).prepare(lanes[0])
        return lanes

    @property
    def first_state(self) -> float:
        return self.state_at(self.x0)

    def state_at(self, x: float) -> float:
        scheme = SCHEMES[self.scheme]
        return scheme.to_state(x) if isinstance(scheme, Scheme) else x
