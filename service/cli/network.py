"""Opens the API's listening socket, and refuses to expose it without keys."""

import ipaddress
import os
import socket

import click

from service.settings import Settings


def listen(settings: Settings) -> socket.socket:
    host, port = settings.host, settings.port
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        exposed = settings.published_host or str(address[0])
        if not (_is_loopback(exposed) or settings.api_keys or settings.allow_open_access):
            raise click.ClickException(
                f"{exposed} is reachable from other machines: set CIRSIM_API_KEYS, or pass "
                "--allow-open-access (CIRSIM_ALLOW_OPEN_ACCESS) to let anyone in"
            )
        listener = socket.create_server(address, family=family, backlog=2048)
    except (OSError, UnicodeError) as error:
        number = getattr(error, "errno", None) or 0
        cause = os.strerror(number) if number > 0 else "no such address"
        raise click.ClickException(f"cannot listen on {host} port {port}: {cause}") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def url_of(host: str, port: int) -> str:
    """By which this machine reaches what listens there."""
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address.strip("[]")).is_loopback
    except ValueError:
        return False
