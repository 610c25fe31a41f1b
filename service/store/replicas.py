"""Runs a script, and waits until enough replicas have what it wrote."""

import asyncio
from collections.abc import Sequence
from typing import Any

from redis import RedisError

from service.settings import Settings
from service.store.connections import SLOWEST_BYTES_A_SECOND
from service.store.refusals import failover_under_way, too_few_replicas
from service.store.scripts import Scripts
from service.store.sentinels import polled_sentinels


class Replicas:
    def __init__(self, settings: Settings, redis: Any, scripts: Scripts) -> None:
        self._redis, self._scripts, self._needed = redis, scripts, settings.store_replicas
        url = settings.store_url
        self._sentinels = polled_sentinels(url) if url.sentinels else None
        self._seconds = redis.get_connection_kwargs()["socket_timeout"] / 2

    async def run(self, script: Any, args: Sequence[Any]) -> Any:
        """The script's reply. After a `ProblemError`, the primary may still have what it wrote."""
        if not self._needed:
            return await script(args=args)
        primary = self._sentinels.primary() if self._sentinels else None
        reply, replicas = await self._run_and_wait(script, args)
        if replicas < self._needed:
            raise too_few_replicas(replicas, self._needed)
        # In a failover by hand, the old primary keeps its other replicas for a while.
        if self._sentinels and primary:
            replaced = await asyncio.to_thread(self._sentinels.is_being_replaced, primary)
            if replaced:
                raise failover_under_way()
        return reply

    async def _run_and_wait(self, script: Any, args: Sequence[Any]) -> tuple[Any, int]:
        """WAIT covers only what came before its own connection's last write.

        So it goes in one pipeline with the script, which is sent whole again if the connection
        breaks, and after a write of its own, since a repeated script may have nothing to write.
        """
        size = sum(len(argument) for argument in args if isinstance(argument, bytes))
        seconds = self._seconds + size / SLOWEST_BYTES_A_SECOND
        async with self._redis.pipeline(transaction=False) as commands:
            await script(args=args, client=commands)
            await self._scripts.ready(args=["write"], client=commands)
            commands.wait(self._needed, max(round(1000 * seconds), 1))
            replies = await commands.execute(raise_on_error=False)  # which would quote the request
        for reply in replies:
            if isinstance(reply, RedisError):
                raise reply
        return replies[0], replies[-1]
