"""Sweeps the store every second, so that results expire even when no worker is running."""

import asyncio

from service.logs import FailureLog
from service.store.jobs import JobStore

_SWEEP_SECONDS = 1


async def sweep_forever(store: JobStore) -> None:
    failures = FailureLog("sweep")
    while True:
        with failures.catch():
            await store.sweep()
            if failures.failing:  # this may be another server, or one that was away at the start
                await store.check_server()
        await asyncio.sleep(_SWEEP_SECONDS)
