"""What a scheme is, and the part of the lanes that it works on."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.jit import inline
from worker.numerics.machine.lanes import Block, Carried, Workspace
from worker.numerics.model import Model, Step
from worker.numerics.noise.normals import Normals


class Stepping(Normals, Block):
    """The process, and the step that is being taken."""

    x: Carried[Floats]
    state: Carried[Floats]  # what a `Scheme` advances: X, √X, or X before truncation
    correlated_log: Carried[Floats]  # the part of the asset's log that is driven by X's noise
    workspace: Workspace  # the scheme's own within one step, and free between steps
    correlation: float  # 0 without an asset
    shared_noise: bool  # other walks have the same `noise`, so a sampler should draw from it
    # The model
    kappa: float
    theta: float
    sigma: float
    alpha: float
    # Each lane's own step, for a sampler on a graded mesh
    own_h: Floats
    own_decay: Floats
    own_psi: Floats
    # The step, on a uniform mesh
    step_h: float
    step_decay: float
    step_psi: float
    step_total: float


@inline
def model_in(lanes: Stepping) -> Model:
    return Model(lanes.kappa, lanes.theta, lanes.sigma, lanes.alpha)


@inline
def step_in(lanes: Stepping) -> Step:
    return Step(lanes.step_h, lanes.step_decay, lanes.step_psi, lanes.step_total)


@inline
def _same(value: float) -> float:
    return value


@dataclass(frozen=True)
class Scheme:
    """A scheme that is one formula in ΔW."""

    advance: Callable[[Model, Step, float, float], float]  # (model, step, state, ΔW) to state
    to_state: Callable[[float], float] = _same
    to_x: Callable[[float], float] = _same
    brownian: ClassVar[bool] = True
    # For α < 0: from the share of X/(2|α|) that a step may use, to the step
    safe_step: Callable[[Model, float], float] | None = None


@dataclass(frozen=True)
class TransitionSampler:
    """A scheme that draws X' from a law: one loop that sets `x` and `correlated_log`."""

    sample: Callable[[Stepping], None]
    # If the draw is a function of ΔW: the same loop, for lanes that each have their own step
    sample_apart: Callable[[Stepping], None] | None = None

    @property
    def brownian(self) -> bool:
        return self.sample_apart is not None


@dataclass(frozen=True)
class AreaScheme:
    """The splitting that takes each step's Lévy area too. Its loops are in `area_steps.py`."""

    brownian: ClassVar[bool] = True
