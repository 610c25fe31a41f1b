"""The table of the kinds of job, and the types that range over it."""

from functools import reduce
from operator import or_
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias

from pydantic import Field

from service.contract.calibration.job import CALIBRATION
from service.contract.fields import Output
from service.contract.job import JobState
from service.contract.price.job import PRICE
from service.contract.simulation.job import SIMULATION
from service.contract.study.job import STUDY

KINDS = {kind.name: kind for kind in (SIMULATION, STUDY, PRICE, CALIBRATION)}
ROUTES = {name: kind.route for name, kind in KINDS.items()}

if TYPE_CHECKING:
    Kind: TypeAlias = str
    AnyJob: TypeAlias = Any  # a `JobState` with its kind, request and result
else:
    Kind = Literal[tuple(KINDS)]
    AnyJob = reduce(or_, (kind.job for kind in KINDS.values()))
Job = Annotated[AnyJob, Field(discriminator="kind")]


class JobSummary(JobState):
    """A job in a list or an event."""

    kind: Kind
    """What it computes."""


class JobList(Output):
    """One page of jobs, newest first."""

    jobs: list[JobSummary]
    """Without requests and results."""
    next: str | None
    """The URL of the next page, or null on the last."""
