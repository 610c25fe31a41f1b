"""Serves a job's results in other forms: paths, tables, plots and the report."""

from typing import Annotated, Literal

import orjson
from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.responses import HTMLResponse, StreamingResponse

from service.api.dependencies import Caller, JobId
from service.api.http.proxies import public_origin
from service.api.long_table import LONG_FORMATS
from service.api.openapi.responses import file_types, problems
from service.api.path_formats import (
    FORMATS,
    PARQUET,
    TEXT_FORMATS,
    KeptPaths,
    PathFormat,
    Precision,
    npy_length,
)
from service.contract.fields import fold_case
from service.contract.job import Kept
from service.contract.problems import ProblemError, invalid, printable
from service.readers.tables.formats import XLSX
from service.report.kinds import VIEWS
from service.report.renderer import (
    FragmentOptions,
    PageOptions,
    PlotOptions,
    TableFormat,
    TableOptions,
)
from service.report.view import PATHS_DRAWN
from service.store.jobs import StoredJob
from service.store.record import Record

router = APIRouter(
    prefix="/v1/jobs/{id}", tags=["results"], responses=problems(401, 403, 404, 409, 422, 503)
)

_IMAGE_TYPES = {"svg": "image/svg+xml", "png": "image/png"}
_TABLE_TYPES = {"csv": "text/csv", "json": "application/json", "parquet": PARQUET, "xlsx": XLSX}


def _attachment(name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{name}"'}


async def _fetch_succeeded(caller: Caller, job_id: str, with_result: bool = True) -> StoredJob:
    stored = await caller.services.store.fetch(job_id, caller.owner, with_result)
    if stored.record.status != "succeeded":
        detail = f"The job has no result: its status is {stored.record.status}."
        raise ProblemError(
            409, detail, headers={} if stored.record.finished else {"Retry-After": "1"}
        )
    return stored


def _open_paths(
    caller: Caller, record: Record, kept: Kept, field: str, dtype: Precision = "float64"
) -> KeptPaths:
    chunks = caller.services.store.paths.read(record.id, field, kept.paths, len(kept.times))
    return KeptPaths(field, kept.times, kept.paths, chunks, dtype)


def _field_named(field: str | None, kept: Kept) -> str:
    wanted = fold_case(field) or kept.fields[0].lower()
    if name := next((each for each in kept.fields if each.lower() == wanted), None):
        return name
    detail = f"{printable(wanted)} was not simulated; the job has {', '.join(kept.fields)}"
    raise invalid("/query/field", detail)


async def _first_paths(caller: Caller, record: Record) -> dict[str, list[list[float]]]:
    """A few to draw, since a result with many paths holds none of them."""
    sample: dict[str, list[list[float]]] = {}
    if (kept := record.kept()) and kept.paths:
        few = kept._replace(paths=min(kept.paths, PATHS_DRAWN))
        for field in kept.fields:
            _, block = await anext(_open_paths(caller, record, few, field).blocks())
            sample[field] = block[:PATHS_DRAWN].tolist()
    return sample


@router.get(
    "/paths", response_class=Response, responses=file_types(*(t for t, _ in FORMATS.values()))
)
async def download_paths(
    id: JobId,
    request: Request,
    caller: Caller,
    format: Annotated[
        PathFormat,
        Query(description="`arrow` is the IPC stream format. The long layout's default is `csv`."),
    ] = "json",
    field: Annotated[
        str | None,
        Query(description="Such as `discount` or `r.x`. Default: the first, or if long, all."),
    ] = None,
    dtype: Annotated[
        Precision, Query(description="`float32` halves a binary download.")
    ] = "float64",
    layout: Annotated[
        Literal["wide", "long"],
        Query(description="`long` has a row for each path and time, and a column for each field."),
    ] = "wide",
) -> Response:
    """A simulation's kept paths: one field as paths × times, or all of them in one table."""
    record, _ = await _fetch_succeeded(caller, id, with_result=False)
    if (kept := record.kept()) is None:
        raise ProblemError(404, f"Only simulations keep paths, and this job is a {record.kind}.")
    if not kept.paths:
        raise ProblemError(404, "The job kept no paths, since its keep_paths is 0.")
    name = _field_named(field, kept)
    if layout == "long" and "format" not in request.query_params:
        format = "csv"
    if dtype != "float64" and format in TEXT_FORMATS:
        raise invalid(
            "/query/dtype", f"{dtype} is for npy, arrow and parquet, and not for {format}"
        )
    media_type, convert = FORMATS[format]
    if layout == "long":
        if format not in LONG_FORMATS:
            detail = f"the long layout comes as {', '.join(LONG_FORMATS)}, and not as {format}"
            raise invalid("/query/format", detail)
        names = [name] if field else kept.fields
        table = LONG_FORMATS[format]([_open_paths(caller, record, kept, n, dtype) for n in names])
        return StreamingResponse(table, 200, _attachment(f"{id}-paths.{format}"), media_type)
    paths = _open_paths(caller, record, kept, name, dtype)
    headers = _attachment(f"{id}-{name}.{format}")
    if format == "npy":  # which spares every piece a copy into a frame
        headers["Content-Length"] = str(npy_length(paths))
    return StreamingResponse(convert(paths), 200, headers, media_type)


@router.get("/table", response_class=Response, responses=file_types(*_TABLE_TYPES.values()))
async def download_table(
    id: JobId,
    caller: Caller,
    format: Annotated[TableFormat, Query(description="`json` is a list of rows.")] = "csv",
) -> Response:
    """Statistics, errors or prices, as rows."""
    job = caller.services.job_json.chunks(await _fetch_succeeded(caller, id))
    content = await caller.services.table_renderer.render(TableOptions(format=format), job)
    return Response(content, 200, _attachment(f"{id}.{format}"), _TABLE_TYPES[format])


@router.get(
    "/plots/{name}.{format}", response_class=Response, responses=file_types(*_IMAGE_TYPES.values())
)
async def get_plot(
    id: JobId,
    name: Annotated[str, Path(description="As in the job's `links`.")],
    format: Annotated[Literal["svg", "png"], Path(description="The image format.")],
    caller: Caller,
) -> Response:
    """A picture of the result."""
    services, stored = caller.services, await _fetch_succeeded(caller, id)
    names = VIEWS[stored.record.kind].plot_names(orjson.loads(stored.record.request))
    if name not in names:
        raise ProblemError(404, f"The job has no such plot. It has: {', '.join(names)}.")
    options = PlotOptions(name=name, format=format, paths=await _first_paths(caller, stored.record))
    content = await services.plot_renderer.render(options, services.job_json.chunks(stored))
    return Response(content, media_type=_IMAGE_TYPES[format])


@router.get("/report", response_class=HTMLResponse)
async def get_report(
    id: JobId,
    request: Request,
    caller: Caller,
    embed: Annotated[
        bool, Query(description="Only its warnings, tables and plots, in a `div` for another page.")
    ] = False,
) -> Response:
    """One self-contained page about the job, which shows its progress until it ends."""
    services, settings = caller.services, caller.services.settings
    stored = await services.store.fetch(id, caller.owner)
    has_plots = stored.record.status == "succeeded"
    paths = await _first_paths(caller, stored.record) if has_plots else {}
    page = PageOptions(
        origin=public_origin(request, settings),
        prefix=settings.root_path,
        needs_key=bool(settings.api_keys),
        paths=paths,
    )
    options = FragmentOptions(embed=True, paths=paths) if embed else page
    renderer = services.plot_renderer if has_plots else services.table_renderer
    return HTMLResponse(await renderer.render(options, services.job_json.chunks(stored)))
