"""Signs of life, for the launcher and for container health checks."""

import socket
from http.client import HTTPConnection, HTTPException
from urllib.parse import urlsplit

from redis import RedisError

from service.cli.network import url_of
from service.settings import Settings
from service.store.connections import connect_briefly
from service.store.layout import WORKERS


def answers(url: str) -> bool:
    parts = urlsplit(url)
    connection = HTTPConnection(parts.netloc, timeout=1)
    try:
        connection.request("GET", parts.path)
        return connection.getresponse().status == 200
    except (OSError, HTTPException):
        return False
    finally:
        connection.close()


def api_is_alive(settings: Settings) -> bool:
    return answers(f"{url_of(settings.host, settings.port)}/healthz")


def live_workers(settings: Settings) -> int:
    """On this host."""
    redis = connect_briefly(settings)
    try:
        holders = redis.zrangebyscore(WORKERS, redis.time()[0] * 1000, "+inf")
    except RedisError:
        return 0
    return sum(holder.decode().rpartition(":")[0] == socket.gethostname() for holder in holders)
