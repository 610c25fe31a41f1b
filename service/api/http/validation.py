"""Rewords pydantic's validation errors so that each names its field and says what to change."""

import json
import re
from collections.abc import Iterable, Mapping
from typing import Any

from service.contract.fields import Unknown
from service.contract.problems import FieldError, printable

_MOST_ERRORS = 20


def field_errors(errors: Iterable[Mapping[str, Any]]) -> list[FieldError]:
    found = []
    for error in errors:
        if error["type"] == "default_factory_not_called":  # follows from another error
            continue
        place = list(error["loc"])
        if place[:1] in (["instruments"], ["quotes"]):  # the third part is the instrument's type
            place[2:3] = ["type"] if error["type"].startswith("union_tag") else []
        parts = (str(part).replace("~", "~0").replace("/", "~1") for part in place)
        found.append(
            FieldError(pointer="".join(f"/{part}" for part in parts), detail=_explain(error))
        )
        if len(found) == _MOST_ERRORS:
            break
    return found


def _explain(error: Mapping[str, Any]) -> str:
    value = error.get("input")
    if isinstance(value, Unknown):
        return f"is an unknown field; {value.advice}"
    match error["type"]:
        case "missing" | "union_tag_not_found":
            return "is required"
        case "model_type" | "model_attributes_type":
            message = "must be a JSON object"
        case "union_tag_invalid":
            message, value = f"must be one of {error['ctx']['expected_tags']}", error["ctx"]["tag"]
        case _:
            message = re.sub(r"^(Value error, )", "", error["msg"])
            message = re.sub(r"^\w+ should", "must", message).replace(" after validation", "")
    if isinstance(value, str | int | float):
        message += f" (got {printable(json.dumps(value, ensure_ascii=False))})"
    return message
