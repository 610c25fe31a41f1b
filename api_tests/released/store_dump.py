"""A store's keys as JSON, and back."""

import base64


def _encode(value):
    try:
        return value.decode()
    except UnicodeDecodeError:
        return {"base64": base64.b64encode(value).decode()}


def _decode(value):
    return base64.b64decode(value["base64"]) if isinstance(value, dict) else value


def _read(redis, key):
    match redis.type(key):
        case b"string":
            return {"string": _encode(redis.get(key))}
        case b"hash":
            return {"hash": {k.decode(): _encode(v) for k, v in redis.hgetall(key).items()}}
        case b"list":
            return {"list": list(map(_encode, redis.lrange(key, 0, -1)))}
        case b"set":
            return {"set": list(map(_encode, redis.smembers(key)))}
    return {"zset": {k.decode(): score for k, score in redis.zrange(key, 0, -1, withscores=True)}}


def dump(redis):
    keys = sorted(set(redis.keys()) - {b"cirsim:workers"})
    return {key.decode(): _read(redis, key) for key in keys}


def restore(redis, keys):
    for key, content in keys.items():
        match content:
            case {"string": value}:
                redis.set(key, _decode(value))
            case {"hash": fields}:
                redis.hset(key, mapping={name: _decode(value) for name, value in fields.items()})
            case {"list": items}:
                redis.rpush(key, *map(_decode, items))
            case {"set": items}:
                redis.sadd(key, *map(_decode, items))
            case {"zset": scores}:
                redis.zadd(key, scores)
