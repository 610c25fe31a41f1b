"""Turns a posted body, JSON or a file with a series, into a checked submission for the store."""

import asyncio
import json
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from fastapi import Request
from pydantic import ValidationError

from service.api.http.bodies import parse_json, read_body
from service.api.http.validation import field_errors
from service.contract.kinds import KINDS, Kind
from service.contract.limits import Limits
from service.contract.problems import invalid, invalid_fields
from service.readers.options import FileOptions
from service.readers.process import FileReader
from service.readers.tables.formats import is_workbook
from service.store.submission import Submission, prepare_submission

_LIMITED_LISTS = {
    "/times": "times",
    "/instruments": "instruments",
    "/quotes": "quotes",
    "/series/values": "points",
    "/series/dates": "points",
}
_QUICK_BODY_BYTES = 4096
_LARGE_BODY_BYTES = 2**20
_ONE_AT_A_TIME = ThreadPoolExecutor(1)  # a parsed body takes many times its size in memory


async def read_submission(
    request: Request,
    kind: Kind,
    limits: Limits,
    fingerprinted: bool,
    options: FileOptions | None,
    files: FileReader,
) -> Submission:
    """`options` is None for a kind that takes no files."""
    body = await read_body(request, limits.max_body_bytes)
    is_file = options is not None and _is_file(request, body, options)
    if options and is_file:
        body = await files.read("calibration", body, options)

    def prepare() -> Submission:
        data = json.loads(body) if is_file else parse_json(body, limits)
        _check_lengths(data, limits)
        try:
            parsed = KINDS[kind].request.model_validate(data, context=limits)
        except ValidationError as error:
            raise invalid_fields(field_errors(error.errors(include_url=False))) from None
        return prepare_submission(kind, parsed, limits, fingerprinted)

    quick = len(body) <= _QUICK_BODY_BYTES and KINDS[kind].request.quick_to_check
    if quick and not _holds_a_script(body, limits):
        return prepare()
    threads = _ONE_AT_A_TIME if len(body) > _LARGE_BODY_BYTES else None
    return await asyncio.get_running_loop().run_in_executor(threads, prepare)


def _holds_a_script(body: bytes, limits: Limits) -> bool:
    """A short one may unroll into much work."""
    data = parse_json(body, limits)
    items = data.get("instruments") if isinstance(data, dict) else None
    return isinstance(items, list) and any(isinstance(i, dict) and "script" in i for i in items)


def _is_file(request: Request, body: bytes, options: FileOptions) -> bool:
    """By its first character, since plain `curl` calls JSON and CSV alike a form."""
    if is_workbook(body):
        return True
    start = body[:256].decode(json.detect_encoding(body), "ignore").lstrip()
    if not start.startswith("{"):
        named = "csv" in request.headers.get("content-type", "").lower()
        return named or bool(options.given) or ("\n" in start and not start.startswith("["))
    if options.given:
        raise invalid(f"/query/{options.given[0]}", "is for a CSV file, but the body is JSON")
    return False


def _check_lengths(data: Any, limits: Limits) -> None:
    """Refuses a list that is too long before time goes into validating its items."""
    for pointer, things in _LIMITED_LISTS.items():
        found = data
        for name in pointer.split("/")[1:]:
            found = found.get(name) if isinstance(found, dict) else None
        if isinstance(found, list):
            limits.check(f"max_{things}", len(found), pointer, things)
