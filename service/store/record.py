"""Parses a job's record, as the store returns it."""

from typing import Any

from pydantic import BaseModel

from service.contract.job import UNFINISHED, JobRequest, Kept, Status
from service.contract.kinds import KINDS, Kind
from service.contract.problems import ProblemError
from service.store.layout import FORMAT


class Record(BaseModel):
    """Times are milliseconds since 1970, by the store's clock."""

    id: str
    kind: Kind
    status: Status
    number: int
    created_at: int
    started_at: int | None = None
    finished_at: int | None = None
    expires_at: int | None = None
    request: bytes  # complete, but for any increments
    request_bytes: int = 0  # of the request with its increments, which is stored apart
    increment_bytes: int = 0
    result_bytes: int = 0
    error: bytes | None = None
    plan: bytes
    slices: int
    done: int
    merged: int
    steps: int = 0
    seconds: float = 0.0
    retries: int = 0
    waiting_for_compiler: bool = False  # not stored: see lua/lib/compiling.lua

    @property
    def finished(self) -> bool:
        return self.status not in UNFINISHED

    def kept(self) -> Kept | None:
        """Other requests are not parsed for it, which with scripts could take long."""
        keeps_paths = "keep_paths" in KINDS[self.kind].request.model_fields
        return self.parsed_request().kept if keeps_paths else None

    def parsed_request(self) -> JobRequest:
        return KINDS[self.kind].request.model_validate_json(self.request)


def read_record(reply: list[bytes]) -> Record:
    fields: dict[str, Any] = dict(zip(map(bytes.decode, reply[::2]), reply[1::2], strict=True))
    if (found := int(fields["format"])) > FORMAT:
        detail = f"This job is in store format {found}, but this release reads only up to {FORMAT}."
        raise ProblemError(409, detail)
    for name in ("kind", "status"):
        fields[name] = fields[name].decode()
    return Record.model_validate(fields)
