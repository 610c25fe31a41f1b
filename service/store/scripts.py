"""Loads the Lua scripts, and prefixes each with shared constants and the libraries in lua/lib."""

from functools import cache
from importlib.resources import files
from typing import Any, Literal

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
_COMMON_LIBRARIES = ("base", "bundles", "fair_queue", "tasks", "record", "flow_control")
_CONSTANTS = {name: value for name, value in vars(layout).items() if name.isupper()}
_CONSTANTS |= {"COMMANDS": COMMANDS, "KINDS": tuple(KINDS)}

# With `allow-oom`, a job that was accepted goes on at maxmemory, in the room that it reserved.
# Such a script is refused on a replica or a full disk even when it has nothing to write.
_Flag = Literal["no-writes", "allow-oom"] | None


class Scripts:
    """Each is called with `args`, and must be awaited if the client is asynchronous."""

    def __init__(self, redis: Any) -> None:
        def load(path: str, flag: _Flag, *libraries: str) -> Any:
            return redis.register_script(_source(path, flag, libraries))

        self.submit = load("jobs/submit", None, "admission", "compiling")
        self.fetch = load("jobs/fetch", "no-writes", "compiling")
        self.list = load("jobs/list", "no-writes", "compiling")
        self.cancel = load("jobs/cancel", "allow-oom")
        self.delete = load("jobs/delete", "allow-oom")

        self.claim = load("tasks/claim", "allow-oom")
        self.commit = load("tasks/commit", "allow-oom")
        self.drop_orphaned_paths = load("tasks/drop_orphaned_paths", "allow-oom")
        self.heartbeat = load("tasks/heartbeat", "allow-oom")
        self.deregister = load("tasks/deregister", "allow-oom")

        self.sweep = load("maintenance/sweep", "allow-oom", "recovery", "format_1")
        self.ready = load("maintenance/ready", "allow-oom")
        self.metrics = load("maintenance/metrics", "no-writes")
        self.check_server = load("maintenance/check_server", "no-writes")


@cache
def _source(path: str, flag: _Flag, libraries: tuple[str, ...]) -> str:
    lines = [f"#!lua flags={flag}"] if flag else []
    lines += [f"local {key} = {_literal(value)}" for key, value in _CONSTANTS.items()]
    lines += [_read(f"lib/{name}") for name in (*_COMMON_LIBRARIES, *libraries)]
    if flag != "no-writes":
        lines.append("require_permissions(COMMANDS)")
    return "\n".join([*lines, _read(path)])


def _read(path: str) -> str:
    return (files(__package__) / "lua" / f"{path}.lua").read_text("utf-8")


def _literal(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {item!r}" for key, item in value.items()) + "}"
    if isinstance(value, tuple):
        return "{" + ", ".join(map(repr, value)) + "}"
    return repr(value)
