"""A job: what is known of it, waiting for it, and its downloads."""

import io
import math
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, Any, Literal, Self
from urllib.parse import quote

import httpx

from cirsim._bodies import query_of
from cirsim._connection import Call, Connection
from cirsim._errors import Error, JobCancelledError, JobFailedError, RefusedError, warn_of
from cirsim._progress import Callback, reporting

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from numpy.typing import NDArray

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]

SHORT_WAIT, _LONG_WAIT = 0.25, 20.0
_POLLED_BYTES_A_SECOND = 4e6  # every answer repeats the request, which may be large


@dataclass
class Snapshot:
    """A job as the service last described it."""

    data: dict[str, Any]
    response: httpx.Response

    @classmethod
    async def fetch(cls, connection: Connection, call: Call) -> Self:
        return cls(*await connection.json(call, "id", "kind", "status", "request", "result"))


def path_of(job_id: str) -> str:
    """Below the client's URL. The job's links would repeat a proxy's prefix."""
    return f"/v1/jobs/{quote(job_id, safe='')}"


class BaseJob:
    """What can be read without asking the service."""

    _connection: Connection

    @property
    def _snapshot(self) -> Snapshot:
        raise NotImplementedError

    @property
    def id(self) -> str:
        return str(self.json()["id"])

    @property
    def kind(self) -> str:
        return str(self.json()["kind"])

    @property
    def status(self) -> Status:
        """As of the last `wait`, `refresh` or `cancel`."""
        status: Status = self.json()["status"]
        return status

    @property
    def progress(self) -> float:
        """From 0 to 1."""
        return float(self.json()["progress"])

    @property
    def done(self) -> bool:
        """Whether it has ended, in whatever way."""
        return self.status not in ("queued", "running")

    @property
    def request(self) -> dict[str, Any]:
        """With the seed and all defaults, so that submitting it gives the same result."""
        request: dict[str, Any] = self.json()["request"]
        return request

    @property
    def result(self) -> dict[str, Any]:
        """Raises an error that says why, if there is none."""
        self._require_success()
        result: dict[str, Any] = self.json()["result"]
        return result

    @property
    def text(self) -> str:
        """The whole job, in the service's own JSON."""
        return self._snapshot.response.text

    def json(self) -> dict[str, Any]:
        """The whole job, with its `usage`, `error` and `links`."""
        return self._snapshot.data

    def _require_success(self) -> None:
        if self.status == "succeeded":
            return
        error: Error
        if self.status == "failed":
            error = JobFailedError._from_problem(self.json()["error"])
        elif self.status == "cancelled":
            error = JobCancelledError(f"Job {self.id} was cancelled.")
        else:
            error = Error(f"Job {self.id} has no result yet: call its wait().")
        error.job_id = self.id
        raise error

    def __repr__(self) -> str:
        what = self.json().get("headline") or self.kind
        return f"<{type(self).__name__} {self.id} {self.status}: {what}>"

    def _repr_html_(self) -> str:
        """For Jupyter, which cannot await, and should not wait out an outage to show a cell."""
        if self.status == "succeeded" and not self._connection.io.http.is_closed:
            with suppress(httpx.HTTPError), self._connection.blocking_http() as http:
                response = http.get(f"{path_of(self.id)}/report", params={"embed": "true"})
                if response.is_success and response.text.lstrip().startswith("<div"):
                    return response.text
        error = self.json()["error"]
        lines = [repr(self), *([error["detail"]] if error else [])]
        return "".join(f"<pre>{escape(line)}</pre>" for line in lines)


