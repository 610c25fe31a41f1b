"""Works out the path prefix and the origin at which callers reach the service through a proxy."""

import re
from ipaddress import IPv6Address, ip_address
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.settings import Settings

_AUTHORITY = re.compile(r"(\[[0-9a-f:.]+\]|[\w.-]+)(?::([0-9]{1,5}))?", re.ASCII)
_DEFAULT_PORTS = {"http": "80", "https": "443"}


class PathPrefix:
    """A proxy may strip the prefix or pass it on, and probes come without it. All three work."""

    def __init__(self, app: ASGIApp, prefix: str) -> None:
        self._app, self._prefix = app, prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            scope["root_path"] = self._prefix
            if not f"{scope['path']}/".startswith(f"{self._prefix}/"):
                scope["path"] = self._prefix + scope["path"]

        async def send_without_host(message: Message) -> None:
            if message.get("status") == 307:  # Starlette's redirect of a trailing slash
                headers = MutableHeaders(scope=message)
                target = urlsplit(headers["location"])
                headers["location"] = target._replace(scheme="", netloc="").geturl()
            await send(message)

        await self._app(scope, receive, send_without_host)


def is_proxied(request: Request, settings: Settings) -> bool:
    if request.client is None:
        return False
    peer = ip_address(request.client.host)
    if isinstance(peer, IPv6Address) and peer.ipv4_mapped:
        peer = peer.ipv4_mapped
    return any(peer in network for network in settings.trusted_proxies)


def split_host(authority: str) -> tuple[str, str]:
    """A name or an address, and a port. Either may be empty, and both are if it is malformed."""
    found = _AUTHORITY.fullmatch(authority.lower())
    return (found[1], found[2] or "") if found else ("", "")


def public_origin(request: Request, settings: Settings) -> str:
    proxied = is_proxied(request, settings)

    def forwarded(name: str) -> str:
        """What the outermost proxy said."""
        values = request.headers.get(f"x-forwarded-{name}", "") if proxied else ""
        return values.partition(",")[0].strip().lower()

    scheme = "https" if forwarded("proto") == "https" else "http"
    name, port = split_host(forwarded("host") or request.headers.get("host", ""))
    if not port and re.fullmatch("[0-9]{1,5}", forwarded("port")):
        port = forwarded("port")
    origin = f"{scheme}://{name or 'localhost'}"
    return origin if port in ("", _DEFAULT_PORTS[scheme]) else f"{origin}:{port}"
