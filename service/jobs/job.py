"""The job resource, and the kinds of job."""

from datetime import datetime
from typing import Annotated, Literal, get_args

from pydantic import Field

from service.jobs.fields import Output
from service.jobs.pricing import PriceRequest
from service.jobs.problems import Problem
from service.jobs.results import PriceResult, SimulationResult, StudyResult
from service.jobs.simulation import SimulationRequest
from service.jobs.study import StudyRequest

Kind = Literal["simulation", "study", "price"]
Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
KINDS: tuple[Kind, ...] = get_args(Kind)
STATUSES: tuple[Status, ...] = get_args(Status)
UNFINISHED = ("queued", "running")

Request = SimulationRequest | StudyRequest | PriceRequest
REQUESTS: dict[Kind, type[Request]] = {
    "simulation": SimulationRequest,
    "study": StudyRequest,
    "price": PriceRequest,
}
ROUTES: dict[Kind, str] = {
    "simulation": "/v1/simulations",
    "study": "/v1/convergence-studies",
    "price": "/v1/prices",
}


class Usage(Output):
    """What the job has cost so far."""

    steps: int
    """Steps taken, over all paths."""
    slices: int
    """Slices finished."""
    retries: int
    """Slices and merges that were lost and sent again."""
    compute_seconds: float
    """Time spent computing, summed over workers."""
    wall_seconds: float | None
    """From acceptance to the end; null until then."""


class JobState(Output):
    """A job, without its request and result."""

    id: str
    """Names the job in URLs."""
    status: Status
    """The last three are final."""
    progress: float
    """From 0 to 1. A job with a tolerance may end early."""
    created_at: datetime
    """When it was accepted."""
    started_at: datetime | None
    """When a worker first took it up."""
    finished_at: datetime | None
    """When it ended."""
    expires_at: datetime | None
    """When it will be deleted; null until it ends."""
    error: Problem | None
    """Why it failed."""
    usage: Usage
    """Timings and counts; unlike the result, these vary between runs."""
    links: dict[str, str]
    """`self`, `events`, `report`; `cancel` until it ends; then `table`, `paths` and `plot_NAME`."""


class JobSummary(JobState):
    """A job in a list or an event."""

    kind: Kind
    """What it computes."""


class SimulationJob(JobState):
    """A simulation."""

    kind: Literal["simulation"]
    """What it computes."""
    request: SimulationRequest
    """With every default filled in: posting it again gives the same result."""
    result: SimulationResult | None
    """Null unless it succeeded."""


class StudyJob(JobState):
    """A convergence study."""

    kind: Literal["study"]
    """What it computes."""
    request: StudyRequest
    """With every default filled in: posting it again gives the same result."""
    result: StudyResult | None
    """Null unless it succeeded."""


class PriceJob(JobState):
    """A list of prices."""

    kind: Literal["price"]
    """What it computes."""
    request: PriceRequest
    """With every default filled in: posting it again gives the same result."""
    result: PriceResult | None
    """Null unless it succeeded."""


AnyJob = SimulationJob | StudyJob | PriceJob
Job = Annotated[AnyJob, Field(discriminator="kind")]


class JobList(Output):
    """One page of jobs, newest first."""

    jobs: list[JobSummary]
    """Without requests and results."""
    next: str | None
    """The URL of the next page, or null on the last."""
