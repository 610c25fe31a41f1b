"""The blocking client and its jobs. Each method runs its async twin over `BlockingIO`."""

from collections.abc import Callable, Collection, Coroutine
from functools import wraps
from inspect import signature
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

from cirsim._client import RETRY_SECONDS, RETRY_STATUSES, AsyncClient
from cirsim._io import BlockingIO, run
from cirsim._job import AsyncJob, BaseJob, Snapshot
from cirsim._progress import Callback

P = ParamSpec("P")
T = TypeVar("T")


def _blocking(
    method: Callable[Concatenate[Any, P], Coroutine[Any, Any, T]],
) -> Callable[Concatenate[Any, P], T]:
    @wraps(method)
    def call(self: Any, /, *args: P.args, **kwargs: P.kwargs) -> T:
        return run(method(self._twin, *args, **kwargs))

    return call


def _blocking_job(
    method: Callable[Concatenate[Any, P], Coroutine[Any, Any, AsyncJob]],
) -> Callable[Concatenate[Any, P], "Job"]:
    """For a method that returns a job."""

    @wraps(method)
    def call(self: Any, /, *args: P.args, **kwargs: P.kwargs) -> "Job":
        twin = run(method(self._twin, *args, **kwargs))
        return self if twin is self._twin else Job(twin)

    vars(call)["__signature__"] = signature(method).replace(return_annotation="Job")  # for help()
    return call


class Job(BaseJob):
    """A job of a `Client`. In Jupyter it shows as its tables and plots."""

    def __init__(self, twin: AsyncJob) -> None:
        self._twin, self._connection = twin, twin._connection

    @property
    def _snapshot(self) -> Snapshot:
        return self._twin._snapshot

    wait = _blocking_job(AsyncJob.wait)
    refresh = _blocking_job(AsyncJob.refresh)
    cancel = _blocking_job(AsyncJob.cancel)
    delete = _blocking(AsyncJob.delete)
    paths = _blocking(AsyncJob.paths)
    table = _blocking(AsyncJob.table)
    download = _blocking(AsyncJob.download)


class _BlockingTwin(AsyncClient):
    _open_io = BlockingIO


class Client:
    """A connection to a cirsim service, which threads may share.

    `url` and `api_key` default to CIRSIM_URL and CIRSIM_API_KEY. A request that gets no answer, or
    one of `retry_statuses`, is repeated for `retry_seconds`. `progress` turns the bar on or off, or
    is called with a job's status and progress. Other options, such as `timeout`, `verify` and
    `proxy`, go to httpx.
    """

    def __init__(
        self,
        url: str | None = None,
        api_key: str | None = None,
        *,
        progress: bool | Callback | None = None,
        retry_seconds: float = RETRY_SECONDS,
        retry_statuses: Collection[int] = RETRY_STATUSES,
        **options: Any,
    ) -> None:
        self._twin = _BlockingTwin(
            url,
            api_key,
            progress=progress,
            retry_seconds=retry_seconds,
            retry_statuses=retry_statuses,
            **options,
        )

    @property
    def url(self) -> str:
        return self._twin.url

    @property
    def api_key(self) -> str | None:
        return self._twin.api_key

    simulate = _blocking_job(AsyncClient.simulate)
    price = _blocking_job(AsyncClient.price)
    calibrate = _blocking_job(AsyncClient.calibrate)
    study = _blocking_job(AsyncClient.study)
    submit = _blocking_job(AsyncClient.submit)
    job = _blocking_job(AsyncClient.job)
    import_file = _blocking(AsyncClient.import_file)

    def close(self) -> None:
        """Closes the connections. Jobs go on, unless the service is a `local` one."""
        run(self._twin.aclose())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Client {self._twin._connection.public_url}>"
