"""Reads kept paths from the store, a few chunks ahead of their download."""

from asyncio import wrap_future
from collections import deque
from collections.abc import AsyncIterator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice

from service.settings import Settings
from service.store.connections import connect_path_reader
from service.store.layout import chunk_name, chunk_starts, part_key
from service.store.refusals import unknown_job

_THREADS = 16
_CHUNKS_A_READ = 4
_READS_AT_ONCE = 2  # so that the store need not wait to be asked


class PathReader:
    """In threads, which read while the API sends, and copy each byte half as often as asyncio."""

    def __init__(self, settings: Settings) -> None:
        self._redis = connect_path_reader(settings)
        self._threads = ThreadPoolExecutor(_THREADS)

    async def read(self, job_id: str, field: str, paths: int, times: int) -> AsyncIterator[bytes]:
        """The chunks that hold the first `paths`. A caller that stalls holds no thread."""
        key = part_key(job_id, "paths")
        names = await wrap_future(self._threads.submit(self._redis.hkeys, key))
        starts = [start for start in chunk_starts(names, field) if start < paths]
        reads = self._reads(key, field, starts)
        coming, first = deque(islice(reads, _READS_AT_ONCE)), 0
        while coming:
            found = await wrap_future(coming.popleft())
            coming.extend(islice(reads, 1))
            for start, chunk in found:
                if chunk and start == first:
                    first += len(chunk) // (8 * times)
                    yield chunk
        if first < paths:
            raise unknown_job()

    def _reads(
        self, key: str, field: str, starts: list[int]
    ) -> Iterator[Future[list[tuple[int, bytes | None]]]]:
        def fetch(some: list[int]) -> list[tuple[int, bytes | None]]:
            chunks = self._redis.hmget(key, [chunk_name(field, start) for start in some])
            return list(zip(some, chunks, strict=True))

        for k in range(0, len(starts), _CHUNKS_A_READ):
            yield self._threads.submit(fetch, starts[k : k + _CHUNKS_A_READ])

    def disconnect(self) -> None:
        """A connection that a thread is using must not be closed under it."""
        self._redis.connection_pool.disconnect(inuse_connections=False)
