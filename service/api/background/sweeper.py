"""The API's own sweeps: results must expire even when no worker is running."""

import asyncio

from service.logs import Chore
from service.store.jobs import JobStore

_SWEEP_SECONDS = 1


async def keep_sweeping(store: JobStore) -> None:
    sweep = Chore("sweep")
    while True:
        with sweep.attempt():
            await store.sweep()
            if sweep.failing:  # this may be another server, or one that was away at the start
                await store.inspect()
        await asyncio.sleep(_SWEEP_SECONDS)
