"""A scheme on a mesh: whether it is defined, how many steps it takes and what they cost."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from service.contract.fields import REAL, Input, tidy
from service.contract.limits import Limits
from service.contract.market.economy import Economy
from service.contract.market.model import Cir
from service.contract.problems import invalid
from service.contract.schemes.catalogue import SCHEMES, Mesh, Scheme
from service.contract.schemes.graded_mesh import GradedRule, Grading, graded_rule, steps_per_cell

_ROUNDING = 1e-14  # of a time, relative to its size
_ADAPTIVE_NANOSECONDS, _GRADED_NANOSECONDS, _TREE_NANOSECONDS = 5.0, 12.0, 100.0
_MOTION_NANOSECONDS, _MIXING_NANOSECONDS = 1.5, 0.03  # for each step, and each pair too
# QE's correction exists for every X if ρσ·2tanh(κh/2)/κ is below this; the exact sampler's too.
_CORRECTION_BOUND = 1.2


class Adaptive(Input):
    """The adaptive mesh. For α ≥ 0, h = dt_max/(1 + refinement·exp(−decay·X))."""

    rho: Annotated[float, Field(gt=1, le=1e6), *REAL] = 2.0
    """For α < 0: the soft zero is X < θ(1 − exp(−κ·dt_max))/rho."""
    safety: Annotated[float, Field(gt=0, le=0.9999), *REAL] = 0.95
    """For α < 0: above the soft zero, h = min(dt_max, safety·X/(2|α|))."""
    refinement: Annotated[float, Field(ge=0, le=1e6), *REAL] = 3.0
    """For α ≥ 0: the step at X = 0 is dt_max/(1 + refinement)."""
    decay: Annotated[float, Field(ge=0, le=1e101), *REAL] | None = None
    """For α ≥ 0: how fast the refinement fades as X grows. Default: 3/θ."""


def with_defaults(adaptive: Adaptive | None, model: Cir) -> Adaptive:
    adaptive = adaptive or Adaptive()
    if adaptive.decay is None:
        adaptive.decay = tidy(3 / (model.theta or model.x0 or 1))
    return adaptive


def choose_mesh(model: Cir, name: str, mesh: str, pointer: str = "") -> Mesh:
    """Settle `auto`, or refuse a scheme that is not defined here and name those that are."""
    scheme = SCHEMES[name]
    if reason := scheme.why_undefined(model, mesh):
        others = [s.name for s in SCHEMES.values() if not s.why_undefined(model, mesh)]
        field = "mesh" if scheme.meshes_for(model) else "scheme"
        where = "for these parameters" if mesh == "auto" else f"on the {mesh} mesh here"
        raise invalid(
            f"{pointer}/{field}", f"{reason}. Defined {where}: {', '.join(others) or 'none'}"
        )
    return next(m for m in scheme.meshes_for(model) if mesh in (m, "auto"))


def equal_steps(horizon: float, dt_max: float) -> int:
    """The fewest equal steps not above dt_max, give or take rounding: 0.07/0.01 is 7."""
    return max(math.ceil(horizon * (1 - _ROUNDING) / dt_max), 1)


@dataclass(frozen=True)
class Discretisation:
    model: Cir
    scheme: Scheme
    mesh: Mesh
    dt_max: float
    stops: Sequence[float]  # increasing; the last is the horizon
    adaptive: Adaptive | None = None
    grading: Grading | None = None
    on_tree: bool = False  # it follows a given W, through a Brownian tree
    # If this is walked, and not one constant factor; `model` is then its roughest piece.
    economy: Economy | None = None

    def with_step(self, dt_max: float) -> "Discretisation":
        return replace(self, dt_max=dt_max)

    @property
    def horizon(self) -> float:
        return self.stops[-1]

    @cached_property
    def gaps(self) -> NDArray[np.float64]:
        return np.diff([0.0, *self.stops])

    @cached_property
    def uniform_steps(self) -> NDArray[np.float64]:
        """Before each stop. Floats, since an unchecked request can ask for more than 2⁶³."""
        steps = np.ceil((self.gaps - _ROUNDING * np.array(self.stops)) / self.dt_max)
        return np.asarray(np.maximum(steps, self.gaps > 0))

    @property
    def motions(self) -> int:
        """How many Brownian motions take each step."""
        return len(self.economy.motions) if self.economy else 1

    def at_every_step(self, split: int = 1) -> "Discretisation":
        """The same mesh with each step cut into so many, and a stop after each."""
        counts = np.maximum(split * self.uniform_steps.astype(np.int64), 1)
        left = np.repeat(counts.cumsum(), counts) - np.arange(1, counts.sum() + 1)
        stops = np.repeat(self.stops, counts) - left * np.repeat(self.gaps / counts, counts)
        return replace(self, stops=np.unique(stops).tolist(), dt_max=math.inf)

    @property
    def longest_step(self) -> float:
        if self.mesh == "adaptive":
            return self.dt_max
        return float((self.gaps / np.maximum(self.uniform_steps, 1)).max())

    @property
    def rule(self) -> Adaptive:
        return with_defaults(self.adaptive, self.model)

    @cached_property
    def graded(self) -> GradedRule:
        return graded_rule(self.grading, self.model, self.horizon, float(self.uniform_steps.sum()))

    @property
    def needs_tree(self) -> bool:
        """Whether a given W must be refined by a tree, so that other steps would see the same."""
        return self.scheme.takes_area or self.mesh == "graded"

    @property
    def soft_zero(self) -> bool:
        return self.mesh == "adaptive" and self.model.alpha < 0

    @property
    def x_zero(self) -> float:
        return self.model.theta * self._share_of_theta

    @property
    def _share_of_theta(self) -> float:
        return -math.expm1(-self.model.kappa * self.dt_max) / self.rule.rho

    @cached_property
    def expected_steps(self) -> float:
        """For a path. On adaptive meshes this is a fit to measurements, good to a factor of two."""
        steps = float(self.uniform_steps.sum())
        if self.mesh == "uniform":
            return steps
        if self.mesh == "graded":
            return self._graded_steps(self.model.x0)
        if not self.soft_zero:
            return steps + self.horizon / self.dt_max * self.rule.refinement / 2
        climb = -math.log1p(-self._share_of_theta) / self.model.kappa
        steps_per_climb = 3.3 + 0.6 / self.rule.safety
        share_near_zero = (1 - self.model.dimension) / (1 + 10 * self.model.dimension)
        return steps + share_near_zero * steps_per_climb * self.horizon / climb

    def _graded_steps(self, x0: float) -> float:
        cells = float(self.uniform_steps.sum())
        each = steps_per_cell(self.graded, self.model, x0, self.horizon, cells)
        return cells * each + self.graded.depth

    @property
    def nanoseconds(self) -> float:
        """Roughly, for a path."""
        each = self.scheme.nanoseconds if self.mesh == "uniform" else _ADAPTIVE_NANOSECONDS
        each = _GRADED_NANOSECONDS if self.mesh == "graded" else each
        if self.economy:
            each *= max(len(self.economy.factors), len(self.economy.assets))
            each += self.motions * (_MOTION_NANOSECONDS + self.motions * _MIXING_NANOSECONDS)
        return self.expected_steps * (each + _TREE_NANOSECONDS * self.on_tree)

    def check_steps(self, limits: Limits, pointer: str = "/dt_max") -> None:
        most, advice = self.expected_steps, "raise the step"
        if self.soft_zero:
            shortest = self.rule.safety * self.x_zero / (-2 * self.model.alpha)
            most = max(most, self.horizon / shortest if shortest else math.inf)
            advice = (
                f"at δ = {self.model.dimension:.3g} the adaptive mesh shrinks to steps of "
                f"{shortest:.3g}: raise dt_max, or use a scheme on the uniform mesh"
            )
        elif self.mesh == "adaptive":
            most += self.horizon / self.dt_max * self.rule.refinement / 2
        elif self.mesh == "graded":  # for a path that comes near zero, however seldom
            most = max(most, self._graded_steps(0.0) if self.model.dimension < 4 else 0)
            advice = "raise the step, or lower grading.depth"
        limits.check("max_steps_per_path", most, pointer, "possible steps a path", advice)

    def uncorrected_pull(self, economy: Economy, split: int = 1) -> float:
        """The largest ρσ at which a sampler's martingale correction may not exist, with each step
        cut into so many; or 0."""
        h, pulls = self.longest_step / split, [0.0]
        for asset in economy.assets if self.scheme.sampler else ():
            for _, model, correlation in economy.variance_pieces(asset):
                span = 2 * math.tanh(model.kappa * h / 2) / model.kappa if model.kappa else h
                if (pull := correlation * model.sigma) * span >= _CORRECTION_BOUND:
                    pulls.append(pull)
        return max(pulls)

    def check_correction(self, economy: Economy) -> None:
        if pull := self.uncorrected_pull(economy):
            raise invalid(
                "/dt_max",
                f"the martingale correction of {self.scheme.name} may not exist at a step of "
                f"{self.longest_step:g} with correlation·σ = {pull:g}; use dt_max ≤ {1 / pull:.3g}",
            )
