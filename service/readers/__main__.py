"""Runs a helper process of `FileReader`, until its standard input ends."""

import gc
import os
import sys
from contextlib import nullcontext

import orjson

from service.contract.problems import ProblemError
from service.helper import serve
from service.memory import memory_cap
from service.readers.imports import read_file
from service.readers.process import REFUSED, Task, too_much_memory
from service.readers.tables.formats import is_workbook


def _answer(options: bytes, body: bytes) -> bytes:
    task = Task.model_validate_json(options)
    limits = task.limits
    try:
        with memory_cap(limits.max_workbook_memory) if is_workbook(body) else nullcontext():
            return orjson.dumps(read_file(task.purpose, body, task.options, limits))
    except ProblemError as error:
        problem = error.problem
    except MemoryError:
        problem = too_much_memory(limits).problem
    return REFUSED + problem.model_dump_json().encode()


def _answer_without_collections(options: bytes, body: bytes) -> bytes:
    """Each would scan all the rows so far, so that time would grow faster than the file."""
    gc.disable()
    try:
        return _answer(options, body)
    finally:
        gc.enable()


def main() -> None:
    # Rust writes its panics to descriptor 2, and they are no lines of the log.
    sys.stderr = os.fdopen(os.dup(2), "w", buffering=1)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    gc.freeze()
    serve(_answer_without_collections, "reading a file failed")


if __name__ == "__main__":
    main()
