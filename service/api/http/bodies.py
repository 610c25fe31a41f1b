"""From the bytes that people send to a checked order, or to an error that says what to change."""

import asyncio
import json
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from fastapi import Request
from pydantic import ValidationError
from starlette.requests import ClientDisconnect

from service.contract.fields import Unknown
from service.contract.kinds import KINDS, Kind
from service.contract.limits import Limits
from service.contract.problems import FieldError, ProblemError, invalid, invalid_fields, printable
from service.readers.series.options import FileOptions
from service.readers.series.reader import read_series
from service.store.submission import Order, make_order

_LIMITED_LISTS = {
    "/times": "times",
    "/instruments": "instruments",
    "/quotes": "quotes",
    "/series/values": "points",
    "/series/dates": "points",
}
_DEEPEST_NESTING = 16
_MOST_ERRORS = 20
_QUICK_BODY_BYTES = 4096
_LARGE_BODY_BYTES = 2**20
_ONE_AT_A_TIME = ThreadPoolExecutor(1)  # a parsed body takes many times its size in memory
_VALUES_PER_BRACKET = 4
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_BRACKET_STEPS = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")


async def read_order(
    request: Request, kind: Kind, limits: Limits, fingerprinted: bool, options: FileOptions | None
) -> Order:
    """`options` is None for a kind that takes no files."""
    body = await _read_body(request, limits.max_body_bytes)
    file = options if options and _is_file(request, body, options) else None

    def prepare() -> Order:
        data = {"series": read_series(body, file, limits)} if file else _parse(body, limits)
        _check_lengths(data, limits)
        try:
            parsed = KINDS[kind].request.model_validate(data)
        except ValidationError as error:
            raise invalid_fields(field_errors(error.errors(include_url=False))) from None
        return make_order(kind, parsed, limits, fingerprinted)

    if len(body) <= _QUICK_BODY_BYTES and KINDS[kind].request.quick_to_check:
        return prepare()
    threads = _ONE_AT_A_TIME if len(body) > _LARGE_BODY_BYTES else None
    return await asyncio.get_running_loop().run_in_executor(threads, prepare)


def _is_file(request: Request, body: bytes, options: FileOptions) -> bool:
    """By its first character, since plain `curl` calls JSON and CSV alike a form."""
    start = body[:256].decode(json.detect_encoding(body), "ignore").lstrip()
    if not start.startswith("{"):
        named = "csv" in request.headers.get("content-type", "").lower()
        return named or bool(options.given) or ("\n" in start and not start.startswith("["))
    if options.given:
        raise invalid(f"/query/{options.given[0]}", "is for a CSV file, but the body is JSON")
    return False


def _check_lengths(data: Any, limits: Limits) -> None:
    """Before each item is looked at."""
    for pointer, things in _LIMITED_LISTS.items():
        found = data
        for name in pointer.split("/")[1:]:
            found = found.get(name) if isinstance(found, dict) else None
        if isinstance(found, list):
            limits.check(f"max_{things}", len(found), pointer, things)


async def _read_body(request: Request, limit: int) -> bytes:
    def check(size: int) -> None:
        if size > limit:
            detail = f"The body has {size} bytes or more, and the limit is {limit}"
            raise ProblemError(413, f"{detail} (CIRSIM_MAX_BODY_BYTES).")

    check(int(request.headers.get("content-length", 0)))
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            check(len(body))
    except ClientDisconnect:
        raise ProblemError(400, "The connection closed before the body ended.") from None
    return bytes(body)


def _parse(body: bytes, limits: Limits) -> Any:
    try:
        text = body.decode(json.detect_encoding(body))
    except UnicodeDecodeError as error:
        raise invalid("", f"is not UTF-8 or UTF-16 text (at byte {error.start})") from None
    if not text.strip():
        raise invalid("", "is empty; send a JSON object")
    steps = np.frombuffer(body.translate(_BRACKET_STEPS, _NOT_BRACKETS), np.int8)
    if (depth := steps.cumsum(dtype=np.int32).max(initial=0)) > _DEEPEST_NESTING:
        raise invalid("", f"has a nesting depth of {depth}, and the limit is {_DEEPEST_NESTING}")
    values = body.count(b",") + _VALUES_PER_BRACKET * len(steps)
    limits.check("max_body_values", values, "", "values (a list or an object counts as 8)")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats, parse_float=_float)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise invalid("", f"is not valid JSON at {place}: {_diagnose(error)}") from None
    except ValueError:
        raise invalid("", "has a number with thousands of digits") from None


def _float(text: str) -> float:
    """Being Python, this lets the event loop's thread run while a large body is parsed."""
    return float(text)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        name = Counter(name for name, _ in pairs).most_common(1)[0][0]
        raise invalid("", f"has a repeated key, '{printable(name)}'; keep one of its values")
    return members


def _diagnose(error: json.JSONDecodeError) -> str:
    before, after = error.doc[max(error.pos - 80, 0) : error.pos], error.doc[error.pos :][:80]
    if (whole := re.search(r'("\w+"\s*:\s*)?-?\d+,$', before)) and (
        rest := re.match(r"\d+", after)
    ):
        return f"{whole[0]}{rest[0]} has a comma; use a decimal point, and no thousands separators"
    if after[:1] in "}]," and (before.rstrip().endswith(",") or "trailing comma" in error.msg):
        return "a trailing comma is not allowed"
    if after.startswith(("'", "“", "”")):
        return "names and text need plain double quotes"
    if after.startswith(("/", "#")):
        return "comments are not allowed"
    if error.pos == 0 and after[:1] != "{":
        return "expected {. To send a file with curl, write -d @FILE"
    return error.msg.lower()


def field_errors(errors: Iterable[Mapping[str, Any]]) -> list[FieldError]:
    found = []
    for error in errors:
        if error["type"] == "default_factory_not_called":  # follows from another error
            continue
        place = list(error["loc"])
        if place[:1] in (["instruments"], ["quotes"]):  # the third part is the instrument's type
            place[2:3] = ["type"] if error["type"].startswith("union_tag") else []
        parts = (str(part).replace("~", "~0").replace("/", "~1") for part in place)
        found.append(
            FieldError(pointer="".join(f"/{part}" for part in parts), detail=_explain(error))
        )
        if len(found) == _MOST_ERRORS:
            break
    return found


def _explain(error: Mapping[str, Any]) -> str:
    value = error.get("input")
    if isinstance(value, Unknown):
        return f"is an unknown field; {value.advice}"
    match error["type"]:
        case "missing" | "union_tag_not_found":
            return "is required"
        case "model_type" | "model_attributes_type":
            message = "must be a JSON object"
        case "union_tag_invalid":
            message, value = f"must be one of {error['ctx']['expected_tags']}", error["ctx"]["tag"]
        case _:
            message = re.sub(r"^(Value error, )", "", error["msg"])
            message = re.sub(r"^\w+ should", "must", message).replace(" after validation", "")
    if isinstance(value, str | int | float):
        message += f" (got {printable(json.dumps(value, ensure_ascii=False))})"
    return message
