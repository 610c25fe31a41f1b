"""Describes the responses that FastAPI cannot derive from a model: errors and downloads."""

from typing import Any

from service.api.http.errors import PROBLEM_JSON

_MEANINGS = {
    401: "Keys are in use, and the request has no valid one.",
    403: "A page on another site, or under an unknown host name, sent the request.",
    404: "No such job, or nothing of that name in it.",
    409: "The job has no result, or is in a newer store format.",
    413: "The body is too large.",
    422: "The request is wrong, or over a limit.",
    429: "Too many jobs are unfinished, or the store is full. See `Retry-After`.",
    503: "The service cannot answer just now. See `Retry-After`.",
}


def problems(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """Describes the error responses with these statuses."""
    content = {PROBLEM_JSON: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}


def file_types(*media_types: str) -> dict[int | str, dict[str, Any]]:
    """Describes a download that comes in these media types."""
    file = {"schema": {"type": "string", "format": "binary"}}
    content = {name: file for name in media_types if name != "application/json"}
    if "application/json" in media_types:  # last, since generated clients return the first type
        content["application/json"] = {}
    return {200: {"content": content}}
