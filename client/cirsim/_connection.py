"""Sends a request to the service, again and again through an outage, and reads a refusal."""

import os
import time
from collections.abc import Callable, Collection, Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass
from random import SystemRandom
from typing import Any

import httpx

from cirsim._errors import Error, RefusedError, UnreachableError
from cirsim._io import IO

_DEFAULT_URL = "http://127.0.0.1:8000"
_TIMEOUT = httpx.Timeout(60, connect=5)
_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 2.0
_HASTY_SECONDS = 5
_NEVER_SENT = (httpx.ConnectError, httpx.ConnectTimeout, httpx.PoolTimeout, httpx.ProxyError)
_HOPELESS = (httpx.UnsupportedProtocol, httpx.LocalProtocolError, httpx.TooManyRedirects)
_JITTER = SystemRandom()  # leaves the caller's seeded `random` alone


@dataclass
class Call:
    """A request that is safe to repeat."""

    method: str
    path: str
    query: Mapping[str, Any] | None = None
    body: bytes | None = None
    headers: Mapping[str, str] | None = None
    wait: float = 0  # for which the service may hold its answer back, until the job ends
    hasty: bool = False  # the caller is on the way out, and will not sit through an outage
    in_doubt: bool = False  # an attempt may have taken effect, though no answer has said so


class Connection:
    def __init__(
        self,
        open_io: Callable[..., IO],
        url: str | None,
        api_key: str | None,
        retry_seconds: float,
        retry_statuses: Collection[int],
        options: dict[str, Any],
    ) -> None:
        url = url or os.environ.get("CIRSIM_URL") or _DEFAULT_URL
        self.url = (url if "://" in url else f"http://{url}").rstrip("/")
        self.api_key = os.environ.get("CIRSIM_API_KEY") if api_key is None else api_key
        headers = httpx.Headers(options.get("headers"))
        if key := (self.api_key or "").strip():
            if not key.isprintable():  # httpx's own refusal would quote it
                raise Error("The API key holds a line end or another control character.")
            headers["Authorization"] = f"Bearer {key}"
        self._options: dict[str, Any] = {"timeout": _TIMEOUT, **options}
        self._options |= {"base_url": self.url, "headers": headers}
        try:
            self.io = open_io(**self._options)
        except httpx.InvalidURL as error:
            raise UnreachableError(f"The URL is not valid ({error}).") from error
        self._retry_seconds, self._retry_statuses = retry_seconds, retry_statuses
        self._has_answered = False

    @property
    def public_url(self) -> str:
        """Without a password."""
        return str(self.io.http.base_url.copy_with(userinfo=b"")).rstrip("/")

    def blocking_http(self) -> AbstractContextManager[httpx.Client]:
        """For a caller that cannot await. It lacks the options that need an event loop."""
        if isinstance(self.io.http, httpx.Client):
            return nullcontext(self.io.http)
        left_out = ("transport", "mounts", "event_hooks")
        return httpx.Client(**{k: v for k, v in self._options.items() if k not in left_out})

    async def json(self, call: Call, *fields: str) -> tuple[dict[str, Any], httpx.Response]:
        """The answer, which must be an object with these fields."""
        response = await self.send(call)
        with suppress(ValueError):
            if isinstance(data := response.json(), dict) and all(f in data for f in fields):
                return data, response
        raise _foreign(response)

    async def send(self, call: Call) -> httpx.Response:
        """The successful response. The time for retries counts from the first failure."""
        patience = min(self._retry_seconds, _HASTY_SECONDS) if call.hasty else self._retry_seconds
        pause, deadline = _FIRST_PAUSE, None
        while isinstance(outcome := await self._attempt(call), Exception) or (
            outcome.status_code in self._retry_statuses
        ):
            deadline = deadline or time.monotonic() + patience
            if (left := deadline - time.monotonic()) <= 0 or self._is_final(outcome, call):
                break
            await self.io.sleep(min(_retry_after(outcome) + _JITTER.uniform(0.5, 1) * pause, left))
            pause = min(2 * pause, _LONGEST_PAUSE)
        if isinstance(outcome, Exception):
            cause = str(outcome) or type(outcome).__name__
            raise UnreachableError(
                f"No service answers at {self.public_url} ({cause})."
            ) from outcome
        if not outcome.is_success:
            raise _refusal(outcome)
        return outcome

    async def _attempt(self, call: Call) -> httpx.Response | httpx.RequestError:
        async with self.io.turn:
            if self.io.http.is_closed:
                raise Error("The client is closed. Use it and its jobs inside its `with` block.")
            was_in_doubt, call.in_doubt = call.in_doubt, True
            try:
                response = await self.io.send(self._request(call))
            except httpx.RequestError as error:
                call.in_doubt = was_in_doubt or not isinstance(error, _NEVER_SENT + _HOPELESS)
                return error
        self._has_answered = True
        call.in_doubt = was_in_doubt or not response.is_client_error
        return response

    def _is_final(self, outcome: httpx.Response | Exception, call: Call) -> bool:
        """If nothing has ever listened at the URL, it is more likely wrong than restarting."""
        is_first_contact = not (self._has_answered or call.in_doubt)
        return isinstance(outcome, _HOPELESS) or is_first_contact

    def _request(self, call: Call) -> httpx.Request:
        http, query = self.io.http, dict(call.query or {})
        timeout = httpx.Timeout(_HASTY_SECONDS if call.hasty else http.timeout)
        if call.wait:
            query["wait"] = round(call.wait, 3)
            timeout.read = timeout.read and timeout.read + call.wait
        return http.build_request(
            call.method,
            call.path,
            params=query or None,
            content=call.body,
            headers=call.headers,
            timeout=timeout,
        )


def _retry_after(outcome: httpx.Response | Exception) -> int:
    seconds = "" if isinstance(outcome, Exception) else outcome.headers.get("retry-after", "")
    return int(seconds) if seconds.isdecimal() and len(seconds) < 10 else 0


def _refusal(response: httpx.Response) -> Error:
    if response.headers.get("content-type") == "application/problem+json":
        with suppress(ValueError, LookupError, TypeError):
            return RefusedError._from_problem(response.json())
    return _foreign(response)


def _foreign(response: httpx.Response) -> UnreachableError:
    url = response.url.copy_with(userinfo=b"").copy_remove_param("wait")
    return UnreachableError(f"{url} answered {response.status_code}, and not as cirsim would")
