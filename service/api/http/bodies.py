"""Reads a request's body within the limits, and parses JSON with errors that say what to fix."""

import json
import re
from collections import Counter
from typing import Any

import numpy as np
from fastapi import Request
from starlette.requests import ClientDisconnect

from service.contract.limits import Limits
from service.contract.problems import ProblemError, invalid, printable

_DEEPEST_NESTING = 16
_VALUES_PER_BRACKET = 4
_QUOTED = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_MOST_BYTES_UNQUOTED = 2**18
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_BRACKET_STEPS = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")


async def read_body(request: Request, limit: int) -> bytes:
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


def parse_json(body: bytes, limits: Limits) -> Any:
    try:
        text = body.decode(json.detect_encoding(body))
    except UnicodeDecodeError as error:
        raise invalid("", f"is not UTF-8 or UTF-16 text (at byte {error.start})") from None
    if not text.strip():
        raise invalid("", "is empty; send a JSON object")
    # A script's brackets are its own. In a large body, finding the quotes would take too long.
    bare = _QUOTED.sub("", text).encode() if len(body) <= _MOST_BYTES_UNQUOTED else body
    steps = np.frombuffer(bare.translate(_BRACKET_STEPS, _NOT_BRACKETS), np.int8)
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
    if after.startswith(("\n", "\r", "\t")):
        return "within quotes a line end is written \\n, and a tab \\t"
    return error.msg.lower()
