"""Redis as an operator might provide it: a server of its own, at the far end of a link."""

import os
import socket
import subprocess
import time
from contextlib import contextmanager, suppress
from threading import Thread

from redis import Redis

from api_tests.harness import answers, eventually, free_port, stop


@contextmanager
def redis_server(command, folder, *options):
    """A client with every permission, whose `port` is the server's."""
    port = free_port()
    place = ["--bind", "127.0.0.1", "--port", str(port), "--dir", folder, "--save", ""]
    process = subprocess.Popen([command, *place, *options], stdout=subprocess.DEVNULL)
    client = Redis(port=port, db=3, protocol=2, retry=None)
    client.port = port
    try:
        eventually(lambda: answers(client))
        yield client
    finally:
        stop(process)


@contextmanager
def reloading(redis, seconds):
    """The server reads its data in again, and meanwhile refuses commands, as after a restart."""
    ballast = {f"ballast:{k}": os.urandom(1024) for k in range(100)}
    redis.mset(ballast)
    redis.config_set("loading-process-events-interval-bytes", 1024)
    redis.config_set("key-load-delay", seconds * 10**6 // redis.dbsize())
    reloader = redis.connection_pool.make_connection()
    reloader.send_command("DEBUG", "RELOAD")
    try:
        eventually(lambda: redis.info("persistence")["loading"])
        yield
    finally:
        eventually(lambda: answers(redis))
        reloader.disconnect()
        redis.config_set("key-load-delay", 0)
        redis.delete(*ballast)


class Link:
    """A TCP relay. A change of `target` leaves open connections where they are, as DNS would."""

    def __init__(self, target, port=0):
        self.target, self.bytes_a_second = target, None
        self._listener = socket.create_server(("127.0.0.1", port))
        self.port = self._listener.getsockname()[1]

    def __enter__(self):
        Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                far = socket.create_connection(("127.0.0.1", self.target))
                for ends in ((near, far), (far, near)):
                    Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source, sink):
        with source, suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(2**16):
                if rate := self.bytes_a_second:
                    time.sleep(len(data) / rate)
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)
