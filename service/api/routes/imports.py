"""Reads users' files into the JSON of a request, and answers at once."""

from dataclasses import fields
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response

from service.api.dependencies import Caller
from service.api.http.bodies import read_body
from service.api.openapi.responses import problems
from service.contract.imports import CurveImport, QuotesImport, SeriesImport
from service.contract.problems import invalid, pointer_part
from service.contract.suggestions import advice_for
from service.readers.options import CurveOptions, FileOptions, QuotesOptions, SeriesOptions
from service.readers.process import Purpose

router = APIRouter(
    prefix="/v1/imports", tags=["imports"], responses=problems(401, 403, 413, 422, 503)
)

_FILE: dict[str, Any] = {
    "requestBody": {
        "required": True,
        "description": "A CSV, .xlsx, .xls or .ods file. Its content type does not matter.",
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}


async def _read(
    purpose: Purpose, request: Request, caller: Caller, options: FileOptions
) -> Response:
    known = [field.name for field in fields(options)]
    for name in request.query_params:  # a misspelled option would silently read something else
        if name not in known:
            detail = f"is an unknown option; {advice_for(name, known)}"
            raise invalid(f"/query/{pointer_part(name)}", detail)
        if len(request.query_params.getlist(name)) > 1:
            raise invalid(f"/query/{name}", "is given twice: keep one")
    if request.headers.get("content-type", "").lower().startswith("multipart/"):
        raise invalid("", "is a form: send the file itself, as with curl --data-binary @FILE")
    body = await read_body(request, caller.services.settings.max_body_bytes)
    answer = await caller.services.file_reader.read(purpose, body, options)
    return Response(answer, media_type="application/json")


@router.post("/series", response_model=SeriesImport, openapi_extra=_FILE)
async def import_series(
    request: Request, caller: Caller, options: Annotated[SeriesOptions, Depends()]
) -> Response:
    """A time series, from a file."""
    return await _read("series", request, caller, options)


@router.post("/curve", response_model=CurveImport, openapi_extra=_FILE)
async def import_curve(
    request: Request, caller: Caller, options: Annotated[CurveOptions, Depends()]
) -> Response:
    """A yield curve, from a file with a tenor in each row or in each column."""
    return await _read("curve", request, caller, options)


@router.post("/quotes", response_model=QuotesImport, openapi_extra=_FILE)
async def import_quotes(
    request: Request, caller: Caller, options: Annotated[QuotesOptions, Depends()]
) -> Response:
    """An asset and its quotes, from an option chain or a grid of volatilities."""
    return await _read("quotes", request, caller, options)
