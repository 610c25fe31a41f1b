"""The schemes: where each is defined, what is proved about it, and when to choose it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple

from service.contract.fields import ANY_CASE, Output
from service.contract.market.model import Cir

Mesh = Literal["uniform", "adaptive", "graded"]


class Theory(Output):
    """Proved strong orders, from Table 1 of Kelly and Lord (2023)."""

    l1: float
    """The order in L1. For `milstein` it holds up to any ε > 0, as does `l2`."""
    l2: float | None
    """The order in L2, or null where only L1 is proved."""
    conditions: str | None = None
    """What the proof assumes."""
    conditions_met: bool | None = None
    """False if this model breaks one, so that the orders are only those proved nearby."""


class SchemeEntry(Output):
    """One scheme."""

    name: str
    """As requests spell it."""
    summary: str
    """What it is."""
    meshes: list[Mesh]
    """Where it is defined when α = (4κθ − σ²)/8 ≥ 0."""
    meshes_for_negative_alpha: list[Mesh]
    """Where it is defined when α < 0. The adaptive mesh then needs κθ > 0."""
    driven_by_brownian_increments: bool
    """If so, it can take `increments`, give the field `brownian`, and enter studies."""
    exact_mean: bool
    """The means of X and of its integral are exact at any step."""
    proved_order: str | None
    """The strong order that is proved, or null."""
    when_to_choose: str
    """Advice."""


class SchemeList(Output):
    """The catalogue."""

    schemes: list[SchemeEntry]
    """Every scheme."""


def _proved(l1: float, l2: float | None, bound: str, model: Cir) -> Theory:
    return Theory(l1=l1, l2=l2, conditions=f"{bound}, x0 > 0", conditions_met=model.x0 > 0)


def _splitting_orders(model: Cir) -> Theory | None:
    return _proved(1 / 4, 1 / 4, "κθ > σ²", model) if model.excess(1) > 0 else None


def _milstein_orders(model: Cir) -> Theory | None:
    order = min(model.dimension, 1) / 2
    return (
        Theory(l1=order, l2=order / 2, conditions="κθ > 0", conditions_met=True) if order else None
    )


def _full_truncation_orders(model: Cir) -> Theory | None:
    return _proved(1 / 2, 1 / 2, "κθ > 3σ²/2", model) if model.excess(3 / 2) > 0 else None


def _implicit_orders(model: Cir) -> Theory | None:
    if model.excess(3 / 2) > 0:
        return _proved(1, 1, "κθ > 3σ²/2", model)
    return _proved(1, None, "κθ > σ²", model) if model.excess(1) > 0 else None


def _projected_orders(model: Cir) -> Theory | None:
    if model.excess(5 / 2) > 0:
        return _proved(1, None, "κθ > 5σ²/2", model)
    if model.excess(3 / 2) > 0:
        return _proved(1 / 2, None, "κθ > 3σ²/2", model)
    order = 1 / 2 - 1 / (model.dimension / 2 + 1)
    return _proved(order, None, "κθ > σ²", model) if model.excess(1) > 0 else None


class StepCosts(NamedTuple):
    """Nanoseconds for a step of one path on one core, from `make bench ARGS=near_zero`."""

    uniform: float = 0.9
    adaptive: float = 2.8
    soft_zero: float = 2.4
    graded: float = 4.3


@dataclass(frozen=True)
class Scheme:
    name: str
    summary: str
    choose_when: str
    meshes: tuple[Mesh, ...] = ("uniform", "adaptive", "graded")  # for α ≥ 0
    meshes_below_zero: tuple[Mesh, ...] = ("uniform", "graded")  # for α < 0
    brownian: bool = True  # driven by ΔW
    takes_area: bool = False  # and by each step's Lévy area
    sampler: bool = False  # it takes the asset's shock from X', with a martingale correction
    exact_mean: bool = False  # on every mesh, for X and for its integral
    proved: str | None = None
    orders: Callable[[Cir], Theory | None] = lambda model: None
    proved_on: tuple[Mesh, ...] = ("uniform",)
    costs: StepCosts = field(default_factory=StepCosts)
    # Roughly, for a uniform step. It cuts the slices, and so the bits depend on it.
    nanoseconds: float = 1.7

    @property
    def entry(self) -> SchemeEntry:
        return SchemeEntry(
            name=self.name,
            summary=self.summary,
            meshes=list(self.meshes),
            meshes_for_negative_alpha=list(self.meshes_below_zero),
            driven_by_brownian_increments=self.brownian,
            exact_mean=self.exact_mean,
            proved_order=self.proved,
            when_to_choose=self.choose_when,
        )

    @property
    def has_small_bias(self) -> bool:
        """So that the cure for a bias is a finer step, and not another scheme."""
        return self.exact_mean or self.takes_area

    def meshes_for(self, model: Cir) -> tuple[Mesh, ...]:
        if model.alpha >= 0:
            return self.meshes
        has_soft_zero = model.kappa * model.theta > 0
        return tuple(m for m in self.meshes_below_zero if m != "adaptive" or has_soft_zero)

    def why_undefined(self, model: Cir, mesh: str) -> str | None:
        meshes = self.meshes_for(model)
        if mesh in meshes or (mesh == "auto" and meshes):
            return None
        alpha = f"α = (4κθ − σ²)/8 = {model.alpha:.6g}"
        if meshes:
            return f"{self.name} runs only on the {' or '.join(meshes)} mesh at {alpha}"
        if self.meshes_below_zero:
            return f"{self.name} needs the soft zero at {alpha}, and κθ = 0 leaves none"
        return f"{self.name} needs α ≥ 0, but {alpha}"

    def step_cost(self, model: Cir, mesh: Mesh) -> float:
        if mesh == "uniform":
            return self.costs.uniform
        if mesh == "graded":
            return self.costs.graded
        return self.costs.soft_zero if model.alpha < 0 else self.costs.adaptive

    def theory(self, model: Cir, mesh: Mesh) -> Theory | None:
        return self.orders(model) if mesh in self.proved_on else None


_ALL = (
    Scheme(
        "splitting",
        "Kelly and Lord's splitting of the equation for √X, with a soft zero for α < 0.",
        "To reproduce the paper. Its mean has a first-order bias, and near zero its law is poor.",
        meshes_below_zero=("adaptive",),
        proved="1/4 in L1 and L2 for κθ > σ² and x0 > 0",
        orders=_splitting_orders,
        proved_on=("uniform", "adaptive"),
    ),
    Scheme(
        "splitting_strang",
        "The symmetric form of the splitting.",
        "For less bias than splitting, within the paper's family.",
        meshes_below_zero=(),
    ),
    Scheme(
        "splitting_timechange",
        "The splitting on the clock of the squared Bessel process; cirsim's own variant.",
        "The cheapest scheme with an exact mean: for paths and rate products away from zero.",
        meshes_below_zero=("adaptive",),
        exact_mean=True,
        costs=StepCosts(adaptive=3.3, soft_zero=3.9),
    ),
    Scheme(
        "milstein",
        "Hefter and Herzwurm's truncated Milstein scheme.",
        "For a proved order at any parameters. Its mean is far too high when δ < 1.",
        proved="min(1, δ)/(2p) − ε in Lp",
        orders=_milstein_orders,
    ),
    Scheme(
        "full_truncation",
        "Lord, Koekkoek and van Dijk's Euler scheme.",
        "To match the many systems that use it.",
        proved="1/2 in L1 and L2 for κθ > 3σ²/2 and x0 > 0",
        orders=_full_truncation_orders,
    ),
    Scheme(
        "implicit",
        "Alfonsi's drift-implicit Euler scheme for √X.",
        "For a proved order of 1 when σ is small.",
        meshes_below_zero=(),
        proved="for x0 > 0: 1 in L1 for κθ > σ², and in L2 for κθ > 3σ²/2",
        orders=_implicit_orders,
    ),
    Scheme(
        "projected",
        "Chassagneux, Jacquier and Mihaylov's projected Euler scheme for √X.",
        "For comparison only: its floor ignores the scale of X.",
        meshes=("uniform",),
        meshes_below_zero=("uniform",),
        proved="in L1, for x0 > 0: 1 for κθ > 5σ²/2, 1/2 for κθ > 3σ²/2, "
        "1/2 − σ²/(2κθ + σ²) for κθ > σ²",
        orders=_projected_orders,
    ),
    Scheme(
        "exact",
        "Samples the non-central chi-square transition.",
        "For X at a few dates with no bias: set dt_max to the horizon.",
        meshes=("uniform",),
        meshes_below_zero=("uniform",),
        brownian=False,
        sampler=True,
        exact_mean=True,
        costs=StepCosts(8.2),
        nanoseconds=11,
    ),
    Scheme(
        "qe",
        "Andersen's quadratic-exponential scheme, with his martingale correction.",
        "For Heston, and for rate products when α < 0.",
        meshes=("uniform",),
        meshes_below_zero=("uniform",),
        brownian=False,
        sampler=True,
        exact_mean=True,
        costs=StepCosts(2.8),
        nanoseconds=4.5,
    ),
    Scheme(
        "splitting_matched",
        "The splitting's square, cut off at zero and matched to the exact mean and variance of a "
        "step; cirsim's own.",
        "For paths driven by ΔW near zero, and as a study's reference there. It has an atom at "
        "zero, and no proof.",
        meshes=("uniform", "graded"),
        exact_mean=True,
        sampler=True,
        costs=StepCosts(2.8, graded=7.0),
        nanoseconds=4.5,
    ),
    Scheme(
        "splitting_high_order",
        "Foster, dos Reis and Strange's splitting, which takes each step's Lévy area too. Near "
        "zero it takes two half steps of splitting_matched.",
        "For the smallest error along a path, above all on the graded mesh, and as a study's "
        "reference. Its order of 3/2 is proved for smooth equations, and for CIR only measured.",
        meshes=("uniform", "graded"),
        takes_area=True,
        costs=StepCosts(2.3, graded=6.0),
        nanoseconds=5,
    ),
)
SCHEMES = {scheme.name: scheme for scheme in _ALL}
BROWNIAN_SCHEMES = [scheme.name for scheme in _ALL if scheme.brownian]

if TYPE_CHECKING:
    SchemeName = str
    SchemeOrAuto = str
else:
    SchemeName = Annotated[Literal[tuple(SCHEMES)], ANY_CASE]
    SchemeOrAuto = Annotated[Literal[("auto", *SCHEMES)], ANY_CASE]
MeshOrAuto = Annotated[Literal["auto", "uniform", "adaptive", "graded"], ANY_CASE]
