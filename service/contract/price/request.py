"""The pricing request: its defaults, its checks and its cost."""

import math
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from service.contract.catalogue import SCHEMES, MeshOrAuto, SchemeOrAuto
from service.contract.fields import ANY_CASE, Amount, Paths, Seed, StepSize, seed_field
from service.contract.instruments import European, Instrument, PathDependent, RateProduct
from service.contract.job import JobRequest
from service.contract.limits import Limits
from service.contract.mesh import Discretisation, choose_mesh, stops_for
from service.contract.model import Asset, Cir
from service.contract.plan import LANES, SLICE_NANOSECONDS, Estimate, Plan, Run, cut
from service.contract.problems import invalid

_MOST_DEFAULT_STEPS = 4096
LEAST_TOLERANCE_PATHS = 8192  # enough to trust the standard error that stops the job


def _default_dt_max(given: dict[str, Any]) -> float:
    """The largest power of two that resolves each time scale; docs/pricing.md has the evidence."""
    model = given["model"]
    ends = [end for item in given["instruments"] if (end := item.observed_at[-1])] or [1.0]
    scales = [min(ends) / 32]
    if model.kappa:
        scales.append(1 / (16 * model.kappa))
    if model.sigma and (level := max(model.theta, model.x0)):
        scales.append(level / (2 * model.sigma**2))  # in which noise carries X to zero
    if model.sigma and given["asset"] and given["asset"].correlation > 0:
        scales.append(1 / (4 * model.sigma * given["asset"].correlation))
    shortest = max(2 * max(ends) / _MOST_DEFAULT_STEPS, 1e-15)
    return math.ldexp(1, math.floor(math.log2(max(min(scales), shortest))))


class PriceRequest(JobRequest):
    """Prices of instruments, all on the same paths."""

    model: Cir
    """The short rate, or with `asset` the asset's variance."""
    asset: Asset | None = None
    """The Heston asset, for European, Asian and barrier options."""
    instruments: list[Instrument] = Field(min_length=1, fail_fast=True)
    """All rate products, or all options on the asset."""
    method: Annotated[Literal["monte_carlo", "closed_form"], ANY_CASE] = "monte_carlo"
    """`closed_form` simulates nothing, and cannot price Asian or barrier options."""
    scheme: SchemeOrAuto = "auto"
    """`auto` is `splitting_timechange` for rate products with α ≥ 0, and otherwise `qe`."""
    mesh: MeshOrAuto = "auto"
    """`auto` is adaptive only where the scheme needs it."""
    dt_max: StepSize = Field(default_factory=_default_dt_max)
    """The largest step. Default: small enough that the bias hides in the error of 10⁶ paths."""
    tolerance: Amount | None = None
    """Stop as soon as every standard error is below this."""
    paths: Paths = Field(default_factory=lambda given: 10**8 if given["tolerance"] else 100_000)
    """How many paths; with `tolerance`, how many at most. Default: 10⁵, or 10⁸ with `tolerance`."""
    variance_reduction: Annotated[bool, Field(strict=True)] = True
    """Use control variates and, if `paths` is even, antithetic paths."""
    seed: Seed = seed_field()

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for k, item in enumerate(self.instruments):
            if isinstance(item, RateProduct) and self.asset:
                detail = f"{item.type} takes X as the short rate, so it cannot go with 'asset'"
                raise invalid(f"/instruments/{k}/type", detail)
            if not isinstance(item, RateProduct) and not self.asset:
                raise invalid("/asset", f"is required for instrument {k}, which is {item.type}")
            if isinstance(item, PathDependent) and self.method == "closed_form":
                detail = f"instrument {k} is {item.type}, which has no closed form; use monte_carlo"
                raise invalid("/method", detail)
        if self.scheme == "auto":
            smooth_rates = not self.asset and self.model.alpha >= 0
            self.scheme = (
                "splitting_timechange" if smooth_rates or self.mesh == "adaptive" else "qe"
            )
        self.mesh = choose_mesh(self.model, self.scheme, self.mesh)
        return self

    @cached_property
    def discretisation(self) -> Discretisation:
        assert self.mesh != "auto"
        stops = stops_for(t for item in self.instruments for t in item.observed_at)
        return Discretisation(self.model, SCHEMES[self.scheme], self.mesh, self.dt_max, stops)

    @property
    def antithetic(self) -> bool:
        """Whether paths come in mirrored pairs. Too few pairs would make a poor error bar."""
        return self.variance_reduction and self.paths % 2 == 0 and self.paths >= 100

    def estimate(self, limits: Limits) -> Estimate:
        count = len(self.instruments)
        dates = sum(len(item.observed_at) for item in self.instruments)
        limits.check("max_times", dates, "/instruments", "dates in all instruments", times=10)
        mesh = self.discretisation
        limits.check("max_times", len(mesh.stops), "/instruments", "distinct times")
        if self.asset:
            self.asset.check(mesh.horizon)
        slowest = max(map(_closed_form_nanoseconds, self.instruments))
        closed_forms = Run(count, max(int(SLICE_NANOSECONDS / slowest), 1))
        sizes = 600 * count, 500 * count, 500 * count
        if self.method == "closed_form":
            return Estimate(
                Plan(runs=[], prelude=closed_forms, nanoseconds=slowest * count), *sizes
            )

        limits.check("max_paths", self.paths, "/paths", "paths")
        mesh.check_steps(limits)
        if self.asset:
            mesh.check_asset(self.asset)
        limits.check(
            "max_steps_per_job", (mesh.expected_steps + dates) * self.paths, "/paths", "steps"
        )
        cost = 1.5 * mesh.nanoseconds + 6 * len(mesh.stops) + 3 * dates + 20 * count
        run = cut(self.paths, cost)
        plan = Plan(
            runs=_growing(run) if self.tolerance else [run], stops_early=bool(self.tolerance)
        )
        plan.nanoseconds = cost * max(self.paths, LANES) + slowest * count
        if closed_forms.slices > 1:  # a few are quick enough to leave to the end
            plan.prelude = closed_forms
        return Estimate(plan, *sizes)


def _closed_form_nanoseconds(item: Instrument) -> float:
    if isinstance(item, RateProduct):
        return 2.5e5 * len(item.observed_at)
    return 3e6 if isinstance(item, European) else 1


def _growing(run: Run) -> list[Run]:
    """Start with small slices, so that a loose tolerance is met without much excess."""
    runs, left, size = [], run.paths, LEAST_TOLERANCE_PATHS
    while size < min(run.size, left):
        runs.append(Run(size, size))
        left, size = left - size, run.paths - left + size
    return [*runs, Run(left, run.size)]
