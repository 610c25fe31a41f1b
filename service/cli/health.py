"""Checks that the API and the workers are alive, for the launcher and for containers."""

import json
import socket
from http.client import HTTPConnection, HTTPException
from urllib.parse import urlsplit

import click
from redis import RedisError

from service.cli.network import url_of
from service.settings import Settings
from service.store.connections import connect_for_check
from service.store.layout import WORKERS


def _get(url: str) -> tuple[int, bytes]:
    """The status and the body, or 0 for no answer."""
    parts = urlsplit(url)
    connection = HTTPConnection(parts.netloc, timeout=1)
    try:
        connection.request("GET", parts.path)
        response = connection.getresponse()
        return response.status, response.read()
    except (OSError, HTTPException):
        return 0, b""
    finally:
        connection.close()


class Readiness:
    """Asks the API, and tells once of a full disk, which waiting would not cure."""

    def __init__(self, url: str) -> None:
        self._url, self._reported = url, False

    def __call__(self) -> bool:
        status, body = _get(f"{self._url}/readyz")
        if b"disk" in body and not self._reported:
            click.echo(f"The API is at {self._url}, but not ready. {json.loads(body)['detail']}")
            self._reported = True
        return status == 200


def api_is_alive(settings: Settings) -> bool:
    return _get(f"{url_of(settings.host, settings.port)}/healthz")[0] == 200


def live_workers(settings: Settings) -> int:
    """On this host."""
    redis = connect_for_check(settings)
    try:
        holders = redis.zrangebyscore(WORKERS, redis.time()[0] * 1000, "+inf")
    except RedisError:
        return 0
    return sum(holder.decode().rpartition(":")[0] == socket.gethostname() for holder in holders)
