"""Reads how long a caller wants to wait for a job, from `?wait=` or the Prefer header."""

import re
from typing import Annotated

from fastapi import Header, Query, Request

_LONGEST_WAIT = 60
_WAIT_PREFERENCE = re.compile(r'(?:^|[,;])\s*wait\s*=\s*"?([0-9]+(?:\.[0-9]+)?)', re.IGNORECASE)

Wait = Annotated[
    float | None,
    Query(
        ge=0,
        allow_inf_nan=False,
        description=f"Seconds to wait for the job to end. A wait is cut off at {_LONGEST_WAIT}.",
    ),
]
# Routes declare this only to describe it: of several Prefer headers, FastAPI gives just the first.
Prefer = Annotated[
    str | None, Header(alias="Prefer", description="`wait=N` does what `?wait=N` does.")
]


def seconds_to_wait(wait: float | None, request: Request) -> float:
    if wait is None:  # RFC 7240: a preference that is not understood is ignored
        found = _WAIT_PREFERENCE.search(", ".join(request.headers.getlist("prefer")))
        wait = float(found[1]) if found else 0
    return min(wait, _LONGEST_WAIT)
