"""Stored jobs as raw Redis keys. A new format version adds its own file to `stored/`:

python -m tests.compatibility.snapshot > tests/compatibility/stored/format-N.json
"""

import base64
import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from solvers.registry import KINDS
from tests.support.service import Client, Service, scattered
from tests.support.service_cluster import KEYS, LONG, Valkey

_OURS = ("job", "events", "list", "waiting", "key", "finished", "heartbeats")


def restore(commands, redis):
    pipe = redis.pipeline()
    for command in commands:
        words = (base64.b64decode(w["base64"]) if isinstance(w, dict) else w for w in command)
        pipe.execute_command(*words)
    pipe.execute()


def _commands(redis):
    for pattern in (*(f"routebound:{name}*" for name in _OURS), "rq:queue:*", "rq:job:*"):
        for key in sorted(redis.keys(pattern)):
            match redis.type(key):
                case b"string":
                    yield "SET", key, redis.get(key)
                case b"hash":
                    yield from (("HSET", key, *pair) for pair in redis.hgetall(key).items())
                case b"list":
                    yield "RPUSH", key, *redis.lrange(key, 0, -1)
                case b"zset":
                    for member, score in redis.zrange(key, 0, -1, withscores=True):
                        yield "ZADD", key, score, member
                case b"stream":
                    for entry, fields in redis.xrange(key):
                        yield "XADD", key, entry, "event", fields[b"event"]


def _printable(word):
    try:
        return word.decode("ascii")
    except UnicodeDecodeError:
        return {"base64": base64.b64encode(word).decode()}


def _record(directory):
    """A job that has ended, one whose machine was lost, and one that waits."""
    settings = {"workers": 1, "api_keys": f"archive:{KEYS['archive']}"}
    with Valkey(directory) as valkey:
        with Service(directory, redis_url=valkey.url, **settings) as service:
            client, problem = Client(service.url, KEYS["archive"]), KINDS["delivery"].example
            key = {"Idempotency-Key": "stored"}
            ended = client.post("/v1/jobs?wait=60", json={"problem": problem}, headers=key).json()
            events = client.events(ended["id"])
            running = client.submit(scattered(6), time_limit=LONG, method="heuristic", threads=1)
            client.planned(running)
            queued = client.submit(problem)
        return {
            "problem": problem,
            "ended": ended,
            "events": events,
            "running": running,
            "queued": queued,
            "commands": list(_commands(valkey.store.redis)),
        }


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        json.dump(_record(Path(scratch)), sys.stdout, indent=1, default=_printable)
    print()
