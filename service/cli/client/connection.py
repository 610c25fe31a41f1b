"""Opens the client for a command, and puts its errors in the command's terms."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

import click
import httpx

import cirsim
from service.cli.client.script_files import ScriptFile

_RETRY_STATUSES = (502, 503, 504)  # a full service is reported at once


@contextmanager
def connect(
    url: str,
    progress: Callable[[str, float], None] | bool = False,
    files: Mapping[str, ScriptFile] | None = None,
) -> Iterator[cirsim.Client]:
    url = (url if "://" in url else f"http://{url}").rstrip("/")
    try:
        with (
            warnings.catch_warnings(action="ignore", category=cirsim.ResultWarning),
            cirsim.Client(url, progress=progress, retry_statuses=_RETRY_STATUSES) as client,
        ):
            yield client
    except cirsim.Error as error:
        raise click.ClickException(_message(error, url, files or {})) from None


def path_of(job_id: str) -> str:
    """Below --url. The job's links would repeat a proxy's prefix."""
    return f"/v1/jobs/{job_id}"


def _message(error: cirsim.Error, url: str, files: Mapping[str, ScriptFile]) -> str:
    if isinstance(cause := error.__cause__, httpx.RequestError | httpx.InvalidURL):
        if error.job_id:
            return f"the service stopped answering; the job is {path_of(error.job_id)}"
        return (
            f"no server answers at {url} ({cause}). Start one with `cirsim serve`, or pass --url."
        )
    lines = [str(error)]
    if isinstance(error, cirsim.RefusedError):
        causes = [line for each in error.errors for line in _explained(each, files)] or lines
        if error.status == 401:
            causes = [f"{error} This command reads it from CIRSIM_API_KEY."]
        lines = [f"{error.status} {error.title}", *(f"  {line}" for line in causes)]
    if error.job_id:
        lines.append(f"The job is {path_of(error.job_id)}")
    return "\n".join(lines)


def _explained(error: cirsim.FieldError, files: Mapping[str, ScriptFile]) -> list[str]:
    if (file := files.get(error.pointer)) and error.line and error.column:
        return [f"{file.path}: {error.detail}", *file.excerpt(error.line, error.column)]
    return [f"{_subject(error.pointer)}: {error.detail}"]


def _subject(pointer: str) -> str:
    """What the service takes in the query, a command takes as a flag."""
    name = pointer.removeprefix("/query/")
    return f"--{name.replace('_', '-')}" if name != pointer else pointer or "the body"
