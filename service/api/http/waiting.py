"""Reads how long a caller wants to wait for a job, from `?wait=` or the Prefer header."""

import re
from typing import Annotated

from fastapi import Header, Query
from starlette.types import ASGIApp, Receive, Scope, Send

_LONGEST_WAIT = 60

Wait = Annotated[
    float | None,
    Query(
        ge=0,
        allow_inf_nan=False,
        description=f"Seconds to wait for the job to end. A wait is cut off at {_LONGEST_WAIT}.",
    ),
]
Prefer = Annotated[
    str | None, Header(alias="Prefer", description="`wait=N` does what `?wait=N` does.")
]


def seconds_to_wait(wait: float | None, prefer: str | None) -> float:
    if wait is None:  # RFC 7240: a preference that is not understood is ignored
        found = re.search(
            r'(?:^|[,;])\s*wait\s*=\s*"?([0-9]+(?:\.[0-9]+)?)', prefer or "", re.IGNORECASE
        )
        wait = float(found[1]) if found else 0
    return min(wait, _LONGEST_WAIT)


class JoinPreferHeaders:
    """Several Prefer headers mean what one list does, but FastAPI reads only the first."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        preferences = [value for name, value in scope.get("headers", ()) if name == b"prefer"]
        if len(preferences) > 1:
            scope["headers"] = [(b"prefer", b", ".join(preferences)), *scope["headers"]]
        await self._app(scope, receive, send)
