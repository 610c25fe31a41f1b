"""The graded mesh: its settings, their defaults, and how many steps it takes."""

import math
from typing import Annotated, NamedTuple

from pydantic import Field

from service.contract.fields import REAL, WHOLE, Input
from service.contract.market.model import Cir
from service.contract.problems import invalid
from service.contract.schemes.catalogue import MeshOrAuto

# No step is shorter than 2⁻³⁰ of the horizon, or a Lévy area would lose its digits.
_MOST_HALVINGS = 30
_TIMES = 6  # at which the steps are estimated


class Grading(Input):
    """The graded mesh halves each step of the uniform one, again and again, while it is longer than
    (X/m)^power of that step. Here m is the mean of X at the horizon."""

    power: Annotated[float, Field(ge=0.05, le=2), *REAL] | None = None
    """How fast steps shrink towards zero. Default: 0.45 if δ = 4κθ/σ² is above 3, or else 0.6."""
    depth: Annotated[int, Field(ge=0, le=_MOST_HALVINGS), WHOLE] | None = None
    """The most halvings, though no step falls below 2⁻³⁰ of the horizon. Default: log₂ of the
    number of uniform steps, or twice that if δ > 1.5."""


class GradedRule(NamedTuple):
    scale: float
    power: float
    depth: int


def mesh_for(grading: Grading | None, mesh: MeshOrAuto) -> MeshOrAuto:
    """`grading` asks for its mesh."""
    if grading and mesh not in ("auto", "graded"):
        raise invalid("/grading", f"has no effect on the {mesh} mesh: set mesh to 'graded'")
    return "graded" if grading else mesh


def graded_rule(grading: Grading | None, model: Cir, horizon: float, cells: float) -> GradedRule:
    """For a uniform mesh of so many cells. docs/schemes.md has the evidence for the defaults."""
    octaves, dimension = math.log2(max(cells, 1)), model.dimension
    given = grading or Grading()
    power = given.power or (0.45 if dimension > 3 else 0.6)
    depth = round(octaves * (2 if dimension > 1.5 else 1)) if given.depth is None else given.depth
    depth = max(min(depth, math.floor(_MOST_HALVINGS - octaves)), 0)
    return GradedRule(max(sum(_moments(model, model.x0, horizon)[:2]), 1e-300), power, depth)


def _moments(model: Cir, x0: float, t: float) -> tuple[float, float, float]:
    """What the drift adds to the mean of X, what is left of x0, and the scale of its gamma laws."""
    rate = model.kappa * t
    psi = -math.expm1(-rate) / model.kappa if rate > 1e-12 else t
    return model.kappa * model.theta * psi, x0 * math.exp(-rate), model.sigma**2 * psi / 2


def steps_per_cell(rule: GradedRule, model: Cir, x0: float, horizon: float, cells: float) -> float:
    """On average, and roughly: each halving doubles the steps of the paths below it."""
    # Below this, a scheme may put X at exactly 0, where it takes the shortest step.
    blur = model.sigma**2 / 16 * horizon / max(cells, 1) / 2**rule.depth
    steps = 1.0
    for root in ((k + 0.5) / _TIMES for k in range(_TIMES)):  # of the time, so early ones count
        added, left, spread = _moments(model, x0, horizon * root * root)
        for halvings in range(rule.depth if added + left else 0):
            x = max(rule.scale * 2 ** (-halvings / rule.power), blur)
            steps += 2**halvings * _chance_below(x, added, left, spread) * 2 * root / _TIMES
    return steps


def _chance_below(x: float, added: float, left: float, spread: float) -> float:
    """Roughly. X is a Poisson mixture of gamma laws, and the one of least shape rules near zero."""
    mean = added + left
    if not added:  # absorbed paths take whole cells, and the others seldom stay near zero
        return min(x / max(mean, spread), 1)
    if x >= mean or mean > 1e9 * spread:
        return float(x >= mean)

    def gamma(shape: float, scale: float) -> float:
        y = max(x / scale, 1e-300)
        first_term = shape * math.log(y) - y - math.lgamma(shape + 1)
        return min(math.exp(min(first_term, 0)) / max(1 - y / (shape + 1), 1e-9), 1)

    rarely = math.exp(-left / spread) * gamma(added / spread, spread)
    shape = mean / spread * (mean / (mean + left))  # of the gamma law with X's mean and variance
    return max(rarely, gamma(shape, mean / shape) if shape > 1 else 0)
