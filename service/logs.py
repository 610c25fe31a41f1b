"""Writes logs, ours and libraries' alike, to standard error as one JSON object on each line."""

import logging
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import structlog
from redis import RedisError
from structlog.typing import Processor

_REMINDER_SECONDS = 60

log = structlog.get_logger()


def configure_logging(level: str) -> None:
    shared: list[Processor] = [
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso"),
        structlog.processors.format_exc_info,
    ]
    structlog.configure(
        processors=[*shared, structlog.processors.JSONRenderer()],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=structlog.WriteLoggerFactory(sys.stderr),
        cache_logger_on_first_use=True,
    )
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=[structlog.stdlib.add_logger_name, *shared],
            processor=structlog.processors.JSONRenderer(),
        )
    )
    threshold = max(logging.WARNING, logging.getLevelNamesMapping()[level.upper()])
    logging.basicConfig(handlers=[handler], level=threshold, force=True)
    logging.captureWarnings(True)


def log_recoveries(lost_tasks: Iterable[bytes], stranded_jobs: Iterable[bytes] = ()) -> None:
    for name in lost_tasks:
        job_id, _, task = name.decode().partition(":")
        log.warning("task was lost; sent again", job_id=job_id, task=task)
    for job in stranded_jobs:
        log.warning("job was stranded; revived", job_id=job.decode())


def log_server_risks(risks: list[bytes]) -> None:
    for risk in risks:
        log.warning("Redis is not set up as it should be", risk=risk.decode())


class FailureLog:
    """Catches and logs the errors of a recurring action, so that it can go on.

    An error is logged when it is new and then once a minute, and so is the recovery.
    """

    def __init__(self, name: str) -> None:
        self._name, self._error, self._logged_at = name, "", 0.0

    @property
    def failing(self) -> bool:
        return bool(self._error)

    @contextmanager
    def catch(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._report(error)
        else:
            self.succeeded()

    def succeeded(self) -> None:
        if self.failing:
            self._error = ""
            log.warning(f"{self._name} works again")

    def _report(self, error: Exception) -> None:
        text = f"{type(error).__name__}: {error}"
        if text != self._error or time.monotonic() > self._logged_at + _REMINDER_SECONDS:
            self._error, self._logged_at = text, time.monotonic()
            unexpected = not isinstance(error, RedisError)
            log.warning(f"{self._name} failed", error=text, exc_info=unexpected)
