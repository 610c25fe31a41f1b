"""Real cirsim processes on loopback, for tests and benchmarks."""

import os
import re
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self, TypeVar

import httpx
import psutil
from redis import Redis, RedisError

from service.cli.embedded_store import EmbeddedStore, embedded_store
from service.contract.job import UNFINISHED
from service.contract.kinds import ROUTES, Kind
from service.settings import Settings
from service.store.layout import WORKERS

CIRSIM = str(Path(sys.executable).with_name("cirsim"))
ROOT = Path(__file__).parents[1]
Found = TypeVar("Found")
_DELETE_ALL_BUT = """
for _, key in ipairs(redis.call('KEYS', '*')) do
  if key ~= ARGV[1] then redis.call('DEL', key) end
end
"""


def eventually(look: Callable[[], Found | None], seconds: float = 60, pause: float = 0.02) -> Found:
    """The first true value of `look`. The deadline only turns a hang into a failure."""
    deadline = time.monotonic() + seconds
    while not (found := look()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"still waiting after {seconds} s")
        time.sleep(pause)
    return found


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


def environment(**settings: object) -> dict[str, str]:
    """Ours, with no setting of the developer's but the kernel cache."""
    kept = {k: v for k, v in os.environ.items() if not k.startswith("CIRSIM_") or "CACHE" in k}
    return kept | {f"CIRSIM_{name.upper()}": str(value) for name, value in settings.items()}


def alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def stop(process: subprocess.Popen[bytes]) -> list[psutil.Process]:
    """SIGTERM. Returns the descendants that outlived the process, which are then killed."""
    if process.poll() is not None:
        return []
    family = psutil.Process(process.pid).children(recursive=True)
    process.terminate()
    try:
        process.wait(60)
    finally:
        process.kill()
        survivors = [member for member in family if alive(member)]
        for member in survivors:
            member.kill()
    return survivors


@contextmanager
def suspended(*processes: psutil.Process) -> Iterator[None]:
    for process in processes:
        process.suspend()
    try:
        yield
    finally:
        for process in processes:
            process.resume()


def refusal(*arguments: str, cwd: Path, **settings: object) -> str:
    """The one line with which a command refuses to start."""
    done = subprocess.run(
        [CIRSIM, *arguments],
        env=environment(**settings),
        cwd=cwd,
        capture_output=True,
        text=True,
        timeout=60,
        check=False,
    )
    assert done.returncode == 1
    assert done.stderr.count("\n") == 1, done.stderr
    return done.stderr


def answers(redis: Any) -> bool:
    """A server opens its socket first, and refuses commands until it has replayed its journal."""
    with suppress(RedisError):
        return bool(redis.ping())
    return False


@contextmanager
def running_store(data_dir: Path) -> Iterator[tuple[EmbeddedStore, Any]]:
    """The embedded store and a client of it, with no API or worker at work on it."""
    with embedded_store(Settings(data_dir=data_dir)) as store:
        store.start()
        try:
            redis = Redis.from_url(f"unix://{store.socket}", protocol=2)
            eventually(lambda: answers(redis))
            yield store, redis
        finally:
            store.terminate()
            store.wait_or_kill(60)


@contextmanager
def store_alone(data_dir: Path) -> Iterator[Any]:
    with running_store(data_dir) as (_, redis):
        yield redis


class Client(httpx.Client):
    def __init__(self, url: str, **options: Any) -> None:
        super().__init__(base_url=url, timeout=90, trust_env=False, **options)

    def submit(self, kind: Kind, request: dict[str, Any], **options: Any) -> dict[str, Any]:
        """A request of the form `{file, query}` is posted as that file."""
        if "file" in request:
            options["params"] = options.get("params", {}) | request["query"]
            response = self.post(ROUTES[kind], content=request["file"], **options)
        else:
            response = self.post(ROUTES[kind], json=request, **options)
        assert response.is_success, response.text
        job: dict[str, Any] = response.json()
        return job

    def finish(self, job: dict[str, Any]) -> dict[str, Any]:
        """The job once it has ended, through any outage on the way."""

        def ended() -> dict[str, Any] | None:
            with suppress(httpx.TransportError):
                response = self.get(job["links"]["self"], params={"wait": 10})
                assert response.status_code in (200, 503), response.text
                if response.is_success and response.json()["status"] not in UNFINISHED:
                    return dict(response.json())
            return None

        return eventually(ended, 180) if job["status"] in UNFINISHED else job

    def run(self, kind: Kind, request: dict[str, Any]) -> dict[str, Any]:
        job = self.finish(self.submit(kind, request, params={"wait": 60}))
        assert job["status"] == "succeeded", job["error"]
        return job

    def ready_workers(self) -> int:
        with suppress(httpx.TransportError):
            return int(self.get("/readyz").json().get("workers", 0))
        return 0


@contextmanager
def api_alone(redis_url: str, **settings: object) -> Iterator[Client]:
    """A client of `cirsim api`, which starts far sooner than a whole service."""
    port = free_port()
    env = environment(port=port, redis_url=redis_url, **settings)
    process = subprocess.Popen([CIRSIM, "api"], env=env, stderr=subprocess.DEVNULL)
    try:
        with Client(f"http://127.0.0.1:{port}") as http:
            eventually(http.ready_workers, pause=0.1)
            yield http
    finally:
        stop(process)


class Service:
    """`cirsim serve` on a free port, with its data and its log in `folder`."""

    def __init__(self, folder: Path, command: str = CIRSIM, **settings: object) -> None:
        self.folder, self.command = folder, command
        self.settings = {"workers": 2, "port": 0, "data_dir": folder / "data"} | settings
        self.settings.setdefault("compile_first", True)  # or its pool would be replaced in mid-test
        self.log = folder / "log"
        folder.mkdir(parents=True, exist_ok=True)

    def start(self) -> Self:
        with self.log.open("wb") as log:
            self.process = subprocess.Popen(
                [self.command, "serve"],
                env=environment(**self.settings),
                cwd=self.folder,
                stdout=log,
                stderr=log,
            )

        def announced() -> re.Match[str] | None:
            assert self.process.poll() is None, self.log.read_text()
            return re.search(r"ready at (\S+)[^$]*\n(curl .*)\n", self.log.read_text())

        self.url, self.curl_line = eventually(announced, 300, pause=0.05).groups()
        self.http = Client(self.url)
        self.wait_for_workers()
        return self

    def wait_for_workers(self) -> None:
        eventually(lambda: self.http.ready_workers() >= int(str(self.settings["workers"])))

    def empty_the_store(self) -> None:
        """In one step, and but for the workers' heartbeats."""
        self.redis.eval(_DELETE_ALL_BUT, 0, WORKERS)

    def stop(self) -> list[psutil.Process]:
        self.http.close()
        return stop(self.process)

    __enter__ = start

    def __exit__(self, *_: object) -> None:
        self.stop()

    def child(self, role: str) -> psutil.Process:
        """The live store, worker or api."""
        mark = "valkey-server" if role == "store" else f" {role} "

        def find() -> psutil.Process | None:
            for process in psutil.Process(self.process.pid).children():
                with suppress(psutil.Error):
                    if mark in " ".join([*process.cmdline(), ""]):
                        return process
            return None

        return eventually(find)

    @property
    def redis_url(self) -> str:
        return self.child("api").environ()["CIRSIM_REDIS_URL"]

    @property
    def redis(self) -> Any:
        return Redis.from_url(self.redis_url, protocol=2)
