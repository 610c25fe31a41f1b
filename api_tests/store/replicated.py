"""A primary, its replicas and three Sentinels on loopback, for tests and benchmarks."""

import secrets
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self
from urllib.parse import urlencode

import psutil
from redis import Redis, RedisError, ResponseError

from api_tests.harness import answers, eventually, free_port

NAME = "jobs"
SENTINEL_PASSWORD = "hunter2 & co"
_SENTINELS = 3


class Server:
    """It starts from its own configuration file, which a failover rewrites."""

    def __init__(self, command: Sequence[str], folder: Path, certificate: Path | None) -> None:
        self.port = free_port()
        self._command, self._folder = command, folder
        self._lines = ["bind 127.0.0.1", f'dir "{folder}"', "logfile log"]
        self.tls: dict[str, Any] = {}
        if certificate:
            self.tls = {"ssl": True, "ssl_ca_certs": str(certificate)}
            self._lines += ["port 0", f"tls-port {self.port}", "tls-replication yes"]
            self._lines += [f'tls-{use}-file "{certificate}"' for use in ("cert", "key", "ca-cert")]
            self._lines += ["tls-auth-clients no"]
        else:
            self._lines += [f"port {self.port}"]

    def configure(self, lines: Sequence[str], password: str | None = None) -> None:
        self._folder.mkdir(parents=True)
        (self._folder / "conf").write_text("\n".join([*self._lines, *lines, ""]))
        options = {"protocol": 2, "retry": None, "socket_timeout": 5, "decode_responses": True}
        self.redis: Any = Redis("127.0.0.1", self.port, password=password, **options | self.tls)

    def start(self) -> None:
        program, *flags = self._command
        self.process = psutil.Popen(
            [program, str(self._folder / "conf"), *flags], stdin=subprocess.DEVNULL
        )
        eventually(lambda: answers(self.redis))

    def kill(self) -> None:
        with suppress(psutil.NoSuchProcess):
            self.process.kill()
        self.process.wait()

    def is_primary(self) -> bool:
        with suppress(RedisError):  # a promotion closes its connections
            return bool(self.redis.role()[0] == "master")
        return False

    def follows(self, primary: Self) -> bool:
        with suppress(RedisError):
            return bool(self.redis.role()[:4] == ["slave", "127.0.0.1", primary.port, "connected"])
        return False


class ReplicatedRedis:
    """`primary` is the server that was last seen to be promoted."""

    def __init__(
        self,
        command: str,
        folder: Path,
        replicas: int,
        certificate: Path | None = None,
        settings: Sequence[str] = (),
    ) -> None:
        self.servers = [
            Server([command], folder / f"server-{k}", certificate) for k in range(1 + replicas)
        ]
        self.sentinels = [
            Server([command, "--sentinel"], folder / f"sentinel-{k}", certificate)
            for k in range(_SENTINELS)
        ]
        self.primary = self.servers[0]
        for server in self.servers:
            follow = [] if server is self.primary else [f"replicaof 127.0.0.1 {self.primary.port}"]
            durable = ['save ""', "appendonly yes", "repl-diskless-sync-delay 0"]
            server.configure([*durable, *follow, *settings])
        self._configure_sentinels()

    def _configure_sentinels(self) -> None:
        """They are told of each other, which they would take some seconds to find out."""
        ids = {sentinel: secrets.token_hex(20) for sentinel in self.sentinels}
        for sentinel in self.sentinels:
            lines = [
                f"monitor {NAME} 127.0.0.1 {self.primary.port} 2",
                f"down-after-milliseconds {NAME} 1500",
                f"failover-timeout {NAME} 3000",
                f"myid {ids[sentinel]}",
                *(f"known-replica {NAME} 127.0.0.1 {server.port}" for server in self.replicas),
                *(
                    f"known-sentinel {NAME} 127.0.0.1 {other.port} {ids[other]}"
                    for other in self.sentinels
                    if other is not sentinel
                ),
            ]
            sentinel.configure(
                [f'requirepass "{SENTINEL_PASSWORD}"', *(f"sentinel {line}" for line in lines)],
                SENTINEL_PASSWORD,
            )

    def __enter__(self) -> Self:
        try:
            for server in self.servers:
                server.start()
            self.wait_for_replicas()
            for sentinel in self.sentinels:
                sentinel.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        for server in self.sentinels + self.servers:
            if hasattr(server, "process"):
                server.kill()

    @property
    def replicas(self) -> list[Server]:
        return [server for server in self.servers if server is not self.primary]

    def url(self, user: str = "", database: int = 0) -> str:
        hosts = ",".join(f"127.0.0.1:{sentinel.port}" for sentinel in self.sentinels)
        options = {"sentinel_password": SENTINEL_PASSWORD}
        if tls := self.primary.tls:
            options["ssl_ca_certs"] = tls["ssl_ca_certs"]
        scheme = "rediss" if tls else "redis"
        return f"{scheme}+sentinel://{user}{hosts}/{NAME}/{database}?{urlencode(options)}"

    def wait_for_replicas(self) -> None:
        eventually(lambda: all(server.follows(self.primary) for server in self.replicas))

    def wait_for_promotion(self) -> None:
        self.primary = eventually(lambda: next(filter(Server.is_primary, self.replicas), None))

    def fail_over_by_hand(self, sentinel: Server) -> None:
        """A Sentinel refuses until it has heard from a replica."""

        def begun() -> bool:
            with suppress(ResponseError):
                return bool(sentinel.redis.sentinel_failover(NAME))
            return False

        eventually(begun, pause=0.2)
