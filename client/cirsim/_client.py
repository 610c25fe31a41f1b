"""Submits jobs and imports files. `Client` runs these same methods, and blocks."""

import uuid
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, ClassVar, Literal, Self
from urllib.parse import quote

from cirsim._bodies import File, Request, file_body, json_body, query_of
from cirsim._connection import Call, Connection
from cirsim._errors import Error, invalid, warn_of
from cirsim._io import IO, LoopIO
from cirsim._job import SHORT_WAIT, AsyncJob, Snapshot, cancel_if_interrupted, path_of
from cirsim._progress import Callback

RETRY_SECONDS, RETRY_STATUSES = 60, (429, 502, 503, 504)
_ROUTES = {
    "simulation": "/v1/simulations",
    "price": "/v1/prices",
    "calibration": "/v1/calibrations",
    "study": "/v1/convergence-studies",
}
SERIES_OPTIONS = ("unit", "column", "dt", "shift", "date_order", "decimal_mark", "sheet", "where")


class Imported(dict[str, Any]):
    """The fields of a request that a file gave, such as `curve`, or `asset` and `quotes`."""

    notes: list[dict[str, Any]]
    """How the file was read, and what was left out. Each has a `code` and a `message`."""


class AsyncClient:
    """A connection to a cirsim service, for asyncio.

    `url` and `api_key` default to CIRSIM_URL and CIRSIM_API_KEY. A request that gets no answer, or
    one of `retry_statuses`, is repeated for `retry_seconds`. `progress` turns the bar on or off, or
    is called with a job's status and progress. Other options, such as `timeout`, `verify` and
    `proxy`, go to httpx.
    """

    _open_io: ClassVar[type[IO]] = LoopIO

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
        self._progress = progress
        self._connection = Connection(
            self._open_io, url, api_key, retry_seconds, retry_statuses, options
        )

    @property
    def url(self) -> str:
        return self._connection.url

    @property
    def api_key(self) -> str | None:
        return self._connection.api_key

    async def simulate(
        self, request: Request | None = None, /, *, wait: bool = True, **fields: Any
    ) -> AsyncJob:
        """Draws scenarios, and gives their statistics. The arguments are those of `submit`."""
        return await self.submit("simulation", request, wait=wait, **fields)

    async def price(
        self, request: Request | None = None, /, *, wait: bool = True, **fields: Any
    ) -> AsyncJob:
        """Values instruments. The arguments are those of `submit`."""
        return await self.submit("price", request, wait=wait, **fields)

    async def calibrate(
        self, request: Request | None = None, /, *, wait: bool = True, **fields: Any
    ) -> AsyncJob:
        """Fits a model to quotes, a curve, a series or a `file`. See `submit`."""
        return await self.submit("calibration", request, wait=wait, **fields)

    async def study(
        self, request: Request | None = None, /, *, wait: bool = True, **fields: Any
    ) -> AsyncJob:
        """Measures how schemes converge. The arguments are those of `submit`."""
        return await self.submit("study", request, wait=wait, **fields)

    async def submit(
        self,
        kind: str,
        request: Request | None = None,
        /,
        *,
        wait: bool = True,
        idempotency_key: str | None = None,
        file: File | None = None,
        **fields: Any,
    ) -> AsyncJob:
        """Runs a job, and returns it once it has succeeded, or at once without `wait`.

        `kind` is `simulation`, `price`, `calibration` or `study`. `request` is a dict, the path of
        a JSON file, or JSON in bytes. Keywords add fields to it, or replace them. A calibration
        also takes a `file` that holds a series, with the options of `import_file`.
        The same `idempotency_key` and request give the same job, even from another process.
        """
        if kind not in _ROUTES:
            raise ValueError(f"kind must be one of {', '.join(_ROUTES)}, not {kind!r}")
        key = uuid.uuid4().hex if idempotency_key is None else _checked_key(idempotency_key)
        if kind == "calibration" and isinstance(request, Imported):
            fields = {"notes": request.notes} | fields  # so that the fit tells of any guess
        if file is None:
            call = _post(_ROUTES[kind], json_body(request, fields), "application/json", key)
        elif kind == "calibration":
            call = await self._post_of_a_series(file, request, fields, key)
        else:
            raise invalid("/file", f"is for a calibration; for a {kind}, use import_file")
        call.wait = SHORT_WAIT * wait  # so that a small job takes one round trip
        job = await self._deliver(call, key)
        return await job.wait() if wait else job

    async def _post_of_a_series(
        self, file: File, request: Request | None, fields: dict[str, Any], key: str
    ) -> Call:
        options = {name: fields.pop(name) for name in SERIES_OPTIONS if name in fields}
        route = _ROUTES["calibration"]
        if request is None and not fields:
            return _post(route, file_body(file), "text/csv", key, query_of(options))
        series = await self._import("series", file, options)
        return _post(route, json_body(request, series | fields), "application/json", key)

    async def _deliver(self, post: Call, key: str) -> AsyncJob:
        async def cancel() -> None:
            """Only its key names the job, so posting again is the way to learn its id."""
            if post.in_doubt:
                await (await self._fetch(replace(post, wait=0, hasty=True)))._cancel_in_haste()

        try:
            return await self._fetch(post)
        except Error as error:
            if post.in_doubt:
                error.idempotency_key = key
                error.add_note(f"The job may exist. To get it, add idempotency_key={key!r}.")
            raise
        except BaseException as reason:
            await cancel_if_interrupted(reason, self._connection, cancel)
            raise

    async def job(self, id: str) -> AsyncJob:
        """The job with this id, as it stands."""
        return await self._fetch(Call("GET", path_of(id)))

    async def _fetch(self, call: Call) -> AsyncJob:
        snapshot = await Snapshot.fetch(self._connection, call)
        return AsyncJob(self._connection, snapshot, self._progress)

    async def import_file(
        self, kind: Literal["series", "curve", "quotes"], file: File, /, **options: Any
    ) -> Imported:
        """Reads a CSV file, a workbook or a data frame into the fields of a request."""
        imported = Imported(await self._import(kind, file, options))
        imported.notes = imported.pop("notes")
        guesses = (note for note in imported.notes if note["code"] == "guess")
        warn_of([note | {"code": "guessed_reading"} for note in guesses])
        return imported

    async def _import(self, kind: str, file: File, options: Mapping[str, Any]) -> dict[str, Any]:
        route = f"/v1/imports/{quote(kind, safe='')}"
        call = Call("POST", route, query_of(options), file_body(file))
        answer, _ = await self._connection.json(call, "notes")
        return answer

    async def aclose(self) -> None:
        """Closes the connections. Jobs go on."""
        await self._connection.io.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()

    def __repr__(self) -> str:
        return f"<AsyncClient {self._connection.public_url}>"


def _post(
    route: str, body: bytes, media_type: str, key: str, query: Mapping[str, str] | None = None
) -> Call:
    return Call("POST", route, query, body, {"Content-Type": media_type, "Idempotency-Key": key})


def _checked_key(key: str) -> str:
    """With an empty one, the service would take each retry for a new job."""
    if not (isinstance(key, str) and key.strip() and key.isascii() and key.isprintable()):
        raise invalid("/header/Idempotency-Key", "must be printable ASCII text, and not empty")
    return key.strip()
