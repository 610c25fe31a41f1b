"""Errors as RFC 9457 problem details, for refused requests and failed jobs alike."""

from collections.abc import Sequence
from http import HTTPStatus
from typing import Any

from pydantic import BaseModel, Field

_ERRORS_IN_DETAIL = 3


class FieldError(BaseModel):
    """What is wrong with one field."""

    pointer: str = Field(
        description="A JSON Pointer into the body, or `/query/NAME`, or `/header/NAME`."
    )
    line: int | None = Field(
        None, description="In a script, from 1.", exclude_if=lambda line: line is None
    )
    column: int | None = Field(
        None, description="In that line, from 1.", exclude_if=lambda column: column is None
    )
    detail: str = Field(description="The cause, and what to change.")
    fix: dict[str, Any] | None = Field(
        None,
        description="If there is one: a JSON merge patch (RFC 7396) for the body that mends it.",
        exclude_if=lambda fix: fix is None,
    )


class Problem(BaseModel):
    """An error, as in RFC 9457."""

    type: str = Field("about:blank", description="Always `about:blank`: go by `status`.")
    title: str = Field(description="The phrase of the HTTP status.")
    status: int = Field(description="The HTTP status.")
    detail: str = Field(description="What happened, in a sentence or two.")
    errors: list[FieldError] = Field([], description="The fields at fault, if any.")


class ProblemError(Exception):
    def __init__(
        self,
        status: int,
        detail: str,
        errors: Sequence[FieldError] = (),
        headers: dict[str, str] | None = None,
    ) -> None:
        super().__init__(detail)
        title = HTTPStatus(status).phrase
        self.problem = Problem(title=title, status=status, detail=detail, errors=list(errors))
        self.headers = headers or {}


def invalid_fields(errors: Sequence[FieldError]) -> ProblemError:
    parts = [f"{e.pointer or 'the body'}: {e.detail}" for e in errors[:_ERRORS_IN_DETAIL]]
    if len(errors) > len(parts):
        parts.append("and more")
    return ProblemError(422, "; ".join(parts), errors)


def invalid(pointer: str, detail: str) -> ProblemError:
    return invalid_fields([FieldError(pointer=pointer, detail=detail)])


def printable(text: str) -> str:
    """A caller's text, short and safe enough to quote."""
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[:60])
    return shown + "…" * (len(text) > 60)


def pointer_part(name: str) -> str:
    """A caller's key, as one step of a JSON Pointer."""
    return printable(name).replace("~", "~0").replace("/", "~1")
