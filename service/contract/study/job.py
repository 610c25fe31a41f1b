"""The job resource."""

from typing import Literal

from service.contract.job import JobKind, JobState
from service.contract.study.request import StudyRequest
from service.contract.study.result import StudyResult


class StudyJob(JobState):
    """A convergence study."""

    kind: Literal["study"]
    """What it computes."""
    request: StudyRequest
    """With every default filled in: posting it again gives the same result."""
    result: StudyResult | None
    """Null unless it succeeded."""


STUDY = JobKind(
    "study", "/v1/convergence-studies", "create_convergence_study", StudyRequest, StudyJob
)