class AsyncJob(BaseJob):
    """A job of an `AsyncClient`. In Jupyter it shows as its tables and plots."""

    def __init__(
        self, connection: Connection, snapshot: Snapshot, progress: bool | Callback | None
    ) -> None:
        self._connection, self._latest, self._progress = connection, snapshot, progress
        self._has_warned = False

    @property
    def _snapshot(self) -> Snapshot:
        return self._latest

    async def wait(self, timeout: float | None = None) -> Self:  # noqa: ASYNC109
        """Waits until the job has succeeded, and passes on its warnings.

        After `timeout` seconds it raises TimeoutError and leaves the job running, whereas an
        interrupt, or cancelling the task, cancels the job.
        """
        if not self.done:
            try:
                await self._follow(math.inf if timeout is None else timeout)
            except BaseException as reason:
                await cancel_if_interrupted(reason, self._connection, self._cancel_in_haste)
                raise
        warnings = self.result.get("warnings") or ()
        if not self._has_warned:
            self._has_warned = True
            warn_of(warnings, self.id)
        return self

    async def _follow(self, timeout: float) -> None:  # noqa: ASYNC109
        deadline = time.monotonic() + timeout
        with reporting(self._progress) as report:
            brief = SHORT_WAIT + len(self._latest.response.content) / _POLLED_BYTES_A_SECOND
            while not self.done:
                if report:
                    compiling = self.json().get("waiting_for_compiler")
                    report("compiling" if compiling else self.status, self.progress)
                left = max(deadline - time.monotonic(), 0)
                wait = min(brief if report else _LONG_WAIT, left)
                await self._update(Call("GET", path_of(self.id), wait=wait))
                if not self.done and time.monotonic() >= deadline:
                    raise TimeoutError(f"Job {self.id} is still {self.status} after {timeout:g} s.")

    async def refresh(self) -> Self:
        """Asks for the job's state, without waiting."""
        await self._update(Call("GET", path_of(self.id)))
        return self

    async def cancel(self) -> Self:
        """Stops the job, unless it has ended."""
        await self._update(Call("POST", f"{path_of(self.id)}/cancel"))
        return self

    async def _cancel_in_haste(self) -> None:
        await self._update(Call("POST", f"{path_of(self.id)}/cancel", hasty=True))

    async def delete(self) -> None:
        """Stops the job and frees its memory in the service. It may be gone already."""
        try:
            with self._naming_the_job():
                await self._connection.send(Call("DELETE", path_of(self.id)))
        except RefusedError as error:
            if error.status != 404:
                raise

    async def paths(
        self, field: str | None = None, *, dtype: Literal["float64", "float32"] = "float64"
    ) -> "NDArray[np.floating[Any]]":
        """A simulation's kept paths × `result["times"]`, of its first field by default."""
        import numpy as np  # noqa: PLC0415 (it would double the time to import the client)

        content = await self.download("paths", format="npy", field=field, dtype=dtype)
        array: NDArray[np.floating[Any]] = np.load(io.BytesIO(content))
        return array

    async def table(self) -> "pd.DataFrame":
        """The result's statistics, prices, errors or residuals, as a data frame."""
        try:
            import pandas as pd  # noqa: PLC0415 (an extra)
        except ImportError:
            raise ImportError("A job's table needs pandas: pip install pandas") from None
        rows = (await self._get("table", {"format": "json"})).json()
        frame = pd.DataFrame(rows)
        return frame.astype({name: float for name in frame if frame[name].isna().all()})

    async def download(self, name: str, /, **options: Any) -> bytes:
        """A file of the job, as in `"report"`, `"plots/paths.png"` or `"table", format="csv"`."""
        return (await self._get(name, options)).content

    async def _get(self, name: str, options: dict[str, Any]) -> httpx.Response:
        call = Call("GET", f"{path_of(self.id)}/{name}", query_of(options))
        with self._naming_the_job():
            return await self._connection.send(call)

    async def _update(self, call: Call) -> None:
        with self._naming_the_job():
            self._latest = await Snapshot.fetch(self._connection, call)

    @contextmanager
    def _naming_the_job(self) -> Iterator[None]:
        try:
            yield
        except Error as error:
            error.job_id = self.id
            error.add_note(f"The job is {self.id}.")
            raise


async def cancel_if_interrupted(
    reason: BaseException, connection: Connection, cancel: Callable[[], Awaitable[None]]
) -> None:
    """Ctrl-C, an exit and a task's cancellation are no `Exception`. Nor is GeneratorExit, but a
    coroutine that is being collected may await nothing."""
    if isinstance(reason, Exception | GeneratorExit) or connection.io.http.is_closed:
        return
    try:
        with connection.io.shielded():
            await cancel()
    except Error as error:
        reason.add_note(f"The job could not be cancelled, and may still run. {error}")
