"""The Lua scripts, each put together from the shared parts and a body of its own."""

from functools import cache
from importlib.resources import files
from typing import Any, Literal, NamedTuple

from service.contract.kinds import KINDS
from service.store import layout

# What the scripts run, with the least number of arguments that each command takes
COMMANDS = {
    **dict.fromkeys(["TIME"], 0),
    **dict.fromkeys(["DEL", "EXISTS", "GET", "HGETALL", "HKEYS", "LLEN", "SCAN"], 1),
    **dict.fromkeys(["STRLEN", "UNLINK", "ZCARD"], 1),
    **dict.fromkeys(["HDEL", "HEXISTS", "HGET", "HMGET", "HSTRLEN", "LPUSH", "SET"], 2),
    **dict.fromkeys(["ZREM", "ZSCORE"], 2),
    **dict.fromkeys(["HINCRBY", "HINCRBYFLOAT", "HSET", "HSETNX", "ZADD", "ZCOUNT", "ZRANGE"], 3),
    **dict.fromkeys(["ZRANGEBYSCORE", "ZREVRANGEBYSCORE"], 3),
}
_SHARED_PARTS = ("_base", "_line", "_tasks", "_record", "_pace")
_CONSTANTS = {
    "COMMANDS": COMMANDS,
    "EVENTS": layout.EVENTS,
    "FORMAT": layout.FORMAT,
    "KINDS": tuple(KINDS),
    "LATENCY_BUCKETS": tuple(map(str, layout.LATENCY_BUCKETS)),
    "LEASES": layout.LEASES,
    "MERGE": layout.MERGE,
    "QUEUE": layout.QUEUE,
    "SLICE_COST": layout.SLICE_COST,
    "TASK_NAME": layout.TASK_NAME,
    "UNFINISHED": layout.UNFINISHED,
    "WORKERS": layout.WORKERS,
}


class _Script(NamedTuple):
    # With `allow-oom`, a job that was accepted goes on at maxmemory, in the room that it reserved.
    # Such a script is refused on a replica or a full disk even when it has nothing to write.
    flag: Literal["no-writes", "allow-oom"] | None
    parts: tuple[str, ...] = ()


_SCRIPTS = {
    **dict.fromkeys(["fetch", "gauges", "inspect", "list"], _Script("no-writes")),
    **dict.fromkeys(["begin", "cancel", "commit", "delete"], _Script("allow-oom")),
    **dict.fromkeys(["disown", "pulse", "ready", "retire"], _Script("allow-oom")),
    "submit": _Script(None, ("_admission",)),
    "sweep": _Script("allow-oom", ("_revival", "_format_1")),
}


def register_scripts(redis: Any) -> dict[str, Any]:
    return {name: redis.register_script(_source(name)) for name in _SCRIPTS}


@cache
def _source(name: str) -> str:
    flag, own_parts = _SCRIPTS[name]
    lines = [f"#!lua flags={flag}"] if flag else []
    lines += [f"local {key} = {_literal(value)}" for key, value in _CONSTANTS.items()]
    lines += map(_read, (*_SHARED_PARTS, *own_parts))
    if flag != "no-writes":
        lines.append("require_permissions(COMMANDS)")
    return "\n".join([*lines, _read(name)])


def _read(part: str) -> str:
    return (files(__package__) / "lua" / f"{part}.lua").read_text("utf-8")


def _literal(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {item!r}" for key, item in value.items()) + "}"
    if isinstance(value, tuple):
        return "{" + ", ".join(map(repr, value)) + "}"
    return repr(value)
