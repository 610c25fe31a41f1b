"""Reads files in helper processes, since a workbook can take any time and any memory."""

import signal
from collections.abc import AsyncIterator
from dataclasses import asdict
from typing import Any, Literal

from pydantic import BaseModel

from service.contract.limits import Limits
from service.contract.problems import Problem, ProblemError, invalid
from service.helper import Helper, HelperLostError
from service.readers.options import FileOptions
from service.readers.tables.formats import is_workbook

Purpose = Literal["series", "curve", "quotes", "calibration"]

REFUSED = b"!"  # starts an answer that is a Problem
_TIMEOUT_SECONDS = 120
_CRASHES = (-signal.SIGABRT, -signal.SIGSEGV)
_SMALL_BYTES = 2**20


class Task(BaseModel):
    purpose: Purpose
    options: dict[str, Any]
    limits: Limits


def too_much_memory(limits: Limits) -> ProblemError:
    return invalid(
        "",
        f"is a workbook that needs over {limits.max_workbook_memory} bytes of memory "
        "(CIRSIM_MAX_WORKBOOK_MEMORY), as when it is damaged or a stray cell lies far from the "
        "table: save the table alone, or as CSV",
    )


class FileReader:
    def __init__(self, limits: Limits) -> None:
        self._limits = Limits(**{name: getattr(limits, name) for name in Limits.model_fields})
        # Two, so that a small text file never waits for a workbook
        self._quick, self._slow = (Helper("service.readers", _TIMEOUT_SECONDS) for _ in range(2))

    async def read(self, purpose: Purpose, body: bytes, options: FileOptions) -> bytes:
        """The JSON of an import, or of a calibration request."""

        async def content() -> AsyncIterator[bytes]:
            yield body

        task = Task(purpose=purpose, options=asdict(options), limits=self._limits)
        helper = self._slow if is_workbook(body) or len(body) > _SMALL_BYTES else self._quick
        try:
            answer = await helper.ask(task.model_dump_json().encode(), content())
        except TimeoutError:
            detail = f"was not read within {_TIMEOUT_SECONDS} seconds: save the table alone, as CSV"
            raise invalid("", detail) from None
        except HelperLostError as lost:
            if lost.exit_code in _CRASHES and is_workbook(body):
                raise too_much_memory(self._limits) from None
            detail = "The process that reads files was lost; try again."
            raise ProblemError(503, detail, headers={"Retry-After": "1"}) from None
        if not answer:
            raise ProblemError(500, "The file was not read; the service's log has the details.")
        if answer.startswith(REFUSED):
            problem = Problem.model_validate_json(answer[1:])
            raise ProblemError(problem.status, problem.detail, problem.errors)
        return answer

    async def close(self) -> None:
        await self._quick.close()
        await self._slow.close()
