"""Records a store with one finished job of each kind, for test_store_format.py."""

import base64
import json
from pathlib import Path
from tempfile import TemporaryDirectory

from api_tests.harness import Service
from api_tests.samples import CALL, ENDLESS, PRICE, ROUGH, SIMULATION, STUDY
from service.jobs.store.layout import FORMAT, WORKERS

JOBS = [
    (
        "simulation",
        SIMULATION | {"model": ROUGH, "times": [0, 1], "traces": 1, "asset": {"spot": 100}},
    ),
    (
        "simulation",
        SIMULATION | {"paths": 1, "increments": [[0.1, -0.2]], "times": [1], "quantiles": []},
    ),
    (
        "study",
        STUDY | {"sigmas": [0.1, 0.8], "schemes": ["splitting", "implicit"], "trace_dt_max": 0.5},
    ),
    ("price", PRICE),
    ("price", PRICE | {"asset": {"spot": 100}, "instruments": [CALL], "method": "closed_form"}),
]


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
            return {
                "hash": {
                    name.decode(): _encode(value) for name, value in redis.hgetall(key).items()
                }
            }
    return {
        "zset": {name.decode(): score for name, score in redis.zrange(key, 0, -1, withscores=True)}
    }


def restore(redis, keys):
    for key, content in keys.items():
        match content:
            case {"string": value}:
                redis.set(key, _decode(value))
            case {"hash": fields}:
                redis.hset(key, mapping={name: _decode(value) for name, value in fields.items()})
            case {"zset": scores}:
                redis.zadd(key, scores)


def record():
    with TemporaryDirectory() as folder, Service(Path(folder), result_ttl_seconds=1e9) as service:
        http, redis = service.http, service.redis
        jobs = [
            http.post(http.submit("simulation", ENDLESS | {"times": [1]})["links"]["cancel"]).json()
        ]
        jobs += [http.run(*job) for job in JOBS]
        urls = [
            job["links"][name] for job in jobs for name in ("self", "paths") if name in job["links"]
        ]
        keys = sorted(key.decode() for key in redis.keys("cirsim:*") if key.decode() != WORKERS)
        return {
            "keys": {key: _read(redis, key) for key in keys},
            "answers": {url: http.get(url).json() for url in urls},
        }


if __name__ == "__main__":
    path = Path(__file__).with_name("stored_jobs") / f"format-{FORMAT}.json"
    content = record()
    parts = (
        ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in content[name].items())
        for name in content
    )
    with path.open("x") as file:
        file.write('{{"keys": {{\n{}\n}}, "answers": {{\n{}\n}}}}\n'.format(*parts))
