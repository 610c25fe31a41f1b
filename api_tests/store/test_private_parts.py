"""The private parts of redis-py, kombu and asyncio that cirsim relies on.

If one of these fails after an upgrade, mend service/store/connections.py or worker/broker.py.
"""

import asyncio
import socket
from queue import Empty

import kombu
import pytest
import uvloop
from redis import ConnectionPool

from service.settings import Settings
from service.store.connections import connect_api, worker_options
from worker.broker import Transport, consumer

pytestmark = pytest.mark.slow


@pytest.fixture
def settings(redis, monkeypatch):
    monkeypatch.setenv("CIRSIM_REDIS_URL", f"unix://{redis.get_connection_kwargs()['path']}?db=2")
    return Settings()


def test_redis_py_opens_every_socket_in_connect(settings):
    options, opened = worker_options(settings), []

    class Noting(options["connection_class"]):
        def _connect(self):
            opened.append(super()._connect())
            return opened[-1]

    connection = ConnectionPool(**options | {"connection_class": Noting}).get_connection()
    connection.disconnect()
    connection.send_command("PING")  # as in a retry, which does not call `connect`
    assert connection.read_response() == b"PONG"
    assert [type(found) for found in opened] == [socket.socket] * 2, "_connect has changed"
    connection.disconnect()


def test_redis_pys_own_packer_does_not_copy_a_large_value(settings):
    value = memoryview(bytes(2**20))
    connection = ConnectionPool(**worker_options(settings)).make_connection()
    assert any(part is value for part in connection.pack_command("SET", "key", value))


def test_an_asynchronous_connection_has_the_parts_that_we_tune(settings):
    async def look():
        client = connect_api(settings)
        connection = await client.connection_pool.get_connection()
        reader, progress = connection._parser._stream, []
        assert isinstance(reader, asyncio.StreamReader), "the parser's _stream has changed"
        assert asyncio.StreamReader(limit=5)._limit == 5, "StreamReader._limit has changed"
        assert reader._limit > 2**20, "the parser's on_connect is no longer called"

        connection._parser._note_progress = lambda: progress.append(True)
        await connection.send_command("PING")
        assert await connection.read_response() == b"PONG"
        assert progress, "the parser no longer reads through read_from_socket"

        await connection.disconnect()
        await connection._connect()
        assert isinstance(connection._writer, asyncio.StreamWriter), "_writer has changed"
        await client.aclose()

    uvloop.run(look())


def test_kombu_takes_our_options_and_reports_each_pop(settings, monkeypatch):
    pops = []
    monkeypatch.setattr(consumer, "mark_alive", lambda: pops.append(True))
    options = {"priority_steps": [0], "polling_interval": 0.01}
    with kombu.Connection(
        "redis://store", transport=Transport, transport_options=options
    ) as broker:
        channel = broker.channel()
        assert channel.client.client_info()["db"] == 2, "Channel._connparams has changed"
        channel.basic_consume("nothing", True, print, "tag")
        with pytest.raises(Empty):
            broker.transport.cycle.get(print, timeout=30)
        assert pops, "Channel._brpop_read has changed"

        channel._brpop_start()
        channel.client.connection.disconnect()
        assert not channel._in_poll, "_connparams no longer gives a class that reports its end"
