"""A client of one OSRM server, for one profile."""

import hashlib
import math
import ssl
import time
import zlib
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from itertools import product
from typing import Any, Self
from urllib.parse import quote

import httpx
import numpy as np
import orjson
import polyline
from redis import RedisError

from solvers.core.network import Floats
from workers.settings import WorkerSettings
from workers.store import keys

Line = list[list[float]]
"""Points as [lon, lat]."""

_RETRY_DELAYS = (0.2, 1)
_PARALLEL_REQUESTS = 4
_LONGEST_TILE_SIDE = 500
_LONGEST_URL = 7_500  # OSRM and most proxies drop a request whose head passes 8 kB
_LEGS_PER_REQUEST = 99  # well within the 500 stops that `osrm-routed` traces by default
_LEAST_PATIENCE = 1  # so that a very short time limit does not fail a small problem
_CACHE_LIFE = 3_600
_OUT_OF_TIME = "The road server did not give every leg in time. Raise `time_limit`."


class RoadsUnavailableError(Exception):
    """The OSRM server gave no usable answer. The message is fit to show to users."""


@cache
def _certificates() -> ssl.SSLContext:
    return httpx.create_ssl_context()


def _groups(points: Floats, most: int) -> Iterator[list[int]]:
    """Point numbers in groups that go by the points' hashes, not by their order.

    A replan that adds or removes a point changes one group, so most tiles are still cached.
    """
    digests = [hashlib.sha256(point.tobytes()).digest() for point in points]
    hashes = [int.from_bytes(digest[:4]) for digest in digests]

    def split(members: list[int], bit: int) -> Iterator[list[int]]:
        if len(members) <= most or bit == 32:
            yield from (members[first : first + most] for first in range(0, len(members), most))
            return
        for value in (0, 1):
            yield from split([n for n in members if hashes[n] >> bit & 1 == value], bit + 1)

    return split(sorted(range(len(points)), key=digests.__getitem__), 0)


class Osrm:
    """`cache` is a Redis client, or None."""

    def __init__(
        self, settings: WorkerSettings, profile: str, cache: Any = None, seconds: float = math.inf
    ) -> None:
        self._settings = settings
        self._profile = profile
        self._cache = cache
        self._url = str(settings.road_server(profile))
        self._deadline = time.monotonic() + max(seconds, _LEAST_PATIENCE)
        self.tile_side = min(settings.osrm_table_limit, _LONGEST_TILE_SIDE)
        self._client = httpx.Client(base_url=self._url, verify=_certificates(), trust_env=False)
        self.pool = ThreadPoolExecutor(_PARALLEL_REQUESTS)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._deadline = -math.inf  # once one request has failed for good, no other is repeated
        self.pool.shutdown(cancel_futures=True)
        self._client.close()

    def matrices(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """Distances, durations, and how far each point lies from a road. No road is NaN."""
        tiles = list(product(_groups(points, self.tile_side), repeat=2))
        tables = self.pool.map(lambda tile: self.table(points[tile[0]], points[tile[1]]), tiles)
        distances, durations = np.empty((2, len(points), len(points)))
        snapped_by = np.zeros(len(points))
        for (rows, columns), table in zip(tiles, tables, strict=True):
            # OSRM may move a point off an island for one tile and not for another.
            snapped_by[rows] = np.maximum(snapped_by[rows], table[0].max(axis=1))
            cells = np.ix_(rows, columns)
            distances[cells], durations[cells] = np.maximum(table[1:], 0)
        return distances, durations, snapped_by

    def line(self, stops: Line) -> Line | None:
        line: Line = []
        query = "overview=full&geometries=geojson&continue_straight=false"
        for first in range(0, len(stops) - 1, _LEGS_PER_REQUEST):
            answer = self._get(
                self._path("route", stops[first : first + _LEGS_PER_REQUEST + 1], query)
            )
            if answer["code"] != "Ok":
                return None
            if max(at["distance"] for at in answer["waypoints"]) > self._settings.osrm_snap_limit:
                return None
            line[-1:] = answer["routes"][0]["geometry"]["coordinates"]
        return line or None

    def table(self, sources: Floats, targets: Floats) -> Floats:
        """For each leg: how far its source was moved onto a road, its distance, its duration."""
        if self._cache is None:
            return self._table(sources, targets)
        asked = (self._url, self._profile, sources.tolist(), targets.tolist())
        key = keys.road_tile(hashlib.sha256(repr(asked).encode()).hexdigest())
        with suppress(RedisError):
            if stored := self._cache.get(key):
                return np.frombuffer(zlib.decompress(stored)).reshape(3, len(sources), -1)
        table = self._table(sources, targets)
        with suppress(RedisError):
            self._cache.set(key, zlib.compress(table.tobytes(), 1), ex=_CACHE_LIFE)
        return table

    def _table(self, sources: Floats, targets: Floats) -> Floats:
        numbers = [str(number) for number in range(len(sources) + len(targets))]
        query = (
            f"annotations=distance,duration&sources={';'.join(numbers[: len(sources)])}"
            f"&destinations={';'.join(numbers[len(sources) :])}"
        )
        path = self._path("table", [*sources.tolist(), *targets.tolist()], query)
        if len(self._url) + len(path) > _LONGEST_URL and len(numbers) > 2:
            return self._table_in_halves(sources, targets)
        answer = self._get(path)
        if answer["code"] == "TooBig" and len(numbers) > 2:
            return self._table_in_halves(sources, targets)
        if answer["code"] != "Ok":
            raise RoadsUnavailableError(f"The road server answered {answer['code']!r}.")
        try:
            moved = [[source["distance"]] * len(targets) for source in answer["sources"]]
            table = np.array([moved, answer["distances"], answer["durations"]], dtype=float)
            return table.reshape(3, len(sources), len(targets))
        except (KeyError, TypeError, ValueError):
            raise RoadsUnavailableError("The road server's table is incomplete.") from None

    def _table_in_halves(self, sources: Floats, targets: Floats) -> Floats:
        if len(sources) > len(targets):
            return np.hstack([self._table(half, targets) for half in np.array_split(sources, 2)])
        return np.dstack([self._table(sources, half) for half in np.array_split(targets, 2)])

    def _path(self, service: str, points: Sequence[Sequence[float]], query: str) -> str:
        """As a polyline, nearby points take a third of the room that their digits would."""
        encoded = quote(polyline.encode([(lat, lon) for lon, lat in points], precision=6))
        return f"{service}/v1/{self._profile}/polyline6({encoded})?{query}"

    def _get(self, path: str) -> dict[str, Any]:
        fault = _OUT_OF_TIME
        for delay in (0, *_RETRY_DELAYS):
            left = self._deadline - time.monotonic() - delay
            if left <= 0:
                break
            time.sleep(delay)
            try:
                reply = self._client.get(path, timeout=min(left, self._settings.osrm_timeout))
            except httpx.HTTPError:
                late = time.monotonic() >= self._deadline
                fault = _OUT_OF_TIME if late else "The road server does not answer."
                continue
            with suppress(ValueError):
                answer = orjson.loads(reply.content) if reply.status_code in (200, 400) else None
                if isinstance(answer, dict) and "code" in answer:
                    return answer
            fault = f"The road server gave no usable answer (status {reply.status_code})."
        raise RoadsUnavailableError(fault)
