"""Reads CIRSIM_REDIS_URL. No error quotes the URL, where any part may be of a password."""

import re
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import parse_qs, parse_qsl, unquote, urlencode, urlsplit

import redis.asyncio

_SENTINEL_PORT = 26379
_FOR_SENTINELS = "sentinel_"  # the prefix of their options
_WITH_SENTINELS = re.compile(
    r"(?P<scheme>rediss?)\+sentinel://(?P<user>[^/?#]*@)?(?P<hosts>[^/?#@]*)"
    r"(?P<path>[^?#@]*)(?:\?(?P<query>(?:\w+=[^&#]*(?:&|$))*))?",
    re.IGNORECASE,
)
_NO_ADDRESS = "has no valid host and port; in a password, percent-encode / ? # [ and ]"


@dataclass(frozen=True)
class RedisUrl:
    """Its parts are URLs as redis-py spells them."""

    server: str = field(repr=False)  # with Sentinels, its host only stands in for the primary's
    sentinels: tuple[str, ...] = field(default=(), repr=False)
    name: str = ""  # by which the Sentinels know the primary


def read_redis_url(url: str) -> RedisUrl:
    if url.startswith("redis+socket://"):
        url = url.replace("redis+socket", "unix", 1).replace("virtual_host=", "db=")
    if url.lower().startswith(("redis://", "rediss://", "unix://")):
        return RedisUrl(_checked(url))
    if url.lower().startswith(("redis+sentinel://", "rediss+sentinel://")):
        return _with_sentinels(url)
    raise ValueError(
        "must start with redis://, rediss://, unix://, redis+sentinel:// or rediss+sentinel://"
    )


def _with_sentinels(url: str) -> RedisUrl:
    if not (parts := _WITH_SENTINELS.fullmatch(url)):
        raise ValueError("has a character out of place; in a password, percent-encode / ? # and &")
    scheme, user, hosts, path, query = parts.groups("")
    options = dict(parse_qsl(query))
    own = {name: options.pop(name) for name in list(options) if name.startswith(_FOR_SENTINELS)}
    tls = {name: value for name, value in options.items() if name.startswith("ssl_")}
    theirs = tls | {name.removeprefix(_FOR_SENTINELS): value for name, value in own.items()}
    sentinels = tuple(
        _checked(f"{scheme}://{_with_port(host.strip())}?{urlencode(theirs)}")
        for host in hosts.split(",")
    )
    if not (place := re.fullmatch(r"/([^/]+)(/[0-9]*)?", path)):
        raise ValueError("must have the primary's name after the Sentinels: HOST,HOST/NAME/DB")
    name, database = place.groups("")
    server = _checked(f"{scheme}://{user}primary{database}?{urlencode(options)}")
    return RedisUrl(server, sentinels, unquote(name))


def _with_port(address: str) -> str:
    if not (parts := re.fullmatch(r"(\[.+\]|[^:;\s]+)(?::([0-9]+))?", address)):
        raise ValueError(
            "must list the Sentinels as HOST:PORT,HOST:PORT, with an IPv6 address in brackets"
        )
    return f"{parts[1]}:{parts[2] or _SENTINEL_PORT}"


def _checked(url: str) -> str:
    if not _has_sound_address(url):
        raise ValueError(_NO_ADDRESS)
    try:
        pools: list[Any] = [redis.ConnectionPool, redis.asyncio.ConnectionPool]
        for pool in pools:
            pool.from_url(url).make_connection()
    except (TypeError, ValueError, AttributeError, redis.RedisError):
        raise ValueError("has an option after the ? that redis-py does not take") from None
    return url


def _has_sound_address(url: str) -> bool:
    """An @ after the host means that a character of the password was taken for the host's end."""
    try:
        parts = urlsplit(url)
        rest = [parts.path, parts.fragment, *parse_qs(parts.query, keep_blank_values=True)]
        return parts.port != 0 and not (parts.hostname and "@" in "".join(rest))
    except ValueError:
        return False
