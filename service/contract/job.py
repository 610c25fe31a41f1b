"""What all kinds of job have in common."""

from abc import abstractmethod
from datetime import datetime
from functools import cached_property
from typing import Any, ClassVar, Literal, NamedTuple, Self, get_args

from pydantic import ValidationError

from service.contract.fields import Input, Output
from service.contract.limits import Limits
from service.contract.plan import Estimate
from service.contract.problems import Problem, ProblemError

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
STATUSES: tuple[Status, ...] = get_args(Status)
UNFINISHED = ("queued", "running")


class Kept(NamedTuple):
    """The paths that a job stores for download."""

    paths: int
    fields: list[str]
    times: list[float]


def merge_patch(target: Any, patch: Any) -> Any:
    """A null is kept, since a request reads it as the default."""
    if not (isinstance(target, dict) and isinstance(patch, dict)):
        return patch
    return target | {name: merge_patch(target.get(name), part) for name, part in patch.items()}


class JobRequest(Input):
    quick_to_check: ClassVar[bool] = True  # so a short one may be checked on the event loop

    @abstractmethod
    def estimate(self, limits: Limits) -> Estimate:
        """Refuse what is over a limit, and plan the rest."""

    @property
    def kept(self) -> Kept | None:
        return None

    @property
    def implied(self) -> set[str]:
        """Long fields that hold their default, and so need not be shown."""
        return set()

    def patched(self, patch: dict[str, Any]) -> Self | None:
        """The request after a JSON merge patch, or None if the default limits would refuse it."""
        try:
            changed = self.model_validate(merge_patch(self.model_dump(), patch))
            changed.estimate(Limits())
        except (ProblemError, ValidationError):
            return None
        return changed

    def takes(self, patch: dict[str, Any]) -> bool:
        """Many warnings may offer one patch, and trying it unrolls all scripts again."""
        if (key := repr(patch)) not in self._patches_tried:
            self._patches_tried[key] = bool(self.patched(patch))
        return self._patches_tried[key]

    @cached_property
    def _patches_tried(self) -> dict[str, bool]:
        return {}

    def canonical_json(self) -> str:
        """What an idempotency key is checked against: no drawn seed, and no increments."""
        drawn = set() if "seed" in self.model_fields_set else {"seed"}
        return self.model_dump_json(
            exclude=dict.fromkeys(["increments", *drawn], True) | self._unused_later_fields()
        )

    def _unused_later_fields(self) -> dict[str, Any]:
        """Fields that a release lacked and this request leaves alone, to exclude as pydantic does.

        Without them, a key that was used before an upgrade still fits its request.
        """
        return {}

    def _empty(self, *fields: str) -> dict[str, Any]:
        return {name: True for name in fields if not getattr(self, name)}

    def packed_increments(self) -> bytes:
        """The field `increments` as little-endian doubles, so that a slice can read its own."""
        return b""


class Usage(Output):
    """What the job has cost so far."""

    steps: int
    """Steps taken, over all paths. In a calibration, quotes or points evaluated."""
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
    headline: str | None = None
    """What it is, in a few words for people."""
    status: Status
    """The last three are final."""
    progress: float
    """From 0 to 1. A job with a tolerance may end early."""
    waiting_for_compiler: bool = False
    """Whether it is held up by kernels that a worker is compiling, as after the first start."""
    seed: str | None = None
    """The request's seed as text, which requests take too. JavaScript rounds numbers above 2⁵³."""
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


class JobKind(NamedTuple):
    name: str
    route: str
    operation: str  # its id in OpenAPI
    request: type[JobRequest]
    job: type[JobState]
    takes_series_files: bool = False  # as CSV, in place of a request with that `series`
