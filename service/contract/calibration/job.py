"""The job resource."""

from typing import Literal

from service.contract.calibration.request import CalibrationRequest
from service.contract.calibration.result import CalibrationResult
from service.contract.job import JobKind, JobState


class CalibrationJob(JobState):
    """A fit of the model."""

    kind: Literal["calibration"]
    """What it computes."""
    request: CalibrationRequest
    """With every default filled in, and a file as its `series`. It gives the same result again."""
    result: CalibrationResult | None
    """Null unless it succeeded."""


CALIBRATION = JobKind(
    "calibration",
    "/v1/calibrations",
    "create_calibration",
    CalibrationRequest,
    CalibrationJob,
    takes_series_files=True,
)
