"""Keeps other sites' pages from using the service through a visitor's browser."""

import socket
from fnmatch import fnmatchcase
from ipaddress import ip_address

from fastapi import Request

from service.api.http.proxies import is_proxied, public_origin, split_host
from service.contract.problems import ProblemError, printable
from service.settings import Settings

SECURITY_HEADERS = [
    ("x-content-type-options", "nosniff"),
    (
        "content-security-policy",
        "default-src 'self' 'unsafe-inline'; img-src 'self' data:; frame-ancestors 'none'",
    ),
]


def refuse_foreign_origin(request: Request, settings: Settings) -> None:
    """We take JSON under any content type, so a form on another site could otherwise post it."""
    origin = request.headers.get("origin")
    if origin is None or request.method in ("GET", "HEAD"):
        return
    if not _is_own(origin.lower(), request, settings):
        raise ProblemError(
            403,
            "The Origin header names another site, which may not change jobs. A proxy must pass on "
            "the Host header with its port, or be one of CIRSIM_TRUSTED_PROXIES.",
        )


def _is_own(origin: str, request: Request, settings: Settings) -> bool:
    if relation := request.headers.get("sec-fetch-site"):  # the browser's word, on secure pages
        return relation == "same-origin"
    theirs = split_host(origin.partition("://")[2])
    ours = split_host(public_origin(request, settings).partition("://")[2])
    if theirs == ours:
        return True
    port_was_dropped = not ours[1] and is_proxied(request, settings)  # as by nginx's `Host $host`
    return port_was_dropped and theirs[0] == ours[0]


def refuse_foreign_host(request: Request, settings: Settings) -> None:
    """A site can point its own name at this machine, and its pages are then of our origin.

    Keys stop them. Without keys, a browser must use a name that is known to be ours.
    """
    if settings.api_keys or not _is_browser(request):
        return
    # Both, since such a page comes from loopback, and so can pose as a proxy.
    for header in ("host", "x-forwarded-host"):
        authority = request.headers.get(header, "localhost").partition(",")[0]
        if not _is_known(split_host(authority)[0], settings):
            raise ProblemError(
                403,
                f"Without API keys, a browser may not use the name '{printable(authority)}'. "
                "If it is this service's, add it to CIRSIM_ALLOWED_HOSTS.",
            )


def _is_browser(request: Request) -> bool:
    """By headers that a page cannot remove or forge."""
    headers = request.headers
    if "sec-fetch-mode" in headers:  # Node's fetch sends this one alone
        return "sec-fetch-site" in headers
    return "accept-language" in headers or "origin" in headers


def _is_known(name: str, settings: Settings) -> bool:
    try:
        ip_address(name.strip("[]"))
    except ValueError:
        own = ("localhost", "*.localhost", socket.gethostname(), settings.host)
        return any(fnmatchcase(name, known.lower()) for known in (*own, *settings.allowed_hosts))
    return True
