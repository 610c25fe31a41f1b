"""What a later OpenAPI description takes away from a program written against an earlier one."""

_AT_LEAST = ("minimum", "exclusiveMinimum", "minItems", "minLength")
_AT_MOST = ("maximum", "exclusiveMaximum", "maxItems", "maxLength")


def breaks(old, new):
    for path, methods in old["paths"].items():
        for method, before in methods.items():
            at, after = f"{method} {path}", new["paths"].get(path, {}).get(method)
            yield from _operation(before, after, at) if after else [f"{at} is gone"]
    for name, before in old["components"]["schemas"].items():
        yield from _schema(before, new["components"]["schemas"].get(name), name)


def _operation(before, after, at):
    if before["operationId"] != after["operationId"]:
        yield f"{at} is no longer {before['operationId']}"
    old, new = ({(p["in"], p["name"]): p for p in o.get("parameters", [])} for o in (before, after))
    for key, parameter in old.items():
        yield from _schema(parameter["schema"], new.get(key, {}).get("schema"), f"{at} {key[1]}")
    for key, parameter in new.items():
        if parameter.get("required") and not old.get(key, {}).get("required"):
            yield f"{at} now requires {key[1]}"
    old, new = (o["responses"] | {"body": o.get("requestBody", {})} for o in (before, after))
    for status, message in old.items():
        for media, content in message.get("content", {}).items():
            found = new.get(status, {}).get("content", {}).get(media)
            schema = None if found is None else found.get("schema", {})
            yield from _schema(content.get("schema", {}), schema, f"{at} {status} {media}")


def _choices(schema):
    return schema.get("anyOf") or schema.get("oneOf") or [schema]


def _schema(before, after, at):
    if after is None:
        yield f"{at} is gone"
        return
    for choice in _choices(before):
        yield from min((list(_one_type(choice, other, at)) for other in _choices(after)), key=len)


def _values(schema):
    return schema.get("enum") or ([schema["const"]] if "const" in schema else None)


def _one_type(before, after, at):
    if any(before.get(key) != after.get(key) for key in ("type", "$ref")):
        yield f"{at} is no longer {before.get('type') or before.get('$ref')}"
    if allowed := _values(after):
        lost = [value for value in _values(before) or ["any value"] if value not in allowed]
        yield from (f"{at} has lost {value}" for value in lost)
    for key in {*_AT_LEAST, *_AT_MOST} & set(after):
        sign = 1 if key in _AT_LEAST else -1
        if key not in before or sign * after[key] > sign * before[key]:
            yield f"{at} has a tighter {key}"
    if "items" in before:
        yield from _schema(before["items"], after.get("items"), f"{at}[]")
    for name, field in before.get("properties", {}).items():
        yield from _schema(field, after.get("properties", {}).get(name), f"{at}.{name}")
    # A stored result lacks a later field, just as an earlier caller's request does.
    for name in set(after.get("required", [])) - set(before.get("required", [])):
        yield f"{at} now requires {name}"
