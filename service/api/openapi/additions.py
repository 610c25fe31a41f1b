"""Adds what FastAPI's description lacks: the API keys, and what client generators need."""

from collections.abc import Iterator
from typing import Any

Schema = dict[str, Any]

_KEY_SCHEMES = {
    "bearer": {
        "type": "http",
        "scheme": "bearer",
        "description": "An API key, if keys are in use.",
    },
    "basic": {
        "type": "http",
        "scheme": "basic",
        "description": "Any name, and the key as password.",
    },
}
# Without these, generators choose 32 bits for an integer and a decimal type for a number.
_FORMATS = {"integer": "int64", "number": "double"}


def complete(description: Schema) -> Schema:
    description["components"]["securitySchemes"] = _KEY_SCHEMES
    description["security"] = [{}, *({name: []} for name in _KEY_SCHEMES)]
    for schema in list(_objects_in(description)):
        if isinstance(kind := schema.get("type"), str) and kind in _FORMATS:
            schema.setdefault("format", _FORMATS[kind])
        if "default" in schema and _is_union(schema):  # generated Java would not compile
            schema["description"] += f" Default: {schema.pop('default')}."
        if "properties" in schema:
            _let_lists_be_null(schema)
    return description


def _let_lists_be_null(model: Schema) -> None:
    """Null means the default. Generated Java would otherwise send [] for a list that is not set."""
    for name, field in model["properties"].items():
        optional = name not in model.get("required", ()) and "default" not in field
        if optional and field.get("type") == "array":
            labels = {key: field.pop(key) for key in ("title", "description") if key in field}
            model["properties"][name] = {"anyOf": [field, {"type": "null"}], **labels}


def _is_union(schema: Schema) -> bool:
    return sum(choice != {"type": "null"} for choice in schema.get("anyOf", ())) > 1


def _objects_in(node: Any) -> Iterator[Schema]:
    if isinstance(node, dict):
        yield node
        node = list(node.values())
    if isinstance(node, list):
        for item in node:
            yield from _objects_in(item)
