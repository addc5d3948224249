"""Distances, durations and shapes of real roads, from the operator's OSRM server."""

import hashlib
import time
import zlib
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import product
from typing import Any

import httpx
import numpy as np
from redis import RedisError

from solvers.core.errors import Fault, InputError, raise_faults
from solvers.core.network import Floats
from solvers.core.problem import BaseProblem
from solvers.core.travel import RoadTravel
from workers.settings import WorkerSettings
from workers.store import keys

Line = list[list[float]]
"""Points as [lon, lat]."""

_RETRY_DELAYS = (0.2, 1)
_PARALLEL_REQUESTS = 4
_CACHE_LIFE = 3_600
_LARGEST_CACHED = 2_000  # locations; a matrix of that size takes up to 64 MB of Redis


class RoadsUnavailableError(Exception):
    """The OSRM server gave no usable answer. The message is fit to show to users."""


def require_road_server(problem: BaseProblem, settings: WorkerSettings) -> None:
    if isinstance(problem.travel, RoadTravel) and settings.osrm_url is None:
        message = "No road server is set. Set ROUTEBOUND_OSRM_URL, or use `haversine` or a matrix."
        raise InputError(Fault("/travel/type", message))


def load_roads(
    problem: BaseProblem, settings: WorkerSettings | None = None, cache: Any = None
) -> None:
    """Give a problem with `road` travel its matrices; leave any other as it is.

    `cache` is a Redis client. Raises `InputError` or `RoadsUnavailableError`.
    """
    if not isinstance(problem.travel, RoadTravel):
        return
    settings = settings or WorkerSettings()
    require_road_server(problem, settings)
    points = problem.network.coordinates[:, ::-1]
    with _Osrm(settings, problem.travel.profile) as osrm:
        cache = cache if len(points) <= _LARGEST_CACHED else None
        distances, durations, snapped_by = osrm.matrices(points, cache)
    far = np.flatnonzero(snapped_by > settings.osrm_snap_limit)
    raise_faults(_off_the_map(problem, location, snapped_by[location]) for location in far)
    problem.network.use_matrices(distances, durations)


def road_lines(
    plan: Mapping[str, Any], profile: str = "car", settings: WorkerSettings | None = None
) -> list[Line | None] | None:
    """The roads that each route of a plan's JSON follows, or None where no server is set.

    A route without latitudes, or that the server cannot trace, gets None.
    """
    settings = settings or WorkerSettings()
    if settings.osrm_url is None:
        return None
    routes = [
        [[stop["lon"], stop["lat"]] for stop in route["stops"] if "lat" in stop]
        for route in plan["routes"]
    ]
    with _Osrm(settings, profile) as osrm:
        return list(osrm.pool.map(osrm.line, routes))


def _off_the_map(problem: BaseProblem, location: int, metres: float) -> Fault:
    network = problem.network
    at = f"/locations/{location}"
    if location >= len(problem.locations):
        at = next(at for at, use in problem.location_uses() if network.index(use) == location)
    name = network.ids[location]
    return Fault(at, f"{name!r} is {metres:.0f} m from the nearest road. Check `lat` and `lon`.")


class _Osrm:
    def __init__(self, settings: WorkerSettings, profile: str) -> None:
        self._settings = settings
        self._profile = profile
        self._client = httpx.Client(
            base_url=str(settings.osrm_url), timeout=settings.osrm_timeout, trust_env=False
        )
        self.pool = ThreadPoolExecutor(_PARALLEL_REQUESTS)

    def __enter__(self) -> "_Osrm":
        return self

    def __exit__(self, *_: object) -> None:
        self.pool.shutdown(cancel_futures=True)
        self._client.close()

    def matrices(self, points: Floats, cache: Any) -> tuple[Floats, Floats, Floats]:
        """Distances, durations, and how far each point lies from a road. No road is NaN."""
        size, side = len(points), self._settings.osrm_table_limit // 2
        spans = [slice(first, first + side) for first in range(0, size, side)]
        distances, durations = np.empty((2, size, size))
        snapped_by = np.empty(size)

        def fill(tile: tuple[slice, slice]) -> None:
            rows, columns = tile
            table = self._cached_table(points[rows], points[columns], cache)
            snapped_by[rows] = table[:, 0]
            distances[tile], durations[tile] = np.hsplit(table[:, 1:], 2)

        list(self.pool.map(fill, product(spans, spans)))
        return np.maximum(distances, 0), np.maximum(durations, 0), snapped_by

    def line(self, stops: Line) -> Line | None:
        line: Line = []
        legs = self._settings.osrm_table_limit - 1
        for first in range(0, len(stops) - 1, legs):
            query = "overview=full&geometries=geojson&continue_straight=false"
            answer = self._get("route", stops[first : first + legs + 1], query)
            if answer["code"] != "Ok":
                return None
            line += answer["routes"][0]["geometry"]["coordinates"]
        return line or None

    def _cached_table(self, sources: Floats, targets: Floats, cache: Any) -> Floats:
        if cache is None:
            return self._table(sources, targets)
        asked = (str(self._settings.osrm_url), self._profile, sources.tolist(), targets.tolist())
        key = keys.road_tile(hashlib.sha256(repr(asked).encode()).hexdigest())
        with suppress(RedisError):
            if stored := cache.get(key):
                return np.frombuffer(zlib.decompress(stored)).reshape(len(sources), -1)
        table = self._table(sources, targets)
        with suppress(RedisError):
            cache.set(key, zlib.compress(table.tobytes(), 1), ex=_CACHE_LIFE)
        return table

    def _table(self, sources: Floats, targets: Floats) -> Floats:
        """A row per source: how far it was moved onto a road, its distances, its durations."""
        numbers = [str(number) for number in range(len(sources) + len(targets))]
        query = (
            f"annotations=distance,duration&sources={';'.join(numbers[: len(sources)])}"
            f"&destinations={';'.join(numbers[len(sources) :])}"
        )
        answer = self._get("table", [*sources.tolist(), *targets.tolist()], query)
        if answer["code"] == "TooBig":
            raise RoadsUnavailableError("ROUTEBOUND_OSRM_TABLE_LIMIT is above the road server's.")
        if answer["code"] != "Ok":
            raise RoadsUnavailableError(f"The road server answered {answer['code']!r}.")
        try:
            moved = [[source["distance"]] for source in answer["sources"]]
            parts = [moved, answer["distances"], answer["durations"]]
            table = np.hstack([np.array(part, dtype=float) for part in parts])
            return table.reshape(len(sources), 1 + 2 * len(targets))
        except (KeyError, TypeError, ValueError):
            raise RoadsUnavailableError("The road server's table is incomplete.") from None

    def _get(self, service: str, points: Sequence[Sequence[float]], query: str) -> dict[str, Any]:
        path = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in points)
        for delay in (0, *_RETRY_DELAYS):
            time.sleep(delay)
            with suppress(httpx.HTTPError, ValueError):
                reply = self._client.get(f"{service}/v1/{self._profile}/{path}?{query}")
                answer = reply.json() if reply.status_code in (200, 400) else None
                if isinstance(answer, dict) and "code" in answer:
                    return answer
        raise RoadsUnavailableError("The road server does not answer.")
