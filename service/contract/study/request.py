"""The convergence-study request: its defaults, its checks and its cost."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Field, model_validator

from service.contract.fields import (
    ANY_CASE,
    WHOLE,
    Duration,
    Input,
    Seed,
    Speed,
    StepSize,
    later_field,
    seed_field,
    tidy,
)
from service.contract.job import JobRequest
from service.contract.limits import Limits
from service.contract.market.model import Cir
from service.contract.plan import JSON_BYTES_PER_VALUE, LANES, Estimate, Plan, cut
from service.contract.problems import invalid
from service.contract.schemes.catalogue import BROWNIAN_SCHEMES, SCHEMES, MeshOrAuto, SchemeName
from service.contract.schemes.graded_mesh import Grading
from service.contract.schemes.mesh import (
    Adaptive,
    Discretisation,
    choose_mesh,
    equal_steps,
    with_defaults,
)

_PAPER_STEPS = (0.1, 0.01, 0.005, 0.001, 0.0005, 0.0001)
_PAPER_REFERENCE_STEP = 1e-5
# The first release's default list lacked this. It goes last, and has no say in the slices or in a
# fingerprint, so that a request without `schemes` keeps its bits and its idempotency key.
_ADDED = "splitting_matched"
HIGH_ORDER = "splitting_high_order"
GRADED_REFERENCE_SHARE = 1 / 16  # of the finest dt_max

WeakName = Annotated[Literal["mean", "variance", "bond", "call"], ANY_CASE]


class Contender(Input):
    """A scheme on a mesh."""

    scheme: SchemeName
    """A scheme that is driven by ΔW; with `weak`, any scheme."""
    mesh: MeshOrAuto = "auto"
    """`auto` is adaptive only where the scheme needs it."""


class Reference(Input):
    """The solution that is taken for the true one."""

    scheme: SchemeName = "milstein"
    """A scheme that is driven by ΔW. On the graded mesh, the default is `splitting_high_order`."""
    dt: StepSize | None = None
    """Its step, finer than every dt_max. Default: horizon/100000, or on the graded mesh a
    sixteenth of the finest dt_max."""
    mesh: Annotated[Literal["uniform", "graded"], ANY_CASE] = later_field("uniform")
    """The graded mesh has its default settings, whatever `grading` says."""


NameOrContender = Annotated[
    Contender,
    BeforeValidator(
        lambda item: {"scheme": item} if isinstance(item, str) else item,
        json_schema_input_type=Contender | SchemeName,
    ),
]


class Case(NamedTuple):
    """All that runs at one σ."""

    model: Cir
    references: list[Discretisation]  # the reference, then twice coarser, to judge it by
    tables: list[list[Discretisation]]  # for each contender, a row for each dt_max
    skipped: list[tuple[Contender, str]]

    @property
    def runs(self) -> list[Discretisation]:
        return [*self.references, *(row for table in self.tables for row in table)]

    @property
    def traced(self) -> list[list[Discretisation]]:
        return [table for table in self.tables if table[0].scheme.brownian]


def _default_schemes(given: dict[str, Any]) -> list[Contender]:
    contenders = [
        Contender(scheme=name) for name in BROWNIAN_SCHEMES if name not in (_ADDED, HIGH_ORDER)
    ]
    contenders += [Contender(scheme="splitting", mesh="adaptive"), Contender(scheme=_ADDED)]
    if given["sigmas"]:
        return contenders
    return [c for c in contenders if not SCHEMES[c.scheme].why_undefined(given["model"], c.mesh)]


class StudyRequest(JobRequest):
    """Strong errors and convergence rates, with all schemes on the same Brownian paths."""

    quick_to_check = False  # a short one can still span thousands of meshes

    model: Cir
    """The process."""
    horizon: Duration
    """Errors are measured at this time."""
    sigmas: Annotated[list[Speed], Field(min_length=1, max_length=100, fail_fast=True)] | None = (
        None
    )
    """Repeat the study for each of these values, in place of the model's σ."""
    schemes: list[NameOrContender] = Field(
        default_factory=_default_schemes, min_length=1, max_length=32, fail_fast=True
    )
    """Default: every scheme that is driven by ΔW alone and defined here, with the adaptive
    splitting before `splitting_matched`."""
    dt_max: list[StepSize] = Field(
        default_factory=lambda given: [tidy(given["horizon"] * dt) for dt in _PAPER_STEPS],
        max_length=32,
        fail_fast=True,
    )
    """Two or more steps. Default: the horizon times 0.1, 0.01, 0.005, 0.001, 0.0005 and 0.0001."""
    adaptive: Adaptive = Field(default_factory=Adaptive)
    """Settings of the adaptive meshes."""
    reference: Reference = Field(default_factory=Reference)
    """What errors are measured against."""
    paths: Annotated[int, Field(ge=2, le=2**53), WHOLE] = 1000
    """How many Brownian paths."""
    batches: Annotated[int, Field(ge=2, le=1000), WHOLE] = Field(
        default_factory=lambda given: min(20, given["paths"])
    )
    """Standard errors come from the spread between so many batches of paths. Default: 20."""
    seed: Seed = seed_field()
    trace_dt_max: StepSize | None = None
    """Also return one Brownian path under every scheme, with this dt_max on adaptive and graded
    meshes, and the mean step of the first of those on uniform ones."""
    grading: Grading | None = later_field(None)
    """Settings of the graded meshes among `schemes`."""
    weak: list[WeakName] = later_field([], max_length=8, fail_fast=True)
    """Also find the errors in these expectations at the horizon: of X, its variance, the discount
    factor, and a call on X struck at its mean."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.model.changes:
            raise invalid("/model/changes", "a study takes constant parameters: study each piece")
        self.adaptive = with_defaults(self.adaptive, self.model)
        self.weak, reference = list(dict.fromkeys(self.weak)), self.reference
        if reference.mesh == "graded":
            finest = self.horizon / equal_steps(self.horizon, min(self.dt_max, default=1))
            reference.dt = reference.dt or finest * GRADED_REFERENCE_SHARE
            if "scheme" not in reference.model_fields_set:
                reference.scheme = HIGH_ORDER
        self.reference.dt = reference.dt or tidy(self.horizon * _PAPER_REFERENCE_STEP)
        if self.batches > self.paths:
            raise invalid(
                "/batches", f"{self.batches} batches are more than the {self.paths} paths"
            )
        self._check_schemes()
        steps = {equal_steps(self.horizon, dt) for dt in self.dt_max}
        if len(steps) < 2:
            raise invalid("/dt_max", "a rate needs at least two distinct steps within the horizon")
        if self.grid_steps <= max(steps):
            detail = f"{self.reference.dt:g} must be finer than every dt_max, and so than "
            raise invalid("/reference/dt", f"{detail}{min(self.dt_max):g}")
        return self

    def _check_schemes(self) -> None:
        named = {f"/schemes/{k}": c.scheme for k, c in enumerate(self.schemes) if not self.weak}
        for pointer, name in (named | {"/reference/scheme": self.reference.scheme}).items():
            if not SCHEMES[name].brownian:
                others = ", ".join(BROWNIAN_SCHEMES)
                detail = f"{name} has no Brownian path to share; these do: {others}"
                raise invalid(pointer, detail + ". It can have 'weak' errors" * (pointer in named))
        for model in self._models:
            mesh = self.reference.mesh
            if reason := SCHEMES[self.reference.scheme].why_undefined(model, mesh):
                detail = (
                    f"needs a {mesh} mesh, and at σ = {model.sigma:g} {reason}; use {HIGH_ORDER}"
                )
                raise invalid("/reference/scheme", detail)
        if self.grading and not any(contender.mesh == "graded" for contender in self.schemes):
            raise invalid("/grading", "has no effect: give one of the schemes the mesh 'graded'")
        if not self.sigmas:
            for k, contender in enumerate(self.schemes):
                choose_mesh(self.model, contender.scheme, contender.mesh, f"/schemes/{k}")

    @property
    def _models(self) -> list[Cir]:
        sigmas = self.sigmas or [self.model.sigma]
        return [self.model.model_copy(update={"sigma": sigma}) for sigma in sigmas]

    @property
    def grid_steps(self) -> int:
        assert self.reference.dt
        return equal_steps(self.horizon, self.reference.dt)

    @cached_property
    def cases(self) -> list[Case]:
        return [self._case(model) for model in self._models]

    def _case(self, model: Cir) -> Case:
        stops, scheme = [self.horizon], SCHEMES[self.reference.scheme]
        ratio = min(10, math.sqrt(self.grid_steps))
        counts = (max(round(self.grid_steps / ratio**k), 1) for k in range(3))
        references = [
            Discretisation(model, scheme, self.reference.mesh, self.horizon / n, stops)
            for n in counts
        ]
        tables, skipped = {}, []
        for contender in self.schemes:
            scheme = SCHEMES[contender.scheme]
            if reason := scheme.why_undefined(model, contender.mesh):
                skipped.append((contender, reason))
                continue
            mesh = choose_mesh(model, scheme.name, contender.mesh)
            rows = [
                Discretisation(model, scheme, mesh, h, stops, self.adaptive, self.grading)
                for h in self.dt_max
            ]
            tables[scheme.name, mesh] = rows
        case = Case(model, references, list(tables.values()), skipped)
        if not any(run.needs_tree for run in case.runs):
            return case
        placed = [list(map(self.placed_on_tree, runs)) for runs in (references, *case.tables)]
        return Case(model, placed[0], placed[1:], skipped)

    def placed_on_tree(self, run: Discretisation) -> Discretisation:
        """A run that needs no more than W on the grid is spared the tree."""
        on_grid = run.mesh == "uniform" and self.grid_steps % run.uniform_steps[0] == 0
        return replace(run, on_tree=run.scheme.brownian and (run.needs_tree or not on_grid))

    def estimate(self, limits: Limits) -> Estimate:
        limits.check("max_paths", self.paths, "/paths", "paths")
        if not any(case.tables for case in self.cases):
            raise invalid("/schemes", f"none is defined at any σ: {self.cases[0].skipped[0][1]}")
        for case in self.cases:
            case.references[0].check_steps(limits, "/reference/dt")
            for table in case.tables:
                min(table, key=lambda row: row.dt_max).check_steps(limits)
        steps = [sum(run.expected_steps for run in case.runs) for case in self.cases]
        rows = sum(len(case.runs) for case in self.cases)
        summary, traced = (
            (64 if self.weak else 32) * rows * self.batches,
            self._trace_values(limits),
        )
        limits.check("max_steps_per_path", max(steps), "/dt_max", "steps on one path", times=10)
        limits.check("max_steps_per_job", sum(steps) * self.paths, "/paths", "steps")
        limits.check("max_summary_bytes", summary, "/batches", "bytes of batch sums")
        limits.check("max_trace_values", traced, "/trace_dt_max", "values in traces")
        cost = max(self._slicing_cost(case) for case in self.cases)
        plan = Plan(runs=[cut(self.paths, cost)], cases=len(self.cases))
        plan.nanoseconds = cost * max(self.paths, LANES) * len(self.cases)
        result = JSON_BYTES_PER_VALUE * ((20 + 4 * len(self.weak)) * rows + traced)
        return Estimate(plan, result, summary / len(self.cases), summary + 8 * traced)

    def _slicing_cost(self, case: Case) -> float:
        runs = case.runs
        if case.tables and case.tables[-1][0].scheme.name == _ADDED:
            runs = runs[: -len(self.dt_max)]
        return sum(run.nanoseconds + 100 for run in runs)

    def canonical_json(self) -> str:
        if "schemes" in self.model_fields_set:
            return super().canonical_json()
        return JobRequest.canonical_json(self.model_copy(update={"schemes": self.schemes[:-1]}))

    def _trace_values(self, limits: Limits) -> float:
        if self.trace_dt_max is None:
            return 0
        values = 0.0
        for case in self.cases:
            runs = [table[0].with_step(self.trace_dt_max) for table in case.tables]
            for run in runs:
                run.check_steps(limits, "/trace_dt_max")
            values += 3 * len(runs) * max((run.expected_steps + 1 for run in runs), default=0)
        return values
