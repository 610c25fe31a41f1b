"""What the client raises, and how it warns."""

import sys
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import FrameType
from typing import Any, Self


@dataclass(frozen=True)
class FieldError:
    """What is wrong with one field."""

    pointer: str
    """A JSON Pointer into the request, or `/query/NAME` for an option of a file."""
    detail: str
    line: int | None = None
    """In a script, from 1."""
    column: int | None = None
    fix: dict[str, Any] | None = None
    """A change to the request that mends it, for `cirsim.patched`."""


class Error(Exception):
    """The base of the client's errors."""

    status: int | None = None
    """The HTTP status of the service's problem, if it sent one."""
    title: str | None = None
    """The phrase of that status."""
    errors: Sequence[FieldError] = ()
    """The fields at fault."""
    job_id: str | None = None
    """The job, if one is known to exist. `client.job` finds it again."""
    idempotency_key: str | None = None
    """Set if the job may exist although no answer came. Submit it again with this key."""

    @classmethod
    def _from_problem(cls, problem: Mapping[str, Any]) -> Self:
        error = cls(problem["detail"])
        error.status, error.title = problem["status"], problem["title"]
        error.errors = [
            FieldError(e["pointer"], e["detail"], e.get("line"), e.get("column"), e.get("fix"))
            for e in problem.get("errors", ())
        ]
        return error


class RefusedError(Error):
    """The request is wrong or not allowed, or the service still had no room after the retries."""


class UnreachableError(Error):
    """Nothing answers, or not as cirsim would. If httpx gave up, its error is the `__cause__`."""


class JobFailedError(Error):
    """The job was accepted, but ended with an error."""


class JobCancelledError(Error):
    """The job was cancelled before it had a result."""


def invalid(pointer: str, detail: str) -> RefusedError:
    """A refusal like the service's, for what cannot even be sent."""
    errors = [{"pointer": pointer, "detail": detail}]
    detail = f"{pointer or 'the body'}: {detail}"
    return RefusedError._from_problem(
        {"status": 422, "title": "Unprocessable Entity", "detail": detail, "errors": errors}
    )


class ResultWarning(UserWarning):
    """A reason to trust a result less than its error bars suggest."""

    code: str
    """Such as `discretisation_bias`."""
    fix: dict[str, Any] | None
    """A change to the job's request that helps, for `cirsim.patched`."""
    job_id: str | None


def warn_of(entries: Sequence[Mapping[str, Any]], job_id: str | None = None) -> None:
    for entry in entries:
        warning = ResultWarning(f"{entry['code']}: {entry['message']}")
        warning.code, warning.fix, warning.job_id = entry["code"], entry.get("fix"), job_id
        warnings.warn(warning, stacklevel=_frames_to_the_caller())


def _frames_to_the_caller() -> int:
    level = 1
    frame: FrameType | None = sys._getframe(1)
    while frame and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    return level
